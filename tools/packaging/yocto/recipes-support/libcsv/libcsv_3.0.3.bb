# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "CSV parser that the deepcover tool needs"
LICENSE = "LGPL-2.1-or-later"
LIC_FILES_CHKSUM = "file://${COMMON_LICENSE_DIR}/LGPL-2.1-or-later;md5=2a4f4fd2128ea2f65047ee63fbca9f68"

SRC_URI = "${SOURCEFORGE_MIRROR}/libcsv/libcsv/${BP}/${BP}.tar.gz"
SRC_URI[sha256sum] = "d9c0431cb803ceb9896ce74f683e6e5a0954e96ae1d9e4028d6e0f967bebd7e4"

inherit autotools
