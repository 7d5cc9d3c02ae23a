#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Templates, and CSV files as spreadsheets save them.
# shellcheck disable=SC2016,SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

template() {
	manifest "type: max66242" "pages: {2: {template: '$1'${2:+, protect: $2}}}"
}

# plans HEX ARGUMENT...: a dry run would write that, and then zeros.
plans() {
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --json "${@:2}"
	expect_json data "\"$1${BLANK:${#1}}\""
}

# gives HEX FORMAT VALUE
gives() {
	template "{v:$2}|"
	plans "${1}7c" --set "v=$3"
}

# rejects CAUSE FORMAT VALUE
rejects() {
	template "{v:$2}"
	refused 2 "$1" provision deepcover99 "$MANIFEST" --set "v=$3"
}

formats() {
	local date

	add_chip max66242
	gives 303037 text 007
	gives 41420000 text4 AB
	gives c0ffee hex C0:FF:EE
	gives 0a u8 010
	gives 3412 u16le 0x1234
	gives 0003e8 u24be 1000.0
	gives 0012d687 u32be 1,234,567
	gives ffffffffffffffff u64le 18446744073709551615
	gives 0080 i16le -32768
	gives 323032372d30312d3331 date 31.01.2027
	gives 3230323730313331 yyyymmdd 2027/01/31
	gives 7151 days16le 2027-01-31
	gives 6b5e7980 unix32be 2027-01-31
	for date in 1/31/2027 31/01/2027 "31 Jan 2027" 20270131 "2027-01-31 00:00:00"; do
		gives 20270131 bcd "$date"
	done

	template '{{{id:hex}}}{Serial No}{date:bcd}'
	plans "7b$(<"$CHIP/id")7d3720261224" --set serial-no=7 --set DATE=2026-12-24
	expect_json values '{"serial_no":"7","date":"2026-12-24"}'
	add_chip ds28e39
	manifest "type: ds28e39" "counter: {start: 1, template: '{v}'}"
	plans "01${BLANK::30}41" --set v=A
}

bad_values() {
	rejects "out of range" u8 256
	rejects "out of range" u8 -1
	rejects "out of range" i8 128
	rejects "out of range" u64be 18446744073709551616
	rejects "not a whole number" u8 1.5
	rejects "thousands mark" u16le 1.000
	rejects "day or the month" bcd 01/02/2027
	rejects "not a date" bcd 2027-02-30
	rejects "not a date" bcd 31.01.27
	rejects "out of range" days16le 1969-12-31
	rejects "rounded by a spreadsheet" text 1.23457E+11
	rejects "error message" text '#REF!'
	rejects "is empty" text ""
	rejects "too long" text2 ABC
	rejects "in hex" hex 123
	rejects "unknown format" u16 1

	template "SN {serial"
	refused 2 "m.yaml:2: a brace" provision deepcover99 "$MANIFEST"
	template "SN {serial}"
	refused 2 "{serial} has no value" provision deepcover99 "$MANIFEST"
	refused 2 "comes to 33 bytes" provision deepcover99 "$MANIFEST" --set "serial=${DATA::30}"
	refused 2 "twice" provision deepcover99 "$MANIFEST" --set serial=1 --set SERIAL=2
	refused 2 "cannot be set" provision deepcover99 "$MANIFEST" --set id=1
	refused 2 "needs --log" provision deepcover99 "$MANIFEST" --units u.csv --commit
}

# reads FORMAT [ENCODING]: the first row of that file is 007 and "Größe, €".
reads() {
	# shellcheck disable=SC2059
	printf "$1" | iconv -f UTF-8 -t "${2-UTF-8}" >"$TMP/u.csv"
	plans 3030372f4772c3b6c39f652c20e282ac --units "$TMP/u.csv"
}

as_spreadsheets_save_it() {
	add_chip max66242
	template "{serial}/{part_name}"
	reads 'serial,part_name\n007,"Größe, €"'
	reads '\xef\xbb\xbf"Part Name";"SERIAL"\r\n"Größe, €";"007"\r\n'
	reads 'Serial\tx\tPart-name\r\n007\t\tGröße, €\r\n' UTF-16
	reads 'serial\tpart name\r007\tGröße, €\r' UTF-16BE
	reads 'sep=;\nserial;part name\n 007 ;Größe, €\n' WINDOWS-1252
	expect_in "$ERR" "read as Windows-1252"
	reads 'Lot "7", line 2;;\nSerial;;\n;;\n\nserial;part name;\n;;\n007;Größe, €;\n;;\n'
	reads 'n;serial;part name\n"a\nb";007;Größe, €\nn;serial;part name\nc;8;x\n'
	expect_json row 2
	reads 'serial;part name\n="007";Größe, €\n'
}

# unread CAUSE FORMAT
unread() {
	# shellcheck disable=SC2059
	printf "$2" >"$TMP/u.csv"
	refused 2 "$1" provision deepcover99 "$MANIFEST" --units "$TMP/u.csv" --commit --log "$TMP/log"
	[[ ! -e $TMP/log ]]
}

ambiguous_files() {
	template "{serial}{gain:u8}{date}"
	unread "u.csv:4: the value '256' of {gain} is out of range" 'serial,gain\n1,1\n\n2,256\n'
	unread "u.csv:3: the value of {gain} is empty" 'serial,gain\n1,1\n2\n'
	unread "u.csv:2: this row has more cells" 'serial,gain\n1,1,5\n'
	unread "u.csv:2: a quotation mark" 'serial,gain\n"1,1\n2,2\n'
	unread "u.csv:3: the log could not tell this row from that in line 2" 'serial,gain\n1,1\n1,1\n'
	unread "u.csv:3: this is a second header" 'serial,gain\n1,1\ngain,serial\n2,3\n'
	unread "u.csv:3: the last row looks like a total" 'serial,gain\n1,1\nTotal,1\n'
	unread "u.csv:3: this line is not UTF-8" 'serial,gain\nö,1\n\xf6,2\n'
	unread "neither UTF-8 nor Windows-1252" 'serial,gain\n\x81,1\n'
	unread "two columns are called 'gain'" 'serial,gain,Gain\n1,1,2\n'
	unread "no header has a column 'gain'" 'serial,gian\n1,1\n'
	unread "{date} is built in" 'serial,gain,date\n1,1,2027-01-01\n'
	unread "no rows" 'serial,gain\n,\n'
	unread "workbook" 'PK\3\4\0'

	template "{serial}"
	unread "more cells" 'serial\n1;5\n'
	unread "u.csv:3: this is a second header" 'Serial\nof lot 7\nserial\n1\n'
	{ echo serial && seq 1000001; } >"$TMP/big.csv"
	refused 2 "more than 1000000 rows" provision deepcover99 "$MANIFEST" --units "$TMP/big.csv"
	manifest "type: max66242" "pages: {2: {text: a}}"
	unread "takes nothing from" 'serial\n1\n'
}

# doubts WARNING FORMAT
doubts() {
	# shellcheck disable=SC2059
	printf "$2" >"$TMP/u.csv"
	expect_status 0 deepcover provision --watch "$MANIFEST" --units "$TMP/u.csv" --timeout 0
	expect_in "$ERR" "$1"
}

doubtful_files() {
	template "{lot}{serial}"
	doubts "u.csv:3: warning: this row repeats the 'serial' of line 2" 'lot,serial\na,1\nb,1\n'
	doubts "u.csv:2: warning: unlike most rows" 'lot,serial\n(text),(text)\na,1\nb,2\n'
	doubts "u.csv:2: warning: an accent" 'lot,serial\no\xcc\x88,1\n'
	expect_status 0 deepcover provision --watch "$MANIFEST" --set lot=a --set serial=1 --timeout 0
	expect_in "$ERR" "every chip gets the same values"
}

hidden_values_stay_hidden() {
	add_chip ds28e39
	manifest "type: ds28e39" "pages: {2: {template: '{pin:u32be}', protect: [read, write]}}"
	unread "add a column" 'pin\n123456789\n'
	unread "not a whole number" 'n,pin\n1,123456789x\n'
	[[ $ERR != *123456789* ]]

	printf 'n,pin\n1,123456789\n' >"$TMP/u.csv"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --units "$TMP/u.csv" --commit \
		--log "$TMP/log" --exec env
	expect_in "$OUT" DEEPCOVER_VALUE_N=1
	[[ $OUT$ERR$(<"$TMP/log") != *@(123456789|075bcd15)* ]]
	expect_in "$(<"$CHIP/memory")" 075bcd15
}

make_examples
run_cases formats bad_values as_spreadsheets_save_it ambiguous_files doubtful_files \
	hidden_values_stay_hidden
