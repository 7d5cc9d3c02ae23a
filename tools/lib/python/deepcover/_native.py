# SPDX-License-Identifier: LGPL-2.1-or-later
"""<deepcover.h> in the terms of ctypes, and the conversion of arguments."""

from __future__ import annotations

import ctypes
import math
import operator
import os
from ctypes import POINTER, c_char, c_char_p, c_int, c_int32, c_size_t, c_uint32, c_uint64, c_void_p
from typing import Any, Union

Bytes = Union[bytes, bytearray, memoryview]
Path = Union[str, "os.PathLike[str]"]

ANY_PAGE = -1
ERROR_INPUT = 1 << 0
OPEN_WRITE = 1 << 0
KEY_DEVICE = 1 << 0
KEY_BARE_SECRET = 1 << 1
PROOF_ANONYMOUS = 1 << 0
PROOF_KEEP_REJECTED = 1 << 1
WATCH_DEVICES = 1 << 0
WATCH_BAYS = 1 << 1
WATCH_RESEATS = 1 << 2


class Error(ctypes.Structure):
    _fields_ = [("code", c_int32), ("flags", c_uint32), ("reason", c_char * 32),
                ("message", c_char * 1024)]


class WriteOpts(ctypes.Structure):
    _fields_ = [("size", c_size_t), ("old_data", POINTER(c_char)), ("old_size", c_size_t),
                ("written", c_size_t)]


class KeyOpts(ctypes.Structure):
    _fields_ = [("size", c_size_t), ("flags", c_uint64), ("pages", c_char_p),
                ("constant", c_char_p)]


class KeyRules(ctypes.Structure):
    _fields_ = [("size", c_size_t), ("use", c_char_p), ("uses_page", c_char_p),
                ("ban_file", c_char_p), ("bans", c_char_p)]


class BayOpts(ctypes.Structure):
    _fields_ = [("size", c_size_t), ("address", c_uint64), ("key", c_char_p)]


class ProofOpts(ctypes.Structure):
    _fields_ = [("size", c_size_t), ("flags", c_uint64), ("challenge", POINTER(c_char)),
                ("challenge_size", c_size_t), ("data", POINTER(c_char)), ("data_size", c_size_t),
                ("certificate_pages", c_char_p)]


_OBJECT = c_void_p
_NEW = POINTER(c_void_p)
_ERROR = POINTER(Error)
_PROOF = (c_int, POINTER(ProofOpts), _NEW, _ERROR)
_ATTRIBUTE = (c_int, _OBJECT, c_char_p, c_char_p, c_size_t, _ERROR)

# Each function's result, and then its arguments
PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "list": (c_int, _NEW, _ERROR),
    "list_free": (None, _OBJECT),
    "find": (c_int, _NEW, c_char_p, _ERROR),
    "entry_free": (None, _OBJECT),
    "entry_name": (c_char_p, _OBJECT),
    "entry_type": (c_char_p, _OBJECT),
    "entry_id": (c_char_p, _OBJECT),
    "entry_uid": (c_char_p, _OBJECT),

    "open": (c_int, _NEW, c_char_p, c_uint32, _ERROR),
    "open_entry": (c_int, _NEW, _OBJECT, c_uint32, _ERROR),
    "close": (None, _OBJECT),
    "device_entry": (_OBJECT, _OBJECT),
    "device_fd": (c_int, _OBJECT),
    "device_features": (c_uint64, _OBJECT),
    "device_manufacturer_id": (c_uint32, _OBJECT),
    "device_version": (c_uint32, _OBJECT),
    "device_page_count": (c_uint32, _OBJECT),
    "device_page_size": (c_uint32, _OBJECT),
    "device_get_attribute": _ATTRIBUTE,
    "read": (c_int, _OBJECT, c_size_t, c_void_p, c_size_t, _ERROR),
    "write": (c_int, _OBJECT, _OBJECT, c_size_t, c_void_p, c_size_t, POINTER(WriteOpts), _ERROR),
    "get_protection": (c_int, _OBJECT, c_uint32, POINTER(c_uint32), _ERROR),

    "key_find": (c_int, _NEW, c_char_p, _ERROR),
    "key_from_file": (c_int, _NEW, c_char_p, POINTER(KeyOpts), _ERROR),
    "key_from_data": (c_int, _NEW, c_void_p, c_size_t, POINTER(KeyOpts), _ERROR),
    "key_add": (c_int, _OBJECT, c_char_p, _ERROR),
    "key_combine": (c_int, _NEW, POINTER(_OBJECT), c_size_t, POINTER(KeyRules), _ERROR),
    "key_remove": (c_int, c_char_p, _ERROR),
    "key_list": (c_int, _NEW, _ERROR),
    "key_list_free": (None, _OBJECT),
    "key_info_name": (c_char_p, _OBJECT),
    "key_info_serial": (c_int32, _OBJECT),
    "key_info_state": (c_char_p, _OBJECT),
    "key_info_trust": (c_char_p, _OBJECT),
    "key_free": (None, _OBJECT),

    "authenticate": (c_int, _OBJECT, _OBJECT, *_PROOF),
    "authenticate_pages": (c_int, _OBJECT, _OBJECT, POINTER(c_uint32), c_size_t, c_void_p,
                           c_size_t, _ERROR),
    "get_uses": (c_int, _OBJECT, _OBJECT, POINTER(c_uint32), _ERROR),
    "spend": (c_int, _OBJECT, _OBJECT, c_uint32, POINTER(c_uint32), _ERROR),
    "collect_evidence": (c_int, _OBJECT, *_PROOF),
    "verify": (c_int, c_void_p, c_size_t, _OBJECT, *_PROOF),
    "proof_data": (c_void_p, _OBJECT, POINTER(c_size_t)),
    "proof_id": (c_char_p, _OBJECT),
    "proof_page": (c_uint32, _OBJECT),
    "proof_manufacturer_id": (c_uint32, _OBJECT),
    "proof_clause": (c_uint32, _OBJECT),
    "proof_evidence": (c_char_p, _OBJECT),
    "proof_free": (None, _OBJECT),

    "bay_list": (c_int, _NEW, _ERROR),
    "bay_list_free": (None, _OBJECT),
    "bay_open": (c_int, _NEW, c_char_p, _ERROR),
    "bay_close": (None, _OBJECT),
    "bay_name": (c_char_p, _OBJECT),
    "bay_get_status": (c_int, _OBJECT, _NEW, _ERROR),
    "bay_wait": (c_int, _OBJECT, c_char_p, c_int, _NEW, _ERROR),
    "bay_open_chip": (c_int, _NEW, _OBJECT, _OBJECT, c_uint32, _ERROR),
    "bay_get_attribute": _ATTRIBUTE,
    "bay_add": (c_int, c_char_p, c_char_p, POINTER(BayOpts), _ERROR),
    "bay_remove": (c_int, _OBJECT, _ERROR),
    "bay_set_key": (c_int, _OBJECT, c_char_p, _ERROR),
    "bay_set_intervals": (c_int, _OBJECT, c_int, c_int, _ERROR),
    "bay_seal": (c_int, _OBJECT, _ERROR),
    "bay_status_name": (c_char_p, _OBJECT),
    "bay_status_state": (c_char_p, _OBJECT),
    "bay_status_reason": (c_char_p, _OBJECT),
    "bay_status_id": (c_char_p, _OBJECT),
    "bay_status_insertions": (c_uint32, _OBJECT),
    "bay_status_free": (None, _OBJECT),

    "watch_new": (c_int, _NEW, c_uint32, _ERROR),
    "watch_fd": (c_int, _OBJECT),
    "watch_next": (c_int, _OBJECT, c_int, _NEW, _ERROR),
    "watch_free": (None, _OBJECT),
    "event_type": (c_char_p, _OBJECT),
    "event_entry": (_OBJECT, _OBJECT),
    "event_bay": (_OBJECT, _OBJECT),
    "event_free": (None, _OBJECT),
}


def _load() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL("libdeepcover.so.1")
        for name, (result, *arguments) in PROTOTYPES.items():
            function = getattr(library, "deepcover_" + name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise ImportError(f"{error}: install libdeepcover, no older than this package, and run "
                          "ldconfig or set LD_LIBRARY_PATH") from None
    return library


lib = _load()


def number(value: int, what: str) -> int:
    """ctypes would wrap a number around, and so reach another page."""
    if not 0 <= operator.index(value) < 1 << 31:
        raise ValueError(f"{what} must be from 0 to {(1 << 31) - 1}, not {value}")
    return value


def milliseconds(timeout: float | None) -> int:
    return -1 if timeout is None else number(math.ceil(timeout * 1000), "a timeout in ms")


def page_or_any(page: int | None) -> int:
    return ANY_PAGE if page is None else number(page, "a page")


def page_pair(pages: tuple[int, int] | None) -> bytes | None:
    return None if pages is None else string(",".join(map(str, pages)))


def string(value: Path) -> bytes:
    """C would stop at a NUL, and so use another name."""
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise ValueError(f"{value!r} has a NUL in it")
    return encoded


def buffer(value: Bytes) -> ctypes.Array[c_char]:
    """A bytearray is not copied, so that its owner can wipe a secret."""
    view = memoryview(value)
    array = c_char * view.nbytes
    return array.from_buffer_copy(view) if view.readonly else array.from_buffer(view)


def optional_buffer(value: Bytes | None) -> tuple[ctypes.Array[c_char] | None, int]:
    if value is None:
        return None, 0
    array = buffer(value)
    return array, len(array)


def optional_text(value: bytes | None) -> str | None:
    return None if value is None else value.decode()
