"""Where a recording of any length has speech, judged without a model; and segments short enough to search."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.arrays import Bools, Floats

_SHORTEST_SECONDS = 10.0
_LONGEST_SECONDS = 35.0
_PAUSE_SECONDS = 0.3
"""A segment ends in the middle of the quietest stretch of this length."""
_LONG_SILENCE_SECONDS = 2.0
_MARGIN_SECONDS = 0.15
"""A long silence is not searched, but for a margin at its edges."""
_CLICK_SECONDS = 0.05
_SHORTEST_JUDGED_SECONDS = 0.4
_LEAST_RANGE = 10.0
"""The range of c0, about 9 dB, that speech far exceeds and that hiss or hum does not reach."""
_LEAST_SPEECH_RANGE = 6.0
"""The same for a whole recording."""
_LEAST_SLOW_SHARE = 0.25
"""A mean over 100 ms keeps 0.14 of the spectrum's variance in hiss, and 0.36 in speech that is 5 dB below hiss."""
_ROUNDING = 1e-3


@dataclass(frozen=True)
class SpeechDetector:
    """`loudness` is each frame's c0, `spectra` are its log filter bank, and the frames are `shift` seconds apart."""

    loudness: Floats
    spectra: Floats
    shift: float

    def has_speech(self) -> bool:
        """False for silence, hiss or hum, whose loudness and spectra are steady. A brief sound may be one vowel."""
        if len(self.loudness) < self._frames(_SHORTEST_JUDGED_SECONDS):
            return bool(np.ptp(self.loudness) > 0)
        click = self._frames(_CLICK_SECONDS)
        if np.ptp(np.median(sliding_window_view(self.loudness, 2 * click - 1), axis=1)) >= _LEAST_SPEECH_RANGE:
            return True
        return self._spectrum_moves(0, len(self.loudness))

    def steady_frames(self) -> Bools:
        """Whether each frame lies in a long silence."""
        steady = np.ones(len(self.loudness), bool)
        for first, end in self._sounds:
            steady[first:end] = False
        is_long = np.count_nonzero(steady) > self._frames(_LONG_SILENCE_SECONDS / 2)
        return steady if is_long else np.zeros_like(steady)

    def segments(self) -> list[tuple[int, int]]:
        """Each segment's first frame and end. Long silences are left out, as is a segment of steady sound."""
        spans = (span for first, end in self._sounds for span in pairwise(self._cuts(first, end)))
        return [
            span for span in spans if np.ptp(self.loudness[slice(*span)]) >= _LEAST_RANGE or self._spectrum_moves(*span)
        ]

    def _spectrum_moves(self, first: int, end: int) -> bool:
        """Whether it changes as slowly as speech's does. Quiet words may hardly raise the loudness of a noise."""
        spectra = self.spectra[first:end]
        if len(spectra) < self._frames(_SHORTEST_JUDGED_SECONDS):
            return False
        smooth = sliding_window_view(spectra, 2 * self._frames(_CLICK_SECONDS), axis=0).mean(axis=-1)
        return bool(smooth.var(axis=0).sum() > _LEAST_SLOW_SHARE * spectra.var(axis=0).sum() + _ROUNDING)

    @cached_property
    def _sounds(self) -> list[tuple[int, int]]:
        """What lies between the long silences, with a margin. A held vowel is as steady as they are, but it is loud."""
        silence = self._frames(_LONG_SILENCE_SECONDS)
        if len(self.loudness) < silence:
            return [(0, len(self.loudness))]
        windows = sliding_window_view(self.loudness, silence)
        peaks = windows.max(axis=1)
        is_silence = (peaks - windows.min(axis=1) < _LEAST_RANGE) & (peaks < self.loudness.max() - _LEAST_RANGE)
        step = self._frames(_SHORTEST_JUDGED_SECONDS)
        for first in range(0, len(is_silence), step):
            own = is_silence[first : first + step]
            start = first + int(own.argmax())
            own &= own.any() and not self._spectrum_moves(start, start + silence)
        is_sound = np.convolve(is_silence, np.ones(silence)) == 0
        edges = np.flatnonzero(np.diff(is_sound, prepend=False, append=False)).reshape(-1, 2).tolist()
        return [self._with_margins(first, end) for first, end in edges if end - first > self._frames(_CLICK_SECONDS)]

    def _with_margins(self, first: int, end: int) -> tuple[int, int]:
        """A silence far below the sound's own pauses is an editor's. It holds no weak consonant, and fits no model."""
        floor = np.percentile(self.loudness[first:end], 2) - _LEAST_RANGE
        margin = self._frames(_MARGIN_SECONDS)
        before = max(first - margin, 0)
        kept = before + np.flatnonzero(self.loudness[before : end + margin] > floor)
        return int(kept[0]), int(kept[-1]) + 1

    def _cuts(self, first: int, end: int) -> list[int]:
        """`first`, `end`, and between them the quietest places that keep the segments short."""
        shortest, longest, pause = map(self._frames, (_SHORTEST_SECONDS, _LONGEST_SECONDS, _PAUSE_SECONDS))
        cuts = [first]
        while end - cuts[-1] > longest:
            earliest = cuts[-1] + shortest
            latest = min(cuts[-1] + longest, end - shortest)
            pauses = sliding_window_view(self.loudness[earliest:latest], pause).sum(axis=1)
            cuts.append(earliest + int(pauses.argmin()) + pause // 2)
        return [*cuts, end]

    def _frames(self, seconds: float) -> int:
        return round(seconds / self.shift)
