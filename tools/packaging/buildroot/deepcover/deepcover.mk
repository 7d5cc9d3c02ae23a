# SPDX-License-Identifier: GPL-2.0-only
# Builds the checkout that this file is in.

DEEPCOVER_SITE = $(abspath $(BR2_EXTERNAL_DEEPCOVER_PATH)/../../..)
DEEPCOVER_SITE_METHOD = local
DEEPCOVER_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS = --exclude /build
DEEPCOVER_LICENSE = GPL-2.0, LGPL-2.1+ (library and Python package)
DEEPCOVER_LICENSE_FILES = COPYING COPYING.LESSER
DEEPCOVER_DEPENDENCIES = host-pkgconf json-c keyutils libcsv libnl libyaml openssl p11-kit
DEEPCOVER_INSTALL_STAGING = YES

DEEPCOVER_MAKE = $(TARGET_MAKE_ENV) $(TARGET_CONFIGURE_OPTS) $(MAKE) -C $(@D) prefix=/usr

define DEEPCOVER_LINUX_CONFIG_FIXUPS
	$(call KCONFIG_ENABLE_OPT,CONFIG_KEYS)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CRYPTO)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CRYPTO_MANAGER)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CRYPTO_SHA256)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CRYPTO_ECDSA)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CRC16)
	$(call KCONFIG_ENABLE_OPT,CONFIG_CRC_CCITT)
endef

define DEEPCOVER_USERS
	- - deepcover -1 * - - - -
endef

define DEEPCOVER_BUILD_CMDS
	$(DEEPCOVER_MAKE) tool
endef

define DEEPCOVER_INSTALL_STAGING_CMDS
	$(INSTALL) -D -m 644 $(@D)/include/uapi/linux/deepcover.h \
		$(STAGING_DIR)/usr/include/linux/deepcover.h
	$(DEEPCOVER_MAKE) install-lib DESTDIR=$(STAGING_DIR)
endef

ifeq ($(BR2_PACKAGE_PYTHON3),y)
DEEPCOVER_DEPENDENCIES += python3
define DEEPCOVER_INSTALL_PYTHON
	$(DEEPCOVER_MAKE) install-python DESTDIR=$(TARGET_DIR) \
		pythondir=/usr/lib/python$(PYTHON3_VERSION_MAJOR)/site-packages
endef
endif

define DEEPCOVER_INSTALL_TARGET_CMDS
	$(DEEPCOVER_MAKE) install-tool install-lib DESTDIR=$(TARGET_DIR) udevdir=/lib/udev
	$(DEEPCOVER_INSTALL_PYTHON)
endef

$(eval $(kernel-module))
$(eval $(generic-package))
