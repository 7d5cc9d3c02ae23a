# SPDX-License-Identifier: GPL-2.0-only

obj-$(CONFIG_DEEPCOVER) += deepcover.o
deepcover-y := $(addprefix core/,binding.o call.o chardev.o device.o event.o gate.o hwrng.o) \
	       $(addprefix core/,key.o key_parse.o key_search.o key_source.o nvmem.o pages.o) \
	       $(addprefix core/,settings.o sysfs.o uses.o verdict.o) \
	       $(addprefix bay/,bus.o consumer.o device.o key.o platform.o reader.o state.o) \
	       bay/sysfs.o bay/watch.o crypto/ecdsa.o main.o
deepcover-$(CONFIG_GPIOLIB) += core/gpio.o

obj-$(CONFIG_DEEPCOVER_DS28E39) += deepcover-ds28e39.o
deepcover-ds28e39-y := $(addprefix ds28e39/,auth.o bay.o command.o link.o ops.o w1.o)

obj-$(CONFIG_DEEPCOVER_MAX6624X) += deepcover-max6624x.o
deepcover-max6624x-y := $(addprefix max6624x/,auth.o chip.o memory.o module.o part.o pio.o) \
			$(addprefix max6624x/,port.o protect.o secret.o uses.o) crypto/mac.o

# The tags' drivers share a module with their table, so that every reader has them all.
ifeq ($(CONFIG_DEEPCOVER_ISO15693),y)
deepcover-max6624x-y += $(addprefix iso15693/,codec.o driver.o field.o inventory.o plain.o tag.o) \
			max6624x/rf.o
deepcover-max6624x-$(if $(CONFIG_I2C),y) += max6624x/peripheral.o
endif

obj-$(CONFIG_DEEPCOVER_MAX66242) += deepcover-max66242.o
deepcover-max66242-y := $(addprefix max6624x/,i2c.o i2c-bay.o i2c-client.o)

obj-$(CONFIG_DEEPCOVER_MAX66300) += deepcover-max66300.o
deepcover-max66300-y := $(addprefix max66300/,air.o coprocessor.o debugfs.o frame.o link.o) \
			$(addprefix max66300/,memory.o reader.o secret.o tags.o)

obj-$(CONFIG_DEEPCOVER_MAX66300_SERDEV) += deepcover-max66300-serdev.o
deepcover-max66300-serdev-y := max66300/serdev.o

obj-$(CONFIG_DEEPCOVER_MAX66300_SPI) += deepcover-max66300-spi.o
deepcover-max66300-spi-y := max66300/spi.o

obj-$(CONFIG_DEEPCOVER_MAX66300_TTY) += deepcover-max66300-tty.o
deepcover-max66300-tty-y := max66300/tty.o

obj-$(CONFIG_DEEPCOVER_EXAMPLE_BATTERY) += deepcover-example-battery.o
deepcover-example-battery-y := bay/example-battery.o

obj-$(CONFIG_DEEPCOVER_SIM) += sim/

# A driver's tests are built in only if both the driver and the tests are.
ifneq ($(CONFIG_DEEPCOVER_KUNIT_TEST),)
tests-of = $(subst y,$(CONFIG_DEEPCOVER_KUNIT_TEST),$(CONFIG_$(1)))

obj-$(call tests-of,DEEPCOVER) += deepcover-core-test.o
deepcover-core-test-y := core/call_test.o core/gate_test.o core/key_parse_test.o crypto/ecdsa_test.o

obj-$(call tests-of,DEEPCOVER_DS28E39) += deepcover-ds28e39-test.o
deepcover-ds28e39-test-y := ds28e39/link_test.o

obj-$(call tests-of,DEEPCOVER_MAX6624X) += deepcover-max6624x-test.o
deepcover-max6624x-test-y := crypto/mac_test.o
deepcover-max6624x-test-$(CONFIG_DEEPCOVER_ISO15693) += iso15693/reader_test.o

obj-$(call tests-of,DEEPCOVER_MAX66300) += deepcover-max66300-test.o
deepcover-max66300-test-y := max66300/frame_test.o
endif
