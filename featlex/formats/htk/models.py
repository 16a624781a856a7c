"""Writing master macro files and dictionaries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.names import escape

_FLAT_FLOOR = 0.001

Gaussian = tuple[float, Sequence[float], Sequence[float]]
"""A Gaussian's weight, mean and variance."""


class DictEntry(NamedTuple):
    word: str
    models: str
    probability: float = 1.0
    output: str | None = None
    """What is printed, if not the word."""


def options(kind: Kind, variance_floor: Sequence[float]) -> str:
    size = len(variance_floor)
    head = f"~o <STREAMINFO> 1 {size} <VECSIZE> {size} <NULLD><{kind}><DIAGC>"
    return f'{head}\n~v "varFloor1"\n{_vector("VARIANCE", variance_floor)}'


def state(name: str, gaussians: Sequence[Gaussian]) -> str:
    lines = [f'~s "{name}"', f"<NUMMIXES> {len(gaussians)}"][: 1 + (len(gaussians) > 1)]
    for number, (weight, mean, variance) in enumerate(gaussians, 1):
        lines += [f"<MIXTURE> {number} {weight:.8g}"] * (len(gaussians) > 1)
        lines += [_vector("MEAN", mean), _vector("VARIANCE", variance)]
    return "\n".join(lines)


def flat_start(states: Iterable[str], kind: Kind, size: int) -> Iterator[str]:
    """The head of an MMF: options, the variance floor, and a standard normal `~s` macro for each state."""
    yield options(kind, [_FLAT_FLOOR] * size)
    yield from (state(name, [(1, [0] * size, [1] * size)]) for name in states)


def _vector(tag: str, values: Sequence[float]) -> str:
    return f"<{tag}> {len(values)}\n{''.join(f' {value:.8g}' for value in values)}"


def named(name: str, definition: str) -> str:
    return f'~h "{name}"\n{definition}\n'


def hmm(states: Sequence[str] | int, rows: Sequence[tuple[float, ...]]) -> str:
    """`rows` are its transitions from the diagonal on, entry and exit included. `states` are its macros, or else the
    size of standard normal states that it shares with no other model."""
    size = len(rows)
    lines = [f"<BEGINHMM> <NUMSTATES> {size}"]
    if isinstance(states, int):
        flat = f"{_vector('MEAN', [0] * states)}\n{_vector('VARIANCE', [1] * states)}"
        lines += [f"<STATE> {number}\n{flat}" for number in range(2, size)]
    else:
        lines += [f'<STATE> {number} ~s "{state}"' for number, state in enumerate(states, 2)]
    lines.append(f"<TRANSP> {size}")
    lines += ["0 " * number + _cells(row) + " 0" * (size - number - len(row)) for number, row in enumerate(rows)]
    return "\n".join([*lines, "<ENDHMM>"])


@lru_cache(maxsize=1 << 16)
def _cells(row: tuple[float, ...]) -> str:
    return " ".join(f"{probability:.4g}" for probability in row)


def dictionary(entries: Iterable[DictEntry]) -> Iterator[str]:
    """The lines, in HDMan's byte order. Of entries with one word and the same models, the first is kept."""
    kept: dict[tuple[str, str], DictEntry] = {}
    for entry in entries:
        kept.setdefault(entry[:2], entry)
    for word, models, probability, output in sorted(kept.values(), key=lambda entry: entry.word.encode()):
        symbol = "" if output is None else f" {escape(f'[{output}]')}"
        yield f"{escape(word)}{symbol}{'' if probability == 1 else f' {probability:.6g}'} {models}"
