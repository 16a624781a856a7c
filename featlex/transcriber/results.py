"""What was recognised in a recording."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from featlex.formats.textgrid import Interval


@dataclass(frozen=True)
class Transcription:
    """`str()` gives its `text`."""

    name: str
    tokens: Sequence[str]
    """Words or phones."""
    times: Sequence[Interval] | None = None
    """Each token's (start, end, label) in seconds, if they were asked for."""

    @property
    def text(self) -> str:
        return " ".join(self.tokens)

    def __str__(self) -> str:
        return self.text
