// SPDX-License-Identifier: GPL-2.0-only
DefinitionBlock ("", "SSDT", 2, "DEEPCO", "BAY", 1)
{
	Scope (\_SB)
	{
		Device (DBAY)
		{
			Name (_HID, "PRP0001")
			Name (_UID, 1)
			Name (_DSD, Package () {
				ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
				Package () {
					Package () { "compatible", "maxim,deepcover-bay" },
					Package () { "label", "cartridge" },
					Package () { "maxim,w1-master", 1 },
				}
			})
		}

		Device (DBAT)
		{
			Name (_HID, "PRP0001")
			Name (_UID, 2)
			Name (_DSD, Package () {
				ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
				Package () {
					Package () { "compatible", "maxim,deepcover-example-battery" },
					Package () { "maxim,bay", \_SB.DBAY },
				}
			})
		}
	}
}
