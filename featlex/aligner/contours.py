"""How a piece's spectrum moves from frame to frame, whatever the language. Levels are in decibels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from featlex.aligner.semi_markov import running_sums
from featlex.arrays import Floats, Ints
from featlex.features.cues import PERIODICITY_STEP_MS, Cues
from featlex.features.grid import FrameGrid, Track

_DB_PER_NAT = 10 / np.log(10)
_NOISE_PERCENTILE = 20
_RANGE_DB = 50
"""Nothing counts that lies under this percentile of its band, or so far under the peak."""
_CEPSTRA = 13
_STEP_SECONDS = 0.02
"""A step compares so much on each side of an edge."""
_GREAT_DB = 10.0
"""A greater step counts for little more."""
_QUIET_PERCENTILE = 10
_NEAR_SECONDS = 0.4
"""The percentile of loudness that is the noise's, and how far away the speech's peak is sought."""


@dataclass(frozen=True)
class Contours:
    spectra: Floats
    """(frames, D): cepstra, scaled so that a distance is a root mean square over the bands. The first is loudness."""
    periodicity: Floats
    grid: FrameGrid

    @classmethod
    def of(cls, track: Track, cues: Cues, start: int) -> Contours:
        """`track` has the filter bank of a passage's frames from `start` on, and `cues` are the whole passage's."""
        grid = track.grid
        times = np.round(1000 * grid.shift * (start + np.arange(len(track)))).astype(int) + int(1000 * grid.window / 2)
        levels = track.values.astype(np.float64) * _DB_PER_NAT
        noise = np.percentile(levels, _NOISE_PERCENTILE, axis=0)
        floor = 10 ** (noise / 10) + 10 ** ((levels.max() - _RANGE_DB) / 10)
        levels = 10 * np.log10(10 ** (levels / 10) + floor)
        bands = levels.shape[1]
        orders = np.arange(_CEPSTRA)
        cosines = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, orders)) * np.sqrt(1 + (orders > 0)) / bands
        return cls(levels @ cosines, cues.periodicity.take(times // PERIODICITY_STEP_MS, mode="clip"), grid)

    @cached_property
    def change(self) -> Floats:
        """The spectrum's step. This and the other steps are at the start of each frame, and last at the end."""
        return np.asarray(_GREAT_DB * np.log1p(np.linalg.norm(self._steps(self.spectra), axis=1) / _GREAT_DB))

    @cached_property
    def rise(self) -> Floats:
        return np.asarray(_GREAT_DB * np.arcsinh(self._steps(self.spectra[:, :1])[:, 0] / _GREAT_DB))

    @cached_property
    def voicing_step(self) -> Floats:
        return self._steps(self.periodicity[:, None])[:, 0]

    def prominence(self, start: int, end: int) -> Floats:
        """The loudness of some frames, from 0 for the noise's to 1 for the greatest nearby."""
        loudness = self.spectra[:, 0]
        near = self.grid.frames(_NEAR_SECONDS)
        peak = loudness[max(start - near, 0) : end + near].max()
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
        return float(np.percentile(self.spectra[:, 0], _QUIET_PERCENTILE))

    def _steps(self, values: Floats) -> Floats:
        """(frames + 1, D): the mean of the frames after each edge, less that of those before."""
        reach = self.grid.frames(_STEP_SECONDS)
        sums = np.cumsum(np.pad(values, ((reach + 1, reach), (0, 0)), "edge"), axis=0, dtype=np.float64)
        return np.asarray((sums[2 * reach :] - 2 * sums[reach:-reach] + sums[: -2 * reach]) / reach)
