# SPDX-License-Identifier: LGPL-2.1-or-later
#
# make install [DESTDIR=<directory>] [prefix=/usr/local] [pythondir=<directory>] [PYTHON=python3]
# make wheel O=<absolute directory>

prefix ?= /usr/local
# The system's Python is the one that looks under the prefix. PATH may lead to a private one.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)

# Where that Python looks under the prefix, or else where it would if it were installed there
pythondir ?= $(shell $(PYTHON) -c 'import site, sys; lib = sys.argv[1].rstrip("/") + "/lib"; \
	print(next((path for path in site.getsitepackages() if path.startswith(lib)), \
		   lib + "/python%d.%d/site-packages" % sys.version_info[:2]))' $(prefix) 2>/dev/null)

files := $(wildcard deepcover/*.py) deepcover/py.typed

all:

install:
	$(if $(pythondir),install -D -m 644 -t $(DESTDIR)$(pythondir)/deepcover $(files), \
		@echo "There is no $(PYTHON), so the Python package is left out: set PYTHON." >&2)

# setuptools writes beside the sources, so it gets a copy.
wheel:
	@test -n "$(O)" || { echo "Set O to the directory for the wheel." >&2; exit 1; }
	rm -rf $(O)/source $(O)/deepcover-*.whl
	mkdir -p $(O)/source
	cp --parents pyproject.toml $(files) $(O)/source
	cp ../../../COPYING.LESSER $(O)/source
	cd $(O)/source && $(PYTHON) -W ignore -c \
		'from setuptools import build_meta; build_meta.build_wheel("..")' >../log
	rm -r $(O)/source $(O)/log
	@ls $(O)/*.whl

.PHONY: all install wheel
