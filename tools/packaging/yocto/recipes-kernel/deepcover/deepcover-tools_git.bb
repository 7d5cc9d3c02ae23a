# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Tool and udev rules for Maxim DeepCover secure authenticators"

require deepcover.inc
inherit pkgconfig useradd bash-completion

DEPENDS = "json-c keyutils libcsv libnl libyaml openssl p11-kit"
RRECOMMENDS:${PN} = "deepcover-modules"

USERADD_PACKAGES = "${PN}"
GROUPADD_PARAM:${PN} = "--system deepcover"

EXTRA_OEMAKE = "PKG_CONFIG=pkg-config prefix=${prefix} udevdir=${nonarch_base_libdir}/udev"

do_compile() {
	oe_runmake tool
}

do_install() {
	oe_runmake install-tool DESTDIR=${D}
}
