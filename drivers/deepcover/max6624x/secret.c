// SPDX-License-Identifier: GPL-2.0-only
/* Installing a MAX6624x's secret: load or compute it, prove it, and only then lock it */

#include <crypto/algapi.h>
#include <linux/dev_printk.h>
#include <linux/string.h>

#include "max6624x.h"

int max6624x_get_secret_lock(struct deepcover_chip *chip, unsigned int slot, u32 *locked)
{
	struct max6624x *mx = to_max6624x(chip);
	bool value;
	int ret = mx->port->read_personality(mx, &value);

	if (!ret)
		*locked = value;
	return ret;
}

/* Writes the scratchpad, and makes sure of it. */
static int max6624x_fill_scratchpad(struct max6624x *mx, const u8 *data)
{
	u8 seen[DEEPCOVER_SECRET_SIZE];
	int attempt, ret = -EBADMSG;

	for (attempt = 0; ret == -EBADMSG && attempt < MAX6624X_ATTEMPTS; attempt++) {
		ret = mx->port->write_scratchpad(mx, data) ?: mx->port->read_scratchpad(mx, seen);
		if (!ret && crypto_memneq(seen, data, sizeof(seen)))
			ret = -EBADMSG;
	}

	memzero_explicit(seen, sizeof(seen));
	return ret;
}

/* Anyone on either port could read what was left there. */
static int max6624x_wipe_scratchpad(struct max6624x *mx)
{
	static const u8 zeros[DEEPCOVER_SECRET_SIZE];
	int ret = max6624x_fill_scratchpad(mx, zeros);

	if (ret)
		ret = max6624x_fill_scratchpad(mx, zeros);
	if (ret)
		dev_err(mx->dev, "a secret may be left in the scratchpad: cut the chip's power\n");
	return ret;
}

/**
 * struct max6624x_step - one command that installs a secret
 * @scratchpad: the secret to load, or the partial secret to compute with
 * @result: a key for the secret that the chip should have afterwards
 * @compute: compute as @result says, and do not load
 * @lock: lock the secret that is loaded
 * @lock_follows: it is to be locked next, so a flipped bit may as well do that now
 */
struct max6624x_step {
	const u8 *scratchpad;
	const struct deepcover_key *result;
	bool compute;
	bool lock;
	bool lock_follows;
};

static int max6624x_install(struct max6624x *mx, const struct max6624x_step *step)
{
	int attempt, proved, ret, wiped;
	bool locked;

	for (attempt = 1; ; attempt++) {
		ret = max6624x_fill_scratchpad(mx, step->scratchpad);
		if (ret) {
			max6624x_wipe_scratchpad(mx);
			return ret;
		}

		if (step->compute)
			ret = mx->port->compute_secret(mx, step->result->binding_page);
		else
			ret = mx->port->load_secret(mx, step->scratchpad, step->lock);
		wiped = max6624x_wipe_scratchpad(mx);

		proved = max6624x_proves_key(mx, step->result);
		if (proved < 0 || mx->port->read_personality(mx, &locked))
			return -ECOMM;
		if (proved && (locked == step->lock || step->lock_follows))
			return wiped;

		if (locked) {
			dev_err(mx->dev, "the chip locked %s secret: check the bus\n",
				proved ? "its" : "a wrong");
			return -EIO;
		}

		/* A computation may have used up the secret that it starts from. */
		if (step->compute || attempt == MAX6624X_ATTEMPTS ||
		    max6624x_went_astray(mx, ret, false))
			return ret ?: -EIO;
	}
}

/* Has the chip derive its own secret, from the master that it has or is given. */
static int max6624x_compute(struct max6624x *mx, const struct max6624x_step *load_derived)
{
	const struct deepcover_key *key = load_derived->result;
	struct deepcover_key master = { .kind = DEEPCOVER_KEY_SECRET };
	const struct max6624x_step load_master = { key->secret, &master };
	const struct max6624x_step compute = {
		key->partial, key, .compute = true, .lock_follows = load_derived->lock_follows,
	};
	int ret;

	ret = max6624x_expect_page(mx, ERR_PTR(-EACCES), key->binding_page, key->binding);
	if (ret)
		return ret;

	memcpy(master.secret, key->secret, sizeof(master.secret));
	ret = max6624x_proves_key(mx, &master);
	if (ret < 0)
		goto out;

	ret = ret ? 0 : max6624x_install(mx, &load_master);
	if (!ret)
		ret = max6624x_install(mx, &compute);

	/* A chip that kept the master could derive every other chip's secret. */
	if (ret && max6624x_install(mx, load_derived))
		dev_err(mx->dev, "the chip may still hold the master secret\n");
out:
	memzero_explicit(&master, sizeof(master));
	return ret;
}

int max6624x_set_secret(struct deepcover_chip *chip, const struct deepcover_secret *req,
			const struct deepcover_key *key)
{
	bool locked, compute = req->flags & DEEPCOVER_SECRET_COMPUTE;
	bool lock = req->flags & DEEPCOVER_SECRET_LOCK;
	struct max6624x *mx = to_max6624x(chip);
	u8 secret[DEEPCOVER_SECRET_SIZE];
	struct max6624x_step load = { secret, key, .lock_follows = lock };
	int proved, ret;

	if (key->kind == DEEPCOVER_KEY_READER)
		return -EMEDIUMTYPE;
	if (compute && (key->kind != DEEPCOVER_KEY_MASTER || key->fixed_id ||
			key->i2c_derivation != mx->port->i2c_derivation))
		return -EMEDIUMTYPE;

	ret = mx->port->read_personality(mx, &locked);
	if (ret)
		return ret;

	proved = max6624x_proves_key(mx, key);
	if (proved < 0)
		return proved;
	if (locked)
		return proved ? 0 : -EROFS;

	max6624x_secret_of(mx, key, secret);
	if (!proved)
		ret = compute ? max6624x_compute(mx, &load) : max6624x_install(mx, &load);

	/* The chip locks a secret only as it installs it, so load the proved one again. */
	if (!ret && lock)
		ret = max6624x_install(mx, &(struct max6624x_step){ secret, key, .lock = true });

	memzero_explicit(secret, sizeof(secret));
	return ret;
}
