# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# Paths, messages and locks for the scripts of the test rig.

set -euo pipefail
shopt -s nullglob inherit_errexit

rig=$(realpath "${BASH_SOURCE[0]%/*}")
top=${rig%/tools/testing/rig}
build=$top/build
cache=$(realpath -m "${DEEPCOVER_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/deepcover}")
jobs=${JOBS:-$(nproc)}
all_kernels="uml uml-6.1 qemu qemu-5.10 qemu-6.1 qemu-newest arm64"

# The exit status when the rig or the kernel failed, rather than the command.
rig_failure=125

PATH=$PATH:/usr/sbin:/sbin
# What was meant for a board's build must not reach the test kernels.
unset MAKEFLAGS MAKELEVEL MFLAGS ARCH CROSS_COMPILE KBUILD_OUTPUT KDIR O

say() {
	echo "${0##*/}: $*" >&2
}

die() {
	say "$@"
	exit "$rig_failure"
}

[[ $top$cache != *[[:space:]:,]* ]] ||
	die "kbuild cannot work in a path with a space, colon or comma: move $top or $cache"

# lock PATH: hold PATH.lock until this shell or subshell ends.
lock() {
	local fd

	mkdir -p "${1%/*}"
	exec {fd}>"$1.lock"
	flock -n "$fd" && return
	flock -w 5 "$fd" && return
	say "waiting for another run to finish with $1"
	flock "$fd"
}

# step TEXT LOG COMMAND...: run something slow, with a sign of life every 20 s.
step() {
	local text=$1 log=$2 start=$SECONDS line

	shift 2
	say "$text"
	mkdir -p "${log%/*}"
	"$@" </dev/null 2>&1 | tee "$log" | {
		local next=20

		while read -r line; do
			((SECONDS - start >= next)) || continue
			say "  $((SECONDS - start)) s: ${line:0:64}"
			next=$((SECONDS - start + 20))
		done
	} && return
	tail -n 25 "$log" >&2
	die "failed while $text; see $log"
}

is_kernel() {
	[[ $1 != *' '* && " $all_kernels " == *" $1 "* ]]
}

# A short name for what comes in on stdin.
digest() {
	sha256sum | cut -c1-12
}
