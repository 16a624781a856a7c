"""A phonotactic automaton as a picture, from left to right. Lengths are in inches."""

from __future__ import annotations

import textwrap
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

from featlex.companions.timemap.automaton import Automaton
from featlex.errors import FeatlexError
from featlex.views import figures
from featlex.views.figures import INK
from featlex.views.tables import printable

MAX_NODES = 400

_COLUMN = 2.0
_ROW = 0.62
_RADIUS = 0.22


def save_automaton(automaton: Automaton, path: Path) -> None:
    """An arc's sounds stand on it, framed in its colour."""
    places = _places(automaton)
    arcs = automaton.bundled()
    width, height = (max(each[axis] for each in places.values()) + 0.9 for axis in (0, 1))
    with figures.drawing():
        figure = Figure((width, height))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        axes.set_axis_off()
        for node, (x, y) in places.items():
            for radius in [_RADIUS + 0.03] * (node in automaton.finals) + [_RADIUS]:
                axes.add_artist(
                    Circle(
                        (x, y), radius, fc="#f0b250" if node in automaton.starts else "white", ec=INK, lw=0.8, zorder=3
                    )
                )
            axes.text(x, y, printable(node), ha="center", va="center", size=7, zorder=4)
        taken: list[tuple[float, float]] = []
        for number, ((source, target, _), sounds) in enumerate(arcs.items()):
            x, y = places[source]
            to_x, to_y = places[target]
            colour = f"C{number % 10}"
            bend = 0.5 if to_x <= x else 0.12 * (to_x - x > 1.5 * _COLUMN and abs(to_y - y) < _ROW / 2)
            ends = ((x - 0.1, y - _RADIUS), (x + 0.1, y - _RADIUS)) if source == target else ((x, y), (to_x, to_y))
            gap = 0 if source == target else 18
            style = f"arc3,rad={-2 if source == target else -bend}"
            axes.add_artist(
                FancyArrowPatch(
                    *ends,
                    arrowstyle="-|>",
                    connectionstyle=style,
                    mutation_scale=8,
                    lw=0.7,
                    color=colour,
                    shrinkA=gap,
                    shrinkB=gap,
                )
            )
            spots = [
                (
                    x + t * (to_x - x) + 2 * t * (1 - t) * bend * (to_y - y),
                    y + t * (to_y - y) - 2 * t * (1 - t) * bend * (to_x - x) - 0.62 * (not gap),
                )
                for t in (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.15)
            ]
            others = [*taken, *places.values()]
            taken.append(
                max(spots, key=lambda s: min(1, *(max(abs(s[0] - a) / 0.55, abs(s[1] - b) / 0.25) for a, b in others)))
            )
            label = textwrap.fill(printable(" ".join(sounds)), 16)
            box = {"fc": "white", "ec": colour, "lw": 0.5, "pad": 1.2}
            axes.text(*taken[-1], label, ha="center", va="center", size=7, bbox=box, zorder=2)
        figures.save(figure, path)


def _places(automaton: Automaton) -> dict[str, tuple[float, float]]:
    """A node's column is its longest way from a start that has no cycle, and its row follows those before it."""
    following: dict[str, list[str]] = {}
    for source, target in dict.fromkeys(arc[:2] for arc in automaton.arcs):
        following.setdefault(source, []).append(target)
    if len(following) > MAX_NODES:
        raise FeatlexError(f"a picture has room for {MAX_NODES} nodes, and the automaton has {len(following)}")
    order = list[str]()
    seen = set[str]()

    def visit(node: str) -> None:
        if node not in seen:
            seen.add(node)
            for each in following.get(node, ()):
                visit(each)
            order.insert(0, node)

    for start in automaton.starts:
        visit(start)
    columns = dict.fromkeys(order, 0)
    rows = dict[str, float]()
    for at, node in enumerate(order):
        for later in (each for each in following.get(node, ()) if each not in order[: at + 1]):
            columns[later] = max(columns[later], columns[node] + 1)
    layers = [[node for node in order if columns[node] == column] for column in range(max(columns.values()) + 1)]
    height = max(2.0, 1.3 * _ROW * max(map(len, layers)))
    for layer in layers:
        above = {node: [row for each, row in rows.items() if node in following.get(each, ())] or [0] for node in layer}
        layer.sort(key={node: sum(own) / len(own) for node, own in above.items()}.__getitem__)
        rows |= {node: 0.4 + height * (n + 0.5) / len(layer) for n, node in enumerate(layer)}
    return {node: (0.6 + _COLUMN * columns[node], rows[node]) for node in order}
