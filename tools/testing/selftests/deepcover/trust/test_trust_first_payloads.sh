#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Each key payload that the first release accepts means today what it meant then.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/harness.sh
. "${0%/*}/../lib/harness.sh"

RELEASE=279c4fb
PARSER=drivers/deepcover/core/key_parse.c

# meanings TREE [OPTION...]: what the parser of that tree makes of each payload
meanings() {
	gcc -D_GNU_SOURCE -Wall -Werror -I"$1"/{tools/testing/shim,include,include/uapi} "${@:2}" \
		-o "$TMP/program" "${0%/*}/first_payloads.c" "$1/$PARSER"
	"$TMP/program"
}

both_parsers_agree() {
	local kind

	git -c safe.directory='*' archive -o "$TMP/release.tar" $RELEASE $PARSER include \
		drivers/deepcover/{compat.h,core/core.h} tools/testing/shim ||
		skip "this checkout lacks the history to build the old parser from"
	tar -xf "$TMP/release.tar" -C "$TMP"

	meanings "$TMP" -DFIRST_RELEASE >"$TMP/then"
	meanings . >"$TMP/now"
	for kind in kind={0..4} refused; do
		(($(grep -c "$kind" "$TMP/then") > 2000)) || fail "too few payloads have $kind"
	done
	cmp "$TMP/then" "$TMP/now"
}

run_cases both_parsers_agree
