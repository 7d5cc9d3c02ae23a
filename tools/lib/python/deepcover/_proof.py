# SPDX-License-Identifier: LGPL-2.1-or-later
"""Proofs, and judging evidence."""

from __future__ import annotations

from ctypes import c_size_t, c_void_p, sizeof, string_at
from typing import Callable

from ._errors import NotGenuine, call
from ._handle import Handle
from ._key import Key, use_key
from ._native import (Bytes, Path, ProofOpts, buffer, lib, optional_buffer, optional_text,
                      page_or_any, page_pair)


class Proof:
    """What a genuine chip proved.

    `data` is the contents of `page`, or None if a reader judged by itself. `id` is None if
    the proof does not cover it. `evidence` is JSON for verify(), or None if it came from there.
    `clause` is the one of the key's that accepted the chip, counted from 1.
    """

    def __init__(self, proof: c_void_p) -> None:
        size = c_size_t()
        data = lib.deepcover_proof_data(proof, size)
        self.data = string_at(data, size.value) if data else None
        self.page: int = lib.deepcover_proof_page(proof)
        self.id = optional_text(lib.deepcover_proof_id(proof))
        self.manufacturer_id: int = lib.deepcover_proof_manufacturer_id(proof)
        self.clause: int = lib.deepcover_proof_clause(proof)
        self.evidence = optional_text(lib.deepcover_proof_evidence(proof))

    def __repr__(self) -> str:
        return f"<deepcover.Proof of page {self.page} by {self.id or 'an anonymous chip'}>"


def proof_options(flags: int, challenge: Bytes | None, data: Bytes | None,
                  certificate_pages: tuple[int, int] | None = None) -> ProofOpts:
    return ProofOpts(sizeof(ProofOpts), flags, *optional_buffer(challenge),
                     *optional_buffer(data), page_pair(certificate_pages))


def judge(function: Callable[..., int], *arguments: object) -> Proof:
    """Call a function that gives a verdict, and whose last arguments are a proof and an error."""
    with Handle(lib.deepcover_proof_free) as proof:
        try:
            call(function, *arguments, proof._pointer, verdict=True)
        except NotGenuine as verdict:
            if proof._pointer:
                verdict.evidence = Proof(proof._pointer).evidence
            raise
        return Proof(proof._pointer)


def verify(evidence: str | Bytes, *, challenge: Bytes, key: Key | None = None,
           key_file: Path | None = None, page: int | None = None,
           data: Bytes | None = None) -> Proof:
    """Judge evidence, with no chip and no module, or raise NotGenuine.

    `challenge` is the one that you issued; never use one twice. Give either a `key` from a
    file or from memory, or a `key_file` to read each time. The other side chooses the page
    unless you demand `page`, and its contents unless you demand `data`.
    """
    if (key is None) == (key_file is None):
        raise TypeError("verify() takes either key or key_file")
    if key_file is not None:
        with Key.from_file(key_file) as key:
            return verify(evidence, challenge=challenge, key=key, page=page, data=data)

    text = buffer(evidence.encode() if isinstance(evidence, str) else evidence)
    with use_key(key) as pointer:
        return judge(lib.deepcover_verify, text, len(text), pointer, page_or_any(page),
                     proof_options(0, challenge, data))
