# SPDX-License-Identifier: LGPL-2.1-or-later
"""Finding devices without opening them."""

from __future__ import annotations

from ctypes import c_void_p

from ._errors import call
from ._handle import Handle, members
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
    return [Entry(entry, owner) for entry in members(owner)]


def find(name: Path) -> Entry:
    """Find a device by "deepcoverN", the path of its node, its ID, a tag's UID or its bay."""
    owner = Handle(lib.deepcover_entry_free)
    call(lib.deepcover_find, owner._pointer, string(name))
    return Entry(owner._pointer, owner)
