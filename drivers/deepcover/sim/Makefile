# SPDX-License-Identifier: GPL-2.0-only
#
# The conditions here are those of the lists in core/types.c and bus/w1-bus.c.

obj-$(CONFIG_DEEPCOVER_SIM) += deepcover-sim.o
deepcover-sim-y := core/attr.o core/bus.o core/chip.o core/fault.o core/types.o
deepcover-sim-y += bay/node.o bay/wires.o
deepcover-sim-y += iso15693/field.o iso15693/plain.o bus/lm75.o core/mac.o iso15693/tag.o
deepcover-sim-y += max6624x/attr.o max6624x/chip.o max6624x/rf.o
deepcover-sim-y += max66300/attr.o max66300/cmd.o max66300/copro.o max66300/link.o max66300/pipe.o
deepcover-sim-$(CONFIG_GPIOLIB) += max66300/pins.o
deepcover-sim-$(CONFIG_SPI_MASTER) += max66300/spi.o

ifneq ($(CONFIG_SERIAL_DEV_BUS),)
deepcover-sim-y += bus/serdev.o max66300/serdev.o
endif

ifneq ($(CONFIG_NFC_DIGITAL),)
deepcover-sim-y += max66020/chip.o max66020/nfc-reader.o
else ifneq ($(filter 1 2,$(KBUILD_CHECKSRC)),)
# Compiled but not linked: the kernels that sparse runs on have no NFC.
always-y += max66020/chip.o max66020/nfc-reader.o
endif

ifneq ($(CONFIG_W1),)
deepcover-sim-y += bus/w1-bus.o bus/w1-plain.o bus/w1-slave.o bus/w1-wire.o
deepcover-sim-y += bus/ds2401.o bus/ds2415.o
deepcover-sim-$(if $(CONFIG_W1_MASTER_DS2482),y) += bus/w1-bridge.o
deepcover-sim-$(if $(CONFIG_W1_MASTER_GPIO),$(CONFIG_GPIOLIB)) += bus/w1-pin.o
deepcover-sim-$(if $(CONFIG_W1_MASTER_UART),y) += bus/w1-serial.o
endif

ifneq ($(and $(CONFIG_W1),$(CONFIG_CRC16),$(CONFIG_CRYPTO_ECC)),)
deepcover-sim-y += ds28e39/attr.o ds28e39/cmd.o ds28e39/link.o ds28e39/p256.o

# The tests can be built in only if the simulator is.
ifeq ($(CONFIG_DEEPCOVER_SIM),y)
obj-$(CONFIG_DEEPCOVER_KUNIT_TEST) += deepcover-sim-test.o
else ifneq ($(CONFIG_DEEPCOVER_KUNIT_TEST),)
obj-m += deepcover-sim-test.o
endif
deepcover-sim-test-y := ds28e39/test.o
endif

ifneq ($(CONFIG_I2C),)
deepcover-sim-y += bus/i2c-adapter.o max6624x/i2c.o

ifeq ($(CONFIG_DEEPCOVER_SIM),y)
obj-$(CONFIG_DEEPCOVER_KUNIT_TEST) += deepcover-sim-max6624x-test.o
else ifneq ($(CONFIG_DEEPCOVER_KUNIT_TEST),)
obj-m += deepcover-sim-max6624x-test.o
endif
deepcover-sim-max6624x-test-y := max6624x/test.o
endif
