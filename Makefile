# SPDX-License-Identifier: GPL-2.0-only
# The commands for people. kbuild reads Kbuild instead of this file.

KDIR ?= /lib/modules/$(shell uname -r)/build
BUILD ?= build/board
prefix ?= /usr/local
bindir ?= $(prefix)/bin
libdir ?= $(prefix)/lib
includedir ?= $(prefix)/include
udevdir ?= $(prefix)/lib/udev

out := $(abspath $(BUILD))
release = $(shell cut -d'"' -f2 $(KDIR)/include/generated/utsrelease.h)
version = $(shell sed -n 's/^PACKAGE_VERSION=//p' dkms.conf)
destdir = $(abspath $(DESTDIR))
overlays := $(patsubst tools/packaging/%.dts,$(out)/%.dtbo,$(wildcard tools/packaging/overlays/*))
kbuild = $(MAKE) -C $(KDIR) M=$(out)/modules
tool = $(MAKE) -C tools/deepcover O=$(out)/tool
library = $(MAKE) -C tools/lib/deepcover O=$(out)/tool/lib prefix=$(prefix) libdir=$(libdir) \
	includedir=$(includedir)

MAKEFLAGS += --no-print-directory

.PHONY: all modules tool install demo test lint kunit sweep bench fuzz coverage clean help
.PHONY: overlays install-modules install-tool install-dkms deb docs test-all test-kernels uapi
.PHONY: lib install-lib install-python wheel

all: modules lib tool

# Before 6.13 kbuild writes beside the sources, so it gets a tree of links.
modules:
	@test -e $(KDIR)/Makefile || { \
		echo "No kernel build tree at $(KDIR): install the headers or set KDIR." >&2; \
		echo "'make demo' and 'make test' need neither." >&2; exit 1; }
	@mkdir -p $(out)/modules
	@find $(out)/modules -type l -delete
	@cp -rsf $(abspath Kbuild drivers include) $(out)/modules
	+$(kbuild) modules

lib:
	@mkdir -p $(out)/tool/lib
	+$(library)

# The tool's Makefile would build the library in the same place, so one waits for the other.
tool: lib
	+$(tool)

overlays: $(overlays)

$(out)/%.dtbo: tools/packaging/%.dts
	@mkdir -p $(@D)
	dtc -@ -Wno-unit_address_vs_reg -I dts -O dtb -o $@ $<

install: install-modules install-tool install-lib install-python

# kbuild skips depmod where the headers come without System.map, as Debian's do.
install-modules: modules
	+$(kbuild) INSTALL_MOD_PATH=$(destdir) modules_install
	$(if $(DESTDIR),,depmod $(release))

# udev looks the group up when it reads the rules. It may not be running.
install-tool: tool
	+$(tool) DESTDIR=$(destdir) prefix=$(prefix) bindir=$(bindir) install
	install -D -m 644 include/uapi/linux/deepcover.h \
		$(destdir)$(includedir)/linux/deepcover.h
	sed 's,@bindir@,$(bindir),' tools/packaging/60-deepcover.rules.in | \
		install -D -m 644 /dev/stdin $(destdir)$(udevdir)/rules.d/60-deepcover.rules
ifeq ($(DESTDIR),)
	@groupadd --force --system deepcover || \
		echo "The udev rules need a group called deepcover: add it as root." >&2
	@udevadm control --reload 2>/dev/null || true
endif

install-lib: lib
	+$(library) DESTDIR=$(destdir) install
ifeq ($(DESTDIR),)
	@PATH="$$PATH:/usr/sbin:/sbin" ldconfig 2>/dev/null || \
		echo "Run ldconfig as root, or put $(libdir) in LD_LIBRARY_PATH." >&2
endif

install-python:
	+$(MAKE) -C tools/lib/python DESTDIR=$(destdir) prefix=$(prefix) install

install-dkms:
	rm -rf $(destdir)/usr/src/deepcover-$(version)
	find dkms.conf Kbuild drivers include tools/packaging/modules.mk -type f -exec \
		install -D -m 644 {} $(destdir)/usr/src/deepcover-$(version)/{} \;

deb:
	@tools/packaging/make-deb build/deb

wheel:
	@tools/testing/rig/packages wheel
	@$(MAKE) -s -C tools/lib/python O=$(abspath build/wheel) wheel

# The library's reference needs kernel-doc, which comes with the kernel's sources.
docs:
	@tools/testing/rig/packages docs
	source=$$(tools/testing/rig/provide source-6.12) && LINUX_6_12=$$source \
		sphinx-build -q -E -W --keep-going -b html Documentation/deepcover build/docs

demo:
	@tools/testing/vm --kernel qemu -- tools/testing/demo

test:
	@tools/testing/run-tests

test-all:
	@SLOW=1 tools/testing/run-tests

test-kernels:
	@STOCK=1 tools/testing/run-tests

uapi:
	@tools/testing/abi/check --add
	@tools/testing/uapi/check header --add
	@tools/testing/vm --kernel qemu -- tools/testing/uapi/check kernel --print </dev/null | \
		tools/testing/uapi/check kernel --add

lint:
	@tools/testing/run-tests lint

kunit:
	@tools/testing/kunit/run

# Each shard has a machine of its own, so -j helps. The slowest come first.
wires := tag_spi i2c tag_air reader_spi tag_serdev w1 reader_serdev plain_air
shards := $(wires) $(addprefix probe_,$(wires)) ports_tag_air ports_i2c
SWEEP_ONE_IN ?= 1

sweep: $(addprefix sweep-,$(shards))

sweep-%:
	@tools/testing/vm --check-leaks -- env SWEEP_ONE_IN='$(SWEEP_ONE_IN)' \
		SWEEP_SEED='$(SWEEP_SEED)' SWEEP_FAULTS='$(SWEEP_FAULTS)' \
		SWEEP_OPERATIONS='$(SWEEP_OPERATIONS)' \
		test_sweep$(if $(filter ports_%,$*),_ports) sweep_$* </dev/null

bench:
	@tools/testing/bench

fuzz:
	@tools/testing/fuzz/run

coverage:
	@tools/testing/coverage

clean:
	rm -rf build

help:
	@echo 'make demo      authenticate simulated chips in a virtual machine'
	@echo 'make test      lint, KUnit and kselftests'
	@echo '                 TESTS="kunit test_sysfs*" KERNELS="uml uml-6.1 qemu"'
	@echo 'make test-all  those on more kernels, and packages, device trees and ARM; needs root'
	@echo 'make test-kernels  build, demo and selftests on 5.10, 6.1, 6.12 and the newest'
	@echo 'make uapi      record what has been added to the kernel'"'"'s interface and the library'
	@echo 'make lint      checkpatch, shellcheck, mypy, flake8, the ABI, W=1 and sparse alone'
	@echo 'make kunit     KUnit under the kernel'"'"'s kunit.py'
	@echo 'make sweep     each fault at each byte of each operation; slow, so use -j'
	@echo 'make bench     simulated times beside their floors; CPU time, memory and evidence'
	@echo 'make fuzz      libFuzzer on the parsers; FUZZ_SECONDS=600 each'
	@echo 'make coverage  the lines of the drivers that the tests reach'
	@echo 'make           modules, library and tool for a board, in $(BUILD)'
	@echo '                 KDIR= ARCH= CROSS_COMPILE= BUILD= DEEPCOVER_SIM=1'
	@echo 'make install   install them, the headers, the Python package and the udev rules'
	@echo '                 DESTDIR= prefix=$(prefix)'
	@echo 'make deb       packages of all that, with DKMS for the modules, in build/deb'
	@echo 'make wheel     the Python package, in build/wheel'
	@echo 'make overlays  Raspberry Pi overlays, in $(BUILD)/overlays'
	@echo 'make docs      the manual as HTML, in build/docs'
	@echo 'make clean     remove build/; the cached kernels stay'
