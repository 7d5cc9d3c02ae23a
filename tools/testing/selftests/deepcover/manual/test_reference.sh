#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The man page, the tool's page and the completion match the tool.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

the_pages_are_fresh() {
	local advice="is stale: run 'make -C tools/deepcover reference'" page

	tools/deepcover/make-reference deepcover "$TMP/deepcover.1" "$TMP/tool.rst"
	for page in tools/deepcover/deepcover.1 Documentation/deepcover/tool.rst; do
		diff "$page" "$TMP/${page##*/}" || fail "$page $advice"
	done
}

every_command_and_option_is_described() {
	local page option

	page=$(<Documentation/deepcover/tool.rst)
	expect_equal "$(grep -cP '^\t&cmd_' tools/deepcover/main.c)" \
		"$(grep -c '^\.SS' tools/deepcover/deepcover.1)"
	while read -r option; do
		[[ $page =~ ${option}[^a-z-] ]] || fail "no word of $option"
	done < <(grep -oP '= \{ "\K--[a-z-]+' tools/deepcover/main.c)
}

# completes WORDS WORD...: those are offered for the last word of the line.
completes() {
	COMP_WORDS=(deepcover "${@:2}") COMP_CWORD=$(($# - 1))
	(
		set +e
		trap - ERR
		_deepcover
		printf '%s\n' "${COMPREPLY[@]}" | sort -u | xargs
	) >"$TMP/offered"
	expect_equal "$1" "$(<"$TMP/offered")"
}

completion() {
	local flag

	# shellcheck source=tools/deepcover/deepcover.bash
	. tools/deepcover/deepcover.bash
	add_chip max66242
	expect_status 0 deepcover key add "my key" <<<"secret $DATA"
	completes "protect provision" pro
	completes "add get remove set" sim ""
	completes "adf-lock afi-lock" fob protect --timeout 9 a
	completes "" fob read ""
	completes "--limit --log" provision --l
	completes "$NAME" --json auth --page 2 ""
	completes "$NAME" sim get ""
	completes "$(<"$DEV/id")" disable ""
	completes "my key" auth --key m
	completes "empty" bay wait ink e
	completes "$(<"$CHIP/bus_device")" bay add ink --bus i2c
	completes "eprom" protect "$NAME" 2 read e
	completes "examples/ds28e39.yaml" provision "$NAME" examples/ds
	completes "examples/ds28e39.yaml" provision --watch examples/ds
	while read -r flag; do
		[[ $(declare -f _deepcover) == *" $flag"[\ \"]* ]] || fail "$flag is taken to have a value"
	done < <(grep -oP '"\K--[a-z-]+(?=", false)' tools/deepcover/main.c)
}

run_cases the_pages_are_fresh every_command_and_option_is_described completion
