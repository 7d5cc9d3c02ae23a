#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: steps that cannot be undone.
# shellcheck disable=SC2119,SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

dry_run_then_commit() {
	add_chip ds28e39 memory="$BLANK$DATA"
	expect_status 0 deepcover protect "$NAME" 1 write
	expect_in "$OUT" "Would give"
	expect_in "$OUT" "$DATA"
	expect_in "$ERR" "DRY RUN: nothing was changed"
	expect_status 0 deepcover protect "$NAME" 1 write --json
	expect_json committed false
	expect_file "$CHIP/eeprom_writes" 0

	expect_status 0 deepcover protect "$NAME" 1 WRITE,read --expect "$DATA" --commit --json
	expect_json committed true
	expect_json needed true
	expect_equal "" "$ERR"
	expect_file "$CHIP/protection" 00030000000000

	expect_status 0 deepcover protect "$NAME" 1 read write --commit
	expect_in "$OUT" "Nothing to do"
	refused 3 "one protection already" protect "$NAME" 1 eprom
	expect_file "$CHIP/eeprom_writes" 1
}

refusals() {
	local commit

	add_chip ds28e39 memory="$DATA"
	for commit in --json --commit; do
		refused 2 "unknown protection 'wr'" protect "$NAME" 0 wr "$commit"
		refused 2 "unknown protection ''" protect "$NAME" 0 "" "$commit"
		refused 2 "'write' goes only with 'read'" protect "$NAME" 0 write eprom "$commit"
		refused 2 "is for page 4" protect "$NAME" 3 counter "$commit"
		refused 2 "goes with nothing else" protect "$NAME" 4 counter read "$commit"
		refused 2 "take only 'write'" protect "$NAME" 6 read write "$commit"
		refused 2 "volatile" protect "$NAME" 7 write "$commit"
		refused 2 "must be 32 bytes" protect "$NAME" 0 write --expect "" "$commit"
		refused 3 "not what --expect says" protect "$NAME" 0 write --expect "$BLANK" "$commit"
	done
	expect_file "$CHIP/eeprom_writes" 0
}

# The tool has its own copy of the rules, and must allow each mix that a chip takes.
every_valid_mix() {
	local mix

	add_chip ds28e39
	for mix in read write read,write eprom auth read,eprom read,auth eprom,auth \
		read,eprom,auth counter; do
		put "$CHIP/protection" 0000000000
		expect_status 0 deepcover protect "$NAME" 4 "$mix" --commit
		expect_file "$DEV/pages/4/protection" "${mix//,/ }"
	done
}

authority_pages_lock_together() {
	add_chip ds28e39 memory="$BLANK$BLANK$BLANK$BLANK$BLANK$DATA"
	refused 2 "pages 5 and 6 together" protect "$NAME" 5 write --expect "$DATA" --commit
	refused 3 "page 6 holds" protect "$NAME" 5 write --expect "$DATA$DATA" --commit
	expect_status 0 deepcover protect "$NAME" 6 write --expect "$DATA$BLANK" --commit
	[[ $OUT =~ 5\ +write\ +$DATA.*6\ +write\ +$BLANK ]] || fail "saw $OUT"
	expect_file "$CHIP/protection" 00000000000202
}

counter() {
	add_chip ds28e39
	refused 3 "not enabled" counter "$NAME"
	expect_status 0 deepcover protect "$NAME" 4 counter
	expect_in "$ERR" "warning: page 4 holds 0"
	deepcover write "$NAME" 4 "000002${BLANK:6}"
	refused 3 "fits the counter" protect "$NAME" 4 counter
	deepcover write "$NAME" 4 "000001${BLANK:6:26}${DATA:32}"
	expect_status 0 deepcover protect "$NAME" 4 counter --commit
	expect_equal "" "$ERR"

	expect_output 65536 deepcover counter "$NAME"
	expect_output 65535 deepcover counter "$NAME" --decrement-from 65536
	refused 3 "not what was expected" counter "$NAME" --decrement-from 65536
	refused 2 "must be a number" counter "$NAME" --decrement-from -1
	expect_status 0 deepcover counter "$NAME" --json
	expect_json counter 65535
	put "$CHIP/counter" 0
	refused 3 "at zero" counter "$NAME" --decrement-from 0
}

disable() {
	local id

	add_chip ds28e39
	id=$(<"$CHIP/id")
	refused 2 "by its ID" disable "$NAME" --commit
	refused 2 "by its ID" disable "/dev/$NAME" --commit
	expect_status 0 deepcover disable "$id"
	expect_in "$OUT" "Would disable ds28e39 $id"
	expect_in "$ERR" "DRY RUN: nothing was changed"
	refused 2 "must be 8 bytes" disable "$id" --sequence-file - --commit <<<0011
	refused 3 "cannot disable" disable "$id" --sequence-file - --commit <<<"${DATA:48}"
	expect_file "$CHIP/disabled" 0

	expect_status 0 deepcover disable "$id" --commit --json
	expect_json committed true
	expect_file "$CHIP/disabled" 1
}

run_cases dry_run_then_commit refusals every_valid_mix authority_pages_lock_together counter \
	disable
