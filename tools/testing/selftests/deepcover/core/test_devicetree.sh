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

mount -t tmpfs run /run
/lib/systemd/systemd-udevd --daemon --resolve-names=never 2>/dev/null
run_cases a_reader_on_a_uart_gets_its_device an_i2c_node_is_probed
