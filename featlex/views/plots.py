"""The report's plots of error rates and of training."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from featlex.views.figures import FAINT
from featlex.views.scores import Result
from featlex.views.tables import printable

_WIDTH = 9.5
_ROW = 0.24
_MARKERS = "osD^v"


def intervals_figure(results: Sequence[Result]) -> Figure:
    """One task's results: a row a system, and in it a mark for each set."""
    systems, sets = (list(dict.fromkeys(each[key] for each in results)) for key in ("system", "set"))
    figure, axes = _rows(systems, 0.16 * len(sets))
    for number, name in enumerate(sets):
        own = [each for each in results if each["set"] == name]
        rows = [systems.index(each["system"]) + 0.3 * (number - (len(sets) - 1) / 2) for each in own]
        axes.hlines(rows, *zip(*(each["interval"] for each in own), strict=True), color=f"C{number}", linewidth=1.2)
        axes.plot([each["error_rate"] for each in own], rows, "o", color=f"C{number}", markersize=4)
    _key(figure, axes, sets)
    axes.set_xlabel(f"errors per 100 {results[0]['task']}, with 95% intervals")
    return figure


def groups_figure(rates: Mapping[str, Mapping[str, float]], task: str) -> Figure:
    """Each system's error rate in each group, the hardest group first."""
    totals: dict[str, float] = {}
    for group, rate in (pair for own in rates.values() for pair in own.items()):
        totals[group] = totals.get(group, 0) + rate
    groups = sorted(totals, key=lambda group: -totals[group])
    figure, axes = _rows(groups, _ROW * 0.8)
    for number, own in enumerate(rates[name] for name in sorted(rates)):
        marker = _MARKERS[number % len(_MARKERS)]
        rows = [groups.index(group) for group in own]
        axes.plot(list(own.values()), rows, marker, color=f"C{number}", markersize=4, alpha=0.85)
    _key(figure, axes, sorted(rates))
    axes.set_xlabel(f"errors per 100 {task}")
    return figure


def training_figure(iterations: Mapping[str, Sequence[Result]]) -> Figure:
    """A panel a system, and a colour a stage."""
    columns = min(len(iterations), 3)
    rows = -(-len(iterations) // columns)
    figure = Figure((_WIDTH, 1.9 * rows + 0.4), layout="constrained")
    stages = list(dict.fromkeys(each["stage"] for own in iterations.values() for each in own))
    handles = {}
    for place, (system, own) in enumerate(iterations.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        values = [each["log_likelihood"] for each in own]
        axes.plot(range(1, len(own) + 1), values, color=FAINT, linewidth=0.6)
        for stage, group in groupby(range(len(own)), [each["stage"] for each in own].__getitem__):
            numbers = list(group)
            colour = colormaps["tab10"](stages.index(stage) % 10)
            (handles[stage],) = axes.plot([n + 1 for n in numbers], [values[n] for n in numbers], ".", color=colour)
        axes.set(
            title=printable(system),
            xlabel="iteration",
            ylabel="log likelihood a frame" * (place % columns == 1 % columns),
        )
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        handles.values(), map(printable, handles), loc="outside lower center", ncols=min(len(handles), 5), frameon=False
    )
    return figure


def _rows(names: Sequence[str], height: float) -> tuple[Figure, Axes]:
    figure = Figure((_WIDTH, 0.9 + max(height, _ROW * 0.8) * len(names)), layout="constrained")
    axes = figure.add_subplot()
    axes.set(
        yticks=range(len(names)), yticklabels=[printable(each)[:40] for each in names], ylim=(len(names) - 0.5, -0.5)
    )
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _key(figure: Figure, axes: Axes, names: Sequence[str]) -> None:
    figure.legend(
        axes.lines, map(printable, names), loc="outside upper center", ncols=min(len(names), 6), frameon=False
    )
