"""The error that featlex raises for bad input."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from os import PathLike


class FeatlexError(Exception):
    """Something wrong with a user's file, setting or argument. The message says where and why."""

    def __init__(self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None) -> None:
        place = ":".join(str(part) for part in (path, line) if part is not None)
        super().__init__(f"{place}: {cause}" if place else cause)


class Faults(FeatlexError):
    """Many things wrong at once, so that one run shows all there is to mend."""

    _SHOWN = 50

    def __init__(self, messages: Sequence[str]) -> None:
        self.messages = messages
        rest = len(messages) - self._SHOWN
        super().__init__(
            "\n".join([*messages[: self._SHOWN], *[f"{rest} more: 'featlex validate' lists all"] * (rest > 0)])
        )

    def __reduce__(self) -> tuple[type[Faults], tuple[Sequence[str]]]:
        return Faults, (self.messages,)


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """A hint to append to a message, or nothing if no choice is close.

    >>> suggestion("gausians", ["gaussians", "beam"])
    " (did you mean 'gaussians'?)"
    """
    close = difflib.get_close_matches(wrong, sorted(set(choices) - {wrong}), n=1, cutoff=0.5)
    return f" (did you mean {close[0]!r}?)" if close else ""


def some(items: Iterable[str], limit: int = 8) -> str:
    """The first few items of what may be a long list.

    >>> some("abcd", limit=2)
    'a, b and 2 more'
    """
    listed = list(items)
    return ", ".join(listed[:limit]) + (f" and {len(listed) - limit} more" if len(listed) > limit else "")
