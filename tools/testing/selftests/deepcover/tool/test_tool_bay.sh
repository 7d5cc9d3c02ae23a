#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: bays, and the files that describe them.
# shellcheck disable=SC2119,SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

# An empty bay "ink" on I2C, whose key trusts $CHIP
ink_bay() {
	expect_status 0 deepcover key add ink <<<"secret $DATA"
	unplugged_chip max66242 secret="$DATA" "$@"
	add_bay ink --key ink --address "$(<"$CHIP/address")"
}

a_chip_comes_and_goes() {
	local id

	ink_bay address=0x21
	id=$(<"$CHIP/id")
	refused 3 "bay ink is empty" bay wait ink genuine --timeout 0.2
	refused 3 "bay ink has no chip" auth ink
	put "$CHIP/present" 1
	becomes ink genuine
	expect_status 0 deepcover bay list --json
	expect_output "ink genuine null $id 1 $BUS 0x21 ink false" jq -r \
		'.[] | "\(.bay) \(.state) \(.reason) \(.id) \(.insertions) \(.bus) \(.key) \(.sealed)"' \
		<<<"$OUT"
	expect_status 0 deepcover auth ink
	refused 2 "by its ID" disable ink

	expect_status 0 deepcover key add other <<<"secret $BLANK"
	expect_status 0 deepcover bay key ink other
	expect_in "$OUT" "reason=bad_response"
	refused 1 "rejected (bad_response)" bay wait ink genuine --timeout 0

	expect_status 0 deepcover sim set ink present=0
	becomes ink empty
	expect_status 0 deepcover bay remove ink
	refused 3 "no such bay" bay wait ink empty
	refused 3 "no such bay" bay remove ink
}

a_reader_has_many_names() {
	local reader

	expect_status 0 deepcover key add door <<<"secret $DATA"
	add_chip max66300
	reader=$NAME
	for BUS in "$reader" "/dev/$reader" "$(<"$CHIP/id")"; do
		remove_bay door
		add_bay door --key door
		expect_file $BAYS/door/bus "$reader"
	done
	expect_status 0 deepcover sim add max66240 reader="$reader" secret="$DATA"
	defer deepcover sim remove "$OUT"
	becomes door genuine
	refused 2 "not a reader" bay add other --bus "$(<$BAYS/door/id)"
}

a_failure_leaves_no_bay() {
	expect_status 0 deepcover key add ink <<<"secret $DATA"
	unplugged_chip ds28e39
	refused 2 "give --bus" bay add a
	refused 2 "cannot be a bay's name" bay add "a b" --bus "$BUS"
	refused 2 "is not a bus" bay add a --bus spi0
	refused 3 "no such bus" bay add a --bus i2c-99
	refused 2 "only with an I2C bus" bay add a --bus "$BUS" --address 0x19
	refused 2 "7-bit address" bay add a --bus i2c-0 --address 0x80
	refused 3 "no key is named" bay add a --bus "$BUS" --key nobody
	refused 3 "another kind of chip" bay add a --bus "$BUS" --key ink
	expect_output "[]" deepcover bay list --json

	add_bay a
	refused 3 "called a already" bay add a --bus "$BUS"
	refused 3 "has the place" bay add b --bus "$BUS"
	refused 2 "is not a bay's state" bay wait a ready
	refused 2 "--timeout takes" bay wait a empty --timeout 1s
	refused 3 "has no key" bay seal a --commit
	expect_status 0 deepcover bay key a --no-key
	expect_file $BAYS/a/sealed 0
}

a_seal_is_a_dry_run() {
	ink_bay
	expect_status 0 deepcover bay seal ink
	expect_in "$ERR" "DRY RUN"
	expect_file $BAYS/ink/sealed 0
}

watch_runs_a_program() {
	local id

	ink_bay
	id=$(<"$CHIP/id")
	cat >"$TMP/hook" <<-EOF
		#!/bin/sh
		echo "\$DEEPCOVER_BAY \$DEEPCOVER_STATE \$DEEPCOVER_ID \$DEEPCOVER_INSERTIONS" >>$TMP/told
		exit 1
	EOF
	chmod +x "$TMP/hook"
	start bay watch ink --exec "$TMP/hook" --json --limit 4
	put "$CHIP/present" 1
	wait_for has_lines 3
	put "$CHIP/present" 0
	expect_status 0 wait $TOOL
	expect_equal "$(printf 'ink %s\n' "empty  0" "checking $id 1" "genuine $id 1" "empty  1")" \
		"$(<"$TMP/told")"
	expect_output "present changed changed changed " jq -j '.event + " "' "$TMP/out"

	expect_status 0 deepcover bay watch --timeout 0.1
	[[ $OUT == *" ink "*" empty "* ]]
	expect_status 3 deepcover bay watch --exec "$TMP/missing"
	expect_in "$ERR" "cannot run"
	refused 3 "no such bay" bay watch other
}

check_and_sim_know_bays() {
	certified_chip
	BUS=$(<"$CHIP/bus_device")
	add_bay probe --key "$KEY"
	expect_in "$OUT" genuine
	expect_output "$(<"$CHIP/id")" deepcover sim get probe id
	add_chip max66242
	BUS=$(<"$CHIP/bus_device")
	add_bay ink
	expect_status 0 deepcover check
	expect_in "$OUT" "unproved (no_key)"

	keyctl revoke "%deepcover:$KEY"
	expect_status 3 deepcover check
	expect_in "$OUT" "unproved (key_revoked)"
}

sim_adds_to_a_bay() {
	local type

	for type in ds28e39 max66242; do
		unplugged_chip $type bus=$type
		add_bay $type
		expect_status 0 deepcover sim add $type bus=$type
		wait_for test "$BAYS/$type/chip" -ef "$CLASS/$OUT"
		expect_status 0 deepcover sim remove $type
		becomes $type empty
	done
}

files_as_people_save_them() {
	local text='"bus":"i2c-7","address":33,"key":"a#b","recheck_interval_ms":0,"sealed":true'

	printf '\xef\xbb\xbf; ink\r\n\r\n BUS = i2c-7 # left\r\naddress=0x21\r\nkey="a#b"\r\n%s\r\n%s' \
		recheck_interval_ms=0 sealed=yes >"$TMP/ink"
	expect_output "[{\"bay\":\"ink\",$text,\"result\":\"valid\"}]" \
		deepcover bay load --test --json "$TMP/ink"
	expect_output "ink          waiting for i2c-7" deepcover bay load "$TMP/ink"

	while IFS='|' read -r text message; do
		printf %b "$text" >"$TMP/ink"
		refused 2 "$message" bay load "$TMP/ink"
	done <<-'EOF'
		|sets nothing
		bus=i2c-0\nseald=1|ink:2: a line starts with
		bus=i2c-0\nbus=i2c-1|ink:2: bus is given twice
		key=|has no value
		key="a|quotes
		bus=w1|is not a bus
		bus=w1_bus_master1\naddress=0x19|only with an I2C bus
		poll_interval_ms=5|goes from 10
		sealed=2|must be 0 or 1
	EOF
}

load_is_idempotent() {
	unplugged_chip max66242 secret="$DATA"
	put "$CHIP/present" 1
	defer remove_bay ink
	printf '%s\n' "bus=$BUS" key=loaded sealed=1 >"$TMP/ink"
	refused 3 "no key is named" bay load "$TMP/ink"
	expect_file $BAYS/ink/reason no_key
	expect_file $BAYS/ink/sealed 0

	expect_status 0 deepcover key add loaded <<<"secret $DATA"
	printf '%s\n' "bus=$BUS" key=loaded >"$TMP/ink"
	expect_status 0 deepcover bay load "$TMP/ink"
	expect_status 0 deepcover bay load "$TMP/ink"
	expect_file $BAYS/ink/state genuine
	expect_file $BAYS/ink/insertions 1

	echo address=0x20 >>"$TMP/ink"
	refused 3 "bay remove ink" bay load "$TMP/ink"
	put "$TMP/ink" recheck_interval_ms=500
	expect_status 0 deepcover bay load "$TMP/ink"
	expect_file $BAYS/ink/recheck_interval_ms 500
}

run_cases a_chip_comes_and_goes a_reader_has_many_names a_failure_leaves_no_bay \
	a_seal_is_a_dry_run watch_runs_a_program check_and_sim_know_bays sim_adds_to_a_bay \
	files_as_people_save_them load_is_idempotent
