#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Provisioning gives a chip its certificate or secret last, and checks first what it can.
# shellcheck disable=SC2016,SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

REGION=726567696f6e2032${BLANK:16}

# commits STATUS STEPS: the run has these steps. A star marks those that are permanent.
commits() {
	expect_status "$1" deepcover provision "$NAME" "$MANIFEST" --commit --json
	expect_equal "$2" "$(jq -r '[.steps[] | (if .throwaway then "throwaway" else .action end) +
		(.pages // [] | join(",")) + (if .permanent then "*" else "" end)] | join(" ")' <<<"$OUT")"
}

the_certificate_comes_last() {
	MANIFEST=$EXAMPLES/ds28e39.yaml
	add_chip ds28e39
	commits 0 "write2 write3 write4 write5 write6 prove protect2* protect3* protect4* protect5,6* certify0,1 protect0* protect1*"
}

a_certificate_that_locks_with_data() {
	manifest "type: ds28e39" "certificate: {authority: authority.pem, pages: [0, 6], protect: write}" \
		"pages: {2: {text: a, protect: write}, 5: {text: b, protect: write}}"
	add_chip ds28e39
	commits 0 "write2 write5 prove protect2* certify0,6 protect0* protect5,6*"
	expect_in "$OUT" "genuine before the data in page 5 is locked"
}

the_secret_comes_last() {
	MANIFEST=$EXAMPLES/max66242.yaml
	add_chip max66242
	commits 0 "throwaway write0 write1 prove protect0* protect1* install_secret lock_secret*"
	expect_status 1 grep " perm .*temporary" /proc/keys

	MANIFEST=$EXAMPLES/max66300.yaml
	add_chip max66300
	commits 0 "write0 prove protect0* install_secret lock_secret*"
}

a_secret_alone_needs_no_throwaway() {
	manifest "type: max66242" "secret: {key: master.key, lock: true}"
	add_chip max66242
	commits 0 "install_secret prove lock_secret*"
}

bits_are_cleared_only_after_the_proof() {
	manifest "type: max66242" "secret: {key: master.key}" \
		"pages: {0: {text: b}, 1: {text: a, protect: eprom}}"
	add_chip max66242 memory="${BLANK}63" protection=0020 signed_memory=00
	commits 3 "throwaway write0 prove write1* install_secret"
	expect_file "$DEV/pages/1/data" "63${BLANK:2}"
}

# Anyone can give a reject their own secret, and then change its pages with 'auth'.
a_reject_that_was_tampered_with() {
	manifest "type: max66242" "secret: {key: master.key, lock: true}" \
		"pages: {1: {text: a, protect: auth}, 2: {text: region 2, protect: [read, write]}}"
	add_chip max66242 memory="$BLANK$DATA$DATA" protection=0010c0
	expect_status 0 deepcover provision "$NAME" "$MANIFEST"
	expect_in "$OUT" "page 2 is read-protected, so it can be checked only after"
	expect_equal 0 "$(writes)"

	commits 3 "throwaway write1 install_secret prove lock_secret*"
	expect_json result '"refused"'
	expect_in "$ERR" "page 2 has the protection 'read write', and does not prove"
	expect_equal 1 "$(writes)"
	expect_file "$CHIP/secret_locked" 0

	put "$CHIP/memory" "$BLANK$DATA$REGION"
	commits 0 "throwaway write1 install_secret prove lock_secret*"
	expect_file "$DEV/pages/1/data" "61${BLANK:2}"
}

each_chip_has_its_own_throwaway() {
	local first

	MANIFEST=$EXAMPLES/max66242.yaml
	add_chip max66242 secret="$DATA" signed_memory=00
	expect_status 3 deepcover provision "$NAME" "$MANIFEST" --commit
	first=$(<"$CHIP/secret")
	[[ $first != "$DATA" && $OUT$ERR != *"$first"* ]]
	put "$CHIP/memory" ""
	expect_status 3 deepcover provision "$NAME" "$MANIFEST" --commit
	[[ $(<"$CHIP/secret") != "$first" ]]
	expect_status 1 grep " perm .*temporary" /proc/keys
}

a_banned_chip_is_not_touched() {
	add_chip max66242
	echo "secret $DATA ban $(<"$CHIP/id")" >"$EXAMPLES/bans.key"
	manifest "type: max66242" "secret: {key: bans.key}" "pages: {0: {text: a, protect: write}}"
	expect_status 3 deepcover provision "$NAME" "$MANIFEST" --commit --json
	expect_in "$ERR" "the key in bans.key bans it"
	expect_json result '"refused"'
	expect_equal 0 "$(writes)"
}

# The first release locked the certificate or the secret before the data.
half_done_in_the_old_order() {
	MANIFEST=$EXAMPLES/ds28e39.yaml
	add_chip ds28e39 protection=02
	certify "$EXAMPLES/authority.pem"
	commits 0 "write2 write3 write4 write5 write6 prove protect2* protect3* protect4* protect5,6* protect1*"

	echo "secret $DATA" >"$EXAMPLES/plain.key"
	manifest "type: max66242" "secret: {key: plain.key, lock: true}" "pages: {0: {text: a, protect: write}}"
	add_chip max66242 secret="$DATA"
	commits 0 "write0 prove protect0* lock_secret*"
	put "$CHIP/protection" 00
	commits 0 "prove protect0*"
}

make_examples
run_cases the_certificate_comes_last a_certificate_that_locks_with_data the_secret_comes_last \
	a_secret_alone_needs_no_throwaway bits_are_cleared_only_after_the_proof \
	a_reject_that_was_tampered_with each_chip_has_its_own_throwaway \
	a_banned_chip_is_not_touched half_done_in_the_old_order
