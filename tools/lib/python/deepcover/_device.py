# SPDX-License-Identifier: LGPL-2.1-or-later
"""Open devices."""

from __future__ import annotations

import enum
import errno
from ctypes import c_uint32, c_void_p, create_string_buffer, sizeof
from typing import Iterable

from . import _native
from ._entry import Entry, Identity
from ._errors import WrongCount, call
from ._handle import Handle, read_attribute
from ._key import Key, use_key
from ._native import (Bytes, Path, WriteOpts, buffer, lib, number, optional_buffer, page_or_any,
                      string)
from ._proof import Proof, judge, proof_options


class Feature(enum.IntFlag):
    """What a device can do."""

    PROTECT = 1 << 0
    AUTH = 1 << 1
    PUBLIC_KEY = 1 << 2
    COUNTER = 1 << 3
    RANDOM = 1 << 4
    ENTROPY_TEST = 1 << 5
    SIGNED_WRITE = 1 << 6
    DISABLE = 1 << 7
    SECRET = 1 << 8
    READER = 1 << 9
    USES = 1 << 10


class Protection(enum.IntFlag):
    """How a page is protected."""

    READ = 1 << 0
    WRITE = 1 << 1
    EPROM = 1 << 2
    AUTH = 1 << 3
    COUNTER = 1 << 4
    READ_LOW = 1 << 5
    READ_HIGH = 1 << 6
    WRITE_LOW = 1 << 7
    WRITE_HIGH = 1 << 8


class Device(Handle, Identity):
    """One chip, from open(). Once that has left, calls raise OSError with ENODEV.

    It has an Entry's attributes, and `features`, `manufacturer_id`, `version`, `page_count`
    and `page_size`. Wherever a method takes `key`, that is a Key, the name of one in the
    kernel's keyrings, or None for the key that is bound to the device.
    """

    def __init__(self, device: Entry | Path, *, write: bool = False) -> None:
        Handle.__init__(self, lib.deepcover_close)
        dev, flags = self._pointer, _native.OPEN_WRITE if write else 0
        if isinstance(device, Entry):
            call(lib.deepcover_open_entry, dev, device._entry, flags)
        else:
            call(lib.deepcover_open, dev, string(device), flags)
        self._describe()

    @classmethod
    def _in_bay(cls, bay: c_void_p, status: c_void_p | None, write: bool) -> Device:
        chip = cls.__new__(cls)
        Handle.__init__(chip, lib.deepcover_close)
        call(lib.deepcover_bay_open_chip, chip._pointer, bay, status,
             _native.OPEN_WRITE if write else 0)
        chip._describe()
        return chip

    def _describe(self) -> None:
        dev = self._pointer
        Identity.__init__(self, c_void_p(lib.deepcover_device_entry(dev)))
        self.features = Feature(lib.deepcover_device_features(dev))
        self.manufacturer_id: int = lib.deepcover_device_manufacturer_id(dev)
        self.version: int = lib.deepcover_device_version(dev)
        self.page_count: int = lib.deepcover_device_page_count(dev)
        self.page_size: int = lib.deepcover_device_page_size(dev)

    def fileno(self) -> int:
        """The descriptor, which takes the ioctls and polls as POLLHUP after removal."""
        with self._use() as dev:
            return int(lib.deepcover_device_fd(dev))

    def attribute(self, name: str) -> str:
        """Read "key" for the bound key's name, "trust" for what it stands for, or "sealed"."""
        return read_attribute(self, lib.deepcover_device_get_attribute, name)

    def read(self, offset: int, size: int) -> bytes:
        """Read memory, without proof. `offset` counts bytes from the start of page 0."""
        data = create_string_buffer(number(size, "a size"))
        with self._use() as dev:
            call(lib.deepcover_read, dev, number(offset, "an offset"), data, size)
        return data.raw

    def write(self, offset: int, data: Bytes, *, key: Key | str | None = None,
              expect: Bytes | None = None) -> None:
        """Write memory and confirm it; with `expect`, only if it holds those bytes now.

        An OSError's `characters_written` says how many bytes are known to be written.
        """
        new = buffer(data)
        options = WriteOpts(sizeof(WriteOpts), *optional_buffer(expect))
        with self._use() as dev:
            try:
                with use_key(key) as pointer:
                    call(lib.deepcover_write, dev, pointer, number(offset, "an offset"), new,
                         len(new), options)
            except OSError as error:
                # Every OSError has room for it, but the type stubs know only one subclass.
                error.characters_written = options.written  # type: ignore[attr-defined]
                raise

    def protection(self, page: int) -> Protection:
        """Ask for a page's protection, without proof."""
        bits = c_uint32()
        with self._use() as dev:
            call(lib.deepcover_get_protection, dev, number(page, "a page"), bits)
        return Protection(bits.value)

    def authenticate(self, *, key: Key | str | None = None, page: int | None = None,
                     data: Bytes | None = None, challenge: Bytes | None = None,
                     anonymous: bool = False) -> Proof:
        """Prove the chip and `page`, or the first that can be read; or raise NotGenuine.

        `data` is what the page must hold, even if it is read-protected. The kernel picks a
        fresh challenge unless you give one. An `anonymous` proof leaves out the ID.
        """
        flags = _native.PROOF_KEEP_REJECTED | (_native.PROOF_ANONYMOUS if anonymous else 0)
        with self._use() as dev, use_key(key) as pointer:
            return judge(lib.deepcover_authenticate, dev, pointer, page_or_any(page),
                         proof_options(flags, challenge, data))

    def authenticate_pages(self, pages: Iterable[int], *, key: Key | str | None = None) -> bytes:
        """Join the pages that one and the same chip has proved, or raise NotGenuine."""
        numbers = [number(page, "a page") for page in pages]
        data = create_string_buffer(len(numbers) * self.page_size)
        with self._use() as dev, use_key(key) as pointer:
            call(lib.deepcover_authenticate_pages, dev, pointer,
                 (c_uint32 * len(numbers))(*numbers), len(numbers), data, len(data), verdict=True)
        return data.raw

    def uses(self, *, key: Key | str | None = None) -> int:
        """Have the chip prove how many uses it has left, or raise NotGenuine."""
        count = c_uint32()
        with self._use() as dev, use_key(key) as pointer:
            call(lib.deepcover_get_uses, dev, pointer, count, verdict=True)
        return count.value

    def spend(self, count: int, *, key: Key | str | None = None) -> int:
        """Spend a use if the chip proves `count`, and return the one less that it then proves.

        Another count raises WrongCount and costs nothing, so after a crash call it again.
        """
        left = c_uint32()
        with self._use() as dev, use_key(key) as pointer:
            try:
                call(lib.deepcover_spend, dev, pointer, number(count, "a count"), left,
                     verdict=True)
            except OSError as error:
                if error.errno != errno.ESTALE:
                    raise
                wrong = WrongCount(*error.args)
                wrong.uses = left.value
                raise wrong from None
        return left.value

    def collect_evidence(self, *, challenge: Bytes, page: int | None = None,
                         data: Bytes | None = None, anonymous: bool = False,
                         certificate_pages: tuple[int, int] | None = None) -> str:
        """Have the chip answer a verifier's challenge. The JSON is for verify(), and no verdict.

        `certificate_pages` hold a DS28E39's certificate, if not 0 and 1.
        """
        options = proof_options(_native.PROOF_ANONYMOUS if anonymous else 0, challenge, data,
                                certificate_pages)
        with self._use() as dev, Handle(lib.deepcover_proof_free) as proof:
            call(lib.deepcover_collect_evidence, dev, page_or_any(page), options, proof._pointer)
            return str(lib.deepcover_proof_evidence(proof._pointer), "utf-8")


def open(device: Entry | Path, *, write: bool = False) -> Device:
    """Open a device by any name that find() takes, or the one chip of an Entry."""
    return Device(device, write=write)
