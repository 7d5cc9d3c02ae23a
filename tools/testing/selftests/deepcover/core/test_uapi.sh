#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The names and modes of files, modules and parameters are as they were released.
# shellcheck source=tools/testing/selftests/deepcover/lib/harness.sh
. "${0%/*}/../lib/harness.sh"

the_kernel_matches_the_record() {
	"${0%/*}/../../../uapi/check" kernel
}

run_cases the_kernel_matches_the_record
