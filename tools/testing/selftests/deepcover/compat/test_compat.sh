#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# test_compat.sh RELEASE: the first release's tool works with today's modules, and
# today's tool with all that it made. RELEASE comes from "rig/provide tool-COMMIT".
# shellcheck disable=SC2016,SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${0%/*}/../lib/provision.sh"

RELEASE=${1-}

old() {
	"$RELEASE/deepcover" "$@"
}

# Moves to a directory with the release's manifests, and with keys that its tool made.
set_up() {
	[[ $RELEASE ]] || skip "this checkout lacks the history to build the old tool from"
	cp "$RELEASE"/examples/*.yaml "$TMP"
	cd "$TMP"
	old keygen authority authority.pem
	old keygen authority writer.pem
	old keygen master master.key
	KEY=compat-$BASHPID
}

# both_say STATUS ARGUMENT...: today's JSON has each value of the old, and may have more.
both_say() {
	local before

	expect_status "$1" old "${@:2}" --json
	before=$OUT
	expect_status "$1" deepcover "${@:2}" --json
	expect_output "[]" jq -cn --argjson old "$before" --argjson new "$OUT" \
		'[$old | paths(type != "object" and type != "array")]
		 | map(select(. as $p | ($old | getpath($p)) != ($new | getpath($p))))'
}

# provision MANIFEST: the old tool does it. Today's agrees, and carries on with the log.
provision() {
	local before

	expect_status 0 old provision "$NAME" "$1" --commit --log log --json
	expect_json result '"provisioned"'
	before=$(writes)
	expect_status 0 deepcover provision "$NAME" "$1" --commit --log log
	expect_equal "$before" "$(writes)"
	expect_output '[2,"unchanged",1]' jq -cs '[length, last.result,
		(map([.version, .id, .manifest_sha256, .certificate]) | unique | length)]' log
	rm log
}

# judge STATUS KEY_FILE PAGE: by the kernel for the old tool, and by each tool on the
# other's evidence.
judge() {
	local tool

	old key add "$KEY" "$2"
	expect_status "$1" old auth "$NAME" --key "$KEY" --page "$3"
	for tool in deepcover old; do
		$tool auth "$NAME" --no-key --page "$3" --challenge "$DATA" --json >evidence
		both_say "$1" verify evidence --challenge "$DATA" --key-file "$2" --page "$3"
	done
}

look() {
	both_say 0 list
	both_say 0 info "$NAME"
	both_say 0 dump "$NAME"
}

# writes_page PAGE OPTION...
writes_page() {
	old write "$NAME" "$1" "$DATA" "${@:2}"
	expect_output "$DATA" old read "$NAME" "$1"
	expect_file "$DEV/pages/$1/data" "$DATA"
}

a_ds28e39_on_1_wire() {
	local memory

	set_up
	add_chip ds28e39
	provision ds28e39.yaml
	judge 0 authority.pem.pub 2
	look
	writes_page 3 --signer writer.pem
	expect_status 3 old write "$NAME" 2 "$DATA"
	old counter "$NAME" --decrement-from 1000
	expect_output 999 old counter "$NAME"
	expect_status 0 old random "$NAME" 16
	expect_equal 32 "${#OUT}"

	memory=$(<"$CHIP/memory")
	add_chip ds28e39 memory="$memory"
	judge 1 authority.pem.pub 2
}

a_max66242_on_i2c() {
	set_up
	add_chip max66242
	judge 1 master.key 0
	provision max66242.yaml
	judge 0 master.key 0
	look
	both_say 0 setting "$NAME"
	both_say 0 secret "$NAME"
	writes_page 1 --key "$KEY"
	old protect "$NAME" 1 write --expect "$DATA" --key "$KEY" --commit
	expect_status 3 old write "$NAME" 1 "$BLANK" --key "$KEY"
}

a_tag_and_its_reader() {
	local reader

	set_up
	add_tag max66240
	reader=${DEV%/*} reader=${reader##*/}
	judge 1 master.key 0
	provision max66240.yaml
	judge 0 master.key 0
	look
	both_say 0 scan "$reader"
	writes_page 3

	add_chip max66300 transport=spi
	provision max66300.yaml
	both_say 0 secret "$NAME"
}

# The other way round: a part from today's line passes in a product with the old tool.
old_manifests_on_blank_chips() {
	set_up
	add_chip ds28e39
	deepcover provision "$NAME" ds28e39.yaml --commit
	expect_status 0 old provision "$NAME" ds28e39.yaml --commit --json
	expect_json result '"unchanged"'

	add_chip max66242
	deepcover provision "$NAME" max66242.yaml --commit
	expect_status 0 old provision "$NAME" max66242.yaml --commit --json
	expect_json result '"unchanged"'
}

run_cases a_ds28e39_on_1_wire a_max66242_on_i2c a_tag_and_its_reader old_manifests_on_blank_chips
