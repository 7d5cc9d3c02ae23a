#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: judging evidence. The samples are what the first release printed.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

# verdict STATUS [OPTION...]: on $EVIDENCE, by $KEY_FILE, for the challenge $DATA
verdict() {
	expect_status "$1" deepcover verify - --challenge "$DATA" --key-file "$KEY_FILE" --json \
		"${@:2}" <<<"$EVIDENCE"
}

# collect [OPTION...]: sets $EVIDENCE.
collect() {
	expect_status 0 deepcover auth "$NAME" --no-key --challenge "$DATA" --json "$@"
	EVIDENCE=$OUT
}

ds28e39_sample() {
	EVIDENCE=$(<"$SAMPLES/evidence-1-ds28e39.json") KEY_FILE=$SAMPLES/made-up-authority.txt
}

max66242_sample() {
	EVIDENCE=$(<"$SAMPLES/evidence-1-max66242.json") KEY_FILE=$SAMPLES/made-up-master.txt
}

# each_field_counts FIELD...: a changed first digit in any of them is not genuine.
each_field_counts() {
	local good=$EVIDENCE field digit

	for field; do
		[[ $good =~ \"$field\":\"?([0-9a-f]) ]]
		printf -v digit %x $((16#${BASH_REMATCH[1]} ^ 1))
		EVIDENCE=${good/"${BASH_REMATCH[0]}"/${BASH_REMATCH[0]%?}$digit}
		EVIDENCE=${EVIDENCE/null/true}
		verdict 1
		[[ $OUT == '{"authentic":false,"reason":'* && $OUT != *'"data"'* ]] || fail "$OUT"
	done
	EVIDENCE=${good/false/true}
	verdict 1
}

samples() {
	ds28e39_sample
	verdict 0 --page 2
	expect_json id '"4d0102030405067f"'
	expect_json manufacturer_id '"12ab"'
	expect_json data "\"41434d4520636172747269646765${BLANK:28}\""
	verdict 1 --page 3
	verdict 1 --page 2 --data "$BLANK"
	verdict 1 --constant "${DATA::32}"
	each_field_counts id manufacturer_id page data challenge response public_key certificate

	max66242_sample
	verdict 0 --page 0 --data "41434d452070726f6265${BLANK:20}"
	each_field_counts id manufacturer_id page data challenge response
}

a_replay_fails_a_new_challenge() {
	ds28e39_sample
	refused 2 "--challenge" verify - --key-file "$KEY_FILE" <<<"$EVIDENCE"
	expect_status 1 deepcover verify - --challenge "$BLANK" --key-file "$KEY_FILE" <<<"$EVIDENCE"
	expect_in "$ERR" "another challenge"
	expect_status 1 deepcover verify - --challenge "$BLANK" --key-file "$KEY_FILE" \
		<<<"${EVIDENCE/$DATA/$BLANK}"
}

malformed_is_no_verdict() {
	local good

	ds28e39_sample
	good=$EVIDENCE
	for EVIDENCE in "" "[]" "${good::200}" "$good$good" "${good/\"response\"/\"other\"}" \
		"${good/\"page\":2/\"page\":130}" "${good/\"page\":2/\"page\":\"2\"}" \
		"{\"data\":\"$BLANK\",${good:1}" "${good/12ab/12ab\\u0000}" "${good/ds28e39/max66300}"; do
		verdict 2
		expect_equal "" "$OUT"
	done

	EVIDENCE="{\"later\":{\"data\":\"a:b\"},${good:1}"
	verdict 0
	printf '%s\r\n' "$good" | iconv -t UTF-16 >"$TMP/wide"
	expect_status 0 deepcover verify "$TMP/wide" --challenge "$DATA" --key-file "$KEY_FILE"
	KEY_FILE=$SAMPLES/made-up-master.txt
	verdict 2
}

a_ds28e39() {
	add_chip ds28e39
	KEY_FILE=$EXAMPLES/authority.pem.pub
	collect
	verdict 1
	manifest "type: ds28e39" "certificate: {authority: authority.pem, pages: [4, 2]}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
	collect --pages 4,2 --anonymous
	verdict 0
	expect_json id "\"$(<"$DEV/id")\""
	refused 2 "--pages goes with --no-key" auth "$NAME" --pages 4,2

	KEY_FILE=$TMP/chip.der
	point_to_der "$(<"$DEV/public_key")" >"$KEY_FILE"
	verdict 0 --device-key
	expect_json id null
	KEY_FILE=$EXAMPLES/writer.pem.pub
	verdict 1 --device-key
}

# The kernel derives each secret, and the simulated chip computes each MAC.
a_max66242() {
	local master form

	add_chip max66242 manufacturer_id=12ab
	master=$(<"$SAMPLES/made-up-master.txt") KEY_FILE=$TMP/key
	manifest "type: max66242" "secret: {key: $KEY_FILE}"
	for form in "$master" "$master derivation=i2c" "$master id=${DATA::16}" "$DATA"; do
		echo "$form" >"$KEY_FILE"
		collect
		verdict 1
		expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
		collect --page 15 --anonymous
		verdict 0
		if [[ $form == master* && $form != *id=* ]]; then
			expect_json id "\"$(<"$DEV/id")\""
		else
			expect_json id null
		fi
	done
}

clauses_and_bans() {
	local id

	ds28e39_sample
	id=$(jq -r .id <<<"$EVIDENCE")
	cat "$SAMPLES/made-up-master.txt" "$EXAMPLES/writer.pem.pub" "$KEY_FILE" >"$TMP/key"
	KEY_FILE=$TMP/key
	verdict 0
	expect_json clause 2
	verdict 1 --ban <(echo "$id")
	expect_json reason '"banned"'
	max66242_sample
	KEY_FILE=$TMP/key
	verdict 0 --ban <(echo "$id")
	expect_json clause 3
}

# no_way_past_a_ban PAYLOAD: $CHIP is banned, and makes the most of an anonymous proof.
no_way_past_a_ban() {
	local anonymous edit

	KEY_FILE=$TMP/key
	put "$KEY_FILE" "$1"
	collect --anonymous
	anonymous=$EVIDENCE
	verdict 1 --ban "$CHIP/id"
	for edit in '.id = "4d0102030405067f"' '.id = "ffffffffffffffff" | .anonymous = false'; do
		EVIDENCE=$(jq -c "$edit" <<<"$anonymous")
		verdict 0
		expect_json id null
		verdict 3 --ban "$CHIP/id"
		expect_in "$ERR" "could be a banned chip's"
	done
}

anonymous_evidence_and_bans() {
	add_chip max66242 secret="$DATA"
	no_way_past_a_ban "secret $DATA"
	add_chip ds28e39
	no_way_past_a_ban "device $(<"$CHIP/public_key")"
}

a_secret_that_only_the_kernel_has() {
	max66242_sample
	KEY_FILE=$TMP/key
	put "$KEY_FILE" "secret $DATA secret encrypted:acme"
	verdict 3
	expect_in "$ERR" "clause 2"
}

make_examples
run_cases clauses_and_bans anonymous_evidence_and_bans a_secret_that_only_the_kernel_has \
	samples a_replay_fails_a_new_challenge malformed_is_no_verdict a_ds28e39 a_max66242
