#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: verdicts and evidence.
# shellcheck disable=SC2119,SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

# verify_evidence ID: the openssl command checks the signature in $OUT.
verify_evidence() {
	local manid response page

	manid=$(json_hex manufacturer_id) response=$(json_hex response)
	[[ $OUT =~ \"page\":([0-9]) ]]
	page=0${BASH_REMATCH[1]}
	point_to_der "$(json_hex public_key)" >"$TMP/chip.der"
	printf 'asn1=SEQUENCE:rs\n[rs]\nr=INTEGER:0x%s\ns=INTEGER:0x%s\n' "${response:0:64}" \
		"${response:64}" >"$TMP/signature.conf"
	openssl asn1parse -genconf "$TMP/signature.conf" -noout -out "$TMP/signature"
	xxd -r -p <<<"$1$(json_hex data)$(json_hex challenge)$page${manid:2}${manid:0:2}" |
		openssl dgst -sha256 -keyform DER -verify "$TMP/chip.der" -signature "$TMP/signature"
}

genuine() {
	local challenge

	certified_chip manufacturer_id=12ab memory="$BLANK$BLANK$DATA"
	expect_status 0 deepcover --key "$KEY" --json auth --page=2 "$NAME"
	expect_json authentic true
	expect_json type '"ds28e39"'
	expect_json id "\"$(<"$CHIP/id")\""
	expect_json manufacturer_id '"12ab"'
	expect_json page 2
	expect_json data "\"$DATA\""
	expect_json anonymous false
	expect_json certificate "\"$(head -c 128 "$CHIP/memory")\""
	verify_evidence "$(<"$CHIP/id")"
	challenge=$(json_hex challenge)

	put "$DEV/key" "$KEY"
	expect_status 0 deepcover auth "$NAME"
	[[ $OUT =~ ^authentic\ +yes && $OUT != *"$challenge"* ]] || fail "saw $OUT"
	expect_status 0 deepcover info "$NAME" --json
	expect_json key "\"$KEY\""
}

anonymous_with_our_challenge() {
	certified_chip
	expect_status 0 deepcover auth "$NAME" --key "$KEY" --anonymous --challenge "$DATA" --json
	expect_json anonymous true
	expect_json challenge "\"$DATA\""
	verify_evidence ffffffffffffffff
}

clone_prints_its_evidence() {
	certified_chip
	put "$CHIP/private_key" "$DATA"
	expect_status 1 deepcover auth "$NAME" --key "$KEY" --json
	expect_json authentic false
	expect_in "$ERR" "NOT genuine: it has no certificate"
	verify_evidence "$(<"$CHIP/id")"
}

replay_fails_a_fresh_challenge() {
	certified_chip
	expect_status 0 deepcover auth "$NAME" --key "$KEY" --challenge "$DATA" --json
	put "$CHIP/replay" "$(json_hex response)"
	expect_status 0 deepcover auth "$NAME" --key "$KEY" --challenge "$DATA"
	expect_status 1 deepcover auth "$NAME" --key "$KEY"
	[[ $OUT =~ ^authentic\ +no ]] || fail "saw $OUT"
	expect_in "$ERR" "response to the challenge is wrong"
}

no_key_is_no_verdict() {
	add_chip ds28e39
	refused 3 "--no-key" auth "$NAME" --json
	refused 3 "no key is named 'absent'" auth "$NAME" --key absent
	expect_status 0 deepcover auth "$NAME" --no-key --json
	expect_json authentic null
	expect_in "$ERR" "nothing has been verified"
	[[ $OUT != *certificate* ]]
	verify_evidence "$(<"$CHIP/id")"
}

read_protected_page() {
	certified_chip memory="$BLANK$BLANK$DATA" protection=000001
	refused 3 "read-protected" auth "$NAME" --key "$KEY" --page 2
	expect_status 0 deepcover auth "$NAME" --key "$KEY" --page 2 --data "$DATA"
	expect_status 1 deepcover auth "$NAME" --key "$KEY" --page 2 --data "$BLANK"
}

bad_requests() {
	certified_chip
	put "$DEV/key" "$KEY"
	refused 2 "either --key or --no-key" auth "$NAME" --key "$KEY" --no-key
	refused 2 "--data needs --page" auth "$NAME" --data "$DATA"
	refused 2 "--challenge must be 32 bytes" auth "$NAME" --challenge 0011
	refused 2 "out of range" auth "$NAME" --page 7
	refused 2 "a key's name" auth "$NAME" --key ""
}

trouble_is_no_verdict() {
	certified_chip
	put "$CHIP/stuck" 22
	refused 3 "jammed" auth "$NAME" --key "$KEY" --json
	put "$CHIP/fault" remove
	refused 3 "cannot authenticate" auth "$NAME" --key "$KEY" --json
}

run_cases genuine anonymous_with_our_challenge clone_prints_its_evidence \
	replay_fails_a_fresh_challenge no_key_is_no_verdict read_protected_page bad_requests \
	trouble_is_no_verdict
