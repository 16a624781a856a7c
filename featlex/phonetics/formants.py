"""Formants by Praat's Burg analysis, at the ceiling that suits each token.

A wrong ceiling splits a formant or merges two. The right one gives narrow formants and smooth tracks, which change
little at the next ceiling, and which have the pattern of the known vowel for some length of vocal tract.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from featlex.arrays import Floats
from featlex.formats.yaml import parse_document
from featlex.languages import alphabets_of
from featlex.phonology.bundles import Phone
from featlex.phonology.language import Language

POINTS = 20, 35, 50, 65, 80
"""Where a track is reported, in per cent of its phone."""

_CEILINGS_HZ = np.arange(4000, 7501, 250)
_SAMPLED = np.arange(15, 86, 5)
"""Where a track is read. Each of the POINTS is the median of itself and its two neighbours here."""
_STEP_SECONDS = 0.005
_MARGIN_SECONDS = 0.03
"""Praat's window of 25 ms is a Gaussian that reaches 25 ms each way."""
_MANS_CEILING_HZ = 4800
_SCALE_SHARES = np.array([0.2, 0.4, 0.4])
"""How much F1, F2 and F3 each say of the vocal tract's length."""
_SPREADS = np.array([0.14, 0.1, 0.16])
_SCALE_SPREAD = 0.16
"""How far the logs of the formants stray from a vowel's pattern, and that of the tract's length from the ceiling's."""
_ROUGHNESS_WEIGHTS = np.array([50, 50, 25])
_BANDWIDTH_WEIGHT = 1.5
_CHANGE_WEIGHT = 20
_MOST_CHANGE = 0.3
_MOST_PATTERN_COST = 6.0
"""The label counts for no more, so that clear formants win even if they are another vowel's."""
_MOST_DEVIANCE = 25.0
_WIDEST_HZ = 800
"""F1 and F2 are not plausible if they are wider, or further from the vowel's pattern in squared spreads."""
_GLIDES = str.maketrans("jw", "\u026a\u028a")
_VOWELS_FILE = Path(__file__).with_name("vowels.yaml")


class Formants(NamedTuple):
    ceiling: int
    hertz: Floats
    """(POINTS, 3)."""
    is_plausible: bool


def targets_of(phone: Phone, stress: int | None, language: Language) -> Floats | None:
    """A vowel's usual formants at its start and at its end, (2, 3), if its IPA is known."""
    labels = _labels(language)
    ipa = phone.ipa or labels.get(f"{phone.symbol}{stress}") or labels.get(phone.symbol, phone.symbol)
    usual = _usual_formants()
    letters = [each for each in unicodedata.normalize("NFD", ipa).translate(_GLIDES) if each in usual]
    return np.array([usual[letters[0]], usual[letters[-1]]]) if letters else None


@lru_cache(maxsize=8)
def _labels(language: Language) -> dict[str, str]:
    return alphabets_of(language).to_ipa()


@cache
def _usual_formants() -> dict[str, list[float]]:
    vowels = parse_document(_VOWELS_FILE.read_text(encoding="utf-8"), _VOWELS_FILE, 1, ["vowels"])["vowels"]
    return {letter: [each.number() for each in own.items()] for key, own in vowels.pairs() for letter in key.text()}


def formants_of(sound: Any, start: float, end: float, targets: Floats | None) -> Formants | None:
    """The formants of a vowel in a `parselmouth.Sound`, or None if no ceiling gives three all through it."""
    times = start + (end - start) * _SAMPLED / 100
    if sound.duration < 2 * _MARGIN_SECONDS:
        return None
    # No window may pass the sound's edge.
    times = times.clip(sound.xmin + _MARGIN_SECONDS, sound.xmax - _MARGIN_SECONDS)
    part = sound.extract_part(times[0] - _MARGIN_SECONDS, times[-1] + _MARGIN_SECONDS, preserve_times=True)
    analyses = np.array([_analysis(each, times.tolist()) for each in _at_each_ceiling(part)])
    hertz = analyses[:, 0]
    tracks = np.median(sliding_window_view(hertz, 3, axis=1), axis=-1)[:, np.isin(_SAMPLED[1:-1], POINTS)]
    deviance, scale_cost = _against_targets(hertz, targets)
    bandwidth_cost = _BANDWIDTH_WEIGHT * np.log(analyses[:, 1]).mean(axis=1).sum(axis=1)
    pattern_cost = np.minimum(deviance, _MOST_PATTERN_COST)
    costs = pattern_cost + scale_cost + bandwidth_cost + _roughness_cost(hertz) + _change_cost(tracks)
    if np.isnan(costs).all():
        return None
    best = int(np.nanargmin(costs))
    is_narrow = np.median(analyses[best, 1, :, :2], axis=0).max() <= _WIDEST_HZ
    return Formants(int(_CEILINGS_HZ[best]), tracks[best], bool(is_narrow and deviance[best] <= _MOST_DEVIANCE))


def _at_each_ceiling(part: Any) -> Iterator[Any]:
    """The sound at twice each ceiling. Praat's own resampling would take longer than its analysis."""
    rate = round(part.sampling_frequency)
    size = 1 << (part.n_samples + rate // 100).bit_length()
    spectrum = np.fft.rfft(part.values[0], size)
    for ceiling in _CEILINGS_HZ.tolist():
        length = size * 2 * ceiling // rate
        samples = np.fft.irfft(spectrum[: length // 2 + 1], length)[: part.n_samples * 2 * ceiling // rate]
        yield type(part)(samples, 2 * ceiling, part.xmin)


def _analysis(part: Any, times: list[float]) -> list[list[list[float]]]:
    """(2, times, 3): the formants and their bandwidths."""
    ceiling = part.sampling_frequency / 2
    formant = part.to_formant_burg(time_step=_STEP_SECONDS, max_number_of_formants=5, maximum_formant=ceiling)
    readers = formant.get_value_at_time, formant.get_bandwidth_at_time
    return [[[read(number, time) for number in (1, 2, 3)] for time in times] for read in readers]


def _against_targets(hertz: Floats, targets: Floats | None) -> tuple[Floats, Floats]:
    """For each ceiling, how far the formants are from the vowel's pattern, and the tract that they imply from the
    ceiling's. An unknown vowel has no pattern, and implies a tract as a schwa would."""
    ends = np.log([_usual_formants()["\u0259"]] * 2 if targets is None else targets)
    offsets = np.median(np.log(hertz) - np.linspace(ends[0], ends[1], len(_SAMPLED)), axis=1)
    scales = offsets @ _SCALE_SHARES
    deviance = np.square((offsets - scales[:, None]) / _SPREADS).sum(axis=1)
    scale_cost = np.square((scales - np.log(_CEILINGS_HZ / _MANS_CEILING_HZ)) / _SCALE_SPREAD)
    return np.zeros_like(deviance) if targets is None else deviance, scale_cost


def _roughness_cost(hertz: Floats) -> Floats:
    """For each ceiling, how far the tracks stray from cubic curves."""
    powers = np.vander(np.linspace(-1, 1, len(_SAMPLED)), 4)
    logs = np.log(hertz)
    smooth = powers @ np.linalg.pinv(powers) @ logs
    return np.asarray(np.abs(logs - smooth).mean(axis=1) @ _ROUGHNESS_WEIGHTS)


def _change_cost(tracks: Floats) -> Floats:
    """For each ceiling, how much F1 and F2 at the middle differ at the ceilings beside it."""
    middles = np.log(tracks[:, POINTS.index(50), :2])
    changes = np.fmin(np.abs(np.diff(middles, axis=0)).sum(axis=1), _MOST_CHANGE)
    padded = np.pad(changes, 1, "edge")
    return np.asarray(_CHANGE_WEIGHT * (padded[:-1] + padded[1:]))
