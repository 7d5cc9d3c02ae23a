# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/misc/maxim,deepcover-bay.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Connector for a part with a Maxim DeepCover authenticator

maintainers:
  - The deepcover developers <deepcover@example.invalid>

description:
  A bay is where a cartridge, probe or battery plugs in. The part carries a
  DS28E39 on 1-Wire, a MAX66242 on I2C, or a MAX66240 or MAX66242 that a reader
  reaches over the air. The chip needs no node of its own.

properties:
  compatible:
    const: maxim,deepcover-bay

  label:
    description: The bay's name.
    pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]{0,30}$'

  maxim,w1-master:
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    description:
      The number of the 1-Wire master. Linux does not link a master to its
      node. It counts them from 1 in the order in which they are probed, and
      the channels of a bridge in their own order.

  i2c-bus:
    $ref: /schemas/types.yaml#/definitions/phandle
    description: The I2C bus.

  maxim,i2c-address:
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 0x08
    maximum: 0x77
    default: 0x19
    description: The chip's 7-bit address on that bus.

  maxim,reader:
    $ref: /schemas/types.yaml#/definitions/phandle
    description: The reader whose field the part is put in.

  detect-gpios:
    maxItems: 1
    description: Active while a part is in. Without it, the bus is polled.

  vdd-supply:
    description:
      The part's power, or on 1-Wire that of the line's pull-up. It is switched
      off for 100 ms to free a DS28E39 that has jammed.

  strong-pullup-gpios:
    maxItems: 1
    description:
      Active while a DS28E39 works, to switch on a strong pull-up that the
      1-Wire master cannot give.

  maxim,authorities:
    $ref: /schemas/types.yaml#/definitions/uint8-array
    minItems: 64
    maxItems: 1024
    description:
      The P-256 public keys whose certificates make a DS28E39 genuine. Each has
      64 bytes, X and then Y, big-endian.

  maxim,certificate-pages:
    $ref: /schemas/types.yaml#/definitions/uint32-array
    description: The pages that hold a certificate's r and s; 0 and 1 by default.
    items:
      - maximum: 6
      - maximum: 6

  maxim,certificate-constant:
    $ref: /schemas/types.yaml#/definitions/uint8-array
    minItems: 16
    maxItems: 16
    description: The constant in the certificates; zeros by default.

  maxim,builtin-key:
    type: boolean
    description: Chips are judged by the key that is built into the system.

  maxim,sealed:
    type: boolean
    description:
      What the bay trusts cannot be changed, and its chips cannot be locked,
      disabled or given a secret.

required:
  - compatible
  - label

oneOf:
  - required: ['maxim,w1-master']
  - required: [i2c-bus]
  - required: ['maxim,reader']

dependencies:
  maxim,i2c-address: [i2c-bus]
  strong-pullup-gpios: ['maxim,w1-master']
  maxim,authorities: ['maxim,w1-master']
  maxim,certificate-pages: ['maxim,authorities']
  maxim,certificate-constant: ['maxim,authorities']

allOf:
  - not:
      required: ['maxim,authorities', 'maxim,builtin-key']

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    cartridge-bay {
        compatible = "maxim,deepcover-bay";
        label = "cartridge";
        maxim,w1-master = <1>;
        detect-gpios = <&gpio 17 GPIO_ACTIVE_LOW>;
        strong-pullup-gpios = <&gpio 27 GPIO_ACTIVE_LOW>;
        vdd-supply = <&cartridge_3v3>;
    };

  - |
    battery-bay {
        compatible = "maxim,deepcover-bay";
        label = "battery";
        i2c-bus = <&i2c1>;
        maxim,sealed;
    };
