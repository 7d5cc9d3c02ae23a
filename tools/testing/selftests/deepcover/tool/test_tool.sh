#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: its command line, naming a device, memory and random numbers.
# shellcheck disable=SC2119,SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

bad_usage() {
	refused 2 "usage: deepcover COMMAND"
	refused 2 "unknown command 'frob'" frob
	refused 2 "usage: deepcover key add" key frob
	refused 2 "unknown option --frob" list --frob
	refused 2 "unknown option --com" protect deepcover0 0 write --com
	refused 2 "--commit takes no value" protect deepcover0 0 write --commit=no
	refused 2 "'write' does not take --commit" write deepcover0 0 "$DATA" --commit
	refused 2 "--page needs a value" auth deepcover0 --page
	refused 2 "--key needs a value" auth deepcover0 --key --json
	refused 2 "--page is given twice" auth deepcover0 --page 1 --page=2
	refused 2 "too few arguments" read deepcover0
	refused 2 "too many arguments" list deepcover0
	expect_status 0 deepcover auth --help
	expect_in "$OUT" "--anonymous"
}

version() {
	local version

	version=$(sed -n 's/^PACKAGE_VERSION=//p' dkms.conf)
	expect_output "deepcover $version" deepcover --version
	expect_output "{\"version\":\"$version\"}" deepcover --version --json
}

list_and_info() {
	local id

	add_chip ds28e39 manufacturer_id=12ab
	id=$(<"$CHIP/id")
	expect_status 0 deepcover list
	[[ $OUT =~ $NAME\ +ds28e39\ +$id ]] || fail "saw $OUT"
	expect_status 0 deepcover --json list
	expect_in "$OUT" "{\"device\":\"$NAME\",\"type\":\"ds28e39\",\"id\":\"$id\"}"

	expect_status 0 deepcover info "$NAME" --json
	expect_json manufacturer_id '"12ab"'
	expect_json page_count 9
	expect_json key null
	expect_json public_key "\"$(<"$CHIP/public_key")\""
	expect_in "$OUT" '"features":["protect","auth",'
}

naming_a_device() {
	local id name

	add_chip ds28e39
	add_chip ds28e39 memory="$DATA"
	id=$(<"$CHIP/id")
	ln -s "/dev/$NAME" "$TMP/link"
	for name in "$NAME" "/dev/$NAME" "$TMP/link" "$id" "0x${id^^}" "${id:0:2}:${id:2}"; do
		expect_output "$DATA" deepcover read "$name" 0
	done
	for name in deepcover999 /dev/deepcover999 4d00000000000001; do
		refused 3 "no such device" read "$name" 0
	done
	refused 2 "not a deepcover device" read /dev/null 0
	refused 2 "is not deepcoverN" read "${id:2}" 0
}

write_and_read() {
	local hex page=0

	add_chip ds28e39
	for hex in "$DATA" "0X${DATA^^}" "$(spread "$DATA" %s:)" "$(spread "$DATA" '0x%s, ')" \
		$'\xef\xbb\xbf'"${DATA:0:32}"$'\r\n'"${DATA:32}"$'\r'; do
		expect_output "" deepcover write "$NAME" "$page" "$hex"
		expect_equal "" "$ERR"
		expect_output "$DATA" deepcover read "$NAME" $((page++))
	done
	expect_file "$CHIP/memory" "$DATA$DATA$DATA$DATA$DATA$BLANK$BLANK"

	expect_status 0 deepcover write --json "$NAME" 08 "$DATA"
	expect_json written 32
	expect_json confirmed true
	expect_status 0 deepcover --json read "$NAME" 8
	expect_json page 8
	expect_json data "\"$DATA\""
}

writing_text() {
	add_chip ds28e39 memory="$DATA"
	refused 2 "has 33 bytes, and only 32 fit" write "$NAME" 0 --text "${DATA:31}"
	refused 2 "either in HEX or with --text" write "$NAME" 0
	refused 2 "in quotes" write "$NAME" 0 --text LOT 42
	expect_file "$CHIP/eeprom_writes" 0
	expect_status 0 deepcover write "$NAME" 0 --text "LOT #42"
	expect_status 0 deepcover write "$NAME" 1 --text "${BLANK:32}"
	expect_in "$(<"$CHIP/memory")" "4c4f5420233432${BLANK:14}${BLANK//00/30}$BLANK"
}

bad_input_changes_nothing() {
	add_chip ds28e39
	refused 2 "page 9 is out of range" write "$NAME" 9 "$DATA"
	refused 2 "out of range" write "$NAME" 4294967296 "$DATA"
	refused 2 "must be a number" write "$NAME" 1x "$DATA"
	refused 2 "must be a number" write "$NAME" "" "$DATA"
	refused 2 "must be 32 bytes (64 hex digits), not 31" write "$NAME" 0 "${DATA:2}"
	refused 2 "not 33" write "$NAME" 0 "${DATA}00"
	refused 2 "odd number" write "$NAME" 0 "${DATA:1}"
	refused 2 "odd number" write "$NAME" 0 "a 0${DATA:2}"
	refused 2 "character 2 is not a hex digit" write "$NAME" 0 "ag${DATA:2}"
	refused 3 "no key is named 'absent'" write "$NAME" 0 "$DATA" --key absent
	expect_file "$CHIP/eeprom_writes" 0
}

protected_pages() {
	add_chip ds28e39 protection=020104
	refused 3 "write-protected" write "$NAME" 0 "$DATA"
	expect_in "$ERR" "0 of 32 bytes"
	refused 3 "read-protected" read "$NAME" 1
	refused 3 "EPROM" write "$NAME" 2 "$DATA"

	expect_status 0 deepcover write "$NAME" 1 "$DATA" --json
	expect_equal "$BLANK$DATA" "$(head -c 128 "$CHIP/memory")"
	expect_json confirmed true

	# Only a signature can confirm this page, and a jammed chip gives none.
	put "$CHIP/stuck" 22
	expect_status 0 deepcover write "$NAME" 1 "$BLANK" --json
	expect_json confirmed false
	expect_in "$ERR" unconfirmed
}

dump_escapes_and_carries_on() {
	# ESC [ 2 J, a quote, a backslash, CSI, DEL, "ok"
	local hostile=1b5b324a225c9b7f6f6b${BLANK:20}

	add_chip ds28e39 memory="$BLANK$DATA$hostile" protection=000302
	expect_status 0 deepcover dump "$NAME"
	[[ $OUT =~ 1\ +read\ write\ +\(read-protected\) ]] || fail "saw $OUT"
	expect_in "$OUT" "$hostile  |.[2J\"\\..ok."
	expect_in "$OUT" "  8  none "
	expect_status 0 deepcover dump "$NAME" --json
	expect_in "$OUT" '{"page":1,"protection":["read","write"],"data":null,"text":null}'
	expect_in "$OUT" '"text":".[2J\"\\..ok.'
}

random_numbers() {
	local first

	add_chip ds28e39
	expect_status 0 deepcover random "$NAME"
	[[ $OUT =~ ^[0-9a-f]{64}$ ]] || fail "saw $OUT"
	first=$OUT
	expect_status 0 deepcover random "$NAME" 300 --test
	expect_equal 600 ${#OUT}
	[[ ${OUT:0:64} != "$first" && ${OUT:512:64} != "${OUT:0:64}" && ${OUT: -64} != "$BLANK" ]]
	refused 2 "out of range" random "$NAME" 0
	put "$CHIP/entropy_bad" 1
	refused 3 "failed its entropy test" random "$NAME" --test
}

bus_trouble() {
	add_chip ds28e39
	put "$CHIP/fault" "flip every=1"
	refused 3 "; check " read "$NAME" 0
	refused 3 "; check " dump "$NAME" --json
	expect_status 3 deepcover info "$NAME" --json
	expect_json type '"ds28e39"'
}

to_full_disk() {
	deepcover "$@" >/dev/full
}

to_closed_output() {
	deepcover "$@" >&-
}

lost_output_is_an_error() {
	add_chip ds28e39
	expect_status 3 to_full_disk read "$NAME" 0
	expect_in "$ERR" "cannot write to standard output: No space"
	expect_status 3 to_closed_output read "$NAME" 0
}

run_cases bad_usage version list_and_info naming_a_device write_and_read writing_text \
	bad_input_changes_nothing protected_pages dump_escapes_and_carries_on random_numbers \
	bus_trouble lost_output_is_an_error
