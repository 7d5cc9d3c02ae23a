#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# test_manual.sh [PAGE...]: the commands of the README, of Getting started and of each
# how-to page work as they are written. PAGE is a file; VERBOSE=1 shows what they print.
#
# A page's "code-block:: sh" blocks run in order, in one "bash -e" that starts in an
# empty directory, with no chip, bay or key. A comment block ".. sim:" runs too, and
# does what the reader would do by hand. A line that ends in "# prints: TEXT" must
# print those words. In the README, the blocks are "```sh" and "<!-- sim:".
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

HERE=$(realpath "${BASH_SOURCE[0]%/*}")
export CHECKOUT=$PWD

# These need the host, the network, a board or a TPM, so the virtual machine cannot run them.
# shellcheck disable=SC2016,SC2089,SC2090
export NOT_RUN='make demo
make test
tools/testing/vm
make deb
sudo apt install ./build/deb/*.deb
sudo adduser "$USER" deepcover
sudo cp /usr/share/deepcover/overlays/*.dtbo /boot/firmware/overlays
echo dtoverlay=deepcover-ds28e39-ds2484 | sudo tee -a /boot/firmware/config.txt
sudo reboot
sudo dpkg-reconfigure deepcover-dkms
keyctl add trusted wrap "new 32 keyhandle=0x81000001" @u
keyctl pipe %trusted:wrap > wrap.blob
keyctl add trusted wrap "load $(cat wrap.blob) keyhandle=0x81000001" @u'

# Takes away what a page has left. A sealed bay stays, but loses its chips.
clear_machine() {
	local bay

	for bay in "$BAYS"/*; do
		[[ ! -d $bay || $(<"$bay/sealed") == 1 ]] || remove_bay "${bay##*/}"
	done
	# A reader cannot go before its tags.
	rmdir "$SIM"/*/*/ 2>/dev/null || rmdir "$SIM"/*/*/ 2>/dev/null
	keyctl clear @u
}

# follow PAGE
follow() {
	local script status=0

	script=$(awk -f "$HERE/commands.awk" "$1" 2>&3)
	mkdir "$TMP/home"
	cd "$TMP/home" || exit
	defer clear_machine
	# timeout leads a process group, which has whatever the page leaves running.
	HOME=$PWD timeout 1800 unshare --mount bash -ec ". ${HERE@Q}/reader.sh; $script" "$1" \
		</dev/null &
	wait $! || status=$?
	kill -KILL -- -$! 2>/dev/null || true
	((status == 0)) || fail "$1 stopped with status $status"
	[[ ! ${VERBOSE-} ]] || sed 's/^/# /' "$TMP/.log" >&3
}

each_exception_is_in_a_page() {
	local command

	while read -r command; do
		grep -qF -- "$command" "${pages[@]}" || fail "no page has '$command'"
	done <<<"$NOT_RUN"
}

pages=("$@") cases=() last=()
if ((!$#)); then
	pages=(README.md Documentation/deepcover/{getting-started,howto/*}.rst)
	cases=(each_exception_is_in_a_page)
fi
for page in "${pages[@]}"; do
	eval "${page##*/}() { follow ${page@Q}; }"
	# A seal lasts until the machine ends.
	if grep -qE '^ +(sudo )?deepcover bay seal .*--commit' "$page"; then
		last+=("${page##*/}")
	else
		cases+=("${page##*/}")
	fi
done
run_cases "${cases[@]}" "${last[@]}" 3>&1
