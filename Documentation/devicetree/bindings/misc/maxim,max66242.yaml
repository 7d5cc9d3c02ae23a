# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/misc/maxim,max66242.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Maxim MAX66242 secure authenticator

maintainers:
  - The deepcover developers <deepcover@example.invalid>

description:
  A SHA-256 authenticator with 512 bytes of EEPROM, an I2C port, an ISO 15693
  port and one open-drain PIO pin.

properties:
  compatible:
    const: maxim,max66242

  reg:
    maxItems: 1
    description:
      The 7-bit address. It is 0x19 by one quotation of the data sheet, which no
      chip has confirmed; 0x32 is the same address in its 8-bit form.

  vcc-supply:
    description: 3.3 V. It may be left out if it is always on.

  gpio-controller: true

  '#gpio-cells':
    const: 2

  gpio-line-names:
    maxItems: 1

required:
  - compatible
  - reg

dependencies:
  gpio-controller: ['#gpio-cells']

additionalProperties: false

examples:
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        authenticator@19 {
            compatible = "maxim,max66242";
            reg = <0x19>;
            vcc-supply = <&vcc_3v3>;
            gpio-controller;
            #gpio-cells = <2>;
        };
    };
