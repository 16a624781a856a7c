"""Where frames lie in time, and values that are laid out by frame."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from featlex.arrays import Floats


@dataclass(frozen=True)
class FrameGrid:
    """Frame i covers `window` seconds from `start + i * shift`.

    >>> grid = FrameGrid(start=2.0, shift=0.01, window=0.025)
    >>> grid.centres(2).tolist(), grid.edge(1), grid.frames(0.3)
    ([2.0125, 2.0225], 2.0175, 30)
    """

    start: float
    shift: float
    window: float

    def frames(self, seconds: float) -> int:
        """A duration as the nearest whole number of frames."""
        return round(seconds / self.shift)

    def seconds(self, frames: float) -> float:
        """How long so many frames last."""
        return frames * self.shift

    def centres(self, count: int) -> Floats:
        """The middle of the window of each of the first `count` frames."""
        return np.round(self.start + self.window / 2 + self.shift * np.arange(count), 5)

    def edge(self, frame: int) -> float:
        """When a frame takes over from the one before: midway between their centres."""
        return round(self.start + int(frame) * self.shift + (self.window - self.shift) / 2, 5)

    def at(self, start: float) -> FrameGrid:
        """The same framing, of audio that starts at that time."""
        return replace(self, start=start)

    def from_frame(self, first: int) -> FrameGrid:
        """The grid of the frames from `first` on, which keep their times."""
        return self.at(round(self.start + first * self.shift, 7))


KALDI_GRID = FrameGrid(start=0.0, shift=0.01, window=0.025)
"""Kaldi's default framing. Code that has a model or features asks their front end for its `grid`."""


@dataclass(frozen=True, eq=False)
class Track:
    """Values by frame, such as a tier's posteriors, pitch or formants. `values` is (frames, columns)."""

    values: Floats
    grid: FrameGrid
    columns: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, column: str) -> Floats:
        """One column, (frames,), by its name."""
        return self.values[:, self.columns.index(column)]

    @property
    def times(self) -> Floats:
        """The middle of each frame, in seconds."""
        return self.grid.centres(len(self))

    def between(self, first: int, end: int) -> Track:
        """Some of the frames, which keep their times."""
        return Track(self.values[first:end], self.grid.from_frame(first), self.columns)
