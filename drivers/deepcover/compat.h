/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that differs between the kernels that the suite builds on, from 5.10.
 *
 * The drivers use the newest names, and older kernels get them here. Stable
 * and vendor kernels backport, so a macro is tested for itself, and a function
 * is supplied under a name that cannot clash.
 */
#ifndef _DEEPCOVER_COMPAT_H
#define _DEEPCOVER_COMPAT_H

#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/pm.h>
#include <linux/version.h>
#include <linux/workqueue.h>

#define DEEPCOVER_SINCE(major, minor) (KERNEL_VERSION(major, minor, 0) <= LINUX_VERSION_CODE)

/* Headers that have moved */

#if DEEPCOVER_SINCE(5, 11)
#include <crypto/sha2.h>
#else
#include <crypto/sha.h>
#endif

#if DEEPCOVER_SINCE(6, 4)
#include <linux/hex.h>
#endif

#if DEEPCOVER_SINCE(6, 12)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

/* The driver core */

/* Tables of operations that older kernels only read, but do not take as const */
#if DEEPCOVER_SINCE(6, 1)
#define DEEPCOVER_CONST_TABLE(table) (table)
#else
#define DEEPCOVER_CONST_TABLE(table) ((void *)(table))
#endif

/* The device that a class's dev_uevent() is given */
#if DEEPCOVER_SINCE(6, 2)
#define DEEPCOVER_UEVENT_CONST const
#else
#define DEEPCOVER_UEVENT_CONST
#endif

#if !DEEPCOVER_SINCE(6, 18)
#define system_dfl_wq system_unbound_wq
#endif

#ifndef pm_sleep_ptr
#define pm_sleep_ptr(ptr) (IS_ENABLED(CONFIG_PM_SLEEP) ? (ptr) : NULL)
#endif

#if !DEEPCOVER_SINCE(5, 14)
#include <linux/device.h>

/* Only the simulator binds a driver by hand. */
#define device_driver_attach deepcover_device_driver_attach
static inline int device_driver_attach(struct device_driver *driver, struct device *dev)
{
	int ret;

	device_lock(dev);
	dev->driver = driver;
	ret = dev->bus->probe(dev) ?: device_bind_driver(dev);
	if (ret)
		dev->driver = NULL;
	device_unlock(dev);
	return ret;
}
#endif

/* 6.1 has no EXPORT_SYMBOL_IF_KUNIT(). */
#if IS_ENABLED(CONFIG_KUNIT)
#define EXPORT_SYMBOL_FOR_TESTS(symbol) EXPORT_SYMBOL_GPL(symbol)
#else
#define EXPORT_SYMBOL_FOR_TESTS(...)
#endif

/* Regulators, nvmem, GPIO and hwrng */

#if !DEEPCOVER_SINCE(6, 1)
#include <linux/device.h>
#include <linux/regulator/consumer.h>

static inline void deepcover_regulator_disable(void *regulator)
{
	regulator_disable(regulator);
}

#define devm_regulator_get_enable_optional deepcover_regulator_get_enable_optional
static inline int devm_regulator_get_enable_optional(struct device *dev, const char *id)
{
	struct regulator *regulator = devm_regulator_get_optional(dev, id);

	if (IS_ERR(regulator))
		return PTR_ERR(regulator);
	return regulator_enable(regulator) ?:
	       devm_add_action_or_reset(dev, deepcover_regulator_disable, regulator);
}
#endif

/* Older kernels know only the node of the nvmem's parent. */
#if DEEPCOVER_SINCE(5, 15)
#define deepcover_nvmem_set_of_node(config, node) ((config)->of_node = (node))
#else
#define deepcover_nvmem_set_of_node(config, node) ((config)->dev->of_node = (node))
#endif

#if DEEPCOVER_SINCE(5, 17)
#define deepcover_gpio_set_fwnode(gc, node) ((gc)->fwnode = (node))
#elif defined(CONFIG_OF_GPIO)
#include <linux/of.h>
#define deepcover_gpio_set_fwnode(gc, node) ((gc)->of_node = to_of_node(node))
#else
#define deepcover_gpio_set_fwnode(...)
#endif

#if DEEPCOVER_SINCE(6, 17)
#define DEEPCOVER_GPIO_SET_TYPE int
#define DEEPCOVER_GPIO_SET_RESULT(result) (result)
#else
#define DEEPCOVER_GPIO_SET_TYPE void
#define DEEPCOVER_GPIO_SET_RESULT(...)
#endif

/* The lowest hwrng quality: from 6.2 on, 0 stands for the highest. */
#define DEEPCOVER_HWRNG_QUALITY DEEPCOVER_SINCE(6, 2)

/* I2C, SPI and serdev */

/* The I2C probe callback that takes only the client */
#if DEEPCOVER_SINCE(6, 3)
#define DEEPCOVER_I2C_PROBE probe
#else
#define DEEPCOVER_I2C_PROBE probe_new
#endif

#if DEEPCOVER_SINCE(6, 1)
#define DEEPCOVER_I2C_REMOVE_TYPE void
#define DEEPCOVER_I2C_REMOVE_RESULT
#else
#define DEEPCOVER_I2C_REMOVE_TYPE int
#define DEEPCOVER_I2C_REMOVE_RESULT 0
#endif

#if DEEPCOVER_SINCE(5, 18)
#define DEEPCOVER_SPI_REMOVE_TYPE void
#define DEEPCOVER_SPI_REMOVE_RESULT
#else
#define DEEPCOVER_SPI_REMOVE_TYPE int
#define DEEPCOVER_SPI_REMOVE_RESULT 0
#endif

/* What a serdev controller's write_buf() returns, and how the controller is made */
#if DEEPCOVER_SINCE(6, 8)
#define DEEPCOVER_SERDEV_WRITTEN ssize_t
#define deepcover_serdev_controller_alloc(parent) \
	({ struct device *host_ = (parent); serdev_controller_alloc(host_, host_, 0); })
#else
#define DEEPCOVER_SERDEV_WRITTEN int
#define deepcover_serdev_controller_alloc(parent) serdev_controller_alloc(parent, 0)
#endif

/* What serdev's receive callback returns */
#if DEEPCOVER_SINCE(6, 9)
#define DEEPCOVER_SERDEV_COUNT size_t
#elif DEEPCOVER_SINCE(6, 8)
#define DEEPCOVER_SERDEV_COUNT ssize_t
#else
#define DEEPCOVER_SERDEV_COUNT int
#endif

/* Line disciplines */

#if !DEEPCOVER_SINCE(6, 1)
#include <linux/tty.h>
#endif

/* The number was free before it had a name. */
#if !DEEPCOVER_SINCE(6, 1) && !defined(N_DEVELOPMENT)
#define N_DEVELOPMENT 29
#endif

#if !DEEPCOVER_SINCE(5, 14)
static inline int deepcover_tty_register_ldisc(struct tty_ldisc_ops *ops)
{
	return tty_register_ldisc(ops->num, ops);
}

static inline void deepcover_tty_unregister_ldisc(struct tty_ldisc_ops *ops)
{
	tty_unregister_ldisc(ops->num);
}

#define tty_register_ldisc deepcover_tty_register_ldisc
#define tty_unregister_ldisc deepcover_tty_unregister_ldisc
#endif

#if DEEPCOVER_SINCE(5, 16)
#define DEEPCOVER_TTY_HANGUP_TYPE void
#define DEEPCOVER_TTY_HANGUP_RESULT
#else
#define DEEPCOVER_TTY_HANGUP_TYPE int
#define DEEPCOVER_TTY_HANGUP_RESULT 0
#define tty_mode_ioctl(tty, cmd, arg) tty_mode_ioctl(tty, file, cmd, arg)
#endif

/* What ioctl() takes between the tty and the command */
#if DEEPCOVER_SINCE(5, 17)
#define DEEPCOVER_TTY_FILE
#else
#define DEEPCOVER_TTY_FILE struct file *file,
#endif

/* The parameters of receive_buf() */
#if DEEPCOVER_SINCE(6, 6)
#define DEEPCOVER_TTY_FLAG const u8
#define DEEPCOVER_TTY_COUNT size_t
#elif DEEPCOVER_SINCE(5, 14)
#define DEEPCOVER_TTY_FLAG const char
#define DEEPCOVER_TTY_COUNT int
#else
#define DEEPCOVER_TTY_FLAG char
#define DEEPCOVER_TTY_COUNT int
#endif

/* SHA-256: the streaming context, and the eight words of the hash in it */

#if DEEPCOVER_SINCE(6, 17)
#define deepcover_sha256_words(sha) ((sha)->ctx.state.h)
#else
#define sha256_ctx sha256_state
#define deepcover_sha256_words(sha) ((sha)->state)
#endif

/* ECDSA through the crypto API */

/* P-256 with signatures in DER. From 6.13 on, the bare name takes another form. */
#if !DEEPCOVER_SINCE(6, 13)
#define DEEPCOVER_ECDSA_NAME "ecdsa-nist-p256"
#else
#define DEEPCOVER_ECDSA_NAME "x962(ecdsa-nist-p256)"
#endif

#if DEEPCOVER_SINCE(6, 5)
#include <crypto/sig.h>

#define DEEPCOVER_HAS_SIG_API IS_REACHABLE(CONFIG_CRYPTO_SIG2)
#else
#include <crypto/akcipher.h>
#include <linux/scatterlist.h>
#include <linux/slab.h>

#define DEEPCOVER_HAS_SIG_API IS_REACHABLE(CONFIG_CRYPTO_AKCIPHER2)

#define crypto_sig		crypto_akcipher
#define crypto_alloc_sig	crypto_alloc_akcipher
#define crypto_free_sig		crypto_free_akcipher
#define crypto_sig_set_pubkey	crypto_akcipher_set_pub_key

static inline int crypto_sig_verify(struct crypto_sig *tfm, const void *src, unsigned int slen,
				    const void *digest, unsigned int dlen)
{
	struct akcipher_request *req = akcipher_request_alloc(tfm, GFP_KERNEL);
	u8 *buf = kmalloc(slen + dlen, GFP_KERNEL);
	DECLARE_CRYPTO_WAIT(wait);
	struct scatterlist sg;
	int ret = -ENOMEM;

	if (req && buf) {
		memcpy(buf, src, slen);
		memcpy(buf + slen, digest, dlen);
		sg_init_one(&sg, buf, slen + dlen);
		akcipher_request_set_crypt(req, &sg, NULL, slen, dlen);
		akcipher_request_set_callback(req, CRYPTO_TFM_REQ_MAY_BACKLOG |
					      CRYPTO_TFM_REQ_MAY_SLEEP, crypto_req_done, &wait);
		ret = crypto_wait_req(crypto_akcipher_verify(req), &wait);
	}

	kfree(buf);
	akcipher_request_free(req);
	return ret;
}
#endif

/* The ECC library, for the files that define DEEPCOVER_NEEDS_ECC */

/* Its header is private to the kernel's tree before 5.16. */
#define DEEPCOVER_HAS_ECC (DEEPCOVER_SINCE(5, 16) && IS_REACHABLE(CONFIG_CRYPTO_ECC))

#ifdef DEEPCOVER_NEEDS_ECC
#include <crypto/ecdh.h>

#if DEEPCOVER_SINCE(5, 16)
#include <crypto/internal/ecc.h>
#else
#include <linux/module.h>

/* ECDSA is the only way here, and until 2024 it did not load by its algorithm's name. */
MODULE_SOFTDEP("pre: ecdsa_generic");

/*
 * The library is exported all the same, so its interface is restated for the
 * simulator's signer. Nothing checks this against the kernel, which is why no
 * verdict rests on it.
 */
#define ECC_CURVE_NIST_P256_DIGITS 4
#define ECC_POINT_INIT(x, y, ndigits) ((struct ecc_point){ x, y, ndigits })
#define ecc_swap_digits(in, out, ndigits) vli_from_be64(out, in, ndigits)

#if DEEPCOVER_SINCE(5, 13)
#include <crypto/ecc_curve.h>
#else
struct ecc_point {
	u64 *x, *y;
	u8 ndigits;
};

struct ecc_curve {
	char *name;
	struct ecc_point g;
	u64 *p, *n, *a, *b;
};

/* P-256 alone, from FIPS 186-4, D.1.2.3, with the lowest word first */
static inline const struct ecc_curve *ecc_get_curve(unsigned int id)
{
	static u64 v[][ECC_CURVE_NIST_P256_DIGITS] = {
		{ 0xf4a13945d898c296, 0x77037d812deb33a0, 0xf8bce6e563a440f2, 0x6b17d1f2e12c4247 },
		{ 0xcbb6406837bf51f5, 0x2bce33576b315ece, 0x8ee7eb4a7c0f9e16, 0x4fe342e2fe1a7f9b },
		{ 0xffffffffffffffff, 0x00000000ffffffff, 0x0000000000000000, 0xffffffff00000001 },
		{ 0xf3b9cac2fc632551, 0xbce6faada7179e84, 0xffffffffffffffff, 0xffffffff00000000 },
		{ 0xfffffffffffffffc, 0x00000000ffffffff, 0x0000000000000000, 0xffffffff00000001 },
		{ 0x3bce3c3e27d2604b, 0x651d06b0cc53b0f6, 0xb3ebbd55769886bc, 0x5ac635d8aa3a93e7 },
	};
	static const struct ecc_curve p256 = {
		"nist_256", { v[0], v[1], ECC_CURVE_NIST_P256_DIGITS }, v[2], v[3], v[4], v[5]
	};

	return &p256;
}
#endif

bool vli_is_zero(const u64 *vli, unsigned int ndigits);
int vli_cmp(const u64 *a, const u64 *b, unsigned int ndigits);
u64 vli_sub(u64 *result, const u64 *a, const u64 *b, unsigned int ndigits);
void vli_from_be64(u64 *result, const void *bytes, unsigned int ndigits);
void vli_mod_inv(u64 *result, const u64 *a, const u64 *mod, unsigned int ndigits);
void vli_mod_mult_slow(u64 *result, const u64 *a, const u64 *b, const u64 *mod,
		       unsigned int ndigits);
int ecc_is_pubkey_valid_partial(const struct ecc_curve *curve, struct ecc_point *point);
void ecc_point_mult_shamir(const struct ecc_point *result, const u64 *a, const struct ecc_point *p,
			   const u64 *b, const struct ecc_point *q, const struct ecc_curve *curve);
#endif
#endif /* DEEPCOVER_NEEDS_ECC */

#endif /* _DEEPCOVER_COMPAT_H */
