# SPDX-License-Identifier: GPL-2.0-only
# Turns the text that make-reference collects into a page; "format" is man or rst.
#
# In a command's help, lines at the margin are prose, and an empty line ends a paragraph.
# "  --option  text" describes an option, and deeper lines continue it. Any other indented
# line stays as it is. In prose, NAME.rst is a link to that page of the manual.

function escape(text,  done) {
	if (man) {
		gsub(/\\/, "\\e", text)
		gsub(/-/, "\\-", text)
		gsub(/'/, "\\(aq", text)
		return (text ~ /^\./ ? "\\&" : "") text
	}
	gsub(/[\\*`|]/, "\\\\&", text)
	while (match(text, /[a-z0-9\/-]+\.rst/)) {
		done = done substr(text, 1, RSTART - 1) ":doc:`" substr(text, RSTART, RLENGTH - 4) "`"
		text = substr(text, RSTART + RLENGTH)
	}
	return done text
}

# Ends the block that is open, and starts one of this kind.
function begin(kind) {
	if (man && open == "literal")
		print ".EE\n.nh"
	if (man && kind)
		print kind == "option" ? ".TP" : kind == "literal" ? ".PP\n.EX" : ".PP"
	else if (kind)
		print kind == "literal" ? "\n::\n" : ""
	open = kind
}

function heading(title, macro, rule,  line) {
	begin("")
	line = title
	gsub(/./, rule, line)
	print man ? macro " " (macro == ".SH" ? toupper(title) : title) : "\n" title "\n" line
}

BEGIN {
	man = format == "man"
	note = "Generated from \"deepcover --help\" by \"make -C tools/deepcover reference\"."
	if (man) {
		print ".\\\" SPDX-License-Identifier: GPL-2.0-only\n.\\\" " note
		print ".TH DEEPCOVER 1 \"\" deepcover \"User Commands\"\n.nh\n.ad l\n.SH NAME"
		print "deepcover \\- provision and authenticate Maxim DeepCover chips\n.SH SYNOPSIS"
	} else {
		print ".. SPDX-License-Identifier: GPL-2.0-only\n.. " note "\n"
		print "==================\nThe deepcover tool\n=================="
		print "\n.. contents::\n   :local:\n   :depth: 1"
	}
}

sub(/^@section /, "") {
	heading($0, ".SH", "=")
	next
}

sub(/^@command /, "") {
	heading($0, ".SS", "-")
	next
}

sub(/^usage: /, "") {
	begin("")
	print man ? ".B " escape($0) : "\n``" $0 "``"
	if (NR == 1 && man)
		print ".SH DESCRIPTION"
	summary = NR > 1
	next
}

/^$/ {
	begin("")
	next
}

/^  --/ {
	begin("option")
	term = substr($0, 3)
	text = ""
	if (match(term, /  +/)) {
		text = substr(term, RSTART + RLENGTH)
		term = substr(term, 1, RSTART - 1)
	}
	print man ? ".B " escape(term) : "``" term "``"
	if (text != "")
		print (man ? "" : "  ") escape(text)
	next
}

open == "option" && sub(/^   +/, "") {
	print (man ? "" : "  ") escape($0)
	next
}

/^ / {
	if (open != "literal")
		begin("literal")
	print man ? escape($0) : $0
	next
}

{
	if (open != "prose")
		begin("prose")
	print escape($0)
	if (summary)
		begin("")
	summary = 0
}

END {
	if (!man)
		exit
	heading("See also", ".SH", "")
	print ".BR keyctl (1)\n.PP\nThe pages that end in .rst are those of the manual, in"
	print ".I Documentation/deepcover\nof the sources."
}
