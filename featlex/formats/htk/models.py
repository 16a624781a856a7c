"""Master macro files and dictionaries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from featlex.formats.htk.names import escape


def flat_start(states: Iterable[str], kind: str, size: int, variance_floor: float) -> Iterator[str]:
    """The head of an MMF: options, the variance floor, and a standard normal `~s` macro for each state."""

    def vector(tag: str, value: float) -> str:
        return f"<{tag}> {size}\n{f' {value:g}' * size}"

    yield f"~o <STREAMINFO> 1 {size} <VECSIZE> {size} <NULLD><{kind}><DIAGC>"
    yield f'~v "varFloor1"\n{vector("VARIANCE", variance_floor)}'
    for state in states:
        yield f'~s "{state}"\n{vector("MEAN", 0)}\n{vector("VARIANCE", 1)}'


def named(name: str, definition: str) -> str:
    return f'~h "{name}"\n{definition}\n'


def hmm(states: Sequence[str], rows: Sequence[tuple[float, ...]]) -> str:
    """A model made of shared states. `rows` are its transitions from the diagonal on, entry and exit included."""
    size = len(rows)
    lines = [f"<BEGINHMM> <NUMSTATES> {size}"]
    lines += [f'<STATE> {number} ~s "{state}"' for number, state in enumerate(states, 2)]
    lines.append(f"<TRANSP> {size}")
    lines += ["0 " * number + _cells(row) + " 0" * (size - number - len(row)) for number, row in enumerate(rows)]
    return "\n".join([*lines, "<ENDHMM>"])


@lru_cache(maxsize=1 << 16)
def _cells(row: tuple[float, ...]) -> str:
    return " ".join(f"{probability:.4g}" for probability in row)


def dictionary(entries: Iterable[tuple[str, str]], silent: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Lines of word and model in the byte order that HDMan wants. `silent` words print nothing when recognised."""
    lines = [(word, f"{escape(word)} {model}") for word, model in entries]
    lines += [(word, f"{escape(word)} [] {model}") for word, model in silent]
    return (line for _, line in sorted(lines, key=lambda pair: pair[0].encode()))
