# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Keys as other tools save them, for the tests and as the fuzzer's seeds.

base64url() {
	xxd -r -p <<<"$1" | base64 -w 0 | tr +/ -_ | tr -d =
}

# write_key_forms PRIVATE_KEY: fills the working directory with its public half.
write_key_forms() {
	local der point ssh

	openssl pkey -in "$1" -pubout -out pem
	openssl pkey -in "$1" -pubout -outform DER -out der
	openssl pkey -in "$1" -text_pub -noout -out listing
	openssl req -x509 -key "$1" -subj /CN=acme -out certificate
	openssl crl2pkcs7 -nocrl -certfile certificate -out bundle
	openssl crl2pkcs7 -nocrl -certfile certificate -outform DER -out bundle-der
	openssl ecparam -name prime256v1 | cat - pem >parameters
	tr '\n' ' ' <pem >folded
	sed -z 's/\n/\\n/g' pem >escaped

	der=$(xxd -p -c 256 der) point=${der: -128}
	echo "$point" >hex
	printf '# acme\n0x04%s\nuse=verify\n' "${point^^}" >hex-04
	echo "0$((2 + 16#${point: -1} % 2))${point:0:64}" >hex-compressed
	echo "044104$point" >hex-pkcs11
	echo "$der" >hex-der
	xxd -r -p hex >binary
	xxd -i binary >array
	base64 der >base64-der
	base64 binary >base64-point
	printf '{"kty": "EC", "crv": "P-256",\n "x": "%s", "y": "%s"}\n' \
		"$(base64url "${point:0:64}")" "$(base64url "${point:64}")" >jwk

	ssh=$(printf '\0\0\0\23ecdsa-sha2-nistp256\0\0\0\10nistp256\0\0\0\101\4' | cat - binary |
		base64 -w 0)
	echo "ecdsa-sha2-nistp256 $ssh made up" >ssh
	printf '%s\n' "---- BEGIN SSH2 PUBLIC KEY ----" "Comment: \"made \\" 'up"' "${ssh:0:70}" \
		"${ssh:70}" "---- END SSH2 PUBLIC KEY ----" >ssh2
}

# write_secret_forms HEX: the same for a secret.
write_secret_forms() {
	echo "$1" >secret-hex
	xxd -r -p secret-hex >secret-binary
	xxd -i secret-binary >secret-array
	base64 secret-binary >secret-base64
	base64url "$1" >secret-url
	printf '"%s"\r\n' "$(<secret-base64)" >secret-quoted
	echo "secret $(<secret-base64) use=all" >secret-payload
}
