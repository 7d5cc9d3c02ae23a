#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: chips with a secret, readers and their tags.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

SECRET=5ec2e7000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c
RECIPE="partial=$DATA page=3"

payloads() {
	local row key=k$BASHPID

	add_chip max66242 secret="$SECRET"
	expect_status 0 deepcover key add $key --json <<<"SECRET $(spread $SECRET '0x%s, ')"
	expect_json kind '"secret"'
	expect_status 0 deepcover auth "$NAME" --key $key --json
	expect_json authentic true
	[[ $(json_hex response) =~ ^.{64}$ ]] || fail "no MAC in $OUT"

	for row in "master $SECRET binding=$BLANK $RECIPE derivation=I2C id=${DATA:48}" \
		"reader slot=3" "reader"$'\n'"$RECIPE reader_page=3 slot=0"; do
		expect_status 0 deepcover key add $key <<<"$row"
	done

	for row in "must be 32 bytes|secret ${SECRET:2}" \
		"does not take|secret $SECRET page=1" \
		"give partial=, page= and binding=|master $SECRET $RECIPE" \
		"from 0 to 15|master $SECRET page=16" \
		"takes rf or i2c|master $SECRET derivation=spi" \
		"takes only options|reader $SECRET" \
		"needs slot=|reader $RECIPE" \
		"from 0 to 3|reader slot=4" \
		"either binding= or|reader slot=0 $RECIPE binding=$BLANK reader_page=0"; do
		refused 2 "${row%%|*}" key add bad <<<"${row#*|}"
		[[ $ERR != *"${SECRET:8:8}"* ]] || fail "the message shows the secret: $ERR"
	done
}

no_temporary_key() {
	! grep -F '(temporary)' /proc/keys
}

install_and_lock() {
	add_chip max66242
	printf '%s\r\n' "${SECRET^^}" >"$TMP/hex"
	expect_output "slot 0: not locked" deepcover secret "$NAME"
	expect_status 0 deepcover secret "$NAME" "$TMP/hex" --lock
	expect_in "$OUT" "Would install the secret in slot 0, locked for good"
	expect_in "$ERR" "DRY RUN"
	refused 2 "never from an argument" secret "$NAME" "$SECRET" --commit
	[[ $ERR != *"${SECRET:8:8}"* ]] || fail "the message shows the secret: $ERR"
	refused 2 "must be 32 bytes" secret "$NAME" --commit </dev/null
	refused 2 "either FILE or --key" secret "$NAME" - --key k --commit
	refused 2 "out of range" secret "$NAME" "$TMP/hex" --slot 1 --commit
	refused 3 "does not suit" secret "$NAME" "$TMP/hex" --compute --commit
	expect_file "$CHIP/eeprom_writes" 0

	expect_status 0 deepcover secret "$NAME" --commit --json <<<"secret $SECRET"
	expect_json locked false
	expect_file "$CHIP/secret" "$SECRET"
	expect_file "$CHIP/secret_locked" 0
	expect_status 0 deepcover secret "$NAME" "$TMP/hex" --lock --commit
	expect_status 0 deepcover secret "$NAME" --json
	expect_json secrets '[{"slot":0,"locked":true}]'

	expect_status 0 deepcover secret "$NAME" "$TMP/hex" --lock --json
	expect_json needed false
	refused 3 "another secret is locked" secret "$NAME" - <<<"$DATA"
	wait_for no_temporary_key
}

compute() {
	local key=m$BASHPID

	add_chip max66242
	deepcover key add $key <<<"master $SECRET binding=$DATA $RECIPE derivation=i2c"
	expect_status 1 deepcover auth "$NAME" --key $key
	refused 3 "does not hold its binding" secret "$NAME" --key $key --compute --commit
	put "$DEV/pages/3/data" "$DATA"
	expect_status 0 deepcover secret "$NAME" --key $key --compute --commit
	expect_file "$CHIP/install_parameter" 23
	expect_status 0 deepcover auth "$NAME" --key $key
}

protected_pages() {
	local key=p$BASHPID commit

	add_chip max66242 secret="$SECRET" protection=00c0
	deepcover key add $key <<<"secret $SECRET"
	expect_status 0 deepcover protect "$NAME" 0 read auth --commit
	refused 3 "a key is needed" write "$NAME" 0 "$DATA"
	refused 3 "write --expect" write "$NAME" 0 "$DATA" --key $key
	refused 3 "not what was expected" write "$NAME" 0 "$DATA" --key $key --expect "$DATA"
	expect_output "" deepcover write "$NAME" 0 "$DATA" --key $key --expect "$BLANK"

	for commit in --json --commit; do
		refused 3 "a key is needed" protect "$NAME" 0 write --expect "$DATA" $commit
		refused 3 "does not hold" protect "$NAME" 0 write --expect "$BLANK" --key $key $commit
		refused 3 "or its last" protect "$NAME" 1 auth $commit
		refused 2 "only a MAX66300" protect "$NAME" 2 write_low $commit
		refused 2 "only a DS28E39" protect "$NAME" 4 counter $commit
	done
	expect_status 0 deepcover protect "$NAME" 0 write --expect "$DATA" --key $key --commit
	expect_file "$CHIP/protection" "d0c0${BLANK:36}"
}

half_pages() {
	add_chip max66300 memory="$DATA"
	refused 2 "a reader takes only" protect "$NAME" 0 eprom
	expect_status 0 deepcover protect "$NAME" 0 read_low --commit
	expect_file "$CHIP/protection" 20000000
	refused 3 "read-protected" read "$NAME" 0
	refused 2 "low or high" read "$NAME" 0 --half left
	expect_output "${DATA:32}" deepcover read "$NAME" 0 --half high
	expect_status 0 deepcover dump "$NAME" --json
	expect_json high "\"${DATA:32}\""
	expect_status 0 deepcover write "$NAME" 0 "${BLANK:32}" --half low
	expect_status 0 deepcover dump "$NAME"
	expect_in "$OUT" "read_low         high half: ${DATA:32}"

	refused 3 "not what was expected" protect "$NAME" 0 read_high --expect "$DATA" --commit
	deepcover protect "$NAME" 0 read_high --expect "${BLANK:32}${DATA:32}" --commit
	expect_status 0 deepcover protect "$NAME" 0 read_low --json
	expect_json needed false
}

reader_and_tags() {
	local reader chip key=r$BASHPID

	add_chip max66300
	reader=$NAME chip=$CHIP
	refused 2 "say which with --slot" secret "$reader" --commit <<<"$SECRET"
	deepcover secret "$reader" --slot 2 --lock --commit <<<"$SECRET"
	expect_file "$DEV/secrets_locked" "0 0 1 0"
	expect_output "slot 2: locked" deepcover secret "$reader" --slot 2
	refused 3 "another secret is locked" secret "$reader" --slot 2 --commit <<<"$DATA"
	expect_status 0 deepcover info "$reader" --json
	expect_json secret_count 4
	expect_in "$OUT" '"secret","reader"]'

	add_chip max66242
	refused 3 "cannot do that" scan "$NAME"
	new_chip max66240 reader="${chip##*/}" secret="$SECRET" afi=21
	put "$CHIP/live" 1
	expect_output "" deepcover scan "$reader" --afi 22
	expect_status 0 deepcover scan "$reader" --afi 21 --reset --tune
	[[ $OUT =~ ^deepcover[0-9]+\ +max66240\ +$(<"$CHIP/id")$ ]] || fail "saw $OUT"
	expect_status 0 deepcover scan "$reader" --json
	expect_json uid "\"$(<"$CHIP/uid")\""

	deepcover key add $key <<<"reader slot=2"
	expect_status 0 deepcover auth "$(<"$CHIP/uid")" --key $key --json
	expect_json authentic true
	expect_json response null

	new_chip iso15693 reader="${chip##*/}" locked=1
	put "$CHIP/live" 1
	put "$CLASS/$reader/scan" 1
	deepcover write "$(<"$CHIP/id")" 0 c0ffee00
	expect_status 0 deepcover dump "$(<"$CHIP/id")"
	[[ $OUT =~ 0\ +none\ +c0ffee00.*1\ +write\ +00000000 ]] || fail "saw $OUT"
}

settings() {
	local tag

	add_chip max66300
	expect_output "" deepcover setting "$NAME" afe 0x02004471
	expect_output 02004471 deepcover setting "$NAME" afe
	expect_file "$CHIP/afe" 02004471

	new_chip max66242 reader="${CHIP##*/}"
	put "$CHIP/live" 1
	put "$DEV/scan" 1
	tag=$(<"$CHIP/id")
	deepcover setting "$tag" power_up_pio_mode low
	expect_status 0 deepcover setting "$tag" --json
	expect_json pio_level null
	expect_json power_up_pio_mode '"low"'
	expect_json harvesting 0
	refused 2 "has no setting 'coil'" setting "$tag" coil 1
	refused 2 "release, low" setting "$tag" pio_mode 1
	refused 2 "can only be read" setting "$tag" pio_level 1
	refused 2 "only afi and dsfid" setting "$tag" harvesting 1 --lock --commit
	refused 2 "the value to lock" setting "$tag" afi --lock --commit
	refused 2 "goes with --lock" setting "$tag" afi 2a --commit

	expect_status 0 deepcover setting "$tag" afi 2a --lock
	expect_in "$ERR" "DRY RUN"
	expect_file "$CHIP/afi" 00
	expect_file "$CHIP/afi_locked" 0
	deepcover setting "$tag" afi 2a --lock --commit
	deepcover setting "$tag" afi 2a --lock --commit
	refused 3 "afi is locked" setting "$tag" afi 2b
	expect_file "$CHIP/afi" 2a
}

run_cases payloads install_and_lock compute protected_pages half_pages reader_and_tags settings
