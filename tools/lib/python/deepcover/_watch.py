# SPDX-License-Identifier: LGPL-2.1-or-later
"""Arrivals and removals, and the changes of bays."""

from __future__ import annotations

from ctypes import c_void_p
from typing import Generic, Iterator, NamedTuple, TypeVar

from . import _native
from ._bay import BayStatus
from ._entry import Entry
from ._errors import call
from ._handle import Handle
from ._native import lib, milliseconds

_Event = TypeVar("_Event")


class Event(NamedTuple):
    """`type` is "present", "added", "reseated" or "removed", and `entry` is the device."""

    type: str
    entry: Entry


class BayEvent(NamedTuple):
    """`type` is "present", "added", "changed" or "removed", and `status` the bay just then."""

    type: str
    status: BayStatus


class _Watch(Handle, Generic[_Event]):
    def __init__(self, flags: int) -> None:
        super().__init__(lib.deepcover_watch_free)
        call(lib.deepcover_watch_new, self._pointer, flags)

    def _wrap(self, kind: str, event: Handle) -> _Event:
        raise NotImplementedError

    def fileno(self) -> int:
        """A descriptor for an event loop. When it is readable, call next(0) until None."""
        with self._use() as watch:
            return int(lib.deepcover_watch_fd(watch))

    def next(self, timeout: float | None = None) -> _Event | None:
        """Take the next event, or None if `timeout` seconds pass or a signal comes first."""
        event = Handle(lib.deepcover_event_free)
        try:
            with self._use() as watch:
                call(lib.deepcover_watch_next, watch, milliseconds(timeout), event._pointer)
        except (BlockingIOError, InterruptedError):
            return None
        return self._wrap(lib.deepcover_event_type(event._pointer).decode(), event)

    def __iter__(self) -> Iterator[_Event]:
        while True:
            event = self.next()
            if event:
                yield event


class Watch(_Watch[Event]):
    """Gives an Event for each device that is there, and then for each arrival and removal.

    Iterating over it waits for each. close() does not wake a thread that is waiting. With
    `reseats`, a chip that arrives in its bay once more but keeps its device is "reseated".
    """

    def __init__(self, *, reseats: bool = False) -> None:
        super().__init__(_native.WATCH_DEVICES | (_native.WATCH_RESEATS if reseats else 0))

    def _wrap(self, kind: str, event: Handle) -> Event:
        return Event(kind, Entry(c_void_p(lib.deepcover_event_entry(event._pointer)), event))


class BayWatch(_Watch[BayEvent]):
    """Like a Watch, but gives a BayEvent for each bay that is there, and then for each change."""

    def __init__(self) -> None:
        super().__init__(_native.WATCH_BAYS)

    def _wrap(self, kind: str, event: Handle) -> BayEvent:
        return BayEvent(kind, BayStatus(c_void_p(lib.deepcover_event_bay(event._pointer)), event))
