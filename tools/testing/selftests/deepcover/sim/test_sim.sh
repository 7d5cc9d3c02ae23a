#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The simulator's files, its 1-Wire bus, and the tool's sim commands
# shellcheck source=tools/testing/selftests/deepcover/lib/harness.sh
. "${0%/*}/../lib/harness.sh"

W1=/sys/bus/w1/devices
# The ID of a real chip, so its CRC is not one that the simulator computed
ID=4d2b423200000094

count() {
	local n=0 file

	for file; do
		[[ ! -e $file ]] || n=$((n + 1))
	done
	echo $n
}

expect_no_chips() {
	expect_equal 0 "$(count "$SIM"/*/* "$W1"/* "$CLASS"/*)"
}

remove_all() {
	local chip

	for chip in "$SIM"/*/*; do
		remove_chip "$chip"
	done
}

# sim_add ARGUMENT...: sets $NAME to what the tool printed.
sim_add() {
	defer remove_all
	NAME=$(deepcover sim add "$@")
}

# add_bystander: a live ds2401 whose raw wire, after Skip ROM, is the file $RW.
# No w1 driver claims its family, since that would take the file away.
add_bystander() {
	new_chip ds2401 id=7e010000000000 "$@"
	put "$CHIP/live" 1
	put "$W1/$(<"$CHIP/bus_device")/w1_master_search" -1
	RW=$W1/7e-000000000001/rw
	wait_for test -e $RW
}

# wire COUNT: that many bytes read from $RW, in hex
wire() {
	dd if="$RW" bs="$1" count=1 status=none | xxd -p -c 256
}

values_read_back() {
	local setting

	new_chip ds28e39
	[[ $(<"$CHIP/id") == 4d* ]]
	for setting in id=$ID bus=shared manufacturer_id=12ab device_version=0000 counter=131071 \
		protection=01021415080202 noise=400 seed=4294967295 stuck=22 stuck=00 stuck=none \
		time_percent=250 pullup=arm awake=1 present=0 'fault=flip at=3 every=2 value=128' \
		pullup=resistor master=ds2482-800 i2c_khz=100 channel=7; do
		put "$CHIP/${setting%%=*}" "${setting#*=}"
		expect_file "$CHIP/${setting%%=*}" "${setting#*=}"
	done
	put "$CHIP/id" 4D2B4232000000
	expect_file "$CHIP/id" $ID
}

bad_values_change_nothing() {
	local row errno name value before

	new_chip ds28e39 memory=0102 counter=5
	for row in "EINVAL id ${ID%4}5" "EINVAL id 4d000000000000" "EINVAL id 7e010000000000" \
		"EINVAL id" "EINVAL memory ffffzz" "EINVAL memory fff" "EINVAL manufacturer_id 1" \
		"EINVAL memory $(printf %0450d 0)" "ERANGE private_key $(printf %064d 0)" \
		"EINVAL replay 00" "EINVAL public_key 00" "ERANGE counter 131072" \
		"EINVAL protection 06" "EINVAL protection 08" "EINVAL protection 00000000080200" \
		"EINVAL noise -1" "ERANGE time_percent 0" "ERANGE live 2" "EINVAL stuck 55" \
		"EINVAL pullup strong" "EINVAL fault melt" "EINVAL fault flip,at" "EINVAL fault" \
		"ERANGE fault flip,value=256" "EINVAL bus" "EINVAL master ds2480" \
		"EINVAL i2c_khz 200" "ERANGE channel 8"; do
		read -r errno name value <<<"$row"
		before=$(<"$CHIP/$name")
		expect_errno "$errno" "$CHIP/$name" "$value"
		expect_file "$CHIP/$name" "$before"
	done
}

memory_keeps_the_counter() {
	new_chip ds28e39 memory=ffffff
	expect_errno ENODATA "$CHIP/counter"
	put "$CHIP/counter" 258
	put "$CHIP/memory" AB
	expect_file "$CHIP/memory" "$(printf 'ab%0254d0201%0188d' 0 0)"
}

public_key_follows_or_lies() {
	local public private claimed

	public=$(make_authority "$TMP/key")
	private=$(openssl ec -in "$TMP/key" -outform DER | xxd -p -c 256)
	printf -v claimed %0128d 1
	new_chip ds28e39 public_key="$claimed" private_key="${private:14:64}"
	expect_file "$CHIP/public_key" "$claimed"
	put "$CHIP/public_key" ""
	expect_file "$CHIP/public_key" "$public"
}

an_id_is_live_once() {
	local first

	add_chip ds28e39 id=$ID bus=a
	first=$CHIP
	expect_errno EBUSY "$CHIP/id" $ID
	new_chip ds28e39 id=$ID
	expect_errno EEXIST "$CHIP/live" 1
	put "$CHIP/bus" a
	expect_errno EEXIST "$CHIP/live" 1
	expect_file "$CHIP/live" 0

	# The first chip's node lingers on a bus that stays.
	add_bystander bus=a
	rmdir "$first"
	new_chip ds28e39 id=$ID
	expect_errno EEXIST "$CHIP/live" 1
}

search_finds_each_chip_of_a_bus() {
	local serial

	for serial in 01 02 03 81; do
		new_chip ds2401 id=7e${serial}0000000000 bus=a
		put "$CHIP/live" 1
	done
	add_chip ds28e39 id=$ID bus=a
	expect_equal 1 "$(count "$W1"/w1_bus_master*)"
	expect_equal 4 "$(count "$W1"/7e-0000000000{01,02,03,81})"
	expect_file "$DEV/id" $ID
}

# strike_bytes MASTER
strike_bytes() {
	add_bystander master="$1"
	put "$CHIP/fault" "flip at=2 value=0x81"
	put "$W1/$(<"$CHIP/bus_device")/w1_master_search" -1
	sleep 0.2
	expect_output ffff7effff wire 5
	expect_file "$CHIP/wire_bytes" 5

	put "$CHIP/fault" flip,at=1,every=2
	expect_output fffefffeff wire 5
	expect_file "$CHIP/fault_hits" 2

	put "$CHIP/fault" "stuck_low at=1"
	expect_output ff0000 wire 3
	printf x >$RW
	expect_output ff wire 1

	put "$CHIP/fault" "remove at=1"
	wire 1
	expect_file "$CHIP/present" 1
	wire 1
	expect_file "$CHIP/present" 0
	remove_chip "$CHIP"
}

faults_strike_the_chosen_byte() {
	strike_bytes plain
	strike_bytes ds2484
	[[ $DEEPCOVER_KERNEL != uml* ]] || strike_bytes gpio
}

a_clock_answers_66h() {
	add_bystander bus=a
	put "$W1/$(<"$CHIP/bus_device")/w1_master_search" 0
	new_chip ds2415 bus=a live=1
	printf '\x66' >$RW
	[[ $(wire 10) =~ ^(0c.{8})(.*)$ ]]
	expect_equal "${BASH_REMATCH[1]}" "${BASH_REMATCH[2]}"
}

a_busy_bridge_refuses_commands() {
	local adapter

	add_bystander master=ds2484
	put "$W1/$(<"$CHIP/bus_device")/w1_master_search" 0
	sleep 1
	adapter=$(echo /sys/bus/i2c/drivers/ds2482/*-0018)
	adapter=${adapter##*/}
	set -- i2ctransfer -f -y "${adapter%-*}" w2@0x18 0xa5 0xff
	expect_output 0x01 "$@" r1
	sleep 0.1
	expect_status 1 "$@" w2 0xa5 0xff
}

noise_follows_its_seed() {
	local first

	add_bystander noise=4 seed=1
	first=$(wire 200)
	[[ ${first//f/} && $first == *ffff* ]]
	put "$CHIP/seed" 1
	expect_output "$first" wire 200
	put "$CHIP/seed" 2
	[[ $(wire 200) != "$first" ]]
}

swap_plugs_in_the_twin() {
	local first

	add_chip ds28e39 id=$ID bus=a memory=11
	first=$CHIP
	new_chip ds28e39 id=$ID bus=a memory=22 present=0
	put "$CHIP/live" 1
	[[ $(<"$DEV/pages/0/data") == 11* ]]
	put "$first/fault" swap
	[[ $(<"$DEV/pages/0/data") == 22* ]]
	expect_file "$first/present" 0
	expect_output "$(<"$CHIP/memory")" deepcover sim get "$NAME" memory
}

power_is_needed() {
	add_chip ds28e39 pullup=arm memory=11
	[[ $(<"$DEV/pages/0/data") == 11* ]]
	expect_file "$CHIP/brownouts" 0

	put "$CHIP/stuck" 00
	put "$CHIP/power_cycle" 1
	expect_file "$CHIP/stuck" none

	put "$CHIP/pullup" none
	expect_status 1 get "$DEV/pages/0/data"
	(($(<"$CHIP/brownouts") > 0))
	expect_file "$CHIP/awake" 0
}

tool_round_trip() {
	sim_add ds28e39 id=$ID manufacturer_id=1234
	expect_file "$CLASS/$NAME/manufacturer_id" 1234
	expect_equal 0 "$(count $W1/4d-000000000000)"
	expect_output "" deepcover sim set "$NAME" seed=7 replay= counter=9
	expect_output 7 deepcover sim get "/dev/$NAME" seed
	expect_output '{"attribute":"counter","value":"9"}' deepcover sim get $ID counter --json
	expect_status 3 deepcover sim add ds28e39 id=$ID
	expect_output "" deepcover sim remove "$NAME"
	expect_no_chips
}

tool_refuses_bad_input() {
	local words

	for words in nonesuch .. "ds28e39 colour=red" "ds28e39 id" "ds28e39 memory=f" \
		"ds28e39 ../live=1" "ds28e39 commands=1" "ds28e39 live=1" "ds28e39 counter=131072"; do
		# shellcheck disable=SC2086
		expect_status 2 deepcover sim add $words
		expect_no_chips
	done

	sim_add ds28e39
	expect_status 2 deepcover sim set "$NAME" seed=1 noise=x
	expect_status 2 deepcover sim set "$NAME" seed=1 id=$ID
	expect_output 0 deepcover sim get "$NAME" seed
	expect_status 2 deepcover sim get "$NAME" power_cycle
	expect_status 3 deepcover sim remove deepcover99
	expect_equal 1 "$(count "$SIM"/*/*)"
}

tool_handles_chips_that_do_not_bind() {
	expect_status 3 deepcover sim add ds28e39 pullup=none
	expect_status 124 timeout 1 deepcover sim add ds2401
	expect_no_chips

	sim_add ds28e39 id=$ID device_version=0000 --no-wait
	deepcover sim add ds28e39
	expect_output 0000 deepcover sim get "$NAME" device_version
	deepcover sim remove $ID
	expect_equal 1 "$(count "$SIM"/*/*)"
}

tool_removes_one_chip_of_a_bus() {
	local first

	sim_add ds28e39 bus=a id=$ID
	first=$NAME
	sim_add ds28e39 bus=a
	deepcover sim remove "$first"
	expect_equal "$CLASS/$NAME" "$(echo "$CLASS"/*)"
	sim_add ds28e39 id=$ID
}

tool_fills_a_bridge() {
	local first words

	sim_add ds28e39 bus=a master=ds2482-800 i2c_khz=100 channel=2
	first=$NAME
	sim_add ds28e39 bus=a channel=5
	expect_equal 8 "$(count "$W1"/w1_bus_master*)"
	expect_output w1_bus_master3 deepcover sim get "$first" bus_device
	expect_output w1_bus_master6 deepcover sim get "$NAME" bus_device
	expect_output 100 deepcover sim get "$NAME" i2c_khz
	expect_status 2 deepcover sim set "$NAME" seed=1 channel=1
	expect_output 0 deepcover sim get "$NAME" seed
	for words in "bus=a master=ds2484" "master=ds2484 channel=1"; do
		# shellcheck disable=SC2086
		expect_status 2 deepcover sim add ds28e39 $words
	done

	deepcover sim remove "$first"
	expect_status 0 deepcover read "$NAME" 0
	deepcover sim remove "$NAME"
	expect_no_chips
}

tool_adds_take_turns() {
	local n

	defer remove_all
	for n in 1 2 3 4; do
		deepcover sim add ds28e39 >"$TMP/$n" &
	done
	wait
	expect_equal 4 "$(sort -u "$TMP"/[1-4] | grep -c '^deepcover')"
}

run_cases values_read_back bad_values_change_nothing memory_keeps_the_counter \
	public_key_follows_or_lies an_id_is_live_once search_finds_each_chip_of_a_bus \
	faults_strike_the_chosen_byte noise_follows_its_seed swap_plugs_in_the_twin \
	a_clock_answers_66h a_busy_bridge_refuses_commands tool_fills_a_bridge \
	power_is_needed tool_round_trip tool_refuses_bad_input \
	tool_handles_chips_that_do_not_bind tool_removes_one_chip_of_a_bus tool_adds_take_turns
