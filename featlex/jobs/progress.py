"""Showing how far long work has come, if the program has asked for featlex's notices, as the commands do."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

log = logging.getLogger(__name__)

_Item = TypeVar("_Item")

_LINE_SECONDS = 20.0


class Progress:
    """A bar on a terminal. Anywhere else, such as in a log, it is a line now and then."""

    def __init__(self, label: str, total: int, unit: str = "", done: int = 0) -> None:
        self._label = label
        self._total = total
        self._unit = unit
        self._done = self._done_before = done
        self._began = self._said = time.monotonic()
        self._bar: Any = None
        if log.isEnabledFor(logging.INFO) and sys.stderr and sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(desc=label, total=total, initial=done, leave=False)

    def advance(self, count: int = 1) -> None:
        self._done += count
        now = time.monotonic()
        if self._bar is not None:
            self._bar.update(count)
        elif now - self._said >= _LINE_SECONDS and self._done_before < self._done < self._total:
            self._said = now
            minutes = (now - self._began) / 60 * (self._total - self._done) / (self._done - self._done_before)
            counted = f"{self._done} of {self._total} {self._unit}".rstrip()
            log.info("%s: %s, about %d min left", self._label, counted, max(round(minutes), 1))

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


def progress(items: Sequence[_Item], label: str) -> Iterator[_Item]:
    with Progress(label, len(items)) as shown:
        for item in items:
            yield item
            shown.advance()
