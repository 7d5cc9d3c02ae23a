#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The udev rules under the host's own udev: a key file is loaded once, and then only bound.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

UDEVD=/lib/systemd/systemd-udevd
FILE=/etc/deepcover/keys/max66242

# As after a boot, with a chip whose secret is $DATA. Its arrival finds no key file.
boot() {
	[[ -x $UDEVD ]] || skip "the host has no udev"
	keyctl clear @u
	rm -rf /run/deepcover $FILE
	add_chip max66242 secret="$DATA"
	udevadm settle
}

# arrives VERDICT: the chip is announced again without a key, and gets that verdict or error.
arrives() {
	put "$DEV/key" ""
	put "$DEV/uevent" add
	udevadm settle
	if [[ $1 == E* ]]; then
		expect_errno "$1" "$DEV/authentic"
	else
		expect_file "$DEV/authentic" "$1"
	fi
}

the_file_is_loaded_once() {
	boot
	put $FILE "secret"
	arrives ENOKEY
	put $FILE "secret $DATA"
	arrives 1

	keyctl add deepcover max66242 "secret $BLANK" @u
	arrives 0

	keyctl timeout %deepcover:max66242 1
	sleep 2
	arrives ENOKEY

	# As when the kernel has forgotten a key that was revoked
	keyctl clear @u
	arrives ENOKEY
}

a_key_that_root_added_first_stays() {
	boot
	put $FILE "secret $DATA"
	deepcover key add max66242 <<<"secret $BLANK"
	arrives 0
}

if [[ -x $UDEVD ]]; then
	tool=$(command -v deepcover)
	for directory in /etc /run /lib/udev/rules.d; do
		mount -t tmpfs test $directory
	done
	mkdir -p "${FILE%/*}"
	sed "s|@bindir@|${tool%/*}|" tools/packaging/60-deepcover.rules.in \
		>/lib/udev/rules.d/60-deepcover.rules
	# Like any service, it has a session keyring of its own.
	keyctl session - $UDEVD --daemon --resolve-names=never 2>/dev/null
	trap 'udevadm control --exit' EXIT
fi
run_cases the_file_is_loaded_once a_key_that_root_added_first_stays
