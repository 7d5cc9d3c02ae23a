# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What the slow checks share. Each prints TAP, and takes the names of the cases to run.

# shellcheck source=tools/testing/rig/common.sh
. "${BASH_SOURCE[0]%/*}/../rig/common.sh"
# shellcheck source=tools/testing/rig/build.sh
. "$rig/build.sh"
# shellcheck source=tools/testing/selftests/deepcover/lib/tool.sh
. "$top/tools/testing/selftests/deepcover/lib/tool.sh"

wanted=("$@")
cd "$top" || exit

# run_slow FUNCTION...
run_slow() {
	set +e
	((${#wanted[@]} == 0)) || set -- "${wanted[@]}"
	run_cases "$@"
}
