#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The tool: keys, from files as people save them.
# shellcheck disable=SC2119,SC2317 source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/../lib/tool.sh"

key_count=0

# trusted FILE [OPTION...]: under a new name, the key in that file accepts the chip.
trusted() {
	expect_status 0 deepcover key add "$KEY-$((++key_count))" "$@"
	expect_status 0 deepcover auth "$NAME" --key "$KEY-$key_count"
}

# bad_key MESSAGE ARGUMENT...: it is refused, and no key is made.
bad_key() {
	refused 2 "$1" key add never "${@:2}"
	! keyctl search @u deepcover never || fail "a key was added"
}

public_key_files() {
	local file

	certified_chip
	cd "$TMP" || exit
	openssl pkey -in authority.pem -pubout -out public.pem
	openssl pkey -in authority.pem -pubout -outform DER -out public.der
	openssl ec -in authority.pem -pubout -conv_form compressed -outform DER -out short.der
	openssl req -x509 -key authority.pem -subj /CN=acme -text -out certificate.pem
	openssl x509 -in certificate.pem -outform DER -out certificate.der
	sed 's/$/\r/; 1s/^/\xef\xbb\xbf/' public.pem >windows.pem
	sed 's/^/    /' public.pem >indented.pem
	iconv -f UTF-8 -t UTF-16LE windows.pem >wide.pem
	for file in {public,certificate}.{pem,der} short.der {windows,indented,wide}.pem; do
		trusted "$file"
	done
	trusted - <public.der
}

payloads() {
	certified_chip
	trusted <<<"  AUTHORITY 0x${POINT^^} PAGES=0, 1"$'\r'
	trusted <<<"authority"$'\n'"$(spread "$POINT" %s:)"$'\n'"constant=${BLANK:0:16} ${BLANK:48}"
	iconv -t UTF-16BE <<<"device $(<"$CHIP/public_key")" >"$TMP/wide"
	trusted "$TMP/wide"
	expect_status 0 deepcover key add "$KEY" --json "$TMP/wide"
	expect_json kind '"device"'
	expect_json serial "$(keyctl search @u deepcover "$KEY")"
}

certificate_options() {
	local certificate

	certified_chip
	openssl pkey -in "$TMP/authority.pem" -pubout -out "$TMP/public.pem"
	certificate=$(sign "$TMP/authority.pem" "$(<"$CHIP/public_key")${DATA:32}$(<"$CHIP/id")0000")
	put "$CHIP/memory" "$BLANK$BLANK${certificate:64}${certificate:0:64}"
	expect_status 1 deepcover auth "$NAME" --key "$KEY"
	trusted "$TMP/public.pem" --pages 3,2 --constant "${DATA:32}"

	point_to_der "$(<"$CHIP/public_key")" >"$TMP/chip.der"
	trusted "$TMP/chip.der" --device-key
	bad_key "needs none" "$TMP/chip.der" --device-key --pages 0,1
	bad_key "go with the file of a public key" --device-key <<<"authority $POINT"
}

wrong_files() {
	local file

	cd "$TMP" || exit
	POINT=$(make_authority private.pem)
	openssl pkey -in private.pem -outform DER -out private.der
	openssl pkcs8 -topk8 -in private.pem -nocrypt -outform DER -out pkcs8.der
	openssl pkcs8 -topk8 -in private.pem -passout pass:x -outform DER -out locked.der
	for file in private.pem {private,pkcs8,locked}.der; do
		bad_key "holds a private key" "$file"
	done

	openssl ecparam -name secp256k1 -genkey -noout | openssl pkey -pubout -out other.pem
	bad_key "curve secp256k1" other.pem
	openssl genpkey -algorithm ed25519 | openssl pkey -pubout -outform DER -out other.der
	bad_key "type ED25519" other.der
	point_to_der "$POINT" >one.der
	cat one.der one.der >two.der
	bad_key "more than one" two.der
	point_to_der "${POINT:0:64}$DATA" >off.der
	bad_key "not on the curve" off.der
	head -n 2 other.pem >cut.pem
	bad_key "damaged" cut.pem
	bad_key "cannot open" absent
	bad_key "over 1 MiB" /dev/zero
	bad_key "empty" /dev/null
}

malformed_payloads() {
	POINT=$(make_authority "$TMP/private.pem")
	bad_key "not a key" <<<"public $POINT"
	bad_key "must be 64 bytes" <<<"authority ${POINT:2}"
	bad_key "odd number" <<<"device ${POINT:1}"
	bad_key "not a hex digit" <<<"authority $POINT please"
	bad_key "does not take" <<<"device $POINT pages=0,1"
	bad_key "twice" <<<"authority $POINT pages=0,1 pages=2,3"
	bad_key "two different pages" <<<"authority $POINT pages=1,1"
	bad_key "two different pages" <<<"authority $POINT pages=0,10"
	bad_key "must be 16 bytes" <<<"authority $POINT constant=00"
	bad_key "not a point on the curve" <<<"authority $DATA$DATA"
	[[ $ERR != *"${DATA:0:8}"* ]] || fail "the payload was echoed: $ERR"
}

# keyctl gives each command a new session keyring that does not link @u.
other_sessions() {
	certified_chip
	expect_status 0 keyctl session - deepcover key add "$KEY-far" <<<"authority $POINT"
	expect_status 0 keyctl session - deepcover auth "$NAME" --key "$KEY-far"
	expect_status 0 keyctl session - tee "$DEV/key" <<<"$KEY-far"
	expect_file "$DEV/authentic" 1

	expect_status 0 keyctl session - deepcover key add "$KEY-far" <<<"device $POINT"
	expect_file "$DEV/authentic" 0
}

# after_sudo COMMAND...: runs it as root in the session of a user whose $KEY trusts no chip.
after_sudo() {
	# shellcheck disable=SC2016
	keyctl session - sh -ec '
		setpriv --reuid 65534 keyctl add deepcover "$0" "$1" @s >/dev/null
		keyctl chown @s 65534
		shift
		exec "$@"' "$KEY" "device $POINT" "$@"
}

inherited_session() {
	certified_chip
	expect_status 0 after_sudo deepcover auth "$NAME" --key "$KEY"
	expect_status 0 after_sudo tee "$DEV/key" <<<"$KEY"
	expect_file "$DEV/authentic" 1

	KEY+=-theirs
	expect_status 3 after_sudo deepcover auth "$NAME" --key "$KEY"
	expect_in "$ERR" "no key is named"
}

revoked() {
	certified_chip
	put "$DEV/key" "$KEY"
	keyctl revoke "$(keyctl search @u deepcover "$KEY")"
	refused 3 "revoked" auth "$NAME"
	refused 3 "revoked" auth "$NAME" --key "$KEY"
	expect_status 0 deepcover key add "$KEY" <<<"authority $POINT"
	expect_status 0 deepcover auth "$NAME" --key "$KEY"
}

run_cases public_key_files payloads certificate_options wrong_files malformed_payloads \
	other_sessions inherited_session revoked
