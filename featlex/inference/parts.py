"""Dividing a corpus into *parts*, each of which is aligned or recognised by itself. They depend on the data alone."""

from __future__ import annotations

import hashlib
import os
import shlex
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from featlex.audio.decoding import header_of
from featlex.audio.recordings import Archived, Command, Recording
from featlex.features.front_ends import AudioFrontEnd
from featlex.graphs.cache import graph_inputs
from featlex.inference.speech import by_speaker
from featlex.jobs.shards import shards
from featlex.model import Model

_PART_SECONDS = 20 * 60
_PART_BYTES = 150_000_000
"""A part has about so much speech, or less if its features would take more memory than this."""
_OTHER_BYTES_A_SECOND = 30_000
"""What the aligner holds besides features: the waveform's cues and the tiers' posteriors."""
_ANY_RATE = 16000
_USUAL_SECONDS = 10.0
"""The length that is taken for audio which has no header to ask."""


def speaker_parts(recordings: Iterable[Recording], front_end: AudioFrontEnd) -> list[list[Recording]]:
    """Each speaker's recordings. Those of one who says a great deal are divided, and each part is adapted to."""
    feature_bytes = 4 * front_end.columns / front_end.grid.shift
    most = min(_PART_SECONDS, round(_PART_BYTES / (feature_bytes + _OTHER_BYTES_A_SECOND)))
    return [part for own in by_speaker(recordings).values() for part in _divided(own, most)]


def _divided(recordings: Sequence[Recording], most: int) -> list[list[Recording]]:
    if len(recordings) == 1:
        return [list(recordings)]
    named = {each.id: each for each in recordings}
    lengths = {each.id: seconds_of(each) for each in recordings}
    groups = shards(lengths, most, most)
    # A small remainder would be too little to adapt to.
    if len(groups) > 1 and sum(lengths[name] for name in groups[-1]) < most / 2:
        groups[-2:] = [groups[-2] + groups[-1]]
    return [[named[name] for name in group] for group in groups]


def seconds_of(recording: Recording) -> float:
    """About how long a recording is, without decoding it."""
    start, end, _ = recording.span or (0.0, None, None)
    if end is not None:
        return end - start
    header = header_of(recording.audio, _ANY_RATE) if isinstance(recording.audio, Path) else None
    return max(header.seconds - start, 0.0) if header else _USUAL_SECONDS


def audio_identity(recording: Recording) -> object:
    """A value that changes when a recording's sound does. None if that cannot be told, as of a pipe."""
    audio = recording.audio
    if isinstance(audio, Command):
        with suppress(ValueError):
            if seen := list(filter(None, (_sighting(audio.folder / word) for word in shlex.split(audio.text)))):
                return [audio.text, seen, recording.span]
    file = recording.file
    if file is None or (os.path.lexists(file) and not _sighting(file)):
        return None
    return [_sighting(file), audio.offset if isinstance(audio, Archived) else None, recording.span]


def _sighting(file: Path) -> tuple[str, int, int, int] | None:
    """A copy can keep a file's time of modification, but not its time of change."""
    with suppress(OSError, ValueError):
        if file.is_file():
            status = file.stat()
            return str(file.absolute()), status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return None


def model_identity(model: Model) -> object:
    """A value that changes when a model does, even one that no file holds."""
    header, arrays = model.acoustic.stored()
    weights = hashlib.sha256()
    for array in (*arrays.values(), model.hmms.loops, model.hmms.occupancies):
        weights.update(np.ascontiguousarray(array).tobytes())
    return [graph_inputs(model.hmms), model.front_end.record(), model.calibration, header, weights.hexdigest()]


def from_anywhere(recording: Recording) -> Recording:
    """The recording under a whole path, for a worker whose current folder is another."""
    audio = recording.audio
    if isinstance(audio, Archived):
        return replace(recording, audio=audio._replace(archive=audio.archive.absolute()))
    return replace(recording, audio=audio.absolute()) if isinstance(audio, Path) else recording
