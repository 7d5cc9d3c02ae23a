# SPDX-License-Identifier: LGPL-2.1-or-later
"""What chips are judged by."""

from __future__ import annotations

from contextlib import contextmanager
from ctypes import c_void_p, sizeof
from typing import Iterator

from . import _native
from ._errors import call
from ._handle import Handle
from ._native import Bytes, KeyOpts, Path, buffer, lib, page_pair, string


def _options(device_key: bool, bare_secret: bool, pages: tuple[int, int] | None,
             constant: Bytes | None) -> KeyOpts:
    flags = ((_native.KEY_DEVICE if device_key else 0) |
             (_native.KEY_BARE_SECRET if bare_secret else 0))
    return KeyOpts(sizeof(KeyOpts), flags, page_pair(pages),
                   None if constant is None else string(memoryview(constant).hex()))


class Key(Handle):
    """A key from find(), from_file() or from_data(). Closing it wipes the library's copy."""

    def __init__(self, function: str, *arguments: object) -> None:
        super().__init__(lib.deepcover_key_free)
        call(getattr(lib, function), self._pointer, *arguments)

    @classmethod
    def find(cls, name: str) -> Key:
        """Use the key of that name in the kernel's keyrings. verify() cannot take it."""
        return cls("deepcover_key_find", string(name))

    @classmethod
    def from_file(cls, path: Path, *, device_key: bool = False, bare_secret: bool = False,
                  pages: tuple[int, int] | None = None, constant: Bytes | None = None) -> Key:
        """Read a P-256 public key or certificate in PEM or DER, or a payload in text.

        A public key is an authority's, whose certificates lie in `pages` and cover the 16
        bytes of `constant`; with `device_key` it is one chip's own. With `bare_secret`, hex
        digits alone are a secret.
        """
        return cls("deepcover_key_from_file", string(path),
                   _options(device_key, bare_secret, pages, constant))

    @classmethod
    def from_data(cls, data: Bytes, *, device_key: bool = False, bare_secret: bool = False,
                  pages: tuple[int, int] | None = None, constant: Bytes | None = None) -> Key:
        """As from_file(), from memory. Give a secret in a bytearray, and wipe that afterwards."""
        array = buffer(data)
        return cls("deepcover_key_from_data", array, len(array),
                   _options(device_key, bare_secret, pages, constant))

    def add(self, name: str) -> None:
        """Put it in the user keyring under that name, where it outlasts the program."""
        with self._use() as key:
            call(lib.deepcover_key_add, key, string(name))


@contextmanager
def use_key(key: Key | str | None) -> Iterator[c_void_p | None]:
    """The pointer for a key, for a key's name, or for the key that is bound to a device."""
    if key is None:
        yield None
    elif isinstance(key, Key):
        with key._use() as pointer:
            yield pointer
    else:
        with Key.find(key) as found:
            yield found._pointer
