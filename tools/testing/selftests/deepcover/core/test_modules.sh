#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Loading and unloading the DS28E39 driver, with and without a chip on the bus.
# shellcheck source=tools/testing/selftests/deepcover/lib/harness.sh
. "${0%/*}/../lib/harness.sh"

unload_driver() {
	defer modprobe deepcover-ds28e39
	rmmod deepcover_ds28e39
}

a_chip_loads_its_driver() {
	local family

	for family in 4d cd; do
		unload_driver
		add_chip ds28e39 id="${family}0102030405a6"
		expect_file "$DEV/type" ds28e39
		remove_chip "$CHIP"
	done
}

reload_with_a_chip_present() {
	add_chip ds28e39 counter=7
	unload_driver
	[[ ! -e $DEV && ! -e /dev/$NAME ]] || fail "$NAME outlived its driver"
	modprobe deepcover-ds28e39
	wait_for find_device
	expect_file "$DEV/counter" 7
}

reload_after_the_chip_lost_power() {
	add_chip ds28e39 counter=7
	unload_driver
	put "$CHIP/power_cycle" 1
	modprobe deepcover-ds28e39 wait_percent=200
	defer put /sys/module/deepcover_ds28e39/parameters/wait_percent 100
	expect_file /sys/module/deepcover_ds28e39/parameters/wait_percent 200
	wait_for find_device
	expect_file "$DEV/counter" 7
}

an_open_file_holds_only_the_core() {
	local fd users

	add_chip ds28e39
	exec {fd}<"/dev/$NAME"
	unload_driver
	users=$(</sys/module/deepcover/refcnt)
	exec {fd}<&-
	(($(</sys/module/deepcover/refcnt) < users)) || fail "the file did not hold the core"
}

run_cases a_chip_loads_its_driver reload_with_a_chip_present reload_after_the_chip_lost_power \
	an_open_file_holds_only_the_core
