#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: following chips as they come and go, with monitor and provision --watch.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

monitor_gives_verdicts() {
	local first

	expect_status 0 deepcover key add line <<<"secret $DATA"
	add_chip max66242 secret="$DATA"
	first="$NAME   max66242  $(<"$DEV/id")"
	start monitor --key line --limit 5
	remove_chip "$CHIP"
	add_chip max66242
	add_chip max66242 protection="$(printf '80%.0s' {1..16})"
	add_chip max66300
	expect_status 0 wait $TOOL

	has_lines 5
	[[ ${LINES_OUT[0]} == ????-??-??T??:??:??Z" present $first genuine" ]]
	[[ ${LINES_OUT[1]} == *" removed $first" ]]
	[[ ${LINES_OUT[2]} == *" added "*" NOT genuine" ]]
	[[ ${LINES_OUT[3]} == *" added "*" no verdict" ]]
	[[ ${LINES_OUT[4]} == *" added "*" max66300 "*" not for this key" ]]
}

monitor_follows_a_tag() {
	local uid

	start monitor --json
	add_tag max66240
	uid=$(<"$DEV/uid")
	wait_for has_lines 2
	remove_chip "$CHIP"
	put "${DEV%/*}/scan" 1
	wait_for has_lines 3
	kill -INT $TOOL
	expect_status 0 wait $TOOL
	expect_output $'added null\n'"added $uid"$'\n'"removed $uid" \
		jq -r '"\(.event) \(.uid)"' "$TMP/out"
}

a_production_line() {
	local station other good bad

	add_chip max66242
	station=$CHIP
	start provision --watch "$EXAMPLES/max66242.yaml" --commit --log "$TMP/log" --limit 3
	add_chip max66300
	other=$CHIP
	add_chip max66242 secret_locked=1
	bad=$(<"$DEV/id")
	add_chip max66242
	good=$(<"$DEV/id")
	wait_for has_lines 2
	put "$CHIP/live" 0
	put "$CHIP/live" 1
	expect_status 3 wait $TOOL

	expect_output "$bad refused"$'\n'"$good provisioned"$'\n'"$good unchanged" \
		jq -r '"\(.id) \(.result)"' "$TMP/log"
	expect_file "$CHIP/secret_locked" 1
	expect_file "$station/eeprom_writes" 0
	expect_file "$other/eeprom_writes" 0
	expect_in "$(<"$TMP/err")" "was here before"
}

# Each step takes long enough for the signal to come in the middle.
a_signal_lets_the_chip_be_finished() {
	start provision --watch "$EXAMPLES/ds28e39.yaml" --commit
	add_chip ds28e39
	until (($(<"$CHIP/eeprom_writes"))); do
		sleep 0.2
	done
	kill -TERM $TOOL
	expect_status 0 wait $TOOL
	expect_file "$CHIP/protection" 02020210080202
}

watching_without_commit_is_a_dry_run() {
	start provision --watch "$EXAMPLES/max66242.yaml" --limit 1
	add_chip max66242
	expect_status 0 wait $TOOL
	expect_in "$(<"$TMP/out")" "$(<"$DEV/id") planned"
	expect_equal 0 "$(writes)"
}

monitor_sees_a_swap_without_a_bay() {
	expect_status 0 deepcover key add line <<<"secret $DATA"
	add_chip max66242 secret="$DATA"
	put "$DEV/key" line
	start monitor --limit 2 --timeout 60
	put "$CHIP/secret" "$BLANK"
	expect_status 0 wait $TOOL
	has_lines 2
	[[ ${LINES_OUT[0]} == *" present "*[0-9a-f]" genuine" ]]
	[[ ${LINES_OUT[1]} == *" changed "*" NOT genuine" ]]
}

monitor_sees_a_swap_in_a_bay() {
	local genuine

	POINT=$(make_authority "$TMP/authority.pem")
	expect_status 0 deepcover key add line <<<"authority $POINT"
	unplugged_chip ds28e39 bus=line
	certify "$TMP/authority.pem"
	genuine=$CHIP
	unplugged_chip ds28e39 bus=line id="$(<"$CHIP/id")" memory="$(<"$CHIP/memory")"
	add_bay line --key line
	start monitor --json --limit 2 --timeout 60
	put "$genuine/present" 1
	wait_for has_lines 1
	becomes line genuine
	put "$genuine/present" 0
	put "$CHIP/present" 1
	expect_status 0 wait $TOOL
	expect_output $'added true\nreseated false' jq -r '"\(.event) \(.authentic)"' "$TMP/out"
}

# a_reseated_chip_is_tried_again TYPE ATTRIBUTE BAD GOOD
a_reseated_chip_is_tried_again() {
	unplugged_chip "$1" "$2=$3"
	add_bay line
	start provision --watch "$EXAMPLES/$1.yaml" --commit --json --limit 3 --timeout 30
	put "$CHIP/present" 1
	wait_for has_lines 1
	sleep 2
	put "$CHIP/$2" "$4"
	put "$CHIP/power_cycle" 1
	expect_status 3 wait $TOOL
	expect_output $'refused\nprovisioned' jq -r .result "$TMP/out"
}

a_reseated_ds28e39_is_tried_again() {
	a_reseated_chip_is_tried_again ds28e39 protection 02020000000000 00000000000000
}

a_reseated_max66242_is_tried_again() {
	a_reseated_chip_is_tried_again max66242 secret_locked 1 0
}

make_examples
run_cases monitor_gives_verdicts monitor_follows_a_tag a_production_line \
	a_signal_lets_the_chip_be_finished watching_without_commit_is_a_dry_run \
	monitor_sees_a_swap_without_a_bay monitor_sees_a_swap_in_a_bay \
	a_reseated_ds28e39_is_tried_again a_reseated_max66242_is_tried_again
