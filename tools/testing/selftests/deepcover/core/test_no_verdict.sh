#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Linux 5.10 cannot check a signature, so a DS28E39's verdict comes from user space.
# shellcheck source=tools/testing/selftests/deepcover/lib/tool.sh
. "${0%/*}/../lib/tool.sh"

the_chip_reads_and_writes() {
	add_chip ds28e39
	put "$DEV/pages/2/data" "$DATA"
	expect_output "$DATA" deepcover read "$NAME" 2
}

the_kernel_says_why_it_has_no_verdict() {
	certified_chip awake=1
	put "$DEV/key" "$KEY"
	expect_errno EOPNOTSUPP "$DEV/authentic"
	refused 3 CONFIG_CRYPTO_ECDSA auth "$NAME"
	expect_in "$(dmesg)" "it needs CONFIG_CRYPTO_ECDSA"
	expect_status 3 deepcover check
	expect_in "$OUT" "the kernel cannot check signatures"
	expect_in "$OUT" "confirmed  the layout of the signed message"
}

the_tool_judges_the_evidence() {
	certified_chip manufacturer_id=12ab
	deepcover auth "$NAME" --no-key --challenge "$DATA" --json >"$TMP/evidence"
	expect_status 0 deepcover verify "$TMP/evidence" --challenge "$DATA" --key-file - \
		<<<"authority $POINT"
	expect_status 1 deepcover verify "$TMP/evidence" --challenge "$DATA" --key-file - \
		<<<"authority $(make_authority "$TMP/other.pem")"
}

run_cases the_chip_reads_and_writes the_kernel_says_why_it_has_no_verdict \
	the_tool_judges_the_evidence
