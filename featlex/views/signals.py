"""An alignment as a picture: waveform, spectrogram, a network's posteriors and the tiers on one time axis, in rows.

The spectrogram has over half of the height. A long stretch has room only for words and phones. Lengths are in inches.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from featlex.aligner.results import Aligned
from featlex.arrays import Bools, Floats
from featlex.audio.decoding import Span
from featlex.audio.recordings import Recording
from featlex.audio.waveforms import Waveform
from featlex.errors import FeatlexError
from featlex.features.extraction import samples_of
from featlex.inference.posteriors import TierPosteriors
from featlex.phonology.bundles import OPEN, TIERS
from featlex.views import figures
from featlex.views.figures import COLOURS, FAINT, INK, PLAIN, WORDS, Bar, draw_bar
from featlex.views.tables import printable

log = logging.getLogger(__name__)

MAX_SECONDS = 30

RATE = 16000
_WINDOW_SAMPLES = 96
_HOP_SAMPLES = 16
_RANGE_DB = 55
"""These make a wide-band spectrogram."""
_MOST_DETAILED_SECONDS = 7
_INCHES_A_SECOND = 14.0
_LEFT = 0.75
_RIGHT = 0.15
_BELOW = 0.3
_SPECTRUM_SHARE = 0.56
"""The spectrogram's share of a row's height."""
_LABEL = 0.2
_OWN = 0.14
_BORROWED = 0.22
_CURVES = 0.2
"""The height of one tier's posteriors."""
_SHOWN_CHANCE = 0.1
_NAMED_CHANCE = 0.35
"""A value has a curve if it gets so likely, and its name wherever it leads its tier and is so likely."""
_LABEL_MARGIN_SECONDS = 0.01
_CONTEXT_SECONDS = 0.1
"""So much of the pause at either end is drawn."""


class _Row(NamedTuple):
    """What one row of the picture has room for."""

    seconds: float
    width: float
    wave: float
    labels: Sequence[str]
    articulators: Sequence[str]

    @property
    def grid(self) -> float:
        return len(self.labels) * _LABEL + len(self.articulators) * (_OWN + _BORROWED)


_DETAILED = _Row(_MOST_DETAILED_SECONDS / 2, 16.0, 0.4, ("words", "syllables", "phones"), TIERS)
_OVERVIEW = _Row(5.0, 18.0, 0.3, ("words", "phones"), ())


def stretch(recording: Recording, start: float, end: float, most: float) -> tuple[Floats, float]:
    """The samples from `start` on, and the end, which is earlier if it would be over `most` seconds later."""
    if not start + 0.025 <= end:
        raise FeatlexError(f"has nothing to draw from {start:g} s to {end:g} s", recording.place)
    if end - start > most:
        end = start + most
        log.info("%s: only %g s from %.1f s on are drawn; choose a later start for more", recording.id, most, start)
    if isinstance(recording.audio, Waveform):
        return samples_of(recording, RATE)[round(start * RATE) : round(end * RATE)], end
    return samples_of(replace(recording, span=(recording.span or Span())._replace(start=start, end=end)), RATE), end


def alignment_figure(alignment: Aligned, first: float | None = None, last: float | None = None) -> Figure:
    """The picture of an alignment: by default, from just before its first word to just after its last."""
    words = alignment.tiers["words"]
    start = max(words[0].start - _CONTEXT_SECONDS if words and first is None else first or 0.0, alignment.start)
    end = min(words[-1].end + _CONTEXT_SECONDS if words and last is None else last or math.inf, alignment.end)
    samples, end = stretch(alignment.recording, start, end, MAX_SECONDS)
    kind = _DETAILED if end - start <= _MOST_DETAILED_SECONDS else _OVERVIEW
    has_curves = bool(alignment.posteriors and kind.articulators)
    rows = math.ceil((end - start) / kind.seconds)
    seconds = (end - start) / rows
    lower = [len(TIERS) * _CURVES, kind.grid] if has_curves else [kind.grid]
    row_height = (kind.wave + sum(lower) + _BELOW) / (1 - _SPECTRUM_SHARE)
    sizes = [kind.wave, _SPECTRUM_SHARE * row_height, *lower]
    inner = min(max(seconds * _INCHES_A_SECOND, 4), kind.width)
    width = _LEFT + inner + _RIGHT
    height = rows * row_height + 0.3
    figure = Figure((width, height))
    peak = float(np.abs(samples).max()) or 1.0
    for row in range(rows):
        top = 0.1 + row * row_height
        since = start + row * seconds
        panels = []
        for size in sizes:
            panels.append(
                figure.add_axes((_LEFT / width, 1 - (top := top + size) / height, inner / width, size / height))
            )
            panels[-1].set(xlim=(since, since + seconds), autoscalex_on=False)
        skipped = round((since - start) * RATE)
        draw_sound(panels[0], panels[1], samples[skipped : skipped + round(seconds * RATE)] / peak, since)
        if has_curves:
            _posteriors(panels[2], alignment.posteriors, inner / seconds)
        _tiers(panels, alignment, kind, inner / seconds)
    figure.text(_LEFT / width, 0.1 / height, "time (s)", size=7)
    if kind.articulators:
        figures.key(figure, posteriors=has_curves)
    else:
        hint = (
            f"A stretch of up to {_MOST_DETAILED_SECONDS} s also shows the articulators: choose one with --plot-span."
        )
        figure.text(1 - _RIGHT / width, 0.1 / height, hint, size=7, ha="right")
    return figure


def draw_sound(wave: Axes, spectrum: Axes, samples: Floats, since: float) -> None:
    until = since + len(samples) / RATE
    wave.plot(np.linspace(since, until, len(samples)), samples, color=INK, linewidth=0.35, rasterized=True)
    wave.set(ylim=(-1.05, 1.05), xticks=[], yticks=[])
    emphasised = np.pad(np.diff(samples, prepend=samples[:1]), _WINDOW_SAMPLES // 2)
    frames = np.lib.stride_tricks.sliding_window_view(emphasised, _WINDOW_SAMPLES)[::_HOP_SAMPLES] * np.hanning(
        _WINDOW_SAMPLES
    )
    levels = 20 * np.log10(np.abs(np.fft.rfft(frames, 256)).T + 1e-9)
    loudest = np.percentile(levels, 99.9)
    extent = since, until, 0, RATE / 2000
    spectrum.imshow(
        levels, "Greys", aspect="auto", vmin=loudest - _RANGE_DB, vmax=loudest, origin="lower", extent=extent
    )
    spectrum.set(xticks=[], yticks=[2, 4, 6], ylabel="kHz")


def _posteriors(axes: Axes, stretches: Sequence[TierPosteriors], scale: float) -> None:
    """A strip for each tier, in which each likely value has a curve. `scale` is in inches a second."""
    since, until = axes.get_xlim()
    for posteriors in stretches:
        shown = slice(
            max(np.searchsorted(posteriors.times, since) - 1, 0), np.searchsorted(posteriors.times, until) + 1
        )
        times = posteriors.times[shown]
        for row, tier in enumerate(TIERS, 1):
            curves = gestures(posteriors, tier, shown, _SHOWN_CHANCE)
            for value, curve in curves.items():
                is_named = (curve > _NAMED_CHANCE) & (curve == np.max(list(curves.values()), axis=0))
                heights = row - 0.92 * curve
                axes.fill_between(times, row, heights, facecolor=(COLOURS[tier], 0.45), linewidth=0)
                axes.plot(times, np.where(curve > 0.01, heights, np.nan), color=INK, linewidth=0.4)
                for first, end in np.flatnonzero(np.diff(is_named, prepend=False, append=False)).reshape(-1, 2):
                    left = max(times[first] - _LABEL_MARGIN_SECONDS, since)
                    right = min(times[end - 1] + _LABEL_MARGIN_SECONDS, until)
                    if (right - left) * scale >= 0.04 * len(value):
                        place = (left + right) / 2, row - 0.45 * curve[first:end].max()
                        axes.text(*place, printable(value), ha="center", va="center", size=6, clip_on=True)
    axes.hlines(range(1, len(TIERS)), since, until, color=FAINT, linewidth=0.4)
    axes.set(ylim=(len(TIERS), 0), xticks=[], yticks=np.arange(len(TIERS)) + 0.5)
    axes.set_yticklabels([f"P({tier})" for tier in TIERS])
    axes.tick_params(axis="y", length=0)


def gestures(posteriors: TierPosteriors, tier: str, frames: slice | Bools, least: float) -> dict[str, Floats]:
    """The curve of each value that gets so likely in those frames. A pause is no gesture, nor is a lack of a target."""
    curves = zip(posteriors.values[tier], posteriors.tiers[tier][frames].astype(np.float32).T, strict=True)
    return {value: curve for value, curve in curves if value not in ("sil", OPEN) and (curve >= least).any()}


def _tiers(panels: list[Axes], alignment: Aligned, kind: _Row, scale: float) -> None:
    """`scale` is in inches a second."""
    axes = panels[-1]
    since, until = panels[-1].get_xlim()
    top = 0.0
    middles = []

    def draw(bar: Bar, colour: str) -> None:
        if bar.start < until and since < bar.end:
            draw_bar(axes, bar._replace(start=max(bar.start, since), end=min(bar.end, until)), colour, scale=scale)

    for name in kind.labels:
        for interval in alignment.tiers[name]:
            draw(Bar(*interval, top, _LABEL), WORDS if name == "words" else PLAIN)
        middles.append((top := top + _LABEL) - _LABEL / 2)
    for tier in kind.articulators:
        for bar in figures.value_bars(alignment.tiers[tier], _OWN, _BORROWED):
            draw(bar._replace(top=top + bar.top), COLOURS[tier])
        axes.axhline(top, color=FAINT, linewidth=0.4)
        middles.append((top := top + _OWN + _BORROWED) - (_OWN + _BORROWED) / 2)
    edges = sorted({time for each in alignment.tiers["phones"] for time in each[:2] if since < time < until})
    for panel in panels:
        order = 2 if panel is panels[1] else 0
        panel.vlines(edges, 0, 1, "#d1495b", ":", linewidth=0.6, transform=panel.get_xaxis_transform(), zorder=order)
    axes.set(ylim=(kind.grid, 0), yticks=middles, yticklabels=[*kind.labels, *kind.articulators])
    axes.tick_params(axis="y", length=0)
