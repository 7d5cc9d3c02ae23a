# SPDX-License-Identifier: GPL-2.0-only
# What to drop from the kernel's log before looking for reports in it.

# UML 6.1 walks a new process's mappings without their lock. This kind of
# warning leaves lockdep on. Every UML stack ends in one of the two handlers.
/WARNING: suspicious RCU usage/ {
	:more
	N
	/\] (fork|new_thread)_handler\+/!b more
	/lib\/maple_tree\.c.*\] force_flush_all\+/d
}

# The w1 core names a slave by its ID alone, and dumps a stack if it attaches one
# twice: fresh DS28E39s on two buses, or a search while a driver comes or goes. No
# slave driver has a say before that. The hold space counts the traces that are due.
\,cannot create duplicate filename '/(bus/w1/devices|devices/w1_bus_master[0-9]+)/[0-9a-f]{2}-, {
	x
	s/^/x/
	x
}
/Call [Tt]race:/ {
	x
	/x/ {
		s/x//
		x
		d
	}
	x
}

# The unwinder's guesses.
/^[^\n]*\] +\? [^\n]*$/d
