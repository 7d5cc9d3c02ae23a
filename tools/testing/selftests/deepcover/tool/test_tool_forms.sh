#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: keys and names as other tools print them, and advice that fits the chip.
# shellcheck disable=SC2119,SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"
# shellcheck source=tools/testing/selftests/deepcover/tool/key_forms.sh
. "${BASH_SOURCE[0]%/*}/../tool/key_forms.sh"

# judges FILE...: each, as a key of its own, finds the chip genuine.
judges() {
	local file

	for file; do
		expect_status 0 deepcover key add "form-$file" "$file"
		put "$DEV/key" "form-$file"
		[[ $(<"$DEV/authentic") == 1 ]] || fail "$file was misread"
	done
}

public_keys() {
	local file

	certified_chip
	mkdir "$TMP/forms"
	cd "$TMP/forms" || exit
	write_key_forms ../authority.pem
	judges [a-z]*

	for file in ssh hex; do
		echo "ban $(<"$CHIP/id")" >>$file
		expect_status 0 deepcover key add banning $file
		expect_status 1 deepcover auth "$NAME" --key banning
	done
}

secrets() {
	add_chip max66242
	cd "$TMP" || exit
	write_secret_forms "$DATA"
	expect_status 0 deepcover secret "$NAME" secret-binary --commit
	judges secret-*
	expect_in "$(deepcover secret "$NAME" secret-base64)" "Nothing to do"

	echo >>secret-binary
	refused 2 "secret-binary is 33 bytes of binary" secret "$NAME" secret-binary
	refused 2 "xxd -p" secret "$NAME" - <<<"${DATA:32}"
	[[ $ERR != *"${DATA:32:8}"* ]]
}

ban_tables() {
	local id other=4d-30244b555154 table

	certified_chip
	id=$(<"$CHIP/id")
	for table in "Stolen parts"$'\n\n'"Note;ROM ID"$'\n"a;\n""b""";'"$id"$'\n;\n'"c;$other" \
		"sep=,"$'\r\n'"id,uid,replaced by"$'\r\n'"$other,,x"$'\r\n'"\"$id\",,y"; do
		iconv -t UTF-16 <<<"$table" >"$TMP/bans"
		expect_status 0 deepcover key add "$KEY" --ban "$TMP/bans" --json <<<"authority $POINT"
		expect_json bans 2
		expect_status 1 deepcover auth "$NAME" --key "$KEY"
	done

	for table in "2: this row has no ID|note,id"$'\n'"$id," \
		"2: a quote is never closed|id,note"$'\n'"$other,\"a"$'\n'"$id,b" \
		"1: this is not an ID|lost: $id"$'\n'"id,note"$'\n'"$other,a" \
		"1: this is not an ID|id,note,ID"$'\n'"$other,a,$id"; do
		echo "${table#*|}" >"$TMP/bans"
		refused 2 "bans:${table%%|*}" key add never --ban "$TMP/bans" <<<"authority $POINT"
	done
}

# converts FILE WHAT: it is refused as that, and the command in the message makes it usable.
converts() {
	refused 2 "$1 is $2" key add never "$1"
	eval "${ERR##*: }" >converted
	expect_status 0 deepcover key add converted converted
}

other_files() {
	cd "$TMP" || exit
	POINT=$(make_authority ca.key)
	openssl req -new -key ca.key -subj /CN=leaf -out request
	openssl req -in request -outform DER -out request.der
	converts request "a certificate signing request"
	converts request.der "a certificate signing request"

	openssl req -x509 -key ca.key -subj /CN=root -out root
	openssl req -x509 -key ca.key -subj /CN=other -out other
	openssl x509 -req -in request -CA root -CAkey ca.key -out leaf
	openssl crl2pkcs7 -nocrl -certfile leaf -certfile root -out chain
	openssl crl2pkcs7 -nocrl -certfile other -certfile root -out pair
	refused 2 "does not say which key to trust" key add never chain
	expect_status 0 deepcover key add pair pair
	expect_in "$OUT" "clause 2"
	openssl x509 -in root -addreject clientAuth -out trusted
	converts trusted "a certificate with OpenSSL's trust settings"
	openssl pkcs12 -export -inkey ca.key -in root -passout pass: -out store
	refused 2 "store is a PKCS#12 store" key add never store

	openssl ecparam -name prime256v1 -out curve
	refused 2 "holds no key" key add never curve
	refused 2 "not a point on the curve" key add never <<<"${POINT:64}${POINT:0:64}"
	refused 2 "not ecdsa-sha2-nistp256" key add never <<<"ssh-ed25519 AAAAC3NzaC1lZDI1NTE5"
	refused 2 "holds a private key" key add never <<<'{"kty":"EC","crv":"P-256","d":"AA"}'
}

# is_called NAME...: each is the chip that holds $DATA in its first page.
is_called() {
	local name

	for name; do
		expect_output "$DATA" deepcover read "$name" 0
	done
}

backwards() {
	local i

	for ((i = ${#1} - 2; i >= 0; i -= 2)); do
		printf %s "${1:i:2}"
	done
}

names_on_1_wire() {
	local id w1 dashed

	add_chip ds28e39
	add_chip ds28e39 memory="$DATA"
	id=$(<"$CHIP/id") dashed=$(spread "$id" %s-)
	w1=${id:0:2}-$(backwards "${id:2:12}")
	is_called "$w1" "${id:0:2}.${id:2:12}" "${dashed%-}" "deepcover/by-id/$id" "$DEV" "$DEV/id" \
		"$DEV/device" "/sys/bus/nvmem/devices/$NAME/nvmem" "$(realpath "$DEV" | cut -c 5-)"

	refused 3 "write it as $id" read "$(backwards "$id")" 0
	refused 3 "write it as $id" read "${id:0:2}-${id:2:12}" 0
	refused 2 "not a deepcover device" read "/sys/bus/w1/devices/$(<"$CHIP/bus_device")" 0
	expect_status 0 deepcover disable "$w1"
	expect_in "$OUT" "Would disable ds28e39 $id"
	refused 2 "by its ID" disable "$DEV"
}

names_on_i2c() {
	local bus

	add_chip max66242 memory="$DATA"
	bus=$(<"$CHIP/bus_device")
	is_called "${bus#i2c-}-0019" "/sys/bus/i2c/devices/${bus#i2c-}-0019"
	refused 3 "no such device" read "${bus#i2c-}-0018" 0
	refused 2 "is not deepcoverN" read "$bus" 0
}

names_of_a_tag() {
	local uid

	add_tag max66240 memory="$DATA"
	uid=$(<"$DEV/uid")
	is_called "$(spread "${uid^^}" '%s ')" "$DEV"
	refused 3 "write it as $uid" read "$(backwards "$uid")" 0
	put "$CHIP/present" 0
	refused 3 "still in the field" read "$NAME" 0
}

# Only a DS28E39's verdicts depend on the kernel's options.
what_a_chip_lacks() {
	add_tag iso15693
	refused 3 "plain ISO 15693 tag" protect "$NAME" 0 write
	[[ $ERR != *CONFIG* ]]
	add_chip max66242
	refused 3 "this chip cannot do that" counter "$NAME"
	[[ $ERR != *CONFIG* ]]
	add_chip ds28e39 protection=10
	refused 3 "this chip cannot do that" secret "$NAME"
	[[ $ERR != *CONFIG* ]]
	refused 3 "give --signer" write "$NAME" 0 "$DATA"
	[[ $ERR != *"key add"* ]]
}

run_cases public_keys secrets ban_tables other_files names_on_1_wire names_on_i2c \
	names_of_a_tag what_a_chip_lacks
