"""A network as a picture: the tier chart of one way through it, above all its states. Lengths are in inches."""

from __future__ import annotations

from collections import Counter
from itertools import groupby
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from featlex.errors import FeatlexError
from featlex.phonology.bundles import MIX, OPEN, OWN, TIERS
from featlex.phonology.networks import Network
from featlex.views import figures
from featlex.views.figures import COLOURS, FAINT, INK, PLAIN, WORDS, Bar, draw_bar

MAX_WORDS = 60

_COLUMN = 0.92
_BOX = 0.74
_ROW_COLUMNS = 22
_MARGIN = 0.75
_LINE = 0.125
_LANE = 0.8
_TIER = 0.42
_HEAD = 0.48
_CHART = _HEAD + len(TIERS) * _TIER + 0.2


class _Layout:
    """Each state's column and lane. The way in lane 0 is the one with the most overlap, and is the one charted."""

    def __init__(self, network: Network) -> None:
        states = network.states
        self.following = network.successors()
        self.columns = [0] * len(states)
        self.firsts = [0]
        for _, group in groupby(range(len(states)), lambda n: states[n].segment):
            for state in (own := list(group)):
                self.columns[state] = max(self.columns[state], self.firsts[-1])
                for later in filter(None, self.following[state]):
                    self.columns[later] = max(self.columns[later], self.columns[state] + 1)
            self.firsts.append(max(self.columns[state] for state in own) + 1)
        overlap: dict[int | None, int] = {None: 0}
        for state in reversed(range(len(states))):
            borrowed = sum(value.origin != OWN for tier in TIERS for value in states[state].bundle.values(tier))
            overlap[state] = 1 + borrowed + max(overlap[each] for each in self.following[state])
        self.way: list[int] = []
        while (step := max(self.following[self.way[-1] if self.way else None], key=overlap.__getitem__)) is not None:
            self.way.append(step)
        used = Counter(dict.fromkeys(range(self.firsts[-1]), 1))
        self.lanes = [0] * len(states)
        for state in sorted(set(range(len(states))) - set(self.way)):
            self.lanes[state] = used[self.columns[state]]
            used[self.columns[state]] += 1
        self.depths = [used[column] for column in range(self.firsts[-1])]

    def rows(self, network: Network) -> list[range]:
        """The segments of each row of the picture. A word is divided only if it fills a row."""
        starts = [0]
        for _, group in groupby(range(len(network.segments)), lambda n: network.segments[n].word):
            word = list(group)
            whole = self.firsts[word[-1] + 1] - self.firsts[word[0]] <= _ROW_COLUMNS
            for first, last in [(word[0], word[-1])] if whole else zip(word, word, strict=True):
                if first > starts[-1] and self.firsts[last + 1] - self.firsts[starts[-1]] > _ROW_COLUMNS:
                    starts.append(first)
        return [range(*each) for each in zip(starts, [*starts[1:], len(network.segments)], strict=True)]


def save_network(network: Network, path: Path) -> None:
    if len(network.words) > MAX_WORDS:
        raise FeatlexError(f"a picture has room for {MAX_WORDS} words, and the text has {len(network.words)}")
    layout = _Layout(network)
    rows = [(row, range(layout.firsts[row.start], layout.firsts[row.stop])) for row in layout.rows(network)]
    heights = [_CHART + _LANE * max(layout.depths[column] for column in columns) + 0.2 for _, columns in rows]
    width = max(_MARGIN + _COLUMN * max(len(columns) for _, columns in rows) + 0.3, 4.6)
    height = sum(heights) + 0.3
    with figures.drawing():
        figure = Figure((width, height))
        for number, (segments, columns) in enumerate(rows):
            axes = figure.add_axes((0, 1 - (0.1 + sum(heights[: number + 1])) / height, 1, heights[number] / height))
            left = columns.start * _COLUMN - _MARGIN
            axes.set(xlim=(left, left + width), ylim=(heights[number], 0))
            axes.set_axis_off()
            _chart(axes, network, layout, segments)
            _states(axes, network, layout, segments)
        figures.key(figure)
        figures.save(figure, path)


def _chart(axes: Axes, network: Network, layout: _Layout, segments: range) -> None:
    edges = [first * _COLUMN for first in layout.firsts]
    left = edges[segments.start]
    right = edges[segments.stop]
    for word, group in groupby(segments, lambda n: network.segments[n].word):
        own = list(group)
        start = edges[own[0]]
        end = edges[own[-1] + 1]
        draw_bar(axes, Bar(start, end, network.words[word].spelling, 0, _HEAD / 2), WORDS, 10)
    for n in segments:
        draw_bar(axes, Bar(edges[n], edges[n + 1], network.segments[n].symbol, _HEAD / 2, _HEAD / 2), PLAIN, 10)
        axes.plot([edges[n]] * 2, [_HEAD, _CHART - 0.2], color=FAINT, linewidth=0.5, linestyle=":", zorder=0)
    way = [state for state in layout.way if network.states[state].segment in segments]
    opening = {network.states[state].segment: state for state in reversed(way)}
    starts = [
        edges[n] if opening[n := network.states[state].segment] == state else layout.columns[state] * _COLUMN
        for state in way
    ]
    for place, tier in enumerate(TIERS):
        top = _HEAD + 0.04 + place * _TIER
        axes.text(left - 0.08, top + _TIER / 2 - 0.02, tier, ha="right", va="center")
        axes.plot([left, right], [top + _TIER - 0.02] * 2, color=FAINT, linewidth=0.4, zorder=0)
        cells = [getattr(network.states[state].bundle, tier) for state in way]
        spans = [each for each in zip(starts, [*starts[1:], right], cells, strict=True) if each[2] != OPEN]
        for bar in figures.value_bars(spans, 0.17, 0.21):
            draw_bar(axes, bar._replace(top=top + bar.top), COLOURS[tier], 7.5)


def _states(axes: Axes, network: Network, layout: _Layout, segments: range) -> None:
    height = len(TIERS) * _LINE + 0.04
    own = [n for n, state in enumerate(network.states) if state.segment in segments]
    left, right = (layout.firsts[each] * _COLUMN for each in (segments.start, segments.stop))
    centres = {n: ((layout.columns[n] + 0.5) * _COLUMN, _CHART + layout.lanes[n] * _LANE + height / 2) for n in own}
    axes.text(left - 0.14, _CHART + height / 2, "states", ha="right", va="center")
    for n, (x, y) in centres.items():
        corner = (x - _BOX / 2, y - height / 2)
        edge = INK if not layout.lanes[n] else FAINT
        axes.add_artist(
            FancyBboxPatch(
                corner, _BOX, height, "round,pad=0,rounding_size=0.05", fc="white", ec=edge, lw=0.8, zorder=2
            )
        )
        for place, (tier, cell) in enumerate(zip(TIERS, network.states[n].bundle, strict=True)):
            if cell != OPEN:
                pale = MIX in cell or network.states[n].bundle.values(tier)[0].origin != OWN
                bar = Bar(x - _BOX / 2 + 0.02, x + _BOX / 2 - 0.02, cell, y + (place - 2.5) * _LINE, _LINE, pale)
                draw_bar(axes, bar, COLOURS[tier], 7, order=2.5)
    for source, targets in layout.following.items():
        for target in (each for each in targets if source in centres or each in centres):
            (x, y), (to_x, to_y) = (centres.get(-1 if each is None else each, (0.0, 0.0)) for each in (source, target))
            start = (x + _BOX / 2, y) if source in centres else (left - 0.1, to_y)
            end = (to_x - _BOX / 2, to_y) if target in centres else (right + 0.1, y)
            # An arc that passes a column goes between the lanes, not behind its boxes.
            if end[0] - start[0] > _COLUMN:
                gap = max(start[1], end[1]) + _LANE / 2 * (1 if start[1] == end[1] else -1)
                bends = [start[0], start[0] + 0.09, end[0] - 0.12], [start[1], gap, gap]
                axes.plot(*bends, color=INK, linewidth=0.6, zorder=1)
                start = end[0] - 0.12, gap
            axes.add_artist(
                FancyArrowPatch(start, end, arrowstyle="-|>", mutation_scale=6, lw=0.6, color=INK, shrinkA=0, shrinkB=0)
            )
