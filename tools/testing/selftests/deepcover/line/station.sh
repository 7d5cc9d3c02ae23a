# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# A station with a bay on 1-Wire and its authority in SoftHSM2, for the test and the benchmark.

# shellcheck source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"
# shellcheck source=tools/testing/selftests/deepcover/provision/hsm.sh
. "${BASH_SOURCE[0]%/*}/../provision/hsm.sh"

# make_line ROWS: the example's manifest, and a file as a spreadsheet in Germany saves it.
make_line() {
	local manifest

	make_hsm "$TMP/hsm" >/dev/null
	manifest=$(<examples/line.yaml)
	echo "${manifest/authority: authority.pem/authority: \"$HSM_URI\"}" >"$TMP/line.yaml"
	{
		printf 'Los A7;;\r\n;;\r\nSerial;Gain;Expiry\r\n'
		seq "$1" | awk '{ printf "%06d;%d;31.01.2029\r\n", $1, 1000 + $1 % 999 }'
	} >"$TMP/units.csv"
	LINE=("$TMP/line.yaml" --units "$TMP/units.csv" --set lot=A7 --log "$TMP/log" --commit)

	# This one is never plugged in, and keeps the bus in being.
	unplugged_chip ds28e39 bus=line
	add_bay line
	mkfifo "$TMP/results"
	exec {RESULTS}<>"$TMP/results"
}

# The station is $STATION, and its lines can be read from $RESULTS.
start_station() {
	: >"$TMP/err"
	deepcover provision --watch "${LINE[@]}" --timeout 100000 1>&"$RESULTS" 2>"$TMP/err" &
	STATION=$!
	wait_for grep -q "waiting for chips" "$TMP/err"
}

# pause SECONDS: sleep, without a process.
pause() {
	read -rt "$1" -u "$RESULTS" _ && fail "the station printed a line too many"
	return 0
}

# await_result: sets $RESULT and $NAME from the station's line for $CHIP.
await_result() {
	local id

	read -rt 120 -u "$RESULTS" NAME id RESULT || fail "no result: $(<"$TMP/err")"
	expect_equal "$(<"$CHIP/id")" "$id"
}

pull_chip() {
	local state tries

	put "$CHIP/present" 0
	for ((tries = 0; tries < 600; tries++)); do
		read -r state <"$BAYS/line/state"
		[[ $state != empty ]] || return 0
		pause 0.1
	done
	fail "the bay stays $state"
}
