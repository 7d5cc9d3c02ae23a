#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A row goes to one chip only, and the report says which.
# shellcheck disable=SC2016,SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

# set_up ROW...
set_up() {
	manifest "type: max66242" "pages: {2: {template: '{serial}{gain:u8}', protect: write}}"
	RUN=("$MANIFEST" --units "$TMP/u.csv" --log "$TMP/log" --commit)
	rows "$@"
}

rows() {
	printf '%s\n' serial,gain "$@" >"$TMP/u.csv"
}

# gets SERIAL RESULT: a run on $NAME ends that way.
gets() {
	expect_status 0 deepcover provision "$NAME" "${RUN[@]}" --json
	expect_json serial "\"$1\""
	expect_json result "\"$2\""
	expect_in "$(<"$CHIP/memory")" "$(printf %s "$1" | xxd -p)"
}

a_chip_keeps_its_row() {
	local first

	set_up 001,1 002,2
	add_chip max66242
	expect_status 0 deepcover provision "$NAME" "${RUN[@]::5}"
	add_chip max66242
	first=("$NAME" "$CHIP")
	gets 001 provisioned

	printf 'Gain;Serial;Note\n3;003;new\n1;001;\n' >"$TMP/u.csv"
	gets 001 unchanged
	add_chip max66242
	gets 003 provisioned
	add_chip max66242
	refused 3 "no row is left" provision "$NAME" "${RUN[@]}"
	expect_output 0 writes

	printf 'gain,serial\n1,004\n' >"$TMP/u.csv"
	NAME=${first[0]} CHIP=${first[1]} gets 001 unchanged
	gets 004 provisioned
}

a_changed_row_is_not_new() {
	set_up 001,1 002,2
	add_chip max66242
	gets 001 provisioned
	add_chip max66242
	rows 002,2 001,9
	refused 2 "u.csv:3: a row has changed" provision "$NAME" "${RUN[@]}"
	rows 1,1 2,2
	refused 2 "u.csv:2: a row has changed" provision "$NAME" "${RUN[@]}"
	rows 001,1 002,2
	sed -i s/serial/sn/ "$MANIFEST" "$TMP/u.csv"
	refused 2 "a row has changed" provision "$NAME" "${RUN[@]}"
	expect_output 0 writes
}

only_a_written_chip_uses_a_row_up() {
	local torn

	set_up 001,1 002,2
	add_chip max66242
	deepcover protect "$NAME" 2 write --commit
	expect_status 3 deepcover provision "$NAME" "${RUN[@]}" --json
	expect_json released true

	# The station dies with its claim logged, and in the middle of the next line.
	add_chip max66242
	torn=("$NAME" "$CHIP")
	gets 001 provisioned
	truncate -s -100 "$TMP/log"
	expect_status 0 deepcover report "$TMP/log"
	expect_in "$OUT" ",interrupted,"
	put "$CHIP/fault" "drop every=1"
	expect_status 3 deepcover provision "$NAME" "${RUN[@]}"
	put "$CHIP/fault" none

	add_chip max66242
	gets 002 provisioned
	expect_in "$ERR" "log:4: this line was cut short"
	NAME=${torn[0]} CHIP=${torn[1]} gets 001 unchanged
}

no_claim_no_write() {
	set_up 001,1
	add_chip max66242
	refused 2 "regular file" provision "$NAME" "${RUN[@]::3}" --log /dev/null --commit
	echo "serial,gain" >"$TMP/log"
	refused 2 "log:1: this is not a record" provision "$NAME" "${RUN[@]}"

	mkdir "$TMP/full"
	mount -t tmpfs -o size=4k full "$TMP/full"
	defer umount "$TMP/full"
	head -c 4096 /dev/zero >"$TMP/full/other"
	refused 3 "No space left" provision "$NAME" "${RUN[@]::3}" --log "$TMP/full/log" --commit
	expect_output 0 writes
}

stations_share_a_log() {
	local names=() name pids=() pid

	set_up 00{1..6},1
	for _ in {1..6}; do
		add_chip max66242
		names+=("$NAME")
	done
	# They all wait for the log, and start together.
	exec 9>>"$TMP/log"
	flock 9
	for name in "${names[@]}"; do
		deepcover provision "$name" "${RUN[@]}" 9>&- &
		pids+=($!)
	done
	sleep 1
	[[ ! -s $TMP/log ]]
	exec 9>&-
	for pid in "${pids[@]}"; do
		wait "$pid"
	done
	for name in "${names[@]}"; do
		deepcover read "$name" 2
	done | cut -c 1-6 | sort | xargs >"$TMP/seen"
	expect_file "$TMP/seen" "303031 303032 303033 303034 303035 303036"
}

a_chip_keeps_its_date() {
	manifest "type: max66242" "pages: {2: {template: '{date}', protect: write}}"
	add_chip max66242
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit --log "$TMP/log" \
		--set date=2001-02-03
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit --log "$TMP/log" --json
	expect_json date '"2001-02-03"'
	refused 3 "--set date=" provision "$NAME" "$MANIFEST" --commit

	add_chip max66242
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit --log "$TMP/log" --json
	expect_json date "\"$(date -u +%F)\""
}

watch_counts_and_tells() {
	local status=0

	set_up 001,1
	printf '#!/bin/sh\necho "$DEEPCOVER_RESULT $DEEPCOVER_ROW $DEEPCOVER_VALUE_SERIAL" >>%s\nexit 1\n' \
		"$TMP/told" >"$TMP/hook"
	refused 2 "cannot run" provision --watch "${RUN[@]}" --exec "$TMP/hook"
	chmod +x "$TMP/hook"
	start provision --watch "${RUN[@]}" --exec "$TMP/hook"
	add_chip max66242
	wait_for grep -q "1 good, 0 bad, 0 rows left" "$TMP/err"
	add_chip max66242
	wait_for grep -q "1 good, 1 bad, 0 rows left" "$TMP/err"

	mv "$TMP/log" "$TMP/rotated"
	add_chip max66242
	wait "$TOOL" || status=$?
	expect_equal 3 "$status"
	expect_in "$(<"$TMP/err")" "was moved"
	expect_output 0 writes
	expect_output $'provisioned 2 001\nrefused  \nfailed  ' cat "$TMP/told"
}

reports() {
	local head=id,type,result,time,runs,error,row

	expect_output "$head
4dfab40f093d5418,ds28e39,provisioned,2026-12-20T03:10:22Z,1,," deepcover report "$SAMPLES/log-1.jsonl"
	expect_output "$head,serial,note,value_type
4d00000000000a01,ds28e39,provisioned,2026-12-21T08:00:05Z,2,,2,007,'=1+1,\"'-5,5\"
4d00000000000b02,ds28e39,refused,2026-12-21T08:00:03Z,1,\"page 2 is \"\"locked\"\"\",,,,
4d00000000000c03,ds28e39,interrupted,2026-12-21T08:00:06Z,1,,3,008,'@Größe,'+1
4d00000000000d04,ds28e39,planned,2026-12-21T08:00:08Z,0,,,,," \
		deepcover report "$SAMPLES/log-1-rows.jsonl"
	expect_equal "deepcover: yield 33.3%: 1 of 3 chips are good" "$ERR"
	expect_status 0 deepcover report - --json <"$SAMPLES/log-1-rows.jsonl"
	expect_json note '"=1+1"'

	sed 's/"version":1/"version":2/' "$SAMPLES/log-1.jsonl" >"$TMP/log"
	refused 2 "newer tool" report "$TMP/log"
	refused 2 "not a record" report "$SAMPLES/manifest-1.yaml"
}

make_examples
run_cases a_chip_keeps_its_row a_changed_row_is_not_new only_a_written_chip_uses_a_row_up \
	no_claim_no_write stations_share_a_log a_chip_keeps_its_date watch_counts_and_tells reports
