# SPDX-License-Identifier: LGPL-2.1-or-later
"""The lifetime of the library's objects."""

from __future__ import annotations

import ctypes
import os
import threading
import weakref
from contextlib import contextmanager
from ctypes import c_void_p
from itertools import count, takewhile
from typing import Callable, Iterator, NoReturn, TypeVar

from ._errors import call
from ._native import string

_Self = TypeVar("_Self", bound="Handle")


class Handle:
    """Owns one of the library's objects, and frees it once: when closed or collected."""

    def __init__(self, free: Callable[[c_void_p], None]) -> None:
        # The call that makes the object fills this in. Freeing NULL does nothing.
        self._pointer = c_void_p()
        self._free = weakref.finalize(self, free, self._pointer)
        # A daemon thread may still be using it when the program ends.
        self._free.atexit = False
        # Guards the two below. It is reentrant, since a signal handler may call close().
        self._lock = threading.RLock()
        self._calls = 0
        self._closed = False

    @contextmanager
    def _use(self) -> Iterator[c_void_p]:
        with self._lock:
            self._calls += 1
        try:
            if self._closed:
                raise ValueError(f"this {type(self).__name__} is closed")
            yield self._pointer
        finally:
            with self._lock:
                self._calls -= 1
                if self._closed and not self._calls:
                    self._free()

    def close(self) -> None:
        """Free it, from any thread and any number of times.

        Calls that are under way run to their end, and later ones raise ValueError.
        """
        with self._lock:
            self._closed = True
            if not self._calls:
                self._free()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        # A copy would keep the pointer after the original had freed it.
        raise TypeError(f"a {type(self).__name__} cannot be copied or pickled")


def members(owner: Handle) -> list[c_void_p]:
    """The objects of a list that ends with NULL. They last as long as `owner`."""
    array = ctypes.cast(owner._pointer, ctypes.POINTER(c_void_p))
    return [c_void_p(member) for member in takewhile(bool, (array[index] for index in count()))]


def read_attribute(owner: Handle, function: Callable[..., int], name: str) -> str:
    value = ctypes.create_string_buffer(4096)
    with owner._use() as pointer:
        call(function, pointer, string(name), value, len(value))
    return os.fsdecode(value.value)
