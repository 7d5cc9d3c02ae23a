#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: keys with several clauses, bans and a use; what is shown of them; counting uses.
# shellcheck disable=SC2119,SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

ID=4d0102030405067f

several_files_make_one_key() {
	certified_chip
	cd "$TMP" || exit
	openssl pkey -in authority.pem -pubout -out ours.pem
	cat "$EXAMPLES/writer.pem.pub" ours.pem >two.pem
	expect_status 0 deepcover key add "$KEY" "$EXAMPLES/master.key" two.pem --json
	expect_output "master.key two.pem two.pem " jq -j '.clauses[].file | sub(".*/"; "") + " "' \
		<<<"$OUT"
	expect_status 0 deepcover auth "$NAME" --key "$KEY" --json
	expect_json clause 3
	expect_status 0 deepcover monitor --key "$KEY" --json --limit 1
	expect_json clause 3

	printf 'ban\n%s # stolen\n' "$(<"$DEV/id")" >>two.pem
	expect_status 0 deepcover key add "$KEY" two.pem
	expect_status 1 deepcover auth "$NAME" --key "$KEY" --json
	expect_json reason '"banned"'
	expect_status 0 deepcover monitor --key "$KEY" --limit 1
	expect_in "$OUT" "NOT genuine (banned)"
}

a_broken_rule_leaves_the_old_key() {
	local payload message

	certified_chip
	while IFS='|' read -r payload message; do
		refused 2 "$message" key add "$KEY" <<<"$payload"
	done <<-EOF
		$(printf "secret $DATA %.0s" {0..16})|at most 16 clauses
		use=verify ban $ID|has no clause
		secret $DATA ban|no ID follows
		secret $DATA ban ${ID:2}|has 14 hex digits
		secret $DATA use=read|verify, write or all
		secret $DATA use=all use=all|twice
		secret $DATA uses=16|from 0 to 15
		reader slot=0 ban $ID|must stand alone
		secret encrypted:|a key's name
	EOF
	refused 2 "cannot also have use=all" key add "$KEY" --use all <<<"secret $DATA use=verify"
	refused 2 "standard input" key add "$KEY" --ban - <<<"secret $DATA"
	refused 3 "missing or unusable" key add "$KEY" <<<"secret encrypted:absent"
	refused 2 "at most 50000" key add "$KEY" "$EXAMPLES/master.key" \
		--ban <(seq -f 4d-%012.0f 50001)
	expect_status 0 deepcover auth "$NAME" --key "$KEY"

	expect_status 0 deepcover key add "$KEY" "$EXAMPLES/master.key" --json \
		--ban <(seq -f "4d-%012.0f # with a comment, this is over 1 MiB" 50000)
	expect_json bans 50000
}

bans_as_people_keep_them() {
	local entry message

	certified_chip id=$ID
	for entry in "${ID^^}" "0x$ID" 4d-060504030201 "$(spread $ID %s:)" "$(spread $ID '%s ')" \
		4D-01-02-03-04-05-06-7F "/dev/deepcover/by-id/$ID" "$(deepcover list)" \
		$'\xef\xbb\xbfid\r\n"4d-000000000001";"'$ID$'" # stolen\r'; do
		put "$TMP/bans" "$entry"
		expect_status 0 deepcover key add "$KEY" --ban "$TMP/bans" <<<"authority $POINT"
		expect_status 1 deepcover auth "$NAME" --key "$KEY"
	done

	while IFS='|' read -r entry message; do
		printf '%s\n' "# stolen" $ID "$entry" >"$TMP/bans"
		refused 2 "bans:3: $message" key add "$KEY" --ban "$TMP/bans" <<<"authority $POINT"
	done <<-EOF
		4d0102030405067e|an ID's last byte is not its CRC
		7f0605040302014d|an ID has its bytes in the other order; write it as $ID
		4d-000000000000|an ID has a serial number of zero
		28-060504030201|an ID does not start with
		$ID stolen|this is not an ID
		4d01020304|an ID has 10 hex digits
	EOF
}

a_tag_is_banned_by_its_uid() {
	add_tag max66240 secret="$DATA"
	expect_status 0 deepcover key add tags --ban "$DEV/uid" <<<"secret $DATA"
	expect_status 1 deepcover auth "$NAME" --key tags
	expect_in "$ERR" banned
}

keys_are_shown_and_removed() {
	local shown=

	add_chip max66242 secret="$DATA"
	expect_status 0 deepcover key add "a: b" - "$EXAMPLES/master.key" --use write --uses 3 \
		<<<"secret $DATA ban $ID"
	put "$DEV/key" "a: b"
	expect_status 0 deepcover key show "a: b" --json
	expect_output "a: b valid $NAME write 1 3 secret,master page=0 derivation=rf" jq -r \
		'"\(.name) \(.state) \(.bound[]) \(.use) \(.bans) \(.uses) \(.clauses | join(","))"' \
		<<<"$OUT"
	shown=$(deepcover key list && deepcover key show "a: b" && deepcover info "$NAME")
	expect_in "$shown" "use=write bans=1 uses=3 secret master"
	[[ $shown != *"${DATA:0:8}"* ]] || fail "a secret is shown: $shown"

	keyctl purge deepcover "a: b"
	expect_status 0 deepcover key add "a: b" <<<"secret $BLANK"
	expect_in "$ERR" "$NAME still has another key"
	expect_status 0 deepcover info "$NAME" --json
	expect_in "$ERR" "now belongs to another key"
	expect_json key_replaced true
	expect_in "$(deepcover key list)" unlinked
	expect_file "$DEV/authentic" 1

	expect_status 0 deepcover key remove "a: b"
	refused 3 revoked auth "$NAME"
	refused 3 "no key named" key remove nobody
}

checking_is_not_making() {
	add_chip max66242 secret="$DATA"
	expect_status 0 deepcover key add maker <<<"secret $DATA"
	put "$DEV/key" maker
	expect_status 0 deepcover check
	expect_in "$OUT" "can make genuine chips"
	expect_status 0 deepcover key add maker --use verify <<<"secret $DATA"
	expect_status 0 deepcover check
	[[ $OUT != *"can make"* ]]
	refused 3 "use=all" secret "$NAME" --key maker --lock --commit
	refused 2 "installs no secret" secret "$NAME" - <<<"secret $DATA use=write"

	expect_status 0 deepcover key add maker <<<"secret $DATA"
	BUS=$(<"$CHIP/bus_device")
	add_bay ink --key maker
	expect_status 0 deepcover check
	[[ $OUT != *"can make"* ]]
}

a_master_is_in_no_file() {
	modprobe encrypted-keys || skip "the kernel has no encrypted keys"
	add_chip max66242
	keyctl add user wrap "$DATA" @u
	keyctl add encrypted acme "new user:wrap 32" @u
	put "$EXAMPLES/hidden.key" "master encrypted:acme binding=$DATA partial=$DATA page=0"
	manifest "type: max66242" "secret: {key: hidden.key}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
	expect_status 0 deepcover key add hidden "$EXAMPLES/hidden.key" --use verify
	expect_status 0 deepcover auth "$NAME" --key hidden
	expect_in "$(deepcover key show hidden)" from=encrypted
	keyctl clear @u
}

a_max6624x_counts_its_uses() {
	add_chip max66242
	manifest "type: max66242" "secret: {key: master.key, lock: true}" \
		"counter: {page: 3, start: 10, protect: [auth]}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
	expect_file "$DEV/pages/3/data" "ff03${BLANK:4}"
	expect_file "$DEV/pages/3/protection" "eprom auth"
	expect_status 0 deepcover info "$NAME"
	expect_in "$OUT" " uses"

	expect_status 0 deepcover key add ink "$EXAMPLES/master.key"
	refused 3 "--uses PAGE" uses "$NAME" --key ink
	expect_status 0 deepcover key add ink "$EXAMPLES/master.key" --uses 3 --use verify
	expect_output 10 deepcover uses "$NAME" --key ink
	refused 3 "--use write" uses "$NAME" --key ink --spend-from 10
	expect_status 0 deepcover key add ink "$EXAMPLES/master.key" --uses 3 --use write
	expect_output 9 deepcover uses "$NAME" --key ink --spend-from 10
	refused 3 "has been paid already" uses "$NAME" --key ink --spend-from 10
	expect_status 3 deepcover uses "$NAME" --key ink --spend-from 4 --json
	expect_json uses 9
	[[ $ERR != *paid* ]]

	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit --json
	expect_json result '"unchanged"'
	expect_in "$OUT" "already down to 9"
	manifest "type: max66242" "secret: {key: master.key}" "counter: {page: 3, start: 8}"
	expect_status 3 deepcover provision "$NAME" "$MANIFEST" --commit
	expect_output 9 deepcover uses "$NAME" --key ink
	manifest "type: max66242" "counter: {start: 257}"
	refused 2 "from 0 to 256" provision "$NAME" "$MANIFEST"
	manifest "type: max66242" "counter: {start: 1, protect: [read]}"
	refused 2 "takes only 'auth'" provision "$NAME" "$MANIFEST"
}

make_examples
run_cases several_files_make_one_key a_broken_rule_leaves_the_old_key bans_as_people_keep_them \
	a_tag_is_banned_by_its_uid keys_are_shown_and_removed checking_is_not_making \
	a_master_is_in_no_file a_max6624x_counts_its_uses
