"""Tier posteriors as a picture: a spectrogram, and a band for each value that is heard. Sizes are in inches."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from featlex.arrays import Floats
from featlex.inference.posteriors import TierPosteriors
from featlex.views.figures import COLOURS, FAINT, INK
from featlex.views.signals import RATE, draw_sound, gestures, stretch
from featlex.views.tables import printable

MAX_SECONDS = 10

_HEARD = 0.3
"""A value that never gets this likely has no band."""
_INCHES_A_SECOND = 4.0
_WAVE = 0.5
_SPECTRUM = 1.2
_BAND = 0.19


def posteriors_figure(posteriors: TierPosteriors, first: float | None = None, last: float | None = None) -> Figure:
    start = max(first or 0.0, posteriors.recording.span.start if posteriors.recording.span else 0.0)
    window = next(iter(posteriors.tracks.values())).grid.window
    until = min(last or np.inf, posteriors.times[-1] + window / 2)
    samples, end = stretch(posteriors.recording, start, until, MAX_SECONDS)
    shown = (start <= posteriors.times) & (posteriors.times < end)
    seconds = len(samples) / RATE
    bands = {tier: gestures(posteriors, tier, shown, _HEARD) for tier in posteriors.tiers}
    heights = [_WAVE, _SPECTRUM, *(_BAND * max(len(each), 2) for each in bands.values())]
    figure = Figure((max(seconds * _INCHES_A_SECOND, 5) + 1, sum(heights) + 1), layout="constrained")
    wave, spectrum, *panels = figure.subplots(len(heights), height_ratios=heights)
    draw_sound(wave, spectrum, samples / (float(np.abs(samples).max()) or 1.0), start)
    for axes, (tier, own) in zip(panels, bands.items(), strict=True):
        _draw_tier(axes, tier, posteriors.times[shown], own)
        axes.tick_params(labelbottom=axes is panels[-1])
    for axes in figure.axes:
        axes.set_xlim(start, start + seconds)
    panels[-1].set_xlabel("time (s); a full band is a probability of 1")
    figure.align_ylabels()
    return figure


def _draw_tier(axes: Axes, tier: str, times: Floats, bands: dict[str, Floats]) -> None:
    for row, curve in enumerate(bands.values(), 1):
        axes.fill_between(times, row, row - 0.9 * curve, facecolor=COLOURS.get(tier, FAINT), edgecolor=INK, lw=0.3)
    axes.set(ylim=(max(len(bands), 1) + 0.1, 0), yticks=np.arange(len(bands)) + 0.6, ylabel=tier)
    axes.set_yticklabels(list(map(printable, bands)), size=7)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right"]].set_visible(False)
