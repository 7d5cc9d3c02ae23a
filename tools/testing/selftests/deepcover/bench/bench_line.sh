#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The time for a chip on the line of test_line_run.sh, from the bay's first sight of it to the
# station's result. The floor is the wire's time, with the chip's waits under the strong
# pull-up, for the same steps on a bus that has no bay. It is meant for virtual time.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/line/station.sh
. "${BASH_SOURCE[0]%/*}/../line/station.sh"

CHIPS=10

# Sets $floor in microseconds.
measure_floor() {
	add_chip ds28e39
	put "/sys/bus/w1/devices/$(<"$CHIP/bus_device")/w1_master_search" 0
	floor=$(<"$CHIP/busy_us")
	expect_status 0 deepcover provision "$NAME" "${LINE[@]}"
	floor=$(($(<"$CHIP/busy_us") - floor))
	remove_chip "$CHIP"
}

# row NAME MICROSECONDS
row() {
	awk -v name="$1" -v time="$2" -v floor="$floor" 'BEGIN {
		printf "| %-52s %8.2f %8.2f %6.3f\n", name, time / 1000, floor / 1000, time / floor
	}' >&3
}

a_chip_on_the_line() {
	local floor i plugged seen state worst=0 whole=0 now

	make_line 100
	measure_floor
	start_station
	for ((i = 0; i < CHIPS; i++)); do
		unplugged_chip ds28e39 bus=line
		# The plugs are spread over the time between two looks.
		pause "0.$((101 + 20 * i))"
		put "$CHIP/present" 1
		plugged=${EPOCHREALTIME/./} state=empty
		while [[ $state == empty ]]; do
			seen=${EPOCHREALTIME/./}
			pause 0.002
			read -r state <"$BAYS/line/state"
		done
		await_result
		now=${EPOCHREALTIME/./}
		expect_equal provisioned "$RESULT"
		worst=$((now - seen > worst ? now - seen : worst))
		whole=$((whole + now - plugged))
		pull_chip
	done
	kill "$STATION"

	row "DS28E39, seen to result, the worst of $CHIPS" $worst
	row "DS28E39, plugged in to result, the mean" $((whole / CHIPS))
	((100 * worst <= 110 * floor)) || fail "the target is 1.10"
}

run_cases a_chip_on_the_line 3>&1
