"""Telling a folder of several speakers from one speaker's, by the long-term spectra of its recordings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from featlex.features.recordings import Statics, long_term_spectrum
from featlex.inference.speech import Excerpt, Speech

_LEAST_SECONDS = 1.2
"""The spectrum of less speech depends more on the words than on the speaker."""
_MOST_COMPARED = 40
_APART_DB = 4.4
"""Two sentences' spectra differ by about 3 dB if one person says them, and by 5 to 7 if two do."""


def with_speakers_apart(speech: Speech) -> Speech:
    """The speech, but where one speaker's recordings are plainly of several people, each is its own speaker's."""
    speakers: dict[str, dict[str, Statics]] = {}
    for recording, statics in speech.excerpts.values():
        # The turns of one recording share its place.
        speakers.setdefault(recording.speaker, {}).setdefault(recording.place, statics)
    mixed = {name for name, own in speakers.items() if _are_several(list(own.values()))}
    if not mixed:
        return speech

    def apart(excerpt: Excerpt) -> Excerpt:
        recording = excerpt.recording
        own = replace(recording, speaker=f"{recording.speaker}\n{recording.place}")
        return Excerpt(own, excerpt.statics) if recording.speaker in mixed else excerpt

    return Speech.of(speech.front_end, {name: apart(each) for name, each in speech.excerpts.items()})


def _are_several(recordings: Sequence[Statics]) -> bool:
    if len(recordings) < 2:
        return False
    compared = recordings[:: len(recordings) // _MOST_COMPARED + 1]
    spectra = [spectrum for spectrum, seconds in map(long_term_spectrum, compared) if seconds >= _LEAST_SECONDS]
    if len(spectra) < 2:
        return False
    first, second = np.triu_indices(len(spectra), 1)
    distances = (np.array(spectra)[first] - np.array(spectra)[second]).std(axis=1)
    return bool(distances.mean() > _APART_DB)
