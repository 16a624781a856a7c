"""Recordings, in any format that libsndfile reads."""

from __future__ import annotations

import io
import os
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from featlex.errors import FeatlexError
from featlex.formats.files import atomic, reason

SUFFIXES = (".flac", ".wav", ".sph", ".opus", ".ogg")


def read_audio(path: Path, sample_rate: int) -> NDArray[np.float32]:
    """Samples between -1 and 1, with the channels averaged and resampled as needed."""
    try:
        with path.open("rb") as stream:
            # Given a file object, libsndfile would call back into Python for every block.
            samples, rate = soundfile.read(os.dup(stream.fileno()), dtype="float32", always_2d=True)
    except (OSError, soundfile.SoundFileError) as error:
        cause = getattr(error, "error_string", None) or reason(error)
        raise FeatlexError(f"cannot be read as audio: {cause}", path) from None
    if not np.isfinite(samples).all():
        raise FeatlexError("holds samples that are not numbers", path)
    mono = samples[:, 0] if samples.shape[1] == 1 else samples.mean(axis=1)
    return np.asarray(mono if rate == sample_rate else soxr.resample(mono, rate, sample_rate), dtype=np.float32)


def raw_to_wav(source: Path, target: Path, sample_rate: int) -> None:
    """Give headerless 16-bit samples a header. Speech is smooth only in its true byte order."""
    data = source.read_bytes()
    readings = [np.frombuffer(data, dtype=order, count=len(data) // 2) for order in ("<i2", ">i2")]
    samples = min(readings, key=lambda reading: float(np.abs(np.diff(reading.astype(np.float64))).sum()))
    # libsndfile would hide why a write failed.
    soundfile.write(wav := io.BytesIO(), samples.astype(np.int16), sample_rate, format="WAV")
    with atomic(target) as stream:
        stream.write(wav.getbuffer())
