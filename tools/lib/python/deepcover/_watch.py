# SPDX-License-Identifier: LGPL-2.1-or-later
"""Arrivals and removals."""

from __future__ import annotations

import math
from ctypes import c_void_p
from typing import Iterator, NamedTuple

from ._entry import Entry
from ._errors import call
from ._handle import Handle
from ._native import lib, number


class Event(NamedTuple):
    """`type` is "present", "added" or "removed", and `entry` is the device."""

    type: str
    entry: Entry


class Watch(Handle):
    """Gives an Event for each device that is there, and then for each arrival and removal.

    Iterating over it waits for each. close() does not wake a thread that is waiting.
    """

    def __init__(self) -> None:
        super().__init__(lib.deepcover_watch_free)
        call(lib.deepcover_watch_new, self._pointer, 0)

    def fileno(self) -> int:
        """A descriptor for an event loop. When it is readable, call next(0) until None."""
        with self._use() as watch:
            return int(lib.deepcover_watch_fd(watch))

    def next(self, timeout: float | None = None) -> Event | None:
        """Take the next event, or None if `timeout` seconds pass or a signal comes first."""
        wait = -1 if timeout is None else number(math.ceil(timeout * 1000), "a timeout in ms")
        event = Handle(lib.deepcover_event_free)
        try:
            with self._use() as watch:
                call(lib.deepcover_watch_next, watch, wait, event._pointer)
        except (BlockingIOError, InterruptedError):
            return None
        return Event(lib.deepcover_event_type(event._pointer).decode(),
                     Entry(c_void_p(lib.deepcover_event_entry(event._pointer)), event))

    def __iter__(self) -> Iterator[Event]:
        while True:
            event = self.next()
            if event:
                yield event
