#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# $LINE_CHIPS chips go through a bay. Some fail, and the station is killed twice.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/line/station.sh
. "${BASH_SOURCE[0]%/*}/station.sh"

COUNT=${LINE_CHIPS:-20}

# passes RESULT: $CHIP goes through, and is genuine only if it has been finished.
passes() {
	local verdict

	put "$CHIP/present" 1
	await_result
	expect_equal "$1" "$RESULT"
	if [[ $1 != failed ]]; then
		put "$CLASS/$NAME/key" line
		read -r verdict <"$CLASS/$NAME/authentic"
		[[ $1$verdict == @(provisioned1|unchanged1|refused0) ]] || fail "$1, and $verdict"
	fi
	ends_as "$1"
}

ends_as() {
	expected[$(<"$CHIP/id")]=$1
	pull_chip
}

# is_killed_after WRITES
is_killed_after() {
	local tries

	put "$CHIP/present" 1
	for ((tries = 0; $(<"$CHIP/eeprom_writes") < $1; tries++)); do
		((tries < 3000)) || fail "no write: $(<"$TMP/err")"
		pause 0.02
	done
	kill -KILL "$STATION"
	wait "$STATION" || true
	ends_as interrupted
	start_station
}

# The report's row for each chip agrees with what the chip holds, and no serial is there twice.
compare_report() {
	local id result row serial gain expiry lot date memory label page good=0 rows=0
	local -A owners

	expect_status 0 deepcover report "$TMP/log"
	expect_equal id,type,result,time,runs,error,row,serial,gain,expiry,lot,date "${OUT%%$'\n'*}"
	while IFS=, read -r id _ result _ _ _ row serial gain expiry lot date; do
		expect_equal "${expected[$id]}" "$result"
		rows=$((rows + 1))
		read -r memory <"${chips[$id]}/memory"
		if [[ $result == refused ]]; then
			expect_equal " 0" "$serial $(<"${chips[$id]}/eeprom_writes")"
			continue
		fi
		[[ ! ${owners[$serial]-} ]] || fail "$id and ${owners[$serial]} have $serial"
		owners[$serial]=$id
		expect_equal "$((10#$serial + 3)) $((1000 + 10#$serial % 999))" "$row $gain"
		[[ $result == @(provisioned|unchanged) ]] || continue

		good=$((good + 1)) label="SN $serial $lot $date" page=
		while [[ $label ]]; do
			printf -v page %s%02x "$page" "'$label"
			label=${label:1}
		done
		printf -v page %s%02x%02x%s "$page${BLANK:${#page}}" $((gain % 256)) $((gain / 256)) \
			"${expiry:6}${expiry:3:2}${expiry::2}"
		expect_equal "$page" "${memory:128:${#page}}"
		expect_in "$(<"${chips[$id]}/protection")" 02020202
	done < <(sed '1d; s/"[^"]*"//g' <<<"$OUT")
	expect_equal "$COUNT" $rows
	expect_in "$ERR" "$good of $COUNT chips are good"
	[[ ${owners[$(printf %06d ${#owners[@]})]-} ]] || fail "a row was passed over"
	echo "# $COUNT chips, $good good, ${#owners[@]} rows given out" >&3
}

a_shift() {
	local i bytes again=() first
	local -A expected chips

	make_line "$COUNT"
	expect_status 0 deepcover key add line "$TMP/hsm/authority.pub"
	start_station
	for ((i = 0; i < COUNT; i++)); do
		unplugged_chip ds28e39 bus=line
		chips[$(<"$CHIP/id")]=$CHIP
		if ((i == 0)); then
			put "$CHIP/fault" none
			passes provisioned
			first=$CHIP bytes=$(<"$CHIP/wire_bytes")
		elif ((i == COUNT / 4 || i == COUNT * 3 / 4)); then
			is_killed_after $((i == COUNT / 4 ? 1 : 3))
			again+=("$CHIP")
		elif ((i % 10 == 3)); then
			put "$CHIP/protection" 000002
			passes refused
		elif ((i % 10 == 7)); then
			put "$CHIP/fault" "remove at=$((bytes * (30 + i % 23) / 100))"
			passes failed
			((i % 20 == 17)) || again+=("$CHIP")
		else
			passes provisioned
		fi
	done

	for CHIP in "${again[@]}"; do
		passes provisioned
	done
	CHIP=$first
	passes unchanged
	kill "$STATION"
	wait "$STATION" || true
	compare_report
}

run_cases a_shift 3>&1
