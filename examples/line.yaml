# SPDX-License-Identifier: GPL-2.0-only
# A cartridge with data of its own, from a row of units.csv. Make the key beside this file:
#   deepcover keygen authority authority.pem
#   deepcover provision --watch line.yaml --units units.csv --set lot=A7 --log line.jsonl
version: 1
type: ds28e39

certificate:
  authority: authority.pem
  protect: [write]

pages:
  2:
    template: "SN {serial} {lot} {date}"
    protect: [write]
  3:                            # two bytes, then four
    template: "{gain:u16le}{expiry:bcd}"
    protect: [write]
