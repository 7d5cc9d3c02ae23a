# SPDX-License-Identifier: LGPL-2.1-or-later
"""What chips are judged by."""

from __future__ import annotations

import os
from contextlib import ExitStack, contextmanager
from ctypes import c_void_p, sizeof
from typing import Iterable, Iterator, NamedTuple

from . import _native
from ._errors import call
from ._handle import Handle, members
from ._native import Bytes, KeyOpts, KeyRules, Path, buffer, lib, page_pair, string


def _options(device_key: bool, bare_secret: bool, pages: tuple[int, int] | None,
             constant: Bytes | None) -> KeyOpts:
    flags = ((_native.KEY_DEVICE if device_key else 0) |
             (_native.KEY_BARE_SECRET if bare_secret else 0))
    return KeyOpts(sizeof(KeyOpts), flags, page_pair(pages),
                   None if constant is None else string(memoryview(constant).hex()))


class Key(Handle):
    """A key from one of the class methods. Closing it wipes the library's copy."""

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
        """Read P-256 public keys or certificates in PEM or DER, or a payload in text.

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

    @classmethod
    def combine(cls, *parts: Key, use: str | None = None, uses_page: int | None = None,
                bans: Iterable[str] = (), ban_file: Path | None = None) -> Key:
        """Make a key that has the clauses of all `parts`, and more words for the whole key.

        `use` is "verify", "write" or "all". `uses_page` counts a MAX6624x's uses. The IDs in
        `bans` and in `ban_file` are never genuine.
        """
        texts = (use, None if uses_page is None else str(uses_page), ban_file,
                 bans if isinstance(bans, str) else "\n".join(bans))
        rules = KeyRules(sizeof(KeyRules),
                         *(None if text is None else string(text) for text in texts))
        with ExitStack() as stack:
            pointers = [stack.enter_context(part._use()) for part in parts]
            key = cls("deepcover_key_combine", (c_void_p * len(parts))(*pointers), len(parts),
                      rules)
        return key

    def add(self, name: str) -> None:
        """Put it in the user keyring under that name, where it outlasts the program."""
        with self._use() as key:
            call(lib.deepcover_key_add, key, string(name))


class KeyInfo(NamedTuple):
    """A key in the kernel. `trust` says what it stands for, and has nothing of a secret."""

    name: str
    serial: int
    state: str
    trust: str


def keys() -> list[KeyInfo]:
    """List your keys in the kernel, and those of root that you may see."""
    with Handle(lib.deepcover_key_list_free) as owner:
        call(lib.deepcover_key_list, owner._pointer)
        return [KeyInfo(os.fsdecode(lib.deepcover_key_info_name(info)),
                        lib.deepcover_key_info_serial(info),
                        lib.deepcover_key_info_state(info).decode(),
                        os.fsdecode(lib.deepcover_key_info_trust(info)))
                for info in members(owner)]


def remove_key(name: str) -> None:
    """Revoke your keys of that name, at once and wherever they are bound."""
    call(lib.deepcover_key_remove, string(name))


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
