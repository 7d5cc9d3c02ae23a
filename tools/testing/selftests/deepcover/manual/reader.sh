# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What a page's commands start with, in a mount namespace of their own: a system on
# which the tool has been installed, and whose changes go with the page.

trap 'echo "$0:$LINENO: status $? from: $BASH_COMMAND" >&2' ERR

# writable DIRECTORY
writable() {
	local layer=/run/.layers/${1//\//-}

	mkdir -p "$layer"/{upper,work}
	mount -t overlay -o "lowerdir=$1,upperdir=$layer/upper,workdir=$layer/work" page "$1"
}

sudo() {
	"$@"
}

# For a line that ends in "# prints: TEXT". Any run of blanks stands for any other.
was_printed() {
	local words

	# shellcheck disable=SC2154
	echo "$printed"
	read -rd '' -a words <<<"$printed" || true
	[[ " ${words[*]} " == *" $1 "* ]] && return
	echo "$0:${BASH_LINENO[0]}: expected '$1'" >&2
	exit 1
}

# For the "sim" block of a page that needs the udev rules at work
start_udev() {
	local tool

	tool=$(command -v deepcover)
	mount -t tmpfs page /lib/udev/rules.d
	sed "s|@bindir@|${tool%/*}|" "$CHECKOUT/tools/packaging/60-deepcover.rules.in" \
		>/lib/udev/rules.d/60-deepcover.rules
	keyctl session - /lib/systemd/systemd-udevd --resolve-names=never 2>/dev/null &
	until udevadm control --ping 2>/dev/null; do
		sleep 0.1
	done
}

# For the "sim" block of a page that goes on from Getting started: authority.pem, the key
# acme, cartridge.yaml, and the genuine chip ds28e39-0 in the bay ink
after_getting_started() {
	printf '%s\n' "type: ds28e39" "certificate: {authority: authority.pem, protect: [write]}" \
		"pages: {2: {text: ACME cartridge, protect: [write]}}" >cartridge.yaml
	deepcover keygen authority authority.pem
	deepcover key add acme authority.pem.pub --use verify
	deepcover provision "$(deepcover sim add ds28e39 bus=slot)" cartridge.yaml --commit
	deepcover bay add ink --bus w1_bus_master1 --key acme
	deepcover bay wait ink genuine --timeout 5
}

mount -t tmpfs page /run
writable /etc
writable /usr/local
writable /var
mount -t tmpfs page /usr/share/doc
mkdir /usr/share/doc/deepcover
cp -r "$CHECKOUT/examples" /usr/share/doc/deepcover
