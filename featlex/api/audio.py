"""A path or an array as a recording."""

from __future__ import annotations

import os
from typing import TypeAlias

from numpy.typing import ArrayLike

from featlex.api.arguments import PathLike, existing
from featlex.audio.recordings import Recording
from featlex.audio.waveforms import Waveform
from featlex.errors import FeatlexError

Audio: TypeAlias = PathLike | ArrayLike

_ARRAY = "audio"


def as_recording(audio: Audio, sample_rate: float | None, for_folders: str) -> Recording:
    """`for_folders` names what to call instead with a folder."""
    if not isinstance(audio, str | os.PathLike):
        return Recording(_ARRAY, _ARRAY, Waveform.of(audio, sample_rate), "the audio")
    path = existing(audio, "audio")
    if path.is_dir():
        raise FeatlexError(f"is a folder, not one recording: call {for_folders}", path)
    return Recording(path.stem, path.stem, path, str(path))
