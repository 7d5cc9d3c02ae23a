# SPDX-License-Identifier: LGPL-2.1-or-later
#
# make [O=<absolute directory>] [WERROR=1] [CROSS_COMPILE=<prefix>]
# make install [DESTDIR=<directory>] [prefix=/usr/local] [libdir=] [includedir=]

O ?= .
prefix ?= /usr/local
libdir ?= $(prefix)/lib
includedir ?= $(prefix)/include

ifeq ($(origin CC),default)
CC = $(CROSS_COMPILE)gcc
endif
ifeq ($(origin AR),default)
AR = $(CROSS_COMPILE)ar
endif
PKG_CONFIG ?= $(CROSS_COMPILE)pkg-config
CFLAGS ?= -O2 -g

top := ../../..
version := $(shell sed -n 's/^PACKAGE_VERSION=//p' $(top)/dkms.conf)
soname := libdeepcover.so.1
packages := libcrypto libkeyutils
objects := $(patsubst %.c,$(O)/%.o,$(wildcard *.c))
products := $(addprefix $(O)/,$(soname) libdeepcover.so libdeepcover.a libdeepcover.pc)

lib_cflags = -std=gnu11 -D_GNU_SOURCE -fPIC -pthread -I$(top)/include/uapi \
	-Wall -Wextra -Wshadow -Wmissing-prototypes $(if $(filter 1,$(WERROR)),-Werror) \
	$(shell $(PKG_CONFIG) --cflags $(packages))

make_pc = sed -e '/SPDX/d; s,@prefix@,$(prefix),; s,@version@,$(version),' \
	-e 's,@libdir@,$(patsubst $(prefix)/%,$${prefix}/%,$(libdir)),' \
	-e 's,@includedir@,$(patsubst $(prefix)/%,$${prefix}/%,$(includedir)),' \
	-e 's,@packages@,$(packages),' libdeepcover.pc.in

all: $(products)

$(O)/$(soname): $(objects) libdeepcover.map
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -pthread -Wl,-soname,$(soname) \
		-Wl,--version-script=libdeepcover.map -o $@ $(objects) \
		$(shell $(PKG_CONFIG) --libs $(packages)) $(LDLIBS)

$(O)/libdeepcover.so: $(O)/$(soname)
	ln -sf $(soname) $@

$(O)/libdeepcover.a: $(objects)
	rm -f $@
	$(AR) rcs $@ $^

$(O)/libdeepcover.pc: libdeepcover.pc.in $(top)/dkms.conf Makefile | prepare
	$(make_pc) >$@

$(O)/%.o: %.c $(wildcard *.h) $(top)/include/uapi/linux/deepcover.h Makefile | prepare
	$(CC) $(lib_cflags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

prepare:
	@$(PKG_CONFIG) --exists $(packages) || { \
		echo "The library needs $(PKG_CONFIG) and the headers of: $(packages)"; \
		echo "On Debian: apt install pkg-config libssl-dev libkeyutils-dev"; \
		exit 1; } >&2
	@mkdir -p $(O)

# The directories may differ from those of the build, so the .pc file is made again.
install: all
	install -D -m 755 $(O)/$(soname) $(DESTDIR)$(libdir)/$(soname)
	ln -sf $(soname) $(DESTDIR)$(libdir)/libdeepcover.so
	install -m 644 $(O)/libdeepcover.a $(DESTDIR)$(libdir)
	install -D -m 644 deepcover.h $(DESTDIR)$(includedir)/deepcover.h
	install -d $(DESTDIR)$(libdir)/pkgconfig
	$(make_pc) >$(DESTDIR)$(libdir)/pkgconfig/libdeepcover.pc
	chmod 644 $(DESTDIR)$(libdir)/pkgconfig/libdeepcover.pc

clean:
	rm -f $(products) $(objects)

.PHONY: all prepare install clean
