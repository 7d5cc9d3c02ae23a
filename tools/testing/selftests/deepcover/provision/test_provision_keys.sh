#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Making keys, opening private keys, and writes that they sign.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

keys_are_private_and_never_replaced() {
	local first

	expect_status 0 deepcover keygen secret "$TMP/a" --json
	first=$(<"$TMP/a")
	[[ $first =~ ^secret\ ([0-9a-f]{64})$ && $OUT != *"${BASH_REMATCH[1]}"* ]]
	refused 2 "never replaced" keygen master "$TMP/a"
	expect_equal "$first" "$(<"$TMP/a")"
	expect_status 0 deepcover keygen secret "$TMP/b.pub"
	[[ $(<"$TMP/b.pub") != "$first" ]]
	refused 2 "never replaced" keygen authority "$TMP/b"
	[[ ! -e $TMP/b ]]
	refused 2 "authority, master or secret" keygen rsa "$TMP/c"
	expect_output $'600\n600' stat -c %a "$TMP/a" "$EXAMPLES/authority.pem"
	expect_output "$(<"$EXAMPLES/authority.pem.pub")" \
		openssl pkey -in "$EXAMPLES/authority.pem" -pubout
}

a_passphrase() {
	printf 'open sesame\r\n' >"$TMP/right"
	echo "open barley" >"$TMP/wrong"
	expect_status 0 deepcover keygen authority "$TMP/key" --passphrase-file "$TMP/right"
	expect_in "$(<"$TMP/key")" "BEGIN ENCRYPTED PRIVATE KEY"
	openssl ec -in "$TMP/key" -passin "pass:open sesame" -aes128 -passout "pass:open sesame" \
		-out "$TMP/traditional"

	add_chip ds28e39
	manifest "type: ds28e39" "certificate: {authority: $TMP/key}"
	expect_status 2 setsid -w deepcover provision "$NAME" "$MANIFEST" --commit
	expect_in "$ERR" "--passphrase-file"
	refused 2 "cannot unlock" provision "$NAME" "$MANIFEST" --passphrase-file "$TMP/wrong"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit --passphrase-file "$TMP/right"
	manifest "type: ds28e39" "certificate: {authority: $TMP/traditional}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --passphrase-file "$TMP/right"
	expect_in "$OUT" "Nothing to do"
	expect_status 0 deepcover key add locked "$TMP/key.pub"
	expect_status 0 deepcover auth "$NAME" --key locked
}

unusable_signers() {
	add_chip ds28e39 protection=10
	openssl ecparam -name secp256k1 -genkey -out "$TMP/curve"
	refused 2 "the chips use P-256" write "$NAME" 0 "$DATA" --signer "$TMP/curve"
	cat "$EXAMPLES"/{authority,writer}.pem >"$TMP/two"
	refused 2 "holds 2 private keys" write "$NAME" 0 "$DATA" --signer "$TMP/two"
	refused 2 "the unheard URI" write "$NAME" 0 "$DATA" --signer "unheard:pin-value=4711"
	[[ $ERR != *4711* ]]
}

signed_writes() {
	local signer=(--signer "$EXAMPLES/writer.pem")

	add_chip ds28e39 manufacturer_id=12ab
	manifest "type: ds28e39" "write_authority: {key: writer.pem.pub, protect: write}" \
		"pages: {0: {text: '', protect: auth}, 1: {text: '', protect: [read, auth]}}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit

	refused 3 "--signer" write "$NAME" 0 "$DATA"
	refused 3 "do not hold the signer's" write "$NAME" 0 "$DATA" --signer "$EXAMPLES/authority.pem"
	refused 3 "no 'auth' protection" write "$NAME" 2 "$DATA" "${signer[@]}"
	refused 2 "--expect" write "$NAME" 1 "$DATA" "${signer[@]}"
	refused 3 "not what was expected" write "$NAME" 1 "$DATA" "${signer[@]}" --expect "$DATA"
	expect_in "$(<"$CHIP/memory")" "$BLANK$BLANK$BLANK$BLANK$BLANK"

	expect_status 0 deepcover write "$NAME" 0 "$DATA" "${signer[@]}" --json
	expect_json confirmed true
	expect_status 0 deepcover write "$NAME" 1 "$DATA" "${signer[@]}" --expect "$BLANK"
	[[ $(<"$CHIP/memory") == "$DATA$DATA"* ]]
	expect_file "$CHIP/stuck" none
}

make_examples
run_cases keys_are_private_and_never_replaced a_passphrase unusable_signers signed_writes
