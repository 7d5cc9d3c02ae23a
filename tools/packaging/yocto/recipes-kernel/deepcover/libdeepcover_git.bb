# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Library and Python package for Maxim DeepCover secure authenticators"

require deepcover.inc
inherit pkgconfig python3-dir

LICENSE = "LGPL-2.1-or-later"
LIC_FILES_CHKSUM = "file://COPYING.LESSER;md5=4fbd65380cdd255951079008b364516c"

DEPENDS = "keyutils openssl"

PACKAGES =+ "python3-deepcover"
FILES:python3-deepcover = "${PYTHON_SITEPACKAGES_DIR}"
RDEPENDS:python3-deepcover = "${PN} python3-core python3-ctypes"

EXTRA_OEMAKE = "PKG_CONFIG=pkg-config prefix=${prefix} libdir=${libdir} \
		includedir=${includedir} pythondir=${PYTHON_SITEPACKAGES_DIR}"

do_compile() {
	oe_runmake lib
}

do_install() {
	oe_runmake install-lib install-python DESTDIR=${D}
}
