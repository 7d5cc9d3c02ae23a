#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# test_application.sh [DIRECTORY PYTHON]: the examples of "From an application" do what
# that page says. DIRECTORY has copies of them, for a library that has been installed.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${0%/*}/../lib/tool.sh"

program=${1:+$1/}genuine examples=${1:-Documentation/deepcover}/genuine
python=${2:-/usr/bin/python3}

# tells_them_apart COMMAND...
tells_them_apart() {
	local key=$TMP/authority memory

	certified_chip memory="$BLANK${BLANK}41434d45"
	echo "authority $POINT" >"$key"
	expect_output "genuine: ACME" "$@" "$NAME" "$key"

	memory=$(<"$CHIP/memory")
	add_chip ds28e39 memory="$memory"
	expect_status 1 "$@" "$NAME" "$key"
	expect_equal "" "$OUT"
	expect_in "$ERR" certificate

	put "$CHIP/present" 0
	expect_status 3 "$@" "$NAME" "$key"
	expect_equal "" "$OUT"
}

in_c() {
	tells_them_apart "$program"
}

in_python() {
	tells_them_apart "$python" "$examples.py"
}

each_is_under_30_lines() {
	local file lines

	for file in "$examples".{c,py}; do
		mapfile lines <"$file"
		((${#lines[@]} < 30)) || fail "$file has ${#lines[@]} lines"
	done
}

run_cases in_c in_python each_is_under_30_lines
