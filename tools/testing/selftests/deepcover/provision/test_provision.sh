#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Provisioning: stored formats, chips that are not blank, and what is never locked.
# shellcheck disable=SC2016,SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

HIDDEN=68696464656e${BLANK:12}

commit() {
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit --json "$@"
}

# unreachable MESSAGE: both with and without --commit, and nothing is written.
unreachable() {
	local before

	before=$(writes)
	refused 3 "$1" provision "$NAME" "$MANIFEST"
	expect_status 3 deepcover provision "$NAME" "$MANIFEST" --commit --json
	expect_json result '"refused"'
	expect_equal "$before" "$(writes)"
}

# warns TEXT LINE...: the plan for that manifest
warns() {
	manifest "${@:2}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST"
	[[ $OUT == *Warning:*"$1"* ]] || fail "no warning '$1' in: $OUT"
}

sample() {
	MANIFEST=$EXAMPLES/$1.yaml
	cp "$SAMPLES/$1.yaml" "$MANIFEST"
}

sample_for_a_ds28e39() {
	local memory shape='[paths as $p | [($p | map(strings)), (getpath($p) | type)]] | unique'

	add_chip ds28e39
	sample manifest-1
	cp "$SAMPLES/log-1.jsonl" "$TMP/log"
	commit --log "$TMP/log"
	[[ $OUT != *"${HIDDEN::12}"* ]] || fail "the log shows hidden data: $OUT"

	memory=$(<"$CHIP/memory")
	expect_equal "ff00a5$HIDDEN" "${memory:58:70}"
	expect_equal "030201${BLANK::26}6c6f742037${BLANK::22}" "${memory:256:64}"
	expect_json certificate "\"${memory:192:64}${memory:128:64}\""
	expect_file "$CHIP/protection" 04110202080202
	expect_status 0 deepcover key add sample "$EXAMPLES/authority.pem.pub" --pages 3,2 \
		--constant 000102030405060708090a0b0c0d0e0f
	expect_status 0 deepcover auth "$NAME" --key sample --page 1 --data "$HIDDEN"

	# Today's line has each key of the first release's, with the same type.
	expect_output "[]" jq -cs "(first | $shape) - (last | $shape)" "$TMP/log"
	expect_output "$(<"$DEV/id")" jq -rs 'last.id' "$TMP/log"

	put "$DEV/decrement" $((0x10203))
	commit
	expect_json result '"unchanged"'
	expect_in "$OUT" "already down to $((0x10202))"
}

sample_for_a_max66242() {
	local memory log

	add_chip max66242
	sample manifest-1-max66242
	commit
	[[ $OUT != *"${HIDDEN::12}"* && $OUT != *"$(<"$CHIP/secret")"* ]] || fail "a leak: $OUT"
	memory=$(<"$CHIP/memory")
	expect_equal "$HIDDEN" "${memory:192:64}"
	expect_equal "4772c3b6c39f652032${BLANK:18}" "${memory:960}"
	expect_file "$CHIP/protection" "00000090${BLANK::24}"
	# Commands 5Ah and CCh write and protect with a MAC, and 55h and C3h without.
	log=$(<"$CHIP/log")
	[[ $log == *"i2c 5a"*"i2c cc"* && $log != *"i2c 55"* && $log != *"i2c c3"* ]] ||
		fail "the chip saw $log"
	expect_status 1 grep " perm .*temporary" /proc/keys

	commit
	expect_json result '"unchanged"'
	put "$CHIP/memory" ""
	unreachable "page 3 has the protection 'read auth', and does not prove"
}

sample_for_a_max66300() {
	local master secrets before

	add_chip max66300
	sample manifest-1-max66300
	spread "$DATA" '0x%s ' >"$EXAMPLES/bare.hex"
	commit
	expect_in "$OUT" "while slot 3 is unlocked"
	read -r _ master <"$EXAMPLES/master.key"
	secrets=$(<"$CHIP/secrets") before=$(writes)
	expect_equal "$master $DATA" "${secrets:64:64} ${secrets:192}"
	expect_file "$CHIP/protection" 00017000
	commit
	expect_equal "$before" "$(writes)"

	put "$CHIP/memory" ""
	unreachable "page 2 has the protection"
	put "$CHIP/secrets" ""
	unreachable "another secret is locked in slot 1"
}

a_ds28e39_that_cannot_get_there() {
	MANIFEST=$EXAMPLES/ds28e39.yaml
	add_chip ds28e39 protection=00000000000202
	unreachable "page 5 has the protection 'write', and does not hold"
	put "$CHIP/protection" 00020000000000
	unreachable "a certificate from this authority"
	put "$CHIP/protection" 01000000000000
	unreachable "page 0 is read-protected"
	put "$CHIP/protection" 00000004000000
	unreachable "page 3 has the protection 'eprom' for good"
	put "$CHIP/protection" 00000000000000
	put "$CHIP/counter" 1001
	unreachable "page 4 has the protection 'counter'"

	manifest "type: ds28e39" "pages: {0: {text: a}, 3: {text: a, protect: [read, eprom]}}"
	put "$CHIP/protection" 00000001
	unreachable "page 3 has the protection 'read' for good"
	MANIFEST=$EXAMPLES/max66242.yaml
	unreachable "the manifest is for a max66242"
}

a_max66242_that_cannot_get_there() {
	local lines=() page

	MANIFEST=$EXAMPLES/max66242.yaml
	add_chip max66242 secret_locked=1
	unreachable "another secret is locked"
	put "$CHIP/secret_locked" 0
	put "$CHIP/protection" 0040
	unreachable "page 1 has the protection 'write' for good"

	for page in {0..15}; do
		lines+=("  $page: {text: a, protect: read}")
	done
	manifest "type: max66242" "secret: {key: master.key}" pages: "${lines[@]}"
	unreachable "no page would stay readable"
	manifest "type: max66242" "pages: {2: {text: a}}"
	put "$CHIP/protection" 000080
	unreachable "only the secret could prove it"
}

eprom_bits_only_fall() {
	add_chip max66242 memory=63 protection=20
	manifest "type: max66242" "pages: {0: {text: d, protect: eprom}}"
	unreachable "page 0 has the protection 'eprom', and does not hold"
	manifest "type: max66242" "pages: {0: {text: a, protect: eprom}}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
	expect_in "$OUT" "PERMANENT  write page 0"
	expect_file "$DEV/pages/0/data" "61${BLANK:2}"
}

torn_pages_are_mended_and_a_certificate_is_kept() {
	local memory

	add_chip ds28e39
	manifest "type: ds28e39" "certificate: {authority: authority.pem}" "pages: {2: {hex: $DATA}}"
	commit
	memory=$(<"$CHIP/memory")
	put "$CHIP/memory" "${memory::160}"
	commit
	expect_file "$CHIP/memory" "$memory"

	put "$CHIP/memory" "${memory::96}"
	commit
	expect_in "$OUT" '"certify"'
	expect_status 0 deepcover key add torn "$EXAMPLES/authority.pem.pub"
	expect_status 0 deepcover auth "$NAME" --key torn
}

a_copied_public_key_gets_no_certificate() {
	MANIFEST=$EXAMPLES/ds28e39.yaml
	add_chip ds28e39
	put "$CHIP/public_key" "$(<"$CHIP/public_key")"
	put "$CHIP/private_key" "$DATA"
	unreachable "does not sign with the public key that it shows"
}

# The chip answers rightly until its first page has been written.
nothing_is_locked_without_a_proof() {
	add_chip ds28e39 signed_memory=00
	expect_status 3 deepcover provision "$NAME" "$EXAMPLES/ds28e39.yaml" --commit --json
	expect_json result '"failed"'
	expect_file "$CHIP/protection" 00000000000000

	add_chip max66242 signed_memory=00
	expect_status 3 deepcover provision "$NAME" "$EXAMPLES/max66242.yaml" --commit --json
	expect_json result '"failed"'
	expect_file "$CHIP/protection" "${BLANK::32}"
	expect_file "$CHIP/secret_locked" 0
}

self_defeating_settings() {
	local auth="pages: {2: {text: a, protect: auth}}"

	add_chip ds28e39
	warns "pages 5 and 6 are unlocked" "type: ds28e39" "$auth"
	warns "use two keys" "type: ds28e39" "certificate: {authority: writer.pem}" "$auth" \
		"write_authority: {key: writer.pem.pub, protect: write}"
	warns "can never be used" "type: ds28e39" "counter: {start: 0}"
	warns "all bits at 0" "type: ds28e39" "pages: {2: {text: '', protect: eprom}}"
	put "$CHIP/protection" 00000000000202
	warns "hold no public key" "type: ds28e39" "$auth"
	warns "does not name" "type: ds28e39" "pages: {5: {text: ''}}"
	add_chip max66242
	warns "the secret is unlocked" "type: max66242" "secret: {key: master.key}" "$auth"
}

without_ecdsa_in_the_kernel() {
	remove_ecdsa
	add_chip ds28e39 protection=0001
	manifest "type: ds28e39" "certificate: {authority: authority.pem, pages: [2, 3], protect: write}" \
		"pages: {1: {file: hidden.bin, protect: read}}"
	commit
	expect_file "$CHIP/protection" 00010202000000
	expect_in "$(<"$CHIP/memory")" "$HIDDEN"
	commit
	expect_json result '"unchanged"'
}

log_trouble() {
	add_chip ds28e39
	MANIFEST=$EXAMPLES/ds28e39.yaml
	refused 3 "cannot write to $TMP/no/log" provision "$NAME" "$MANIFEST" --commit --log "$TMP/no/log"
	expect_equal 0 "$(writes)"
	expect_status 3 deepcover provision "$NAME" "$MANIFEST" --log /dev/full

	printf '{"cut":' >"$TMP/log"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --log "$TMP/log" --json
	expect_json result '"planned"'
	expect_equal '{"cut":'$'\n'"$OUT" "$(<"$TMP/log")"
}

make_examples
printf hidden >"$EXAMPLES/hidden.bin"
run_cases sample_for_a_ds28e39 sample_for_a_max66242 sample_for_a_max66300 \
	a_ds28e39_that_cannot_get_there a_max66242_that_cannot_get_there eprom_bits_only_fall \
	torn_pages_are_mended_and_a_certificate_is_kept a_copied_public_key_gets_no_certificate \
	nothing_is_locked_without_a_proof self_defeating_settings log_trouble \
	without_ecdsa_in_the_kernel
