#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A remote verifier needs nothing of ours: the openssl command checks the evidence.
# shellcheck source=tools/testing/selftests/deepcover/lib/harness.sh
. "${0%/*}/../lib/harness.sh"

# verify PUBLIC_KEY SIGNATURE MESSAGE, all in hex
verify() {
	local p256=3059301306072a8648ce3d020106082a8648ce3d03010703420004

	xxd -r -p <<<"$p256$1" >"$TMP/key.der"
	printf 'asn1=SEQUENCE:rs\n[rs]\nr=INTEGER:0x%s\ns=INTEGER:0x%s\n' "${2:0:64}" "${2:64}" \
		>"$TMP/signature.conf"
	openssl asn1parse -genconf "$TMP/signature.conf" -noout -out "$TMP/signature.der"
	xxd -r -p <<<"$3" | openssl dgst -sha256 -keyform DER -verify "$TMP/key.der" \
		-signature "$TMP/signature.der"
}

openssl_verifies_a_page() {
	local authority key authentic id manid page data challenge response signed

	add_chip ds28e39 awake=1 manufacturer_id=12ab memory="$(printf '%0192d' 0)c0ffee"
	authority=$(make_authority "$TMP/authority.pem")
	certify "$TMP/authority.pem"
	key=$(keyctl add deepcover "test-$$" "authority $authority" @s)
	defer keyctl invalidate "$key"
	put "$DEV/key" "test-$$"

	expect_status 0 deepcover auth "$NAME" --page 3 --json
	OUT=$(jq -r '[.authentic, .id, .manufacturer_id, .page, .data, .challenge, .response]
		     | @tsv' <<<"$OUT")
	read -r authentic id manid page data challenge response <<<"$OUT"
	expect_equal "true 12ab 3 c0ffee" "$authentic $manid $page ${data:0:6}"

	key=$(get "$DEV/public_key") signed=$id$data$challenge
	expect_output "Verified OK" verify "$key" "$response" "${signed}03ab12"
	expect_status 1 verify "$key" "$response" "${signed}0312ab"
	expect_equal "Verification failure" "$OUT"
}

run_cases openssl_verifies_a_page
