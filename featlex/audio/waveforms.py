"""Audio that a program holds in an array, and what all readers of recordings share."""

from __future__ import annotations

import io
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import BinaryIO, TypeAlias

import numpy as np
import soxr
from numpy.typing import ArrayLike, NDArray

from featlex.errors import FeatlexError

Samples: TypeAlias = NDArray[np.float32]
Source: TypeAlias = Path | bytes
"""An audio file, or its contents."""

_RATES = 1000, 768_000
MAX_HOURS = 4
"""The longest utterance. A recording that `segments` divides may be longer."""
BLOCK = 1 << 20
"""So many samples are handled at a time."""
QUIET = 1 / 16
"""A recording of over 16 bits whose peak is lower is raised to this, or the front end's dither would drown it."""

_MOST_CHANNELS = 64


def check_rate(rate: int, name: str) -> None:
    if not _RATES[0] <= rate <= _RATES[1]:
        raise FeatlexError(f"has a sample rate of {rate}, outside {_RATES[0]} to {_RATES[1]}", name)


def too_long(name: str) -> FeatlexError:
    return FeatlexError(f"lasts over {MAX_HOURS} hours: divide it with a `segments` file", name)


@dataclass(frozen=True, eq=False)
class Waveform:
    """One channel of samples between -1 and 1."""

    samples: NDArray[np.float32]
    rate: float

    @classmethod
    def of(cls, audio: ArrayLike, rate: float | None) -> Waveform:
        """`audio` has floats or PCM integers. Channels, which come first (as in torchaudio) or last, are mixed."""
        if not isinstance(rate, Real) or not _RATES[0] <= rate <= _RATES[1]:
            raise FeatlexError(f"an array of samples needs its sample_rate, from {_RATES[0]} to {_RATES[1]} Hz")
        samples = _as_floats(audio)
        if samples.ndim == 2 and 0 < min(samples.shape) <= _MOST_CHANNELS:
            samples = mixed(samples if np.argmin(samples.shape) else samples.T)
        if samples.ndim != 1:
            raise FeatlexError(
                f"audio has one axis for samples and perhaps one for channels, not shape {samples.shape}"
            )
        if len(samples) > MAX_HOURS * 3600 * rate:
            raise too_long("the audio")
        if not np.isfinite(samples).all():
            raise FeatlexError("the audio holds samples that are not numbers")
        # Kaldi's tools hold 16-bit samples as floats.
        peak = np.abs(samples).max(initial=0)
        return cls(samples / np.float32(max(peak, 32768)) if peak > 100 else samples, float(rate))

    def resampled(self, rate: int) -> NDArray[np.float32]:
        return self.samples if rate == self.rate else np.asarray(soxr.resample(self.samples, self.rate, rate))


def opened(source: Source) -> BinaryIO:
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb", buffering=0)


def identity(source: Source) -> tuple[int, int]:
    """A source's size in bytes and its date, which tell a cache that a file has changed."""
    if isinstance(source, bytes):
        return len(source), 0
    status = source.stat()
    return status.st_size, status.st_mtime_ns


def gain_for(peak: float) -> float:
    return QUIET / peak if 1e-20 < peak < QUIET else 1.0


def mixed(samples: NDArray[np.float32]) -> NDArray[np.float32]:
    """The mean of (samples, channels). If they cancel, as they do when one is wired backwards, the loudest."""
    if samples.shape[1] == 1:
        return samples[:, 0]
    with np.errstate(all="ignore"):
        mean = samples.mean(axis=1)
        powers = samples.var(axis=0)
        # One channel among silent ones keeps 1 / n² of its power in the mean, and unrelated ones keep more.
        cancel = mean.var() < 0.5 * powers.sum() / len(powers) ** 2
    return np.asarray(samples[:, powers.argmax()] if cancel else mean)


def _as_floats(audio: ArrayLike) -> NDArray[np.float32]:
    try:
        array = np.asarray(audio)
    except (ValueError, TypeError, RuntimeError) as error:
        raise FeatlexError(f"the audio is no array of samples: {error}") from None
    if array.dtype.kind not in "fiu":
        raise FeatlexError(f"audio is a path or an array of real numbers, not of {array.dtype}")
    samples = array.astype(np.float32)
    if array.dtype.kind == "f":
        gain = gain_for(np.abs(samples).max(initial=0))
        is_raised = gain > 1 and (samples * 32768 % 1).any()
        return samples * np.float32(gain) if is_raised else samples
    # Python's integers become 64 bits wide, whatever they were.
    half_range = np.float32(32768 if array.dtype.itemsize == 8 else 2 ** (8 * array.dtype.itemsize - 1))
    return samples / half_range - np.float32(array.dtype.kind == "u")
