# SPDX-License-Identifier: GPL-2.0-only
# make O=<directory>: build the manual's example as an application would, with the
# shared library in $(O)/../tool/lib.

top := ../../../../..
O ?= $(abspath $(top))/build/programs/selftests
CFLAGS ?= -O1 -g

library := $(O)/../tool/lib/libdeepcover.so

$(O)/genuine: $(top)/Documentation/deepcover/genuine.c $(library)
	$(CC) -Wall -Wextra -Werror -I$(top)/tools/lib/deepcover $(CFLAGS) $(LDFLAGS) -o $@ $^
