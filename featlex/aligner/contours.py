"""How a piece's spectrum moves from frame to frame, whatever the language. Levels are in decibels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from featlex.aligner.divisions import running_sums
from featlex.arrays import Floats, Ints
from featlex.features.cues import STEP, Cues, decibels
from featlex.features.front_ends import (
    FilterBank,
    FrontEnd,
)

_DECIBELS = 10 / np.log(10)
_A_FRAME = 10
_MIDDLE = 12
_WINDOW = 20
"""Milliseconds: between frames, to a frame's middle, and of a level that is taken from the cues."""
_NOISE = 20
_RANGE = 50
"""Nothing counts that lies under this percentile of its band, or so far under the peak."""
_CEPSTRA = 13
_SIDE = 2
"""A step compares so many frames on each side."""
_GREAT = 10.0
"""A greater step counts for little more."""
_QUIET = 10
_NEAR = 40
"""The percentile of loudness that is the noise's, and how many frames away the speech's peak is sought."""


@dataclass(frozen=True)
class Contours:
    spectra: Floats
    """(frames, D): cepstra, scaled so that a distance is a root mean square over the bands. The first is loudness."""
    periodicity: Floats

    @classmethod
    def of(cls, values: Floats, cues: Cues, start: int, front_end: FrontEnd) -> Contours:
        """`values` are the static coefficients of a passage's frames from `start` on, and `cues` the whole passage's.
        If those are no filter bank, the cues' three bands serve."""
        times = _A_FRAME * (start + np.arange(len(values))) + _MIDDLE
        if isinstance(front_end, FilterBank):
            levels = values.astype(np.float64) * _DECIBELS
        else:
            own = slice(times[0] - _MIDDLE, times[-1] + _MIDDLE)
            levels = np.column_stack(
                [decibels(band[own], _WINDOW).take(times - own.start, mode="clip") for band in cues[:3]]
            )
        floor = 10 ** (np.percentile(levels, _NOISE, axis=0) / 10) + 10 ** ((levels.max() - _RANGE) / 10)
        levels = 10 * np.log10(10 ** (levels / 10) + floor)
        bands = levels.shape[1]
        orders = np.arange(min(_CEPSTRA, bands))
        cosines = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, orders)) * np.sqrt(1 + (orders > 0)) / bands
        return cls(levels @ cosines, cues.periodicity.take(times // STEP, mode="clip"))

    @cached_property
    def change(self) -> Floats:
        """Of the spectrum. This and the other steps are at the start of each frame, and last at the end."""
        return np.asarray(_GREAT * np.log1p(np.linalg.norm(_steps(self.spectra), axis=1) / _GREAT))

    @cached_property
    def rise(self) -> Floats:
        return np.asarray(_GREAT * np.arcsinh(_steps(self.spectra[:, :1])[:, 0] / _GREAT))

    @cached_property
    def voicing_step(self) -> Floats:
        return _steps(self.periodicity[:, None])[:, 0]

    def prominence(self, start: int, end: int) -> Floats:
        """Those frames' loudness, from 0 for the noise's to 1 for the greatest nearby."""
        loudness = self.spectra[:, 0]
        peak = loudness[max(start - _NEAR, 0) : end + _NEAR].max()
        return np.asarray((loudness[start:end] - self._noise) / max(peak - self._noise, 1.0))

    def scatter(self, starts: Ints, ends: Ints) -> Floats:
        """(starts, ends): the summed squared distance of a span's spectra from their mean."""
        own = self.spectra[starts[0] : ends[-1]]
        sums = running_sums(own)
        squares = running_sums(np.square(own).sum(axis=1))
        firsts = starts[:, None] - starts[0]
        lasts = np.maximum(ends - starts[0], 0)
        norms = np.square(sums).sum(axis=1)
        explained = norms[firsts] + norms[lasts] - 2 * sums[firsts[:, 0]] @ sums[lasts].T
        return np.where(lasts > firsts, squares[lasts] - squares[firsts] - explained / np.maximum(lasts - firsts, 1), 0)

    @cached_property
    def _noise(self) -> float:
        return float(np.percentile(self.spectra[:, 0], _QUIET))


def _steps(values: Floats) -> Floats:
    """(frames + 1, D): the mean of the frames after each edge, less that of those before."""
    sums = np.cumsum(np.pad(values, ((_SIDE + 1, _SIDE), (0, 0)), "edge"), axis=0, dtype=np.float64)
    return np.asarray((sums[2 * _SIDE :] - 2 * sums[_SIDE:-_SIDE] + sums[: -2 * _SIDE]) / _SIDE)
