# SPDX-License-Identifier: GPL-2.0-only
# Turn the library's preprocessed header into a program that prints a line for each
# constant, type and member. A structure that starts with its own size may grow.

function fact(text, value) {
	printf "printf(\"%s %%lld\\n\", (long long)(%s));\n", text, value
}

BEGIN {
	print "#include <stdio.h>\n#include <deepcover.h>\nint main(void) {"
}

$1 == "#define" && $2 ~ /^DEEPCOVER_[A-Z0-9_]*$/ {
	fact("constant " $2, $2)
}

$1 ~ /^DEEPCOVER_/ {
	sub(/,/, "")
	fact("constant " $1, $1)
}

/^typedef .*deepcover_/ {
	printf "puts(\"%s\");\n", $0
}

/^}/ {
	type = ""
}

type && NF && $1 != "#define" {
	sub(/;.*/, "")
	$1 = $1
	member = $0
	sub(/\[.*/, "", member)
	sub(/.*[ *]/, "", member)
	fact(type " has " $0 " at", "offsetof(" type ", " member ")")
	if (!members++ && member != "size")
		fact(type " size", "sizeof(" type ")")
}

/^struct deepcover_.*{/ {
	type = $1 " " $2
	members = 0
}

END {
	print "}"
}
