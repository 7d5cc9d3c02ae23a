# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What the shell tests share. A test defines one function for each case, and
# ends with "run_cases FUNCTION...". Starting a process is slow in the guest,
# so these helpers use the shell's builtins where they can.

export LC_ALL=C
SIM=/sys/kernel/config/deepcover-sim
CLASS=/sys/class/deepcover
chip_count=0

# The shell reports an errno only in words.
declare -A ERRNO_TEXT=(
	[EACCES]="Permission denied" [EBADMSG]="Bad message"
	[EBUSY]="Device or resource busy" [EEXIST]="File exists"
	[EINVAL]="Invalid argument" [EIO]="Input/output error"
	[EKEYREJECTED]="Key was rejected by service" [ENODATA]="No data available"
	[ENODEV]="No such device" [ENOENT]="No such file or directory"
	[EOPNOTSUPP]="Operation not supported"
	[ENOKEY]="Required key not available" [ENOLINK]="Link has been severed"
	[ENOSPC]="No space left on device" [ERANGE]="Numerical result out of range"
	[EROFS]="Read-only file system" [ESTALE]="Stale file handle"
	[ETIMEDOUT]="Connection timed out"
)

# fail MESSAGE: end the case, and say from which line of the test.
fail() {
	local i=1

	while [[ ${BASH_SOURCE[i]} == "${BASH_SOURCE[0]}" && ${BASH_SOURCE[i + 1]-} ]]; do
		i=$((i + 1))
	done
	echo "${BASH_SOURCE[i]##*/}:${BASH_LINENO[i - 1]}: $*" >&2
	exit 1
}

# skip REASON: end the case without a verdict.
skip() {
	echo "$*" >"$TMP/.skip"
	exit 0
}

# defer COMMAND...: run it when the case ends; the last one given runs first.
defer() {
	echo "${*@Q}" >>"$TMP/.deferred"
}

# run_cases FUNCTION...: each runs in a subshell in which any failing command
# ends the case, with an empty directory in $TMP. Its output shows if it fails.
run_cases() {
	local root name status n=0 failed=0 i lines

	root=$(mktemp -d) || exit
	printf 'KTAP version 1\n1..%d\n' $#
	for name; do
		n=$((n + 1))
		TMP=$root/$n
		mkdir "$TMP"
		: >"$TMP/.deferred"
		(
			set -eEu -o pipefail
			shopt -s inherit_errexit
			trap 'fail "status $? from: $BASH_COMMAND"' ERR
			"$name"
		) >"$TMP/.log" 2>&1
		status=$?
		mapfile -t lines <"$TMP/.deferred"
		for ((i = ${#lines[@]} - 1; i >= 0; i--)); do
			eval "${lines[i]}" >>"$TMP/.log" 2>&1 || status=1
		done

		if ((status)); then
			sed 's/^/# /' "$TMP/.log"
			echo "not ok $n $name"
			failed=1
		elif [[ -e $TMP/.skip ]]; then
			echo "ok $n $name # SKIP $(<"$TMP/.skip")"
		else
			echo "ok $n $name"
		fi
	done
	rm -rf "$root"
	return $failed
}

# expect_equal EXPECTED SEEN
expect_equal() {
	[[ $2 == "$1" ]] || fail "expected '$1', saw '$2'"
}

# expect_status STATUS COMMAND...: leaves its stdout in $OUT and stderr in $ERR.
expect_status() {
	local status=0

	"${@:2}" >"$TMP/.out" 2>"$TMP/.err" || status=$?
	OUT=$(<"$TMP/.out") ERR=$(<"$TMP/.err")
	((status == $1)) || fail "${*:2}: expected status $1, saw $status: $OUT $ERR"
}

# expect_output TEXT COMMAND...: it succeeds, and prints exactly that.
expect_output() {
	expect_status 0 "${@:2}"
	[[ $OUT == "$1" ]] || fail "${*:2}: expected '$1', saw '$OUT'"
}

# get FILE and put FILE VALUE: cat and echo for a file of one line.
get() {
	local line

	IFS= read -r line <"$1" && printf '%s\n' "$line"
}

put() {
	printf '%s\n' "$2" >"$1"
}

# expect_file FILE TEXT
expect_file() {
	expect_output "$2" get "$1"
}

# expect_errno NAME FILE [VALUE]: reading it, or writing VALUE, fails that way.
expect_errno() {
	if (($# > 2)); then
		expect_status 1 put "$2" "$3"
	else
		expect_status 1 get "$2"
	fi
	[[ $ERR == *": ${ERRNO_TEXT[$1]}" ]] || fail "${*:2}: expected $1, saw '$ERR'"
}

# wait_for COMMAND...: until it succeeds, for longer than w1 takes to forget a chip.
wait_for() {
	local pause

	for pause in 0.1 0.1 0.3 0.5 1 1 2 5 10 10 30 60 60; do
		! "$@" || return 0
		sleep $pause
	done
	"$@" || fail "gave up waiting for: $*"
}

remove_chip() {
	[[ ! -d $1 ]] || rmdir "$1"
}

# new_chip TYPE [ATTRIBUTE=VALUE...]: sets $CHIP to the configfs directory of a
# chip that is not live yet, and goes with the case. A 1-Wire chip first gets the
# settings in $W1_SETTINGS, unless its own name a master.
new_chip() {
	local setting defaults=()

	CHIP=$SIM/$1/test-$BASHPID-$((++chip_count))
	mkdir "$CHIP"
	defer remove_chip "$CHIP"
	[[ ! ${W1_SETTINGS-} || ! -e $CHIP/master || $* == *master=* ]] ||
		read -ra defaults <<<"$W1_SETTINGS"
	for setting in "${defaults[@]}" "${@:2}"; do
		put "$CHIP/${setting%%=*}" "${setting#*=}"
	done
}

# find_device: sets $DEV to the sysfs directory of $CHIP, and $NAME to deepcoverN.
find_device() {
	local bus id

	bus=$(<"$CHIP/bus_device") id=$(<"$CHIP/id")
	for DEV in "$CLASS"/*; do
		NAME=${DEV##*/}
		[[ -e /dev/$NAME && $(<"$DEV/id") == "$id" ]] || continue
		[[ $(cd -P "$DEV" && echo "$PWD") != */"$bus"/* ]] || return 0
	done
	[[ $bus != w1_* ]] || put "/sys/bus/w1/devices/$bus/w1_master_search" -1
	return 1
}

# add_chip TYPE [ATTRIBUTE=VALUE...]: new_chip, then wait for its device.
add_chip() {
	new_chip "$@"
	put "$CHIP/live" 1
	wait_for find_device
}

# make_authority FILE: writes a private key there, and prints X and Y in hex.
make_authority() {
	openssl ecparam -name prime256v1 -genkey -noout -out "$1"
	openssl pkey -in "$1" -pubout -outform DER | xxd -p -c 256 | {
		read -r der
		echo "${der: -128}"
	}
}

# sign FILE HEX: prints r and s in hex, by that key over SHA-256 of those bytes.
sign() {
	local der number size

	der=$(xxd -r -p <<<"$2" | openssl dgst -sha256 -sign "$1" | xxd -p -c 256)
	der=${der:4}
	while [[ $der ]]; do
		size=$((2 * 16#${der:2:2}))
		printf -v number '%064d%s' 0 "${der:4:size}"
		printf %s "${number: -64}"
		der=${der:4+size}
	done
	echo
}

# certify FILE: puts that authority's certificate in pages 0 and 1 of $CHIP.
certify() {
	local manid memory message certificate

	manid=$(<"$CHIP/manufacturer_id") memory=$(<"$CHIP/memory")
	printf -v message '%s%032d%s%s' "$(<"$CHIP/public_key")" 0 "$(<"$CHIP/id")" \
		"${manid:2}${manid:0:2}"
	certificate=$(sign "$1" "$message")
	put "$CHIP/memory" "$certificate${memory:128}"
}

# remove_ecdsa: until the case ends, the kernel has none and loads no module.
remove_ecdsa() {
	[[ $(modinfo -n ecdsa_generic) == /* ]] || skip "ECDSA is built into this kernel"
	[[ ! -e /sys/module/ecdsa_generic ]] || rmmod ecdsa_generic
	defer put /proc/sys/kernel/modprobe "$(</proc/sys/kernel/modprobe)"
	put /proc/sys/kernel/modprobe ""
}
