#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Making keys, opening private keys, and writes that they sign.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"
# shellcheck source=tools/testing/selftests/deepcover/provision/hsm.sh
. "${BASH_SOURCE[0]%/*}/../provision/hsm.sh"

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

a_certified_write_key() {
	local write

	add_chip ds28e39
	manifest "type: ds28e39" "write_authority: {key: writer.pem.pub, protect: write}" \
		"pages: {0: {text: '', protect: auth}}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
	expect_status 0 deepcover keygen authority "$TMP/depot"
	deepcover key certify "$EXAMPLES/writer.pem" "$TMP/depot.pub" | sed 's/$/\r/' >"$TMP/good"
	deepcover key certify "$EXAMPLES/authority.pem" "$TMP/depot.pub" >"$TMP/foreign"
	deepcover key certify "$EXAMPLES"/{writer.pem,authority.pem.pub} >"$TMP/anothers"
	sed 2d "$TMP/good" >"$TMP/short"
	refused 2 "holds a private key" key certify "$EXAMPLES/writer.pem" "$TMP/depot"

	write=(write "$NAME" 0 "$DATA" --signer "$TMP/depot")
	refused 3 "needs --certificate" "${write[@]}"
	refused 3 "not signed by the authority" "${write[@]}" --certificate "$TMP/foreign"
	refused 2 "certifies another key" "${write[@]}" --certificate "$TMP/anothers"
	refused 2 "not a whole write certificate" "${write[@]}" --certificate "$TMP/short"
	refused 2 "not a whole write certificate" "${write[@]}" --certificate "$TMP/depot.pub"
	refused 2 "needs --signer" write "$NAME" 0 "$DATA" --certificate "$TMP/good"
	[[ $(<"$CHIP/memory") == "$BLANK"* ]]

	expect_status 0 deepcover "${write[@]}" --certificate "$TMP/good"
	[[ $(<"$CHIP/memory") == "$DATA"* ]]
	expect_file "$CHIP/stuck" none
}

an_authority_in_a_token() {
	make_hsm "$TMP"
	add_chip ds28e39
	manifest "type: ds28e39" "certificate: {authority: '$HSM_URI', protect: write}" \
		"write_authority: {key: $TMP/authority.pub}" "pages: {2: {text: '', protect: auth}}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
	expect_status 0 deepcover key add token "$TMP/authority.pub"
	expect_status 0 deepcover write "$NAME" 2 "$DATA" --signer "$HSM_URI"
	expect_status 0 deepcover auth "$NAME" --key token --page 2 --data "$DATA"
}

pins_of_a_token() {
	local uri="pkcs11:token=acme;object=authority" pem

	make_hsm "$TMP"
	pem=$(openssl pkey -pubin -inform DER -in "$TMP/authority.pub")
	expect_output "$pem" deepcover key public "$uri?pin-value=$HSM_PIN"
	expect_output "$pem" deepcover key public "$uri;pin-value=$HSM_PIN"
	expect_output "$pem" deepcover key public "$uri?pin-source=file://$TMP/pin"
	expect_output "$pem" deepcover key public pkcs11: --passphrase-file "$TMP/pin"
	expect_output "$pem" deepcover key public "$HSM_URI&module-path=$HSM_MODULE"
	expect_output "$pem" deepcover key public "$HSM_URI&module-name=softhsm2"
	expect_status 0 script -qec "deepcover key public '$uri' >$TMP/typed" /dev/null <"$TMP/pin"
	expect_in "$OUT" "PIN of token 'acme'"
	expect_equal "$pem" "$(<"$TMP/typed")"

	expect_status 2 setsid -w deepcover key public "$uri"
	expect_in "$ERR" "needs its PIN"
	refused 2 "refuses the PIN" key public "$uri?pin-value=4711"
	[[ $ERR != *4711* ]]
	refused 2 "unknown attribute" key public "$uri;pin=4711"
	[[ $ERR != *4711* ]]
	refused 2 "module-path" key public "$uri?module-path=$TMP/none.so"
}

keys_of_a_token() {
	local pin="?pin-value=$HSM_PIN" pem

	make_hsm "$TMP"
	pem=$(openssl pkey -pubin -inform DER -in "$TMP/authority.pub")
	hsm_tool --delete-object --type pubkey --id 01
	expect_output "$pem" deepcover key public "$HSM_URI"

	hsm_tool --keypairgen --key-type EC:secp384r1 --label large --id 02
	hsm_tool --keypairgen --key-type EC:prime256v1 --label strict --id 03 --always-auth
	refused 2 "the chips use P-256" key public "pkcs11:object=large$pin"
	expect_status 0 deepcover key public "pkcs11:id=%03$pin"
	[[ $OUT != "$pem" ]]
	refused 2 "several private keys" key public "pkcs11:token=acme$pin"
	refused 2 "no private key" key public "pkcs11:object=auth$pin"
	expect_in "$ERR" "'object=authority;id=%01'"

	softhsm2-util --init-token --free --label other --pin 1234 --so-pin 31415926
	refused 2 "several tokens" key public "pkcs11:object=authority$pin"
	refused 2 "no token; name one of" key public "pkcs11:token=acne$pin"
	expect_in "$ERR" "token=acme;"
}

make_examples
run_cases keys_are_private_and_never_replaced a_passphrase unusable_signers signed_writes \
	a_certified_write_key an_authority_in_a_token pins_of_a_token keys_of_a_token
