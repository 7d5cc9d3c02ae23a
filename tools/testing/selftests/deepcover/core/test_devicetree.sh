#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# With nothing but the nodes of test_devicetree.dts to go by, udev loads the drivers.
# shellcheck source=tools/testing/selftests/deepcover/lib/harness.sh
. "${0%/*}/../lib/harness.sh"

# coldplug SUBSYSTEM: what udev does at boot, starting with none of our modules.
coldplug() {
	local name _

	while read -r name _; do
		[[ $name != deepcover* ]] || echo "$name"
	done </proc/modules | xargs -r rmmod
	[[ ! -e $CLASS ]] || fail "the core is still loaded"
	udevadm trigger --action=add --subsystem-match="$1"
}

a_reader_on_a_uart_gets_its_device() {
	coldplug serial
	wait_for test -e "$CLASS/deepcover0/id"
	expect_file "$CLASS/deepcover0/type" max66300
	expect_file "$CLASS/deepcover0/afe" 02004873
	expect_output "the peer" xxd -r -p "$CLASS/deepcover0/id"
	[[ $(realpath "$CLASS/deepcover0/device/of_node") == */pl011@9000000/reader ]] ||
		fail "the device is not the one in the tree"
	udevadm settle
}

probed() {
	[[ $(dmesg) == *"-0019: "*"$1"* ]]
}

an_i2c_node_is_probed() {
	dmesg -C
	coldplug platform
	wait_for probed "not a MAX66242"
	udevadm settle
	[[ ! -e $CLASS/deepcover0 ]] || fail "an empty bus got a device"
}

BAYS=/sys/class/deepcover_bay
BATTERY=/sys/class/power_supply/deepcover-battery

reads() {
	[[ -e $1 && $(<"$1") == "$2" ]]
}

bays_find_their_buses() {
	dmesg -C
	coldplug platform
	udevadm settle
	wait_for reads "$BAYS/probe/state" empty
	[[ $(<"$BAYS/probe/bus") == i2c-*0x1a ]] || fail "the bay is on $(<"$BAYS/probe/bus")"
	wait_for reads "$BAYS/field/reason" no_bus
	udevadm trigger --action=add --subsystem-match=serial
	wait_for reads "$BAYS/field/state" empty

	expect_output $'cartridge\nfield\nprobe' ls "$BAYS"
	[[ $(dmesg) == *"bay-4: "*"i2c-bus"* && $(dmesg) == *"bay-5: "*"i2c-bus"* ]] ||
		fail "the log does not say what is wrong with the nodes"
}

a_cartridge_reaches_the_battery() {
	wait_for reads "$BAYS/cartridge/reason" no_bus
	modprobe -a deepcover-sim deepcover-ds28e39
	# The pull-up pin of this machine does not reach the simulated wire.
	new_chip ds28e39 memory=41636d65 pullup=resistor live=1
	keyctl add deepcover acme "device $(<"$CHIP/public_key")" @s
	put "$BAYS/cartridge/key" acme
	wait_for reads "$BATTERY/model_name" Acme
	expect_file "$BAYS/cartridge/state" genuine
	expect_file "$BATTERY/authentic" 1

	put "$CHIP/present" 0
	wait_for reads "$BATTERY/authentic" 0
}

mount -t tmpfs run /run
/lib/systemd/systemd-udevd --daemon --resolve-names=never 2>/dev/null
run_cases a_reader_on_a_uart_gets_its_device an_i2c_node_is_probed bays_find_their_buses \
	a_cartridge_reaches_the_battery
