# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What the tests of the command-line tool share.

# shellcheck source=tools/testing/selftests/deepcover/lib/harness.sh
. "${BASH_SOURCE[0]%/*}/harness.sh"

# shellcheck disable=SC2034
{
	BAYS=/sys/class/deepcover_bay
	BLANK=0000000000000000000000000000000000000000000000000000000000000000
	DATA=a0b1c2d3e4f5061728394a5b6c7d8e9f00112233445566778899aabbccddeeff
}

# expect_in TEXT PART
expect_in() {
	[[ $1 == *"$2"* ]] || fail "expected '$2' in '$1'"
}

# refused STATUS MESSAGE ARGUMENT...: the tool says that, and prints no result.
refused() {
	expect_status "$1" deepcover "${@:3}"
	expect_in "$ERR" "$2"
	expect_equal "" "$OUT"
}

# expect_json KEY VALUE: $OUT has that member. A string comes with its quotes.
expect_json() {
	[[ $OUT == *"\"$1\":$2"[,\}]* ]] || fail "expected \"$1\":$2 in $OUT"
}

# json_hex KEY: prints that string of $OUT.
json_hex() {
	[[ $OUT =~ \"$1\":\"([0-9a-f]+)\" ]] || fail "no hex string \"$1\" in $OUT"
	echo "${BASH_REMATCH[1]}"
}

# spread HEX FORMAT: prints each byte through that printf format.
spread() {
	local i

	for ((i = 0; i < ${#1}; i += 2)); do
		# shellcheck disable=SC2059
		printf "$2" "${1:i:2}"
	done
}

# point_to_der HEX: prints the DER public key that has that X and Y.
point_to_der() {
	xxd -r -p <<<"3059301306072a8648ce3d020106082a8648ce3d03010703420004$1"
}

# certified_chip [ATTRIBUTE=VALUE...]: a DS28E39 that the key $KEY trusts. The
# authority's private key is $TMP/authority.pem, and $POINT is its X and Y.
certified_chip() {
	KEY=tool-$BASHPID
	POINT=$(make_authority "$TMP/authority.pem")
	add_chip ds28e39 "$@"
	certify "$TMP/authority.pem"
	expect_status 0 deepcover key add "$KEY" <<<"authority $POINT"
}

# start ARGUMENT...: runs the tool in the background as $TOOL, until it is listening.
start() {
	: >"$TMP/err"
	timeout 600 deepcover "$@" >"$TMP/out" 2>"$TMP/err" &
	# shellcheck disable=SC2034
	TOOL=$!
	wait_for grep -q "waiting for chips" "$TMP/err"
}

# has_lines N: that tool has printed as many, which are then in $LINES_OUT.
has_lines() {
	mapfile -t LINES_OUT <"$TMP/out"
	((${#LINES_OUT[@]} >= $1))
}

remove_bay() {
	[[ ! -d $BAYS/$1 ]] || put /sys/bus/platform/drivers/deepcover-bay/delete_bay "$1"
}

# unplugged_chip TYPE [ATTRIBUTE=VALUE...]: new_chip, live beside $BUS but not on it yet.
unplugged_chip() {
	new_chip "$@" present=0
	[[ ! -e $CHIP/client ]] || put "$CHIP/client" 0
	put "$CHIP/live" 1
	BUS=$(<"$CHIP/bus_device")
}

# add_bay NAME [ARGUMENT...]: a bay on $BUS, which goes with the case.
add_bay() {
	defer remove_bay "$1"
	expect_status 0 deepcover bay add "$1" --bus "$BUS" "${@:2}"
}

# becomes NAME STATE
becomes() {
	expect_status 0 deepcover bay wait "$1" "$2" --timeout 20
}
