#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The simulated MAX66300 and its tags, spoken to in literal bytes with no driver.
# shellcheck source=tools/testing/selftests/deepcover/lib/harness.sh
. "${0%/*}/../lib/harness.sh"

ROM_ID=e0d5e70600002b11
UID_BYTES=d5e7060080002be0
printf -v ZEROS %064d 0

# new_reader [ATTRIBUTE=VALUE...]: sets $READER, and opens its line as file 3.
new_reader() {
	new_chip max66300 transport=none "$@"
	READER=$CHIP
	put "$READER/live" 1
	exec 3<>"/dev/$(<"$READER/bus_device")"
}

new_tag() {
	new_chip "$1" "reader=${READER##*/}" "${@:2}"
	put "$CHIP/live" 1
}

# iso HEX: prints it with its CRC.
iso() {
	local crc=0xffff i bit

	for ((i = 0; i < ${#1}; i += 2)); do
		crc=$((crc ^ 16#${1:i:2}))
		for ((bit = 0; bit < 8; bit++)); do
			crc=$((crc & 1 ? crc >> 1 ^ 0x8408 : crc >> 1))
		done
	done
	printf %s%02x%02x "$1" $((~crc & 0xff)) $((~crc >> 8 & 0xff))
}

# frame BODY: prints the whole message.
frame() {
	local index=$((${#1} / 2 + 2)) sum i

	for ((sum = index, i = 0; i < ${#1}; i += 2)); do
		sum=$((sum ^ 16#${1:i:2}))
	done
	printf 02%02x%s%02x03 $index "$1" $sum
}

# exchange HEX BODY...: those bytes get exactly these replies.
exchange() {
	local expected='' body

	for body in "${@:2}"; do
		expected+=$(frame "$body")
	done
	xxd -r -p <<<"$1" >&3
	expect_equal "$expected" "$(timeout 20 head -c $((${#expected} / 2)) <&3 | xxd -p -c 999)"
}

ask() {
	exchange "$(frame "$1")" "${@:2}"
}

# custom HEX: prints that custom command as a frame for the tag with $ROM_ID.
custom() {
	iso "20a92b$UID_BYTES$1"
}

broken_messages_get_their_errors() {
	new_reader
	exchange 5503fdfe03 0004
	exchange 0203fdff03 0007
	exchange 0203777403 0008
	exchange 0203fdfe04 0009
	exchange 0203fd 000a
	ask fd00 fd0a
	exchange 0203fdfe03 fd000d413a01
}

the_kits_example_reads_the_sensor() {
	new_reader
	new_tag max66242 id=$ROM_ID temperature=-12500
	exchange 021790064c1d20a22bd5e7060080002be0100191028e525803 "9000$(iso 0000f380)"
	put "$CHIP/sensor" none
	exchange 021790064c1d20a22bd5e7060080002be0100191028e525803 "9000$(iso 0001ffff)"
}

a_mac_needs_general_write() {
	local mac=dc87cdabc2533f9414699b30521fa7547041f3856efb48c87ed56c6a00ec0476

	new_reader "secrets=$ZEROS"
	new_tag max66240 id=$ROM_ID "secret=$ZEROS"
	ask "8823$(custom a500)" 8815
	sleep 0.1
	ask "90232c01$(custom a500)" "9000$(iso 00$mac)"
	ask "90232c01$(custom a520)" "900b$(iso 01b0)"
	put "$READER/error_ack" 0e
	ask "90232c01$(custom a520)" "900e$(iso 01b0)"

	# The coprocessor agrees, and then derives the secret from the same message.
	ask "e05a40$ZEROS$ZEROS${ROM_ID}00000000" e000
	ask e13c03 "e100$mac"
	ask "e1e1038300$UID_BYTES" e100
	put "$READER/scratchpad" "$ZEROS$ZEROS$ROM_ID"
	ask "e1e1030300$UID_BYTES" e161
	put "$READER/scratchpad" "$ZEROS$ZEROS$ROM_ID"
	put "$CHIP/secret" $mac
	ask "e1e1030300$UID_BYTES" e100
	put "$CHIP/present" 0
	ask "e1e1030300$UID_BYTES" e162
}

halves_of_a_page_are_protected_apart() {
	local ones=${ZEROS//0/f}

	new_reader
	ask e01ea5 e000
	ask e15a81 "e100${ZEROS:32}${ones:32}"
	ask e01e55 e000
	ask "e05a81$ones" e060
	ask e01e42 e000
	ask e0690b e060
	ask e10f04 e1000e9e0f0e
}

inventory_finds_eight_at_a_time() {
	local n replies=()

	new_reader
	for n in 0 1 2 3 4 5 6 7 8; do
		new_tag iso15693 id=e00400000000000$n
	done
	# The search takes the low bit first.
	for n in 0 8 4 2 6 1 5 3 7; do
		replies+=("8300$(iso "00000${n}000000000004e0")")
	done
	ask 83260100 "${replies[@]:0:8}" 83fe
	ask 83260100 "${replies[8]}" 83fe
	ask 83260100 83fe
	expect_file "$CHIP/state" quiet
	ask f001 f000
	expect_file "$CHIP/state" ready
}

switches_change_the_inventory() {
	new_reader inventory_crc=yes inventory_reply_flags=0 inventory_reply_crc=0 high_rate=0
	new_tag max66240 id=$ROM_ID dsfid=77
	ask 8101240100 810a
	ask "8101$(iso 260100)" 81fe
	ask "8101$(iso 240100)" "81007344000277$UID_BYTES" 81fe
	ask f102004473 f100
	expect_file "$READER/field" 0
}

other_readers_answer_an_inventory_otherwise() {
	new_reader inventory_crc=yes wrong_form=sent inventory_reply_crc=0 inventory_after=2
	new_tag iso15693 id=e004000000000001
	ask 83260100 83fe
	expect_file "$CHIP/state" ready
	ask "83$(iso 260100)" 8300000001000000000004e0015a 83fe
	expect_file "$CHIP/state" quiet

	put "$READER/inventory_uid_reversed" 1
	put "$READER/inventory_end" 12
	put "$READER/inventory_quiets" 0
	ask "8201$(iso 260100)" 82000000e004000000000001015a 8212
	ask 85220201000000000004e0 8500
	expect_file "$CHIP/state" quiet
}

# to_tag FLAGS COMMAND ARGUMENTS [RESPONSE]: an addressed request to $CHIP gets that, or silence.
to_tag() {
	local uid reply=9015

	uid=$(fold -w2 "$CHIP/id" | tac | tr -d '\n')
	[ $# = 3 ] || reply=9000$(iso "${4/UID/$uid}")
	ask "90$(printf %02x $((${#reply} / 2 - 2)))ee02$(iso "$1$2$uid$3")" "$reply"
}

only_maxims_tags_wake_without_their_uid() {
	local maxim

	new_reader
	new_tag max66240 id=$ROM_ID
	maxim=$CHIP
	ask "852202$UID_BYTES" 8500
	new_tag iso15693
	to_tag 22 02 ''
	ask "8803$(iso 0226)" "8800$(iso 00)"
	expect_file "$maxim/state" ready
	expect_file "$CHIP/state" quiet
	to_tag 22 26 '' 00
	expect_file "$CHIP/state" ready

	new_tag iso15693 model=tagit_standard
	to_tag 22 02 ''
	to_tag 22 26 ''
	expect_file "$CHIP/state" quiet
}

each_maker_has_its_habits() {
	new_reader
	new_tag iso15693 model=icode_slix2
	to_tag 22 21 4f01000000 00
	to_tag 22 21 4f01000000 00
	to_tag 22 23 4f05 0002000000
	to_tag 22 28 '' 00
	to_tag 22 28 '' 010f

	new_tag iso15693 model=m24lr64
	to_tag 22 2b '' 000bUID00005e
	to_tag 2a 2b '' 000fUID0000ff07035e
	to_tag 22 20 00 010f
	to_tag 2a 21 ff07c0ffee00 00
	to_tag 2a 23 fe0701 0000000000c0ffee00
	to_tag 2a 23 1f0001 010f

	new_tag iso15693 model=st25dv64 locked=257
	to_tag 22 3b14 '' 0014UIDff0703
	to_tag 22 31 0001c0ffee00 00
	to_tag 22 20 00 0000000000
	to_tag 22 33 00010000 00c0ffee00
	to_tag 22 3c 00010100 000001
}

an_option_flag_writer_waits_for_the_eof() {
	new_reader
	new_tag iso15693 id=e004000000000001 option_flag=required locked=1
	ask "90047701$(iso 222101000000000004e000c0ffee00)" "9000$(iso 0103)"
	ask "90047701$(iso 622101000000000004e001c0ffee00)" "9000$(iso 0112)"
	ask "90037701$(iso 622101000000000004e000c0ffee00)" "9000$(iso 00)"
	ask "8807$(iso 022000)" "8800$(iso 00c0ffee00)"
}

a_tag_that_leaves_tears_its_block() {
	new_reader
	new_tag max66240 id=$ROM_ID fault=remove,at=19
	ask "9003ee02$(custom 550011223344)" 9015
	expect_equal 11220000 "$(head -c 8 "$CHIP/memory")"
}

a_tag_needs_a_reader() {
	new_chip max66240
	expect_status 1 put "$CHIP/live" 1
	expect_status 2 deepcover sim add iso15693
	expect_status 2 deepcover sim add iso15693 "reader=${CHIP##*/}"
}

the_line_hangs_up_with_its_reader() {
	new_reader
	rmdir "$READER"
	expect_output '' cat <&3
}

run_cases broken_messages_get_their_errors the_kits_example_reads_the_sensor \
	a_mac_needs_general_write halves_of_a_page_are_protected_apart \
	inventory_finds_eight_at_a_time switches_change_the_inventory \
	other_readers_answer_an_inventory_otherwise only_maxims_tags_wake_without_their_uid \
	each_maker_has_its_habits \
	an_option_flag_writer_waits_for_the_eof a_tag_that_leaves_tears_its_block \
	a_tag_needs_a_reader the_line_hangs_up_with_its_reader
