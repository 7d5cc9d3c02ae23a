# SPDX-License-Identifier: GPL-2.0-only
#
# An out-of-tree build has no Kconfig step, so choose here every driver that the
# target kernel can carry. On make's command line, CONFIG_DEEPCOVER_DS28E39=n and
# the like leave one out, DEEPCOVER_SIM=1 adds the simulator and the example
# battery, and DEEPCOVER_KUNIT=1 the unit tests. DEEPCOVER_BUILTIN_KEY is the
# payload of a key to build in.

# kbuild also reads this file to link, install and clean: speak only once.
deepcover-compiling := $(filter %/Makefile.build,$(MAKEFILE_LIST))
deepcover-say = $(if $(deepcover-compiling),$(info deepcover: $(1)))

# Those of the options in $(1) that are off
deepcover-lacks = $(strip $(foreach o,$(1),$(if $(filter y m,$(CONFIG_$(o))),,CONFIG_$(o))))

# m if the module $(1) has all of the options in $(2)
deepcover-if = $(strip $(if $(call deepcover-lacks,$(2)), \
	$(call deepcover-say,leaving out $(1): it needs $(call deepcover-lacks,$(2))),m))

deepcover-needs := MODULES KEYS CRYPTO_LIB_SHA256
ifneq ($(and $(deepcover-compiling),$(call deepcover-lacks,$(deepcover-needs))),)
$(error deepcover: this kernel lacks $(call deepcover-lacks,$(deepcover-needs)). Build it with \
	CONFIG_MODULES, CONFIG_KEYS and CONFIG_CRYPTO_SHA256)
endif

export CONFIG_DEEPCOVER := m
export CONFIG_DEEPCOVER_DS28E39 := $(call deepcover-if,deepcover-ds28e39,W1 CRC16)
export CONFIG_DEEPCOVER_MAX6624X := m
export CONFIG_DEEPCOVER_MAX66242 := $(call deepcover-if,deepcover-max66242,I2C)
export CONFIG_DEEPCOVER_MAX66300 := $(call deepcover-if,deepcover-max66300*,CRC_CCITT)

ifeq ($(CONFIG_DEEPCOVER_MAX66300),m)
export CONFIG_DEEPCOVER_ISO15693 := y
export CONFIG_DEEPCOVER_MAX66300_SERDEV := \
	$(call deepcover-if,deepcover-max66300-serdev,SERIAL_DEV_BUS)
export CONFIG_DEEPCOVER_MAX66300_SPI := \
	$(call deepcover-if,deepcover-max66300-spi,SPI_MASTER GPIOLIB)
export CONFIG_DEEPCOVER_MAX66300_TTY := $(call deepcover-if,deepcover-max66300-tty,TTY)
endif

ifeq ($(DEEPCOVER_SIM),1)
export CONFIG_DEEPCOVER_SIM := $(call deepcover-if,deepcover-sim,CONFIGFS_FS)
export CONFIG_DEEPCOVER_EXAMPLE_BATTERY := \
	$(call deepcover-if,deepcover-example-battery,POWER_SUPPLY)
endif
ifeq ($(DEEPCOVER_KUNIT),1)
export CONFIG_DEEPCOVER_KUNIT_TEST := $(call deepcover-if,deepcover-*-test,KUNIT)
endif

# The ECC library stands in for ECDSA where its header is public. CRYPTO_ECDH selects it.
ifeq ($(CONFIG_DEEPCOVER_DS28E39)$(call deepcover-lacks,CRYPTO_ECDSA),mCONFIG_CRYPTO_ECDSA)
ifeq ($(wildcard $(srctree)/include/crypto/internal/ecc.h),)
$(call deepcover-say,a DS28E39 gives evidence but no verdict: that needs Linux 5.16 \
	or CONFIG_CRYPTO_ECDSA)
else ifneq ($(call deepcover-lacks,CRYPTO_ECC),)
$(call deepcover-say,a DS28E39 gives evidence but no verdict: that needs CONFIG_CRYPTO_ECDSA \
	or CONFIG_CRYPTO_ECDH)
endif
endif

subdir-ccflags-y := -I$(src)/include -I$(src)/include/uapi
subdir-ccflags-$(CONFIG_DEEPCOVER_ISO15693) += -DCONFIG_DEEPCOVER_ISO15693=1

# As Kconfig's DEEPCOVER_BUILTIN_KEY. A kernel that has the suite too has defined that already.
ifeq ($(origin CONFIG_DEEPCOVER_BUILTIN_KEY),undefined)
subdir-ccflags-y += -DCONFIG_DEEPCOVER_BUILTIN_KEY='"$(DEEPCOVER_BUILTIN_KEY)"'
endif

obj-m := drivers/deepcover/
