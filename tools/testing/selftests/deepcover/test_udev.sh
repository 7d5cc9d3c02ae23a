#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The udev rules under the host's own udev: a key file is loaded once, and then only bound.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib-tool.sh
. "${BASH_SOURCE[0]%/*}/lib-tool.sh"

UDEVD=/lib/systemd/systemd-udevd
FILE=/etc/deepcover/keys/max66242

# As after a boot, with a key file that trusts the secret $DATA
boot() {
	[[ -x $UDEVD ]] || skip "the host has no udev"
	keyctl clear @u
	rm -rf /run/deepcover
	put $FILE "secret $DATA"
}

# plug VERDICT: a chip with the secret $DATA arrives, and gets that verdict or error.
plug() {
	add_chip max66242 secret="$DATA"
	udevadm settle
	if [[ $1 == E* ]]; then
		expect_errno "$1" "$DEV/authentic"
	else
		expect_file "$DEV/authentic" "$1"
	fi
}

rotation_lasts() {
	boot
	plug 1
	keyctl add deepcover max66242 "secret $BLANK" @u
	plug 0
}

rotation_before_the_first_chip_lasts() {
	boot
	deepcover key add max66242 <<<"secret $BLANK"
	plug 0
}

expiry_lasts() {
	boot
	plug 1
	keyctl timeout %deepcover:max66242 1
	sleep 2
	plug ENOKEY
}

revocation_lasts_until_root_adds_the_key() {
	boot
	plug 1
	keyctl revoke %deepcover:max66242
	# The kernel has forgotten the key by then.
	keyctl clear @u
	plug ENOKEY

	deepcover key add max66242 $FILE
	udevadm trigger --settle --action=add --subsystem-match=deepcover
	expect_file "$DEV/authentic" 1
}

a_bad_file_is_tried_again() {
	boot
	put $FILE "secret"
	plug ENOKEY
	put $FILE "secret $DATA"
	plug 1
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
run_cases rotation_lasts rotation_before_the_first_chip_lasts expiry_lasts \
	revocation_lasts_until_root_adds_the_key a_bad_file_is_tried_again
