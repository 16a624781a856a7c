"""Context-dependent model names such as `k2aa-t+ax2n`, and HHEd's questions about them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from featlex.arrays import Bools

_MAX_LIST = 1000
"""HHEd misreads a longer list of patterns once it has quoted each."""
_MAX_PIECES = 4
"""HHEd tries every pattern on every model, and more pieces than this would each ask next to nothing."""


def phone_names(symbols: Sequence[str], taken: Collection[str] = ()) -> list[str]:
    """Distinct names without the characters that mean something in a pattern. The first symbol is silence.

    >>> phone_names(["(sil)", "ax-h", "sil", "?"])
    ['sil', 'ax_h', 'sil_', '_']
    """
    names = ["sil"]
    for symbol in symbols[1:]:
        name = re.sub(r"[^\w\u0300-\u036f]", "_", symbol)
        while name in names or name in taken:
            name += "_"
        names.append(name)
    return names


def context_name(phones: Sequence[str]) -> str:
    """The model name of the middle one of three or five phones."""
    middle = len(phones) // 2
    return f"{'2'.join(phones[:middle])}-{phones[middle]}+{'2'.join(phones[middle + 1 :])}"


def context_phones(name: str) -> tuple[str, ...]:
    """
    >>> context_phones("k2aa-t+ax2n")
    ('k', 'aa', 't', 'ax', 'n')
    """
    return tuple(re.split("[-+2]", name))


def patterns(masks: Bools, names: Sequence[str]) -> list[str]:
    """The patterns that match the quinphones whose neighbours pass `masks[side, near, far]` on both sides."""
    lefts = [f"{far or '*'}2{near}-*" if near else f"{far}2*" if far else "*" for near, far in _cover(masks[0], names)]
    rights = [f"+{near}2{far or '*'}" if near else f"2{far}" if far else "" for near, far in _cover(masks[1], names)]
    return [left + right for left in lefts for right in rights]


def _cover(mask: Bools, names: Sequence[str]) -> list[tuple[str, str]]:
    """Few (near, far) pairs, in which an empty name is any phone. Only silence lies beyond silence."""
    if mask.all():
        return [("", "")]
    rows = mask.all(axis=1)
    columns = mask[1:].all(axis=0)
    columns &= not rows[1:].all()
    columns[0] &= mask[0, 0]
    rows[0] &= not columns[0]
    rest = mask & ~rows[:, None] & ~columns
    rest[0] = False
    return [
        *((names[near], "") for near in np.flatnonzero(rows)),
        *(("", names[far]) for far in np.flatnonzero(columns)),
        *((names[near], names[far]) for near, far in np.argwhere(rest)),
    ]


def question_lines(name: str, matching: Sequence[str]) -> Iterator[str]:
    """A QS command, or several named NAME.1, NAME.2 and so on if the list is too long for one, or none if
    it is far too long."""
    pieces: list[list[str]] = [[]]
    used = 0
    for pattern in matching:
        used += (size := len(pattern.encode()) + 3)
        if used >= _MAX_LIST and pieces[-1]:
            pieces.append([])
            used = size
        pieces[-1].append(pattern)
    for number, piece in enumerate(pieces if len(pieces) <= _MAX_PIECES else [], 1):
        full_name = f"{name}.{number}" if len(pieces) > 1 else name
        yield f'QS "{full_name}" {{{",".join(piece)}}}'
