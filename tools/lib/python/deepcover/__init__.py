# SPDX-License-Identifier: LGPL-2.1-or-later
"""Maxim DeepCover secure authenticators, through libdeepcover.

    with deepcover.open("deepcover0") as chip:
        print(chip.authenticate(key="acme", page=2).data)

A call that gives a verdict returns only for a genuine chip. It raises NotGenuine for
one that is not, and OSError if there is no verdict.
"""

from ._bay import Bay, BayStatus, bays
from ._device import Device, Feature, Protection, open
from ._entry import Entry, devices, find
from ._errors import InputError, NotGenuine, WrongCount
from ._key import Key, KeyInfo, keys, remove_key
from ._proof import Proof, verify
from ._watch import BayEvent, BayWatch, Event, Watch

__all__ = [
    "Bay", "BayEvent", "BayStatus", "BayWatch", "Device", "Entry", "Event", "Feature",
    "InputError", "Key", "KeyInfo", "NotGenuine", "Proof", "Protection", "Watch", "WrongCount",
    "bays", "devices", "find", "keys", "open", "remove_key", "verify",
]

# Tracebacks then show the names that programs use.
InputError.__module__ = NotGenuine.__module__ = WrongCount.__module__ = __name__
