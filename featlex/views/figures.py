"""What all pictures share."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from featlex.config import PICTURES
from featlex.errors import FeatlexError
from featlex.files.writing import atomic
from featlex.phonology.bundles import AHEAD, CARRIED, MIX, TIERS
from featlex.views.tables import printable

INK = "#222222"
FAINT = "#9a9a9a"
COLOURS = dict(zip(TIERS, ("#e8879c", "#f0b250", "#6fb1e0", "#6cc49a", "#b39ddb"), strict=True))
WORDS = "#d5d5d5"
PLAIN = "#ececec"

# With mathematics on, a user's text between two dollar signs would be parsed.
_STYLE = {
    "font.size": 8,
    "text.parse_math": False,
    "svg.hashsalt": "featlex",
    "axes.linewidth": 0.6,
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]),
    "pdf": {"CreationDate": None},
}
_SMALLEST = 4.2
_DOTS = 130
_MOST_DOTS = 30_000
_LETTER = 0.074
_LINE = 0.125
"""A line's height in inches, at the usual size."""


class Bar(NamedTuple):
    start: float
    end: float
    label: str
    top: float
    height: float
    pale: bool = False


@contextmanager
def drawing() -> Iterator[None]:
    with matplotlib.rc_context(cast("Any", _STYLE)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def rendered(figure: Figure, kind: str) -> bytes:
    dots = min(_DOTS, _MOST_DOTS / max(figure.get_size_inches()))
    figure.savefig(packed := io.BytesIO(), format=kind, dpi=dots, metadata=_UNDATED[kind], facecolor="white")
    return packed.getvalue()


def picture_kind(path: Path) -> str:
    if (kind := path.suffix[1:].lower()) not in PICTURES:
        raise FeatlexError(f"a picture's name must end in .{', .'.join(PICTURES)}", path)
    return kind


def save(figure: Figure, path: Path) -> None:
    data = rendered(figure, picture_kind(path))
    with atomic(path) as stream:
        stream.write(data)


def draw_bar(axes: Axes, bar: Bar, colour: str, size: float = 8, scale: float = 1, order: float = 1) -> None:
    """Heights are in inches, and `scale` turns widths into inches. A label that is too long shrinks, stands on end or
    is left out."""
    face = to_rgba(colour, 0.35 if bar.pale else 1)
    width = bar.end - bar.start
    axes.add_artist(Rectangle((bar.start, bar.top), width, bar.height, fc=face, ec="white", lw=0.6, zorder=order))
    length = _LETTER * len(text := printable(bar.label))
    lying = 8 * width * scale / length
    standing = 8 * min(bar.height / length, 1.2 * width * scale / _LINE)
    turned = lying < min(standing, 6)
    if (size := min(size, standing if turned else lying)) >= _SMALLEST:
        centre = bar.start + width / 2, bar.top + bar.height / 2
        axes.text(*centre, text, ha="center", va="center", size=size, rotation=90 * turned, clip_on=True)


def value_bars(cells: Sequence[tuple[float, float, str]], own: float, borrowed: float) -> Iterator[Bar]:
    """From a tier's cells in order, each value's unbroken stretch. A phone's `own` values lie above the `borrowed`
    ones, which share that height where they meet."""
    running: dict[str, tuple[float, float, bool]] = {}
    for start, end, cell in [*cells, (-1, -1, "")]:
        present = cell.split(MIX) if cell else []
        for value in [each for each, (_, until, _) in running.items() if each not in present or until != start]:
            since, until, met = running.pop(value)
            pale = value[0] in (AHEAD, CARRIED)
            top = own + borrowed / 2 * (met and value[0] == AHEAD)
            yield (
                Bar(since, until, value, top, borrowed / (1 + met), True) if pale else Bar(since, until, value, 0, own)
            )
        for value in present:
            since, _, met = running.get(value, (start, end, False))
            running[value] = since, end, met or (AHEAD in cell and CARRIED in cell)


def key(figure: Figure, *, posteriors: bool = False) -> None:
    names = "a phone's own value", "borrowed:  < anticipated,  > carried over"
    patches = [Patch(facecolor=(FAINT, alpha), label=name) for alpha, name in zip((1, 0.35), names, strict=True)]
    if posteriors:
        patches.insert(0, Patch(facecolor=(FAINT, 0.45), edgecolor=INK, lw=0.5, label="P: posterior, 0 to 1"))
    figure.legend(handles=patches, loc="lower right", ncols=3, frameon=False, fontsize=7, borderaxespad=0.6)
