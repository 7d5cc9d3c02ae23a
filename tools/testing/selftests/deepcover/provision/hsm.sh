# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# A SoftHSM2 token for the tests.

HSM_PIN=271828

# hsm_tool ARGUMENT...: pkcs11-tool, logged in to the token of make_hsm.
hsm_tool() {
	pkcs11-tool --module "$HSM_MODULE" --token-label acme --login --pin "$HSM_PIN" "$@"
}

# make_hsm DIRECTORY: makes the token "acme" there, with the P-256 key "authority", and
# prints the key's URI, which is also in $HSM_URI and names the PIN's file, DIRECTORY/pin.
# DIRECTORY/authority.pub is the public key. This exports SOFTHSM2_CONF, so do not call
# it in a subshell.
make_hsm() {
	HSM_MODULE=$(sed -n 's/^module: *//p' /usr/share/p11-kit/modules/softhsm2.module)
	HSM_URI="pkcs11:token=acme;object=authority;type=private?pin-source=$1/pin"
	export SOFTHSM2_CONF=$1/softhsm2.conf

	mkdir -p "$1/tokens" &&
		echo "directories.tokendir = $1/tokens" >"$SOFTHSM2_CONF" &&
		echo "$HSM_PIN" >"$1/pin" &&
		softhsm2-util --init-token --free --label acme --pin "$HSM_PIN" \
			--so-pin 31415926 >/dev/null &&
		hsm_tool --keypairgen --key-type EC:prime256v1 --label authority --id 01 >/dev/null &&
		hsm_tool --read-object --type pubkey --id 01 --output-file "$1/authority.pub" &&
		echo "$HSM_URI"
}
