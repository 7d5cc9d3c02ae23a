# SPDX-License-Identifier: GPL-2.0-only
# Prints a page's commands as a script, each on the line that it has in the page.
# NOT_RUN in the environment has the commands to leave out, one on each line.
# The status is 1 if the reader is shown no command that runs.

BEGIN {
	for (i = split(ENVIRON["NOT_RUN"], list, "\n"); i; i--)
		not_run[list[i]]
}

function command(line,  bare, text) {
	bare = line
	sub(/ +# .*/, "", bare)
	if (bare in not_run) {
		print "# " FILENAME ":" FNR ": not run: " bare >"/dev/stderr"
		line = ":"
	} else if (bare != "" && shown) {
		count++
	}
	if (match(line, / # prints: /)) {
		text = substr(line, RSTART + RLENGTH)
		gsub(/'/, "'\\''", text)
		line = "printed=$(" substr(line, 1, RSTART) "); was_printed '" text "'"
	}
	print line
}

FILENAME ~ /\.md$/ {
	if (block && /^(```|-->)$/) {
		block = 0
	} else if (block) {
		command($0)
		next
	} else if (/^(```sh|<!-- sim:)$/) {
		block = 1
		shown = /sh/
	} else if (/^ *```/) {
		print FILENAME ":" FNR ": each block must be sh, so that it is run" >"/dev/stderr"
		bad = 1
	}
	print ""
	next
}

{
	indent = match($0, /[^ ]/) - 1
	if (indent >= 0 && indent <= outside)
		block = 0
}

# A directive's options come before its first line.
block && indent >= 0 && (margin || !/^ *:[a-z-]+:/) {
	if (!margin)
		margin = indent
	command(substr($0, margin + 1))
	next
}

!block && /^ *\.\. (code-block:: sh|sim:) *$/ {
	block = 1
	shown = /code-block/
	outside = indent
	margin = 0
}

{
	print ""
}

END {
	if (!count)
		print FILENAME ": there is no command to run" >"/dev/stderr"
	exit bad || !count
}
