# SPDX-License-Identifier: LGPL-2.1-or-later
"""The connectors that chips plug into."""

from __future__ import annotations

import time
from ctypes import c_void_p, sizeof

from ._device import Device
from ._errors import call
from ._handle import Handle, members, read_attribute
from ._native import BayOpts, Path, lib, milliseconds, number, optional_text, string


class BayStatus:
    """What a bay knew at one moment.

    `state` is "empty", "checking", "genuine", "rejected" or "unproved", and `reason` a word
    for why it is one of the last two. `id` is that of its chip, or None. `insertions` goes
    up with each arrival. `name` is the bay's.
    """

    def __init__(self, status: c_void_p, owner: Handle) -> None:
        self.name: str = lib.deepcover_bay_status_name(status).decode()
        self.state: str = lib.deepcover_bay_status_state(status).decode()
        self.reason = optional_text(lib.deepcover_bay_status_reason(status))
        self.id = optional_text(lib.deepcover_bay_status_id(status))
        self.insertions: int = lib.deepcover_bay_status_insertions(status)
        self._status = status
        # The status is part of this, which nobody can close.
        self._owner = owner

    def __bool__(self) -> bool:
        """Only "genuine" is true, so that "if bay.status():" fails closed."""
        return self.state == "genuine"

    def __repr__(self) -> str:
        return f"<deepcover.BayStatus {self.name}: {self.state} {self.reason or self.id or '-'}>"


class Bay(Handle):
    """The bay of that `name`. Any user may look at it; changes need root."""

    def __init__(self, name: str) -> None:
        super().__init__(lib.deepcover_bay_close)
        call(lib.deepcover_bay_open, self._pointer, string(name))
        self.name = name

    def __repr__(self) -> str:
        return f"<deepcover.Bay {self.name}>"

    @classmethod
    def add(cls, name: str, bus: Path, *, address: int | None = None,
            key: str | None = None) -> Bay:
        """Make a bay on "w1_bus_masterN", "i2c-N" or a reader. A failure leaves none behind."""
        if address == 0:
            raise ValueError("an I2C address goes from 0x08 to 0x77")
        call(lib.deepcover_bay_add, string(name), string(bus),
             BayOpts(sizeof(BayOpts), number(address or 0, "an address"),
                     None if key is None else string(key)))
        return cls(name)

    def status(self) -> BayStatus:
        """Ask what it knows now, at no cost on the bus."""
        status = Handle(lib.deepcover_bay_status_free)
        with self._use() as bay:
            call(lib.deepcover_bay_get_status, bay, status._pointer)
        return BayStatus(status._pointer, status)

    def wait(self, state: str, timeout: float | None = None) -> BayStatus:
        """Return once it is in `state`, or raise TimeoutError after `timeout` seconds."""
        status, start = Handle(lib.deepcover_bay_status_free), time.monotonic()
        left = timeout
        while True:
            try:
                with self._use() as bay:
                    call(lib.deepcover_bay_wait, bay, string(state), milliseconds(left),
                         status._pointer)
                return BayStatus(status._pointer, status)
            except InterruptedError:
                left = timeout and max(0, start + timeout - time.monotonic())

    def open(self, status: BayStatus | None = None, *, write: bool = False) -> Device:
        """Open its chip; with `status`, only if that is still the one that it is about."""
        with self._use() as bay:
            return Device._in_bay(bay, None if status is None else status._status, write)

    def attribute(self, name: str) -> str:
        """Read "bus", "key", "trust", "sealed", "poll_interval_ms" or "recheck_interval_ms"."""
        return read_attribute(self, lib.deepcover_bay_get_attribute, name)

    def set_key(self, key: str | None) -> None:
        """Give it the key of that name in the kernel's keyrings, or none."""
        with self._use() as bay:
            call(lib.deepcover_bay_set_key, bay, None if key is None else string(key))

    def set_intervals(self, *, poll_ms: int | None = None, recheck_ms: int | None = None) -> None:
        """Set the time between looks for a chip, and between challenges to one that stays."""
        intervals = [-1 if ms is None else number(ms, "an interval")
                     for ms in (poll_ms, recheck_ms)]
        with self._use() as bay:
            call(lib.deepcover_bay_set_intervals, bay, *intervals)

    def seal(self) -> None:
        """Fix it, its key and its intervals until the next boot. It must have a valid key."""
        with self._use() as bay:
            call(lib.deepcover_bay_seal, bay)

    def remove(self) -> None:
        """Remove it from the kernel."""
        with self._use() as bay:
            call(lib.deepcover_bay_remove, bay)


def bays() -> list[Bay]:
    """List the bays, in the order of their names."""
    with Handle(lib.deepcover_bay_list_free) as owner:
        call(lib.deepcover_bay_list, owner._pointer)
        return [Bay(lib.deepcover_bay_name(bay).decode()) for bay in members(owner)]
