// SPDX-License-Identifier: GPL-2.0-only
/* The EC_KEY calls take r, s and points as they are; EVP would want them encoded. */
#define OPENSSL_API_COMPAT 10101

#include <openssl/ec.h>
#include <openssl/obj_mac.h>
#include <openssl/sha.h>

#include "chip.h"
#include "p256.h"

const u8 *p256_digest(const char *message)
{
	static u8 result[SHA256_DIGEST_LENGTH];
	size_t size = strlen(message) / 2;
	u8 bytes[256];

	EXPECT(size <= sizeof(bytes));
	unhex(bytes, size, message);
	return SHA256(bytes, size, result);
}

struct p256 *p256_new(void)
{
	struct p256 *pair = malloc(sizeof(*pair));
	u8 *point;

	pair->key = EC_KEY_new_by_curve_name(NID_X9_62_prime256v1);
	EXPECT(EC_KEY_generate_key(pair->key));
	EXPECT_EQ(65, EC_KEY_key2buf(pair->key, POINT_CONVERSION_UNCOMPRESSED, &point, NULL));
	memcpy(pair->public_key, point + 1, 64);
	return pair;
}

const char *off_curve_point(void)
{
	u8 *point = p256_new()->public_key;

	point[63] ^= 1;
	return hex(point, 64);
}

void p256_sign(struct p256 *signer, const char *message, u8 signature[64])
{
	ECDSA_SIG *numbers = ECDSA_do_sign(p256_digest(message), SHA256_DIGEST_LENGTH, signer->key);

	EXPECT(numbers);
	BN_bn2binpad(ECDSA_SIG_get0_r(numbers), signature, 32);
	BN_bn2binpad(ECDSA_SIG_get0_s(numbers), signature + 32, 32);
	ECDSA_SIG_free(numbers);
}

bool p256_verify(const u8 public_key[64], const char *message, const u8 signature[64])
{
	EC_KEY *key = EC_KEY_new_by_curve_name(NID_X9_62_prime256v1);
	u8 point[65] = { POINT_CONVERSION_UNCOMPRESSED };
	ECDSA_SIG *numbers = ECDSA_SIG_new();

	memcpy(point + 1, public_key, 64);
	EXPECT(EC_KEY_oct2key(key, point, sizeof(point), NULL));
	ECDSA_SIG_set0(numbers, BN_bin2bn(signature, 32, NULL),
		       BN_bin2bn(signature + 32, 32, NULL));
	return ECDSA_do_verify(p256_digest(message), SHA256_DIGEST_LENGTH, numbers, key) == 1;
}

/* The first signature or public key that the kernel sees settles the matter. */
static bool kernel_uses_ecc(void)
{
	EXPECT_EQ(-EDOM, key_add("probe", str("device %s", off_curve_point())));
	return !run("dmesg | grep -q 'checking signatures on its ECC library'");
}

void require_ecdsa_api(void)
{
	if (run("modprobe -q ecdsa_generic"))
		skip("this kernel has no ECDSA");
	EXPECT(!kernel_uses_ecc());
}

void require_ecc_library(void)
{
	const char *setting = "/proc/sys/kernel/modprobe", *modprobe = file_get(setting);
	bool uses_ecc;

	run("modprobe -qr ecdsa_generic 2>/dev/null");
	if (!run("grep -q ecdsa-nist-p256 /proc/crypto"))
		skip("ECDSA is built into this kernel");

	EXPECT_OK(file_put(setting, ""));
	uses_ecc = kernel_uses_ecc();
	EXPECT_OK(file_put(setting, modprobe));
	EXPECT(uses_ecc);
}
