#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Manifests that are refused, and manifests and keys as people save them.
# shellcheck disable=SC2317 source=tools/testing/selftests/deepcover/lib/provision.sh
. "${BASH_SOURCE[0]%/*}/../lib/provision.sh"

# bad LINE CAUSE TEXT...: the device is not even looked for.
bad() {
	manifest "${@:3}"
	refused 2 "m.yaml:$1: " provision deepcover99 "$MANIFEST" --commit
	expect_in "$ERR" "$2"
}

bad_yaml() {
	bad 2 "not valid YAML" "type: ds28e39" $'\tpages: {}'
	bad 2 "in UTF-8" "type: ds28e39" $'pages: {2: {text: Gr\xf6\xdfe}}'
	bad 2 "no-break spaces" $'type:\xc2\xa0ds28e39' "pages: {}"
	bad 2 "aliases" "type: ds28e39" "pages: {2: &a {text: a}, 3: *a}"
	bad 1 "tags" "type: !!str ds28e39"
	bad 2 "second document" "type: ds28e39" "---" "type: max66242"
	bad 1 "deeper than 16" "$(printf '[%.0s' {1..17})"
	bad 1 "'key: value'" "secret $DATA"
	[[ $ERR != *"$DATA"* ]]
	truncate -s 1025K "$MANIFEST"
	refused 2 "over 1 MiB" provision deepcover99 "$MANIFEST"
}

bad_keys() {
	bad 2 "version 2, and the tool reads version 1" "novel: 1" "version: 2"
	bad 1 "'type' is missing" "pages: {}"
	bad 1 "the type must be" "type: ds28e38"
	bad 1 "asks for nothing" "type: ds28e39"
	bad 2 "asks for nothing" "type: ds28e39" "pages: {}"
	bad 2 "unknown key 'secret'" "type: ds28e39" "secret: {key: master.key}"
	bad 4 "unknown key 'protcet'" "type: ds28e39" "pages:" "  2:" "    protcet: write"
	bad 2 "'TYPE' is given twice" "type: ds28e39" "TYPE: ds28e39"
	bad 4 "page 2 is used twice" "type: ds28e39" "pages:" "  2: {text: a}" "  0x2: {text: b}"
	bad 3 "by 'counter' in line 2" "type: ds28e39" "counter: {start: 1}" "pages: {4: {text: a}}"
	bad 2 "slot 0 is given twice" "type: max66300" "slots: {0: {key: a}, 00: {key: a}}"
	bad 2 "true or false" "type: max66242" "secret: {key: master.key, lock: 2}"
	bad 2 "unknown key '???'" "type: ds28e39" '"\e\x9b": 1'
}

bad_data() {
	bad 2 "out of range" "type: ds28e39" "pages: {7: {text: a}}"
	bad 2 "exactly one" "type: ds28e39" "pages: {2: {protect: write}}"
	bad 2 "exactly one" "type: ds28e39" "pages: {2: {text: a, hex: $DATA}}"
	bad 2 "must be 32 bytes" "type: ds28e39" "pages: {2: {hex: ${DATA:2}}}"
	bad 2 "0x00 to 0xff" "type: ds28e39" "pages: {2: {hex: [0x01, 10]}}"
	bad 2 "must be 32 bytes, not 2" "type: ds28e39" "pages: {2: {hex: [0x01, 0]}}"
	bad 2 "needs quotes" "type: ds28e39" "pages: {2: {template: {serial}}}"
	bad 2 "33 bytes in UTF-8" "type: ds28e39" "pages: {2: {text: ${DATA::31}é}}"
	bad 2 "no-break space" "type: ds28e39" $'pages: {2: {text: lot\xc2\xa07}}'
	bad 2 "text has no value" "type: ds28e39" "pages: {2: {text: }}"
	bad 2 "it must have 1 to 32" "type: ds28e39" "pages: {2: {file: master.key}}"
	bad 2 "cannot open $EXAMPLES/absent" "type: ds28e39" "pages: {2: {file: absent}}"
	bad 2 "from 0 to 131071" "type: ds28e39" "counter: {start: 131072}"
	bad 2 "holds a private key" "type: ds28e39" "write_authority: {key: writer.pem}"
	bad 2 "holds no private key" "type: ds28e39" "certificate: {authority: writer.pem.pub}"
	bad 2 "'secret' or 'master'" "type: max66242" "secret: {key: writer.pem.pub}"
	bad 2 "name of a file" "type: max66242" "secret: {key: $DATA}"
	[[ $ERR != *"$DATA"* ]]
}

bad_protection() {
	bad 2 "unknown protection" "type: ds28e39" "pages: {2: {text: a, protect: [lock]}}"
	bad 2 "only with 'read'" "type: max66242" "pages: {2: {text: a, protect: [write, eprom]}}"
	bad 2 "no protection 'auth'" "type: max66300" "pages: {2: {text: a, protect: auth}}"
	bad 2 "lock together" "type: ds28e39" "pages: {6: {text: a, protect: write}}"
	bad 2 "take only 'write'" "type: ds28e39" "pages: {5: {text: a, protect: read}}"
	bad 2 "a certificate takes only" "type: ds28e39" "certificate: {authority: a, protect: read}"
	bad 2 "name it under 'secret'" "type: max66242" "pages: {2: {text: a, protect: auth}}"
}

as_people_save_it() {
	local clean key

	add_chip ds28e39
	manifest "type: ds28e39" "certificate: {authority: authority.pem}" "pages:" \
		"  2: {hex: $DATA, protect: [read, write]}" "  3: {hex: $DATA}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --commit
	clean=$(<"$CHIP/memory")

	openssl pkey -in "$EXAMPLES/authority.pem" -outform DER -out "$TMP/key.der"
	sed 's/$/\r/' "$EXAMPLES/authority.pem" | iconv -t UTF-16 >"$TMP/key.txt"
	openssl ecparam -name prime256v1 | cat - "$EXAMPLES/authority.pem" >"$TMP/with-curve"
	for key in key.der key.txt with-curve "file:$EXAMPLES/authority.pem"; do
		printf '%s\r\n' "TYPE: DS28E39" "Certificate:" "  Authority: $key" "Pages:" "  0x2:" \
			"    Hex: $(spread "${DATA^^}" '0x%s, ')" "    Protect: Read, Write" "  3:" \
			"    hex: ${DATA::2}$(spread "${DATA:2}" :%s)" | iconv -t UTF-16 >"$TMP/m.yaml"
		expect_status 0 deepcover provision "$NAME" "$TMP/m.yaml" --commit
		expect_in "$OUT" "Nothing to do"
	done
	expect_file "$CHIP/memory" "$clean"
}

# stores HEX WARNING LINE...: page 2 is to start with that, and there is that warning or none.
stores() {
	manifest "type: ds28e39" "pages:" "  2:" "${@:3}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST" --json
	expect_json data "\"$1${BLANK:${#1}}\""
	[[ $2 ]] || expect_json warnings "[]"
	expect_in "${OUT#*\"warnings\":}" "$2"
	expect_in "$ERR" "$2"
}

surprises_warn() {
	add_chip ds28e39
	stores c3b6 "line 4 of the manifest: '#' starts a comment" "    text: ö #42 cyan"
	stores 41202334 "" "    text: 'A #4'  # a comment"
	stores 412334 "" "    text: A#4" "    # a comment"
	stores 410a "a line end" "    text: |" "      A"
	stores 41 "" "    text: |-" "      A"
	stores 412042 "the next line" "    text: A" "      B"
	stores 247b417d "is not replaced" "    text: \${A}"
	stores 7b417d "is not replaced" "    text: '{A}'"
	stores 2435203925 "" "    text: \$5 9%"
	stores 415c6e "backslash" '    text: A\n'
	stores 6fcc88 "apart from its letter" $'    text: o\xcc\x88'
	stores 7e "word for nothing" "    text: ~"
	stores "$DATA" "" "    hex: [$(spread "$DATA" '0x%s, ')]"

	echo c0fe >"$TMP/file"
	stores 633066650a "hex digits" "    file: $TMP/file"
	echo lot >"$TMP/file"
	stores 6c6f740a "ends with a line end" "    file: $TMP/file"
	printf '\1\n' >"$TMP/file"
	stores 010a "" "    file: $TMP/file"
	expect_status 0 deepcover provision --watch "$MANIFEST" --commit --timeout 0
	expect_in "$ERR" "every chip gets the same bytes"

	manifest "type: ds28e39" "certificate: {authority: authority.pem}"
	expect_status 0 deepcover provision "$NAME" "$MANIFEST"
	expect_in "$OUT" "Warning: line 2 of the manifest: the certificate is not protected"
	echo "$BLANK" >"$TMP/key"
	manifest "type: max66242" "secret: {key: $TMP/key, lock: true}"
	expect_status 0 deepcover provision --watch "$MANIFEST" --commit --timeout 0
	expect_in "$ERR" "the secret is all zeros"
}

make_examples
run_cases bad_yaml bad_keys bad_data bad_protection as_people_save_it surprises_warn
