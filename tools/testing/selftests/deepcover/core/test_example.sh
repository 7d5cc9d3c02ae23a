#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The manual's program in C does what its page says.
# shellcheck source=tools/testing/selftests/deepcover/lib/tool.sh
. "${0%/*}/../lib/tool.sh"

tells_genuine_from_fake_from_silent() {
	certified_chip memory="$BLANK$BLANK$DATA"
	put "$DEV/key" "$KEY"
	expect_output "genuine: $DATA" authenticate "/dev/$NAME"

	put "$DEV/pages/0/data" "$DATA"
	expect_status 1 authenticate "/dev/$NAME"
	expect_equal "not genuine" "$OUT"

	put "$CHIP/present" 0
	expect_status 3 authenticate "/dev/$NAME"
	expect_in "$ERR" "${ERRNO_TEXT[ETIMEDOUT]}"
}

run_cases tells_genuine_from_fake_from_silent
