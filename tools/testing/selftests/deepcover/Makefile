# SPDX-License-Identifier: GPL-2.0-only
# make O=<directory>: build each test_*.c of each folder, with the library in lib/, into it.

top := ../../../..
O ?= $(abspath $(top))/build/programs/selftests

CFLAGS ?= -O1 -g
PKG_CONFIG ?= pkg-config
flags := -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -Werror -I$(top)/include/uapi
headers := $(wildcard lib/*.h) $(top)/include/uapi/linux/deepcover.h
library := $(patsubst %.c,$(O)/%.o,$(wildcard lib/*.c))
sources := $(wildcard */test_*.c */bench_*.c */peer_*.c)
programs := $(patsubst %.c,$(O)/%,$(notdir $(sources))) $(O)/authenticate

vpath %.c $(sort $(dir $(sources)))

all: $(programs)

# Objects stay out of $(O) itself, where each test_* is a test.
$(O)/lib/%.o: lib/%.c $(headers)
	@mkdir -p $(@D)
	$(CC) $(flags) $(CFLAGS) -c -o $@ $<

$(O)/%: %.c $(library) $(headers)
	$(CC) $(flags) $(CFLAGS) $(LDFLAGS) -o $@ $< $(filter %.o,$^) -lcrypto -lkeyutils -ljson-c \
		$(LDLIBS)

$(O)/peer_%: peer_%.c
	$(CC) $(flags) $(CFLAGS) $(LDFLAGS) -o $@ $<

$(O)/test_fob: private flags += $(shell $(PKG_CONFIG) --cflags libnl-genl-3.0)
$(O)/test_fob: private LDLIBS += $(shell $(PKG_CONFIG) --libs libnl-genl-3.0)

# A program that includes <deepcover.h> gets the shared library, as an application does.
library_dir := $(top)/tools/lib/deepcover
library_users := $(patsubst %.c,$(O)/%,$(notdir $(shell grep -lE \
	'include (<deepcover.h>|"expect.h")' $(sources))))

$(library_users): $(O)/libdeepcover/libdeepcover.so $(library_dir)/deepcover.h library/expect.h
$(library_users): private flags += -pthread -I$(library_dir)
$(library_users): private LDLIBS += -L$(O)/libdeepcover -ldeepcover \
	-Wl,-rpath,'$$ORIGIN/libdeepcover'

$(O)/libdeepcover/libdeepcover.so: $(wildcard $(library_dir)/*) $(top)/include/uapi/linux/deepcover.h
	+$(MAKE) -C $(library_dir) O=$(abspath $(@D))

# The manual's example, which needs no library
$(O)/authenticate: $(top)/Documentation/deepcover/authenticate.c $(headers)
	$(CC) $(flags) $(CFLAGS) $(LDFLAGS) -o $@ $<

# The drivers' parsers, as they are, for user space
shim := -I../../shim -I$(top)/include
vpath %.c $(addprefix $(top)/drivers/deepcover/,core iso15693 max66300)

$(O)/test_reader_codec: $(O)/driver/codec.o
$(O)/test_parsers: $(addprefix $(O)/driver/,codec.o frame.o key_parse.o)
$(O)/test_parsers: private flags := $(shim) $(flags)

$(O)/driver/%.o: %.c $(wildcard ../../shim/linux/*.h $(top)/include/linux/*.h) \
		 $(addprefix $(top)/drivers/deepcover/,iso15693/codec.h max66300/frame.h)
	@mkdir -p $(@D)
	$(CC) $(shim) $(flags) -Wno-missing-field-initializers $(CFLAGS) -c -o $@ $<

clean:
	$(RM) $(programs) $(O)/lib/*.o $(O)/driver/*.o $(O)/libdeepcover/*

.PHONY: all clean
.SECONDARY: $(library)
