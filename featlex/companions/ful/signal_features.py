"""From sound to feature events, and from those to the sets that reach the lexicon (sections 2.3.2 and 2.3.3)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from featlex.arrays import Bools, Floats
from featlex.audio.recordings import Recording
from featlex.companions.events import from_tracks, runs
from featlex.companions.ful.by_rule import Features
from featlex.companions.ful.formants import GRID, RATE, spectral_parameters
from featlex.companions.ful.rules import Rules
from featlex.features.extraction import samples_of
from featlex.phonology.logic import Event

ABRUPT = "abrupt"

_GAP = 5
_STRETCH = 15
_STABLE = 20
_BURST = 10
"""These four lengths are in milliseconds, which are frames too."""


def signal_events(recording: Recording, rules: Rules) -> list[Event]:
    tracks = corrected(raw_tracks(spectral_parameters(samples_of(recording, RATE)), rules))
    return from_tracks(tracks, GRID)


def raw_tracks(parameters: Mapping[str, Floats], rules: Rules) -> dict[str, Bools]:
    values = dict(parameters)
    tracks = {}
    for name, rows in rules.signal.items():
        tracks[name] = np.zeros(len(parameters["level"]), np.bool_)
        for row in rows:
            tracks[name] |= np.all([(values[key] > threshold) == above for key, above, threshold in row], axis=0)
        values[name] = tracks[name].astype(np.float64)
    return tracks


def corrected(raw: Mapping[str, Bools]) -> dict[str, Bools]:
    """Gaps are filled and short stretches dropped. [abrupt] lasts 10 ms from its start, with just the features that
    last as long from there."""
    tracks = {name: _filtered(track) for name, track in raw.items() if name != ABRUPT}
    if ABRUPT not in raw:
        return tracks
    bursts = np.zeros_like(raw[ABRUPT])
    free = 0
    for start in (start for start, _ in runs(raw[ABRUPT]).tolist()):
        if start >= free:
            bursts[start : start + _BURST] = True
            free = start + _BURST + _STABLE
            for name, track in tracks.items():
                track[start : start + _BURST] = _filled(raw[name][start : start + _BURST]).all()
    return {name: tracks.get(name, bursts) for name in raw}


def _filled(track: Bools) -> Bools:
    filled = track.copy()
    for start, end in runs(~track).tolist():
        filled[start:end] = end - start < _GAP and start > 0 and end < len(track)
    return filled


def _filtered(track: Bools) -> Bools:
    filtered = _filled(track)
    for start, end in runs(filtered).tolist():
        filtered[start:end] = end - start >= _STRETCH
    return filtered


def stable_sets(events: Sequence[Event]) -> list[tuple[float, Features]]:
    """Each set that lasts 20 ms or has [abrupt], with its start. One that only returns counts once."""
    changes: dict[float, list[tuple[bool, str]]] = {}
    for each in events:
        changes.setdefault(each.start, []).append((True, each.label))
        changes.setdefault(each.end, []).append((False, each.label))
    found = list[tuple[float, Features]]()
    present = frozenset[str]()
    for start, end in pairwise(sorted(changes)):
        for begins, name in sorted(changes[start]):
            present = present | {name} if begins else present - {name}
        if (end - start >= _STABLE or ABRUPT in present) and (present != found[-1][1] if found else present):
            found.append((start, present))
    return found
