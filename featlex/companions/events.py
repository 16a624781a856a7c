"""Timed feature events, which both parsers of features take. They are `phonology`'s events, in milliseconds."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from featlex.arrays import Bools, Ints
from featlex.errors import FeatlexError, suggestion
from featlex.features.grid import FrameGrid
from featlex.files.reading import numbered_lines, read_text
from featlex.phonology.bundles import Phone
from featlex.phonology.language import Language
from featlex.phonology.logic import Event

PHASE_MS = 80
"""How long a made-up sound lasts."""
MOST_MS = 4 * 3600 * 1000

_LINE = re.compile(r"(\d{1,12}(?:\.\d*)?)\s+([se])\s+(\S+)", re.IGNORECASE)
_Event = TypeVar("_Event", bound=Event)


@dataclass(frozen=True, eq=False)
class GradedEvent(Event):
    """An event of which a front end is only so sure. `confidence` is the feature's mean probability while it lasts."""

    confidence: float = 1.0


def feature(name: str, start: float, end: float) -> Event:
    return Event("feature", name, start, end)


def in_order(events: Iterable[_Event]) -> list[_Event]:
    return sorted(events, key=lambda each: (each.start, each.end, each.label))


def runs(track: Bools) -> Ints:
    """(runs, 2): where each stretch of True starts and ends."""
    return np.flatnonzero(np.diff(track, prepend=False, append=False)).reshape(-1, 2)


def edge_ms(grid: FrameGrid, frame: int) -> float:
    """When a frame takes over from the one before."""
    return round(1000 * grid.edge(frame), 1)


def from_tracks(tracks: Mapping[str, Bools], grid: FrameGrid) -> list[Event]:
    """The events of the frames at which each feature holds."""
    found = []
    for name, track in tracks.items():
        found += [feature(name, edge_ms(grid, first), edge_ms(grid, last)) for first, last in runs(track).tolist()]
    return in_order(found)


def from_spans(spans: Iterable[tuple[float, float, Collection[str]]], *, divide_twins: bool = False) -> list[Event]:
    """The events of stretches in order, each with its features. A feature that neighbours share is one event, unless
    they share all and are to be divided."""
    found = list[Event]()
    latest = dict[str, int]()
    before = frozenset[str]()
    for start, end, names in spans:
        twin = divide_twins and before == frozenset(names)
        before = frozenset(names)
        for name in names if start < end else ():
            if name in latest and found[latest[name]].end >= start and not twin:
                found[latest[name]] = feature(name, found[latest[name]].start, max(end, found[latest[name]].end))
            else:
                latest[name] = len(found)
                found.append(feature(name, start, end))
    return in_order(found)


def from_sounds(sounds: Iterable[Collection[str]]) -> list[Event]:
    """Events made up from the features of one sound after another."""
    return from_spans(((n * PHASE_MS, (n + 1) * PHASE_MS, each) for n, each in enumerate(sounds)), divide_twins=True)


def named_phones(text: str, language: Language) -> list[Phone]:
    """The phones that a string names, in any letter case unless in IPA. Stress and syllable marks are passed over."""
    table = language.table
    phones = table.phones
    found = []
    for token in (each for each in text.split() if each not in ".+"):
        phone = table.named(token) if table.notation else phones.get(token) or phones.get(token.lower().rstrip("012"))
        if not phone:
            raise FeatlexError(f"--phones: unknown phone {token[:40]!r}{suggestion(token.lower()[:20], phones)}")
        found.append(phone)
    if not found:
        raise FeatlexError("--phones has no phones")
    return found


def read_events(path: Path, known: Collection[str]) -> list[Event]:
    """Lines such as `449 s fricative` and `573 e fricative`, in any order. `#` starts a comment."""
    edges = []
    found = []
    opened = dict[str, tuple[float, int]]()
    for number, line in numbered_lines(read_text(path)):
        if not (text := line.partition("#")[0].strip()):
            continue
        if not (match := _LINE.fullmatch(text)) or float(match[1]) > MOST_MS:
            raise FeatlexError("expected milliseconds, s or e, and a feature, as in '449 s fricative'", path, number)
        if (name := match[3] if match[3] in known else match[3].lower()) not in known:
            raise FeatlexError(f"unknown feature {match[3][:40]!r}{suggestion(name[:40], known)}", path, number)
        edges.append((float(match[1]), match[2].lower(), number, name))
    for time, edge, number, name in sorted(edges):
        if (edge == "s") == (name in opened):
            cause = f"has already started on line {opened[name][1]}" if edge == "s" else "ends without having started"
            raise FeatlexError(f"{name!r} {cause}", path, number)
        if edge == "s":
            opened[name] = time, number
        else:
            found.append(feature(name, opened.pop(name)[0], time))
    for name, (_, number) in opened.items():
        raise FeatlexError(f"{name!r} never ends", path, number)
    if not found:
        raise FeatlexError("has no events", path)
    return in_order(found)


def event_lines(events: Iterable[Event]) -> list[str]:
    """A graded event's confidence is a comment on its start."""
    edges = []
    for each in events:
        comment = f"  # {each.confidence:.2f}" if isinstance(each, GradedEvent) else ""
        edges += [(each.start, "s", each.label + comment), (each.end, "e", each.label)]
    return [f"{round(time, 1):.10g} {edge} {name}" for time, edge, name in sorted(edges)]
