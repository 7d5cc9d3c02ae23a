#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# One product's life, from its first key to its last use. The seal lasts until the machine ends.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

declare -A cartridges

# make_cartridge NAME AUTHORITY: with three uses, at a bay that has no key
make_cartridge() {
	printf '%s\n' "type: ds28e39" "certificate: {authority: $2, protect: [write]}" \
		"counter: {start: 3}" >cartridge.yaml
	unplugged_chip ds28e39 bus=life
	cartridges[$1]=$CHIP
	[[ -d $BAYS/ink ]] || expect_status 0 deepcover bay add ink --bus "$BUS"
	insert "$1" unproved
	expect_status 0 deepcover provision ink cartridge.yaml --commit
}

# insert NAME STATE [REASON]
insert() {
	local chip

	for chip in "${cartridges[@]}"; do
		put "$chip/present" 0
	done
	becomes ink empty
	put "${cartridges[$1]}/present" 1
	becomes ink "$2"
	[[ ! ${3-} ]] || expect_file $BAYS/ink/reason "$3"
}

ship() {
	expect_status 0 deepcover key add acme a.pem.pub --use verify
	expect_status 0 deepcover bay key ink acme
	insert old genuine
	insert new rejected bad_certificate
}

rotate() {
	expect_status 0 deepcover key add acme a.pem.pub b.pem.pub --use verify
	becomes ink genuine
	expect_status 0 deepcover auth ink --json
	expect_json clause 2
	insert old genuine
}

ban() {
	insert stolen genuine
	echo "$(<$BAYS/ink/id)  # stolen" >>banned.txt
	expect_status 0 deepcover key add acme a.pem.pub b.pem.pub --use verify --ban banned.txt
	becomes ink rejected
	expect_file $BAYS/ink/reason banned
	expect_status 1 deepcover auth ink --anonymous
	refused 1 banned uses ink
}

retire() {
	expect_status 0 deepcover key add acme b.pem.pub --use verify --ban banned.txt
	insert old rejected bad_certificate
	insert stolen rejected banned
	insert new genuine
}

seal() {
	expect_status 0 deepcover bay seal ink --commit
	refused 3 sealed key add acme a.pem.pub
	refused 3 sealed bay key ink --no-key
	refused 3 sealed bay remove ink
	refused 3 sealed protect ink 2 read --commit
	refused 3 sealed disable "$(<$BAYS/ink/id)" --commit
	expect_status 0 deepcover info ink --json
	expect_json sealed true
	put ink $'key=acme\npoll_interval_ms=200\nsealed=1'
	expect_status 0 deepcover bay load ink
	insert old rejected
	insert new genuine
}

spend() {
	local left

	expect_output 3 deepcover uses ink
	for left in 3 2 1; do
		expect_output $((left - 1)) deepcover uses ink --spend-from $left
		refused 3 "paid already" uses ink --spend-from $left
	done
	refused 3 "no uses left" uses ink --spend-from 0
	expect_output 0 deepcover uses ink
}

a_whole_life() {
	cd "$TMP" || exit
	deepcover keygen authority a.pem
	deepcover keygen authority b.pem
	make_cartridge old a.pem
	make_cartridge stolen b.pem
	make_cartridge new b.pem
	ship
	rotate
	ban
	retire
	seal
	spend

	expect_status 0 deepcover key remove acme
	expect_file $BAYS/ink/reason key_revoked
}

run_cases a_whole_life
