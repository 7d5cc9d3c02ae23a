# SPDX-License-Identifier: GPL-2.0-only
#
# make [O=<absolute directory>] [WERROR=1] [CROSS_COMPILE=<prefix>]
# make install [DESTDIR=<directory>] [prefix=/usr/local]

O ?= .
prefix ?= /usr/local
bindir ?= $(prefix)/bin
datadir ?= $(prefix)/share

ifeq ($(origin CC),default)
CC = $(CROSS_COMPILE)gcc
endif
PKG_CONFIG ?= $(CROSS_COMPILE)pkg-config
CFLAGS ?= -O2 -g

packages := libcrypto libkeyutils json-c yaml-0.1 libnl-genl-3.0 p11-kit-1
objects := $(patsubst %.c,$(O)/%.o,$(wildcard *.c */*.c))
library := $(abspath $(O))/lib/libdeepcover.a
make_library = $(MAKE) --no-print-directory -C ../lib/deepcover O=$(abspath $(O))/lib
headers := $(wildcard */*.h ../lib/deepcover/*.h) ../../include/uapi/linux/deepcover.h

version := $(shell sed -n 's/^PACKAGE_VERSION=//p' ../../dkms.conf)

tool_cflags = -std=gnu11 -D_GNU_SOURCE -DVERSION='"$(version)"' -I../../include/uapi \
	-Wall -Wextra -Wshadow -Wmissing-prototypes $(if $(filter 1,$(WERROR)),-Werror) \
	$(shell $(PKG_CONFIG) --cflags $(packages))

all: $(O)/deepcover

$(O)/deepcover: $(objects) $(library)
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^ \
		$(shell $(PKG_CONFIG) --libs $(packages)) -lcsv $(LDLIBS)

# Its own Makefile knows whether it is out of date.
$(library): FORCE | prepare
	+@$(make_library)

$(O)/%.o: %.c $(headers) Makefile | prepare
	@mkdir -p $(@D)
	$(CC) $(tool_cflags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

prepare:
	@$(PKG_CONFIG) --exists $(packages) && \
	 $(CC) $(CPPFLAGS) $(CFLAGS) -E -include csv.h -x c /dev/null >/dev/null 2>&1 || { \
		echo "The tool needs $(PKG_CONFIG) and the headers of: $(packages) libcsv"; \
		echo "On Debian: apt install pkg-config libssl-dev libkeyutils-dev libjson-c-dev" \
			"libyaml-dev libnl-genl-3-dev libp11-kit-dev libcsv-dev"; \
		exit 1; } >&2
	@mkdir -p $(O)

install: $(O)/deepcover
	install -D -m 755 $< $(DESTDIR)$(bindir)/deepcover
	install -D -m 644 deepcover.1 $(DESTDIR)$(datadir)/man/man1/deepcover.1
	install -D -m 644 deepcover.bash $(DESTDIR)$(datadir)/bash-completion/completions/deepcover
	install -D -m 644 -t $(DESTDIR)$(datadir)/doc/deepcover/examples \
		$(wildcard ../../examples/*.yaml ../../examples/*.csv)
	install -D -m 644 -t $(DESTDIR)$(datadir)/doc/deepcover/examples/systemd \
		../../examples/systemd/*

# The man page and the manual's page come from --help, so this needs a tool that runs here.
reference: $(O)/deepcover
	./make-reference $(abspath $<) deepcover.1 ../../Documentation/deepcover/tool.rst

clean:
	rm -f $(O)/deepcover $(objects)
	+@$(make_library) clean

.PHONY: all prepare install reference clean FORCE
