// SPDX-License-Identifier: GPL-2.0-only
/* Carrying a plan out */
#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/random.h>

#include "plan.h"

static int page_failed(const struct plan *plan, unsigned long request, const char *verb,
		       uint32_t number)
{
	return lib_status(dcl_fail_call(&lib_error, plan->dev, request, errno,
					"%s: cannot %s page %u", plan->dev->entry.name, verb,
					number));
}

static const uint8_t *page_goal(const struct plan *plan, uint32_t number)
{
	const struct manifest *manifest = plan->manifest;

	if (manifest->pages[number].content != CONTENT_CERTIFICATE)
		return manifest->pages[number].data;
	return plan->identity.certificate +
	       (number == manifest->certificate_pages[0] ? 0 : DEEPCOVER_PAGE_SIZE);
}

static int write_page(const struct plan *plan, uint32_t number)
{
	struct deepcover_io io = {
		.data = (uintptr_t)page_goal(plan, number),
		.offset = number * DEEPCOVER_PAGE_SIZE,
		.length = DEEPCOVER_PAGE_SIZE,
		.key = plan_key(plan),
	};

	if (ioctl(plan->dev->fd, DEEPCOVER_IOC_WRITE, &io))
		return page_failed(plan, DEEPCOVER_IOC_WRITE, "write", number);
	return 0;
}

static int protect_page(const struct plan *plan, uint32_t number)
{
	bool pair = plan->manifest->type == DEEPCOVER_TYPE_DS28E39 &&
		    number == DS28E39_AUTHORITY_PAGE;
	struct deepcover_protect request = {
		.page = number,
		.protection = plan->manifest->pages[number].protection,
		.key = plan_key(plan),
	};
	int ret = 0;

	memcpy(request.id, plan->dev->info.id, sizeof(request.id));
	for (uint32_t page = number; page <= number + pair; page++) {
		memcpy(request.contents + request.length, page_goal(plan, page),
		       DEEPCOVER_PAGE_SIZE);
		request.length += DEEPCOVER_PAGE_SIZE;
	}
	if (ioctl(plan->dev->fd, DEEPCOVER_IOC_PROTECT, &request))
		ret = page_failed(plan, DEEPCOVER_IOC_PROTECT, "protect", number);
	explicit_bzero(&request, sizeof(request));
	return ret;
}

static int set_secret(const struct plan *plan, uint32_t slot, int32_t key, uint32_t flags)
{
	struct deepcover_secret request = { .slot = slot, .flags = flags, .key = key };

	memcpy(request.id, plan->dev->info.id, sizeof(request.id));
	return device_call(plan->dev, DEEPCOVER_IOC_SET_SECRET, &request,
			   flags ? "lock the secret" : "install the secret");
}

/* Plans afresh, which reads and proves everything, and expects no step before @next. */
static int recheck(struct plan *plan, enum stage next)
{
	struct plan again = {
		.manifest = plan->manifest,
		.dev = plan->dev,
		.recheck = true,
		.throwaway = plan->throwaway,
	};
	int ret = plan_make(&again);

	/* Up to the first write, what it finds is how the chip came. */
	plan->refused = again.refused && next == STAGE_WRITE;
	if (!ret && again.count && again.steps->stage < next)
		ret = fail(STATUS_FAILED,
			   "%s does not hold what it was given; check its supply, and that no other program uses it",
			   plan->dev->entry.name);
	plan_free(&again);
	return ret;
}

static int make_throwaway(struct plan *plan)
{
	char text[sizeof("secret ") + HEX_SIZE(SECRET_SIZE)] = "secret ";
	struct deepcover_key *key = NULL;
	uint8_t secret[SECRET_SIZE];
	int32_t serial;
	int ret;

	if (getrandom(secret, sizeof(secret), 0) != sizeof(secret))
		return fail(STATUS_FAILED, "cannot get random bytes: %s", strerror(errno));
	dcl_format_hex(text + strlen(text), secret, sizeof(secret));

	/* The slots' keys have the numbers below this one. */
	ret = dcl_key_new(&key, &lib_error) ?: dcl_payload_add_clause(key, text, &lib_error) ?:
	      dcl_keyring_add_temporary(MANIFEST_SECRETS + 1, key, &serial, &lib_error);
	if (!ret)
		plan->throwaway = serial;
	deepcover_key_free(key);
	explicit_bzero(secret, sizeof(secret));
	explicit_bzero(text, sizeof(text));
	return lib_status(ret);
}

static void drop_throwaway(struct plan *plan)
{
	if (plan->throwaway)
		dcl_keyring_drop(plan->throwaway);
	plan->throwaway = 0;
}

static int install_throwaway(struct plan *plan)
{
	int ret = make_throwaway(plan) ?: set_secret(plan, 0, plan->throwaway, 0);

	return ret || !plan->unproved ? ret : recheck(plan, STAGE_WRITE);
}

static int run_step(struct plan *plan, const struct step *step)
{
	const struct manifest *manifest = plan->manifest;
	const uint32_t *pages = manifest->certificate_pages;
	int ret;

	switch (step->action) {
	case ACTION_INSTALL_SECRET:
		if (step->stage == STAGE_THROWAWAY)
			return install_throwaway(plan);
		drop_throwaway(plan);
		return set_secret(plan, step->number, manifest->secrets[step->number].serial, 0);
	case ACTION_WRITE:
		return write_page(plan, step->number);
	case ACTION_CERTIFY:
		ret = write_page(plan, pages[0]) ?: write_page(plan, pages[1]);
		plan->certified = !ret;
		return ret;
	case ACTION_PROVE:
		return recheck(plan, step->stage);
	case ACTION_LOCK_SECRET:
		return set_secret(plan, step->number, manifest->secrets[step->number].serial,
				  DEEPCOVER_SECRET_LOCK);
	default:
		return protect_page(plan, step->number);
	}
}

/* The kernel judges the key before the ID, and a call with a wrong ID changes nothing. */
static int check_secret(struct plan *plan, uint32_t slot)
{
	struct deepcover_secret request = {
		.slot = slot,
		.key = plan->manifest->secrets[slot].serial,
	};

	memcpy(request.id, plan->dev->info.id, sizeof(request.id));
	request.id[0] ^= 0xff;
	if (!ioctl(plan->dev->fd, DEEPCOVER_IOC_SET_SECRET, &request) || errno == ESTALE)
		return 0;
	if (errno == EKEYREJECTED)
		return plan_refuse(plan, "the key in %s bans it",
				   plan->manifest->secrets[slot].key.path);
	return device_failed(plan->dev, DEEPCOVER_IOC_SET_SECRET, errno, "install the secret");
}

static int sign_certificate(struct plan *plan)
{
	const struct manifest *manifest = plan->manifest;
	uint8_t message[DS28E39_CERTIFIED_SIZE];

	dcl_ds28e39_certified(message, &plan->identity, manifest->constant);
	return signer_sign(&manifest->signer, message, sizeof(message), plan->identity.certificate);
}

/* The certificate or secret comes last, but a key that fails must do so before the first write. */
static int prepare_credentials(struct plan *plan)
{
	int ret = 0;

	for (size_t i = 0; !ret && i < plan->count; i++) {
		const struct step *step = &plan->steps[i];

		if (step->stage == STAGE_CREDENTIAL)
			ret = step->action == ACTION_CERTIFY ? sign_certificate(plan) :
							       check_secret(plan, step->number);
	}
	return ret;
}

int plan_run(struct plan *plan)
{
	int ret = prepare_credentials(plan);

	for (size_t i = 0; !ret && i < plan->count; i++) {
		ret = run_step(plan, &plan->steps[i]);
		plan->steps[i].done = !ret;
	}
	drop_throwaway(plan);

	/* A chip leaves the line only if it still works with its locks on. */
	if (!ret && plan->count && plan->steps[plan->count - 1].action != ACTION_PROVE)
		ret = recheck(plan, STAGE_END);
	return ret;
}
