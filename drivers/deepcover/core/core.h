/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _DEEPCOVER_CORE_H
#define _DEEPCOVER_CORE_H

#include <linux/cdev.h>
#include <linux/completion.h>
#include <linux/deepcover.h>
#include <linux/device.h>
#include <linux/hw_random.h>
#include <linux/key.h>
#include <linux/kref.h>
#include <linux/lockdep.h>
#include <linux/notifier.h>
#include <linux/uidgid.h>
#include <linux/wait.h>

#include "trust.h"

#define DEEPCOVER_INTERVAL_MAX_MS	(24 * 60 * 60 * 1000)

/**
 * struct deepcover_gate - what decides whose turn it is at a device
 * @bus: the same for all devices that share a wire; only ever compared
 * @multiport: a copy of the chip's
 * @busy: an operation is under way on this device
 * @dep_map: to lockdep, the gate is a lock
 */
struct deepcover_gate {
	const struct device *bus;
	bool multiport;
	bool busy;
	struct lockdep_map dep_map;
};

/**
 * struct deepcover_ticket - a call that waits at a gate, or has passed it
 * @node: its place in the queue
 * @dcdev: the device
 * @turn: completed when the call may start, or the device has gone
 * @user: who is calling
 * @privileged: root, the kernel, or a task with CAP_SYS_NICE
 * @delayed: it is privileged, and an ordinary operation has got in its way
 * @running: it has passed the gate
 */
struct deepcover_ticket {
	struct list_head node;
	struct deepcover_device *dcdev;
	struct completion turn;
	kuid_t user;
	bool privileged;
	bool delayed;
	bool running;
};

/**
 * struct deepcover_device - the class device, which may outlive its chip
 * @dev: holds the reference count
 * @cdev: /dev/deepcoverN
 * @info: a copy of the chip's, which needs no lock
 * @gate: held for each whole operation; guards @chip, @key and the last two
 * @chip: not to be touched once @removed is set
 * @key: the bound key, or NULL
 * @bay_key: the key of its bay, which stands in for @key, or NULL; binding.c guards it
 * @sealed: its bay is sealed; likewise, but it may be read without a lock
 * @address: a copy of the chip's
 * @ready: it has all its files
 * @removed: @gate is closed for good
 * @removal: wakes poll() at removal, and the remover after the last operation
 * @pages: the directory pages/
 * @last_page: the last directory in it, which leads to the others
 * @nvmem: the memory as an nvmem device, or NULL
 * @hwrng: the random number generator
 * @hwrng_ready: it has been registered
 * @gpio: the PIO as a gpiochip, or NULL
 * @last_payload: the serial of the payload that last accepted the chip
 * @last_clause: the clause of it that did
 */
struct deepcover_device {
	struct device dev;
	struct cdev cdev;
	struct deepcover_info info;
	struct deepcover_gate gate;
	struct deepcover_chip *chip;
	struct key *key;
	struct key *bay_key;
	bool sealed;
	u16 address;
	bool ready;
	bool removed;
	wait_queue_head_t removal;
	struct kobject *pages;
	struct deepcover_page *last_page;
	struct nvmem_device *nvmem;
	struct hwrng hwrng;
	bool hwrng_ready;
	struct gpio_chip *gpio;
	u64 last_payload;
	unsigned int last_clause;
};

#define to_deepcover_device(d) container_of(d, struct deepcover_device, dev)

/**
 * enum deepcover_event - what deepcover_events tells; the subject is a device unless noted
 * @DEEPCOVER_EVENT_NEW: it is about to be added, and nobody can reach it yet
 * @DEEPCOVER_EVENT_READY: it is about to be announced to user space
 * @DEEPCOVER_EVENT_DOUBT: an earlier verdict on it may no longer hold
 * @DEEPCOVER_EVENT_BREAK: it has lost its power, or has been removed
 * @DEEPCOVER_EVENT_KEY: the payload of a &struct key is about to change or go
 */
enum deepcover_event {
	DEEPCOVER_EVENT_NEW,
	DEEPCOVER_EVENT_READY,
	DEEPCOVER_EVENT_DOUBT,
	DEEPCOVER_EVENT_BREAK,
	DEEPCOVER_EVENT_KEY,
};

/* event.c */
extern struct atomic_notifier_head deepcover_events;
void deepcover_tell(enum deepcover_event event, void *subject);

/* device.c */
extern struct class deepcover_class;
int deepcover_devices_init(void);
void deepcover_devices_exit(void);

/* gate.c */
void deepcover_gate_init(struct deepcover_device *dcdev);
void deepcover_gate_close(struct deepcover_device *dcdev);
int deepcover_enter(struct deepcover_device *dcdev, struct deepcover_ticket *ticket,
		    bool restartable);
void deepcover_leave(struct deepcover_ticket *ticket);

/* call.c */
u64 deepcover_features(const struct deepcover_ops *ops);
bool deepcover_call_exists(unsigned int cmd);
int deepcover_call(struct deepcover_device *dcdev, unsigned int cmd, void *arg);
int deepcover_kernel_call(struct deepcover_device *dcdev, unsigned int cmd, void *arg);
int deepcover_read(struct deepcover_device *dcdev, unsigned int offset, u8 *buf, size_t len);
int deepcover_write(struct deepcover_device *dcdev, unsigned int offset, u8 *buf, size_t len);

/* chardev.c */
extern const struct file_operations deepcover_fops;

/**
 * struct deepcover_payload - a key's payload, which never changes
 * @ref: held by the key, and by each operation that uses it
 * @serial: tells it from every other payload, past and present
 * @trust: what it says, with the bans in order
 */
struct deepcover_payload {
	struct kref ref;
	u64 serial;
	struct deepcover_trust trust;
};

/* key.c */
extern struct key_type deepcover_key_type;
struct deepcover_payload *deepcover_payload_get(struct key *key);
void deepcover_payload_put(struct deepcover_payload *payload);
unsigned long deepcover_payload_clauses(const struct deepcover_payload *payload,
					unsigned int kinds);
bool deepcover_payload_bans(const struct deepcover_payload *payload, const u8 *id);
int deepcover_key_suits(struct key *key, unsigned int kinds);
void deepcover_key_seal(struct key *key);
int deepcover_key_show(struct key *key, char *buf);
struct key *deepcover_key_make(const char *name, const char *text);

/* key_search.c */
struct key *deepcover_key_get(const struct key_type *type, key_serial_t serial);
struct key *deepcover_key_search(struct key_type *type, const char *description);

/* key_source.c */
int deepcover_key_fetch_secret(struct deepcover_key *clause, const char *name, const char **why);

/* binding.c */
int deepcover_key_bind(struct deepcover_device *dcdev, const char *description);
void deepcover_key_lend(struct deepcover_device *dcdev, struct key *key, bool sealed);
struct key *deepcover_key_of(struct deepcover_device *dcdev, bool *lent);

/**
 * struct deepcover_judge - a key, as one operation on one chip uses it
 * @dcdev: the device, whose gate is held
 * @payload: the key's payload, or NULL
 * @keys: its clauses that suit the chip
 * @use: what it may do here
 */
struct deepcover_judge {
	struct deepcover_device *dcdev;
	struct deepcover_payload *payload;
	struct deepcover_keys keys;
	enum deepcover_use use;
};

/* verdict.c */
int deepcover_judge_get(struct deepcover_judge *judge, struct key *named);
int deepcover_challenge(struct deepcover_judge *judge, struct deepcover_auth *auth, bool fresh);
int deepcover_verdict(struct deepcover_judge *judge, struct deepcover_auth *auth);
int deepcover_choose_clause(struct deepcover_judge *judge, struct key *named,
			    enum deepcover_use use, const struct deepcover_key **clause);
int deepcover_prove(struct deepcover_device *dcdev, struct key *key, struct deepcover_auth *auth,
		    bool fresh);

/* uses.c */
int deepcover_get_uses(struct deepcover_judge *judge, struct deepcover_uses *req);
int deepcover_spend(struct deepcover_judge *judge, struct deepcover_uses *req);

/* sysfs.c */
const char *deepcover_type_name(const struct deepcover_device *dcdev);

/* A device's other faces. Each _del() is safe without its _add(). */
int deepcover_settings_add(struct deepcover_device *dcdev);
void deepcover_settings_del(struct deepcover_device *dcdev);
int deepcover_sysfs_add(struct deepcover_device *dcdev);
void deepcover_sysfs_del(struct deepcover_device *dcdev);
int deepcover_pages_add(struct deepcover_device *dcdev);
void deepcover_pages_del(struct deepcover_device *dcdev);
int deepcover_nvmem_add(struct deepcover_device *dcdev);
void deepcover_nvmem_del(struct deepcover_device *dcdev);
int deepcover_hwrng_add(struct deepcover_device *dcdev);
void deepcover_hwrng_del(struct deepcover_device *dcdev);
void deepcover_hwrng_exit(void);

#ifdef CONFIG_GPIOLIB
int deepcover_gpio_add(struct deepcover_device *dcdev);
void deepcover_gpio_del(struct deepcover_device *dcdev);
#else
static inline int deepcover_gpio_add(struct deepcover_device *dcdev)
{
	return 0;
}

static inline void deepcover_gpio_del(struct deepcover_device *dcdev)
{
}
#endif

#endif /* _DEEPCOVER_CORE_H */
