# SPDX-License-Identifier: LGPL-2.1-or-later
"""Finding devices without opening them."""

from __future__ import annotations

import ctypes
from ctypes import c_void_p
from itertools import count, takewhile

from ._errors import call
from ._handle import Handle
from ._native import Path, lib, optional_text, string


class Identity:
    """What a device is called. The chip has proved none of it."""

    def __init__(self, entry: c_void_p) -> None:
        self.name: str = lib.deepcover_entry_name(entry).decode()
        self.type: str = lib.deepcover_entry_type(entry).decode()
        self.id: str = lib.deepcover_entry_id(entry).decode()
        self.uid = optional_text(lib.deepcover_entry_uid(entry))

    def __repr__(self) -> str:
        return f"<deepcover.{type(self).__name__} {self.name}: {self.type} {self.id}>"


class Entry(Identity):
    """A device's `name`, `type`, `id` and a tag's `uid`. open() takes it for that one chip."""

    def __init__(self, entry: c_void_p, owner: Handle) -> None:
        super().__init__(entry)
        self._entry = entry
        # The entry is part of this list or event, which nobody can close.
        self._owner = owner


def devices() -> list[Entry]:
    """List the devices, in the order of their numbers."""
    owner = Handle(lib.deepcover_list_free)
    call(lib.deepcover_list, owner._pointer)
    array = ctypes.cast(owner._pointer, ctypes.POINTER(c_void_p))
    entries = takewhile(bool, (array[index] for index in count()))
    return [Entry(c_void_p(entry), owner) for entry in entries]


def find(name: Path) -> Entry:
    """Find a device by "deepcoverN", the path of its node, its ID or a tag's UID."""
    owner = Handle(lib.deepcover_entry_free)
    call(lib.deepcover_find, owner._pointer, string(name))
    return Entry(owner._pointer, owner)
