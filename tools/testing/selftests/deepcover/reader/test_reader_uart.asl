// SPDX-License-Identifier: GPL-2.0-only
// peer: peer_max66300
DefinitionBlock ("", "SSDT", 2, "DEEPCO", "MAX66300", 1)
{
	External (\_SB.PCI0.S08.COM2, DeviceObj)

	Scope (\_SB.PCI0.S08.COM2)
	{
		Device (RFID)
		{
			Name (_HID, "PRP0001")
			Name (_CRS, ResourceTemplate () {
				UartSerialBusV2 (38400, DataBitsEight, StopBitsOne, 0, LittleEndian,
					ParityTypeNone, FlowControlNone, 32, 32, "\\_SB.PCI0.S08.COM2")
			})
			Name (_DSD, Package () {
				ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
				Package () {
					Package () { "compatible", "maxim,max66300" },
					Package () { "maxim,afe-config", 0x02004873 },
				}
			})
		}
	}
}
