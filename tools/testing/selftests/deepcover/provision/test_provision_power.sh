#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Provisioning from each example manifest: a dry run, a second run, and a loss of
# power after every step.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

# All that provisioning can change. A certificate differs each time, so $1
# characters of the memory are left to the verdict.
state() {
	local file value

	for file in memory protection secret secret_locked secrets; do
		[[ -e $CHIP/$file ]] || continue
		read -r value <"$CHIP/$file"
		[[ $file != memory ]] || value=${value:$1}
		STATE+=("$file=$value")
	done
}

# cut_at BYTE: from a blank chip, cuts its power there and then resumes. Sets
# $DONE to the number of steps that came before the cut.
cut_at() {
	local setting rest

	for setting in "protection=${BLANK::PROTECTION_DIGITS}" "${BLANK_STATE[@]}"; do
		put "$CHIP/${setting%%=*}" "${setting#*=}"
	done
	put "$CHIP/fault" "remove at=$1"
	expect_status 3 deepcover provision "$NAME" "$MANIFEST" --commit --json
	expect_json result '"failed"'
	rest=${OUT//\"done\":true/}
	DONE=$(((${#OUT} - ${#rest}) / 11))

	put "$CHIP/present" 1
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
	STATE=()
	state "$SKIP"
	expect_equal "${FINAL_STATE[*]}" "${STATE[*]}"
	[[ ! -e $DEV/authentic ]] || expect_file "$DEV/authentic" 1
}

# cut_between BYTE DONE BYTE DONE: halves the range until each count has been seen.
cut_between() {
	local middle=$((($1 + $3) / 2)) count

	(($4 - $2 > 1)) || return 0
	((middle > $1)) || fail "no cut falls after step $(($2 + 1))"
	cut_at $middle
	count=$DONE
	cut_between "$1" "$2" $middle "$count"
	cut_between $middle "$count" "$3" "$4"
}

# survive EXAMPLE STEPS SKIP [KEY FILE]
survive() {
	local bytes count protection

	MANIFEST=$EXAMPLES/$1.yaml SKIP=$3 STATE=()
	if [[ ${4-} ]]; then
		expect_status 0 deepcover key add "$1" "$EXAMPLES/$4"
		put "$DEV/key" "$1"
	fi
	protection=$(<"$CHIP/protection")
	PROTECTION_DIGITS=${#protection}
	state 0
	BLANK_STATE=("${STATE[@]}")

	expect_status 0 deepcover provision "$NAME" "$MANIFEST"
	expect_in "$OUT" "$2  PERMANENT"
	expect_in "$ERR" "DRY RUN"
	[[ $OUT != *Warning* ]] || fail "saw $OUT"
	expect_equal 0 "$(writes)"

	put "$CHIP/fault" none
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
	bytes=$(<"$CHIP/wire_bytes") count=$(writes) STATE=()
	state "$SKIP"
	FINAL_STATE=("${STATE[@]}")

	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit --json
	expect_json result '"unchanged"'
	expect_equal "$count" "$(writes)"

	cut_at 0
	expect_equal 0 "$DONE"
	# Within the check that follows the last step
	bytes=$((bytes * 97 / 100))
	cut_at $bytes
	expect_equal "$2" "$DONE"
	cut_between 0 0 $bytes "$2"
}

ds28e39() {
	add_chip ds28e39 manufacturer_id=12ab
	survive ds28e39 13 128 authority.pem.pub
	expect_file "$CHIP/protection" 02020210080202
	expect_file "$DEV/counter" 1000
}

max66242_on_i2c() {
	add_chip max66242 manufacturer_id=12ab
	survive max66242 8 0 master.key
	expect_file "$CHIP/protection" "4010${BLANK::28}"
	expect_file "$CHIP/secret_locked" 1
}

max66242_in_a_field() {
	add_tag max66242
	survive max66242 8 0 master.key
}

max66240() {
	add_tag max66240
	survive max66240 10 0 master.key
	expect_file "$CHIP/protection" "4020c0${BLANK::26}"
}

max66300() {
	local master

	add_chip max66300
	survive max66300 5 0
	expect_file "$CHIP/protection" 51000000
	read -r _ master <"$EXAMPLES/master.key"
	[[ $(<"$CHIP/secrets") == "$master"* ]]
}

make_examples
run_cases ds28e39 max66242_on_i2c max66242_in_a_field max66240 max66300
