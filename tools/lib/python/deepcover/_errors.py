# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library's errors as exceptions."""

from __future__ import annotations

import errno
from typing import Callable

from . import _native


class NotGenuine(Exception):
    """The verdict on a chip that answered wrongly.

    It is not an OSError, so a handler that tries again after bus trouble never swallows it.
    `reason` is a word such as "bad_response". `evidence` is the answer as JSON, for a log,
    if it came from Device.authenticate().
    """

    def __init__(self, message: str, reason: str = "", evidence: str | None = None) -> None:
        super().__init__(message)
        self.reason = reason
        self.evidence = evidence


class InputError(OSError, ValueError):
    """No verdict, because of a fault in an argument, a key's file or the evidence."""


class WrongCount(OSError):
    """Nothing was spent, because the chip proved another count, which is `uses`."""

    uses = 0


def call(function: Callable[..., int], *arguments: object, verdict: bool = False) -> None:
    """Call a function whose last argument is a struct deepcover_error, and raise that."""
    error = _native.Error()
    code = -function(*arguments, error)
    if not code:
        return
    message = error.message.decode(errors="backslashreplace")
    if verdict and code == errno.EKEYREJECTED:
        raise NotGenuine(message, error.reason.decode())
    raise (InputError if error.flags & _native.ERROR_INPUT else OSError)(code, message)
