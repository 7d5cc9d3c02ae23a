#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The udev rules under the host's own udev: key files, bay files, and the example for systemd.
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

a_removed_key_stays_away() {
	boot
	put $FILE "secret $DATA use=verify ban $(<"$DEV/id")"
	arrives 0
	deepcover key remove max66242
	arrives ENOKEY

	# Before its file has been loaded
	rm -r /run/deepcover
	deepcover key remove max66242
	arrives ENOKEY
}

# bay_file NAME LINE...: the bay gets that file until the case ends. The bus comes later.
bay_file() {
	[[ -x $UDEVD ]] || skip "the host has no udev"
	keyctl clear @u
	rm -rf /run/deepcover
	defer remove_bay "$1"
	defer udevadm settle
	defer rm "/etc/deepcover/bays/$1"
	printf '%s\r\n' "${@:2}" >"/etc/deepcover/bays/$1"
}

# The chip is there before its bay, and the rule has another key for its type.
a_bay_comes_with_its_adapter() {
	unplugged_chip max66242
	remove_chip "$CHIP"
	bay_file ink "# The ink" "bus = $BUS" "key=ink" "poll_interval_ms=100"
	put /etc/deepcover/keys/ink "secret $DATA"
	put $FILE "secret $BLANK"
	new_chip max66242 secret="$DATA" client=0
	put "$CHIP/live" 1
	udevadm settle
	becomes ink genuine
	expect_file $BAYS/ink/poll_interval_ms 100
	expect_file $BAYS/ink/chip/key ink

	put $BAYS/ink/chip/uevent add
	udevadm settle
	expect_file $BAYS/ink/chip/authentic 1

	# Another event must not undo a rotation.
	keyctl add deepcover ink "secret $BLANK" @u
	put $BAYS/ink/uevent add
	udevadm settle
	becomes ink rejected
}

a_bay_comes_with_its_reader() {
	local id

	new_chip max66300
	id=$(<"$CHIP/id")
	bay_file door "bus=$id" "key=door"
	put /etc/deepcover/keys/door "secret $DATA"
	put "$CHIP/live" 1
	new_chip max66240 reader="${CHIP##*/}" secret="$DATA"
	put "$CHIP/live" 1
	wait_for test -d $BAYS/door
	becomes door genuine
}

# udev_says NAME=VALUE: about the bay of the example
udev_says() {
	udevadm settle
	expect_status 0 udevadm info --query=property $BAYS/cartridge
	expect_in "$OUT" "$1"
}

the_example_follows_the_bay() {
	unplugged_chip ds28e39
	remove_chip "$CHIP"
	bay_file cartridge "$(sed "s/w1_bus_master1/$BUS/" examples/systemd/cartridge)"
	deepcover keygen authority "$TMP/authority.pem"
	cat "$TMP/authority.pem.pub" - <<<use=verify >/etc/deepcover/keys/acme
	unplugged_chip ds28e39
	certify "$TMP/authority.pem"
	udev_says SYSTEMD_READY=0

	put "$CHIP/present" 1
	becomes cartridge genuine
	expect_in "$(<$BAYS/cartridge/trust)" use=verify
	udev_says SYSTEMD_READY=1
	udev_says SYSTEMD_WANTS=cartridge.service
	[[ $OUT =~ SYSTEMD_ALIAS=([^$'\n']*) ]]
	grep -qxF "BindsTo=$(systemd-escape --path --suffix=device "${BASH_REMATCH[1]}")" \
		examples/systemd/cartridge.service

	put "$CHIP/present" 0
	becomes cartridge empty
	udev_says SYSTEMD_READY=0
	expect_status 0 systemd-analyze verify --man=no examples/systemd/cartridge.service
	[[ $ERR != *cartridge* ]] || fail "$ERR"
}

if [[ -x $UDEVD ]]; then
	tool=$(command -v deepcover)
	for directory in /etc /run /lib/udev/rules.d; do
		mount -t tmpfs test $directory
	done
	mkdir -p "${FILE%/*}" /etc/deepcover/bays
	cp examples/systemd/70-cartridge.rules /lib/udev/rules.d
	sed "s|@bindir@|${tool%/*}|" tools/packaging/60-deepcover.rules.in \
		>/lib/udev/rules.d/60-deepcover.rules
	# Like any service, it has a session keyring of its own.
	keyctl session - $UDEVD --daemon --resolve-names=never 2>/dev/null
	trap 'udevadm control --exit' EXIT
fi
run_cases the_file_is_loaded_once a_key_that_root_added_first_stays a_removed_key_stays_away \
	a_bay_comes_with_its_adapter a_bay_comes_with_its_reader the_example_follows_the_bay
