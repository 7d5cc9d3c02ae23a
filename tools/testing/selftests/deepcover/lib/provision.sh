# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What the tests of provisioning share.

# shellcheck source=tools/testing/selftests/deepcover/lib/tool.sh
. "${BASH_SOURCE[0]%/*}/tool.sh"

# shellcheck disable=SC2034
SAMPLES=${BASH_SOURCE[0]%/*}/../samples

# make_examples: puts the example manifests, and keys for them, in $EXAMPLES.
make_examples() {
	EXAMPLES=$(mktemp -d) || exit
	trap 'rm -rf "$EXAMPLES"' EXIT
	cp examples/*.yaml "$EXAMPLES" &&
		deepcover keygen authority "$EXAMPLES/authority.pem" &&
		deepcover keygen authority "$EXAMPLES/writer.pem" &&
		deepcover keygen master "$EXAMPLES/master.key" || exit
} >/dev/null

# manifest LINE...: writes them to $MANIFEST, beside the examples' keys.
manifest() {
	MANIFEST=$EXAMPLES/m.yaml
	printf '%s\n' "$@" >"$MANIFEST"
}

# add_tag TYPE [ATTRIBUTE=VALUE...]: add_chip, in the field of a new reader.
add_tag() {
	local scan

	add_chip max66300
	scan=$DEV/scan
	new_chip "$1" reader="${CHIP##*/}" "${@:2}"
	put "$CHIP/live" 1
	put "$scan" 1
	for DEV in "${scan%/*}"/deepcover[0-9]*; do
		NAME=${DEV##*/}
	done
}

# writes: prints how often $CHIP has written to its EEPROM.
writes() {
	get "$CHIP/eeprom_writes"
}
