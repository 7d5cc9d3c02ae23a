#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: the first-board test names each fault, and changes nothing.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

# finds PROBLEM ADVICE [ARGUMENT...]
finds() {
	expect_status 3 deepcover check "${@:3}"
	[[ $OUT =~ problem\ [^$'\n']*"$1"[^$'\n']*$'\n'\ +-\>[^$'\n']*"$2" ]] ||
		fail "expected '$1' and '$2' in: $OUT"
}

a_sound_board() {
	local chips=() chip

	expect_status 0 deepcover key add board <<<"secret $BLANK"
	add_chip ds28e39 memory="$DATA" protection=0001
	chips+=("$CHIP")
	add_chip max66242 memory="$DATA" secret="$BLANK"
	chips+=("$CHIP")
	add_tag max66240 secret="$BLANK"
	chips+=("$CHIP" "$SIM/max66300/$(<"$CHIP/reader")")

	expect_status 0 deepcover check --key board
	expect_in "$OUT" "8 pages read, 1 read-protected"
	expect_in "$OUT" "confirmed  the layout of the signed message"
	expect_in "$OUT" "confirmed  the MAC's algorithm"
	expect_in "$OUT" "inventory: without-crc"
	[[ $OUT != *"${DATA::16}"* ]] || fail "page contents in: $OUT"
	for chip in "${chips[@]}"; do
		expect_file "$chip/eeprom_writes" 0
	done

	expect_status 0 deepcover check "$NAME" --json
	expect_json problems 0
	[[ $OUT != *"the MAC's algorithm"* && $OUT != *"family code"* ]] || fail "too much in: $OUT"
}

chips_that_break_an_assumption() {
	add_chip ds28e39 signed_memory=01
	finds "not so: the layout of the signed message" "send this report"
	add_chip max66242 replay="$DATA"
	finds "not so: the page MAC repeats" "send this report" "$NAME"
}

no_strong_pull_up() {
	add_chip ds28e39
	put "$CHIP/pullup" none
	finds "cannot read the memory" "strong pull-up" "$NAME"
}

a_stuck_zero_id() {
	new_chip ds28e39 pullup=none
	put "$CHIP/live" 1
	wait_for test -e /sys/bus/w1/devices/4d-000000000000
	finds "stuck at the zero ROM ID" "gets no strong pull-up"
}

each_master_gets_its_own_advice() {
	local bus

	add_chip ds28e39 master=ds2484 awake=1
	bus=/sys/bus/w1/devices/$(<"$CHIP/bus_device")
	put "$bus/w1_master_pullup" 0
	finds "cannot read the memory" "write 1 to w1_master_pullup" "$NAME"
	put "$bus/w1_master_pullup" 1
	put "$CHIP/time_percent" 200
	finds "cannot read the memory" "DS2484 has a strong pull-up" "$NAME"
	remove_chip "$CHIP"

	new_chip ds28e39 master=ds2482-800 time_percent=200 awake=1 live=1
	wait_for compgen -G "/sys/bus/w1/devices/4d-*"
	finds "got no device" "traffic on any channel"
	remove_chip "$CHIP"

	[[ $DEEPCOVER_KERNEL == uml* ]] || return 0
	new_chip ds28e39 master=gpio live=1
	wait_for test -e /sys/bus/w1/devices/4d-000000000000
	finds "stuck at the zero ROM ID" "w1-gpio gives the chip no strong pull-up"
}

# The fault stands for a chip that the driver's way round the clock does not reach.
a_clock_beside_a_chip_that_stays_asleep() {
	new_chip ds2415 bus=a fault=stuck_low,every=1
	put "$CHIP/live" 1
	new_chip ds28e39 id=cd0102030405a6 bus=a live=1
	wait_for test -e /sys/bus/w1/devices/cd-000000000000
	finds "stuck at the zero ROM ID" "clock talks over"
}

a_ds28e38() {
	new_chip ds28e39 device_version=0000 awake=1
	put "$CHIP/live" 1
	wait_for compgen -G "/sys/bus/w1/devices/4d-*"
	finds "got no device" "part number"
	expect_in "$OUT" "perhaps a DS28E38"
	expect_file "$CHIP/key_generations" 0
}

a_silent_reader() {
	add_chip max66300
	put "$CHIP/present" 0
	finds "cannot read the memory" "the reader is silent"
	remove_chip "$CHIP"

	new_chip max66300 transport=spi present=0
	put "$CHIP/live" 1
	wait_for test ! -e "/sys/bus/spi/devices/$(<"$CHIP/bus_device")/driver"
	finds "a max66300 that got no device" "PORTSLCT"
}

no_ecdsa() {
	remove_ecdsa
	add_chip ds28e39
	expect_status 0 deepcover check
	expect_in "$OUT" "the kernel checks signatures on its ECC library"
	expect_in "$OUT" "confirmed  the layout of the signed message"
}

missing_modules() {
	local loaded

	add_chip max66242
	rmmod deepcover_max66242
	finds "whose module is not loaded" "modprobe deepcover_max66242"
	remove_chip "$CHIP"

	mapfile -t loaded < <(grep -o '^deepcover[^ ]*' /proc/modules)
	defer modprobe -a deepcover_max66242 "${loaded[@]}"
	rmmod "${loaded[@]}"
	finds "the module deepcover is not loaded" "modprobe deepcover"
}

run_cases a_sound_board chips_that_break_an_assumption no_strong_pull_up a_stuck_zero_id a_ds28e38 \
	each_master_gets_its_own_advice a_clock_beside_a_chip_that_stays_asleep \
	a_silent_reader no_ecdsa missing_modules
