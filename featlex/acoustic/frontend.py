"""Kaldi-style MFCCs at 25 ms every 10 ms, their deltas, and speaker normalisation."""

from __future__ import annotations

from collections.abc import Sequence

import kaldi_native_fbank as knf
import numpy as np
from numpy.typing import NDArray

from featlex.arrays import Floats

_FULL_SCALE = 32768


def mfcc(samples: Floats, sample_rate: int, cepstra: int) -> Floats:
    """(frames, cepstra), c0 first. The same samples always give the same result."""
    options = knf.MfccOptions()
    options.frame_opts.samp_freq = sample_rate
    options.num_ceps = cepstra
    options.use_energy = False
    # Dither keeps digital silence from collapsing a variance. The library's own cannot be seeded.
    options.frame_opts.dither = 0
    dithered = samples * _FULL_SCALE + np.random.default_rng(len(samples)).standard_normal(len(samples), np.float32)
    computer = knf.OnlineMfcc(options)
    computer.accept_waveform(sample_rate, dithered.tolist())
    computer.input_finished()
    frames = [computer.get_frame(index) for index in range(computer.num_frames_ready)]
    return np.array(frames, dtype=np.float32).reshape(-1, cepstra)


def add_deltas(static: Floats, order: int) -> NDArray[np.float32]:
    """(frames, width) to (frames, width * (order + 1)), by regression over two frames each side."""
    blocks = [static]
    for _ in range(order):
        padded = np.pad(blocks[-1], ((2, 2), (0, 0)), mode="edge")
        blocks.append((padded[3:-1] - padded[1:-3] + 2 * (padded[4:] - padded[:-4])) / 10)
    return np.hstack(blocks).astype(np.float32)


def normalise(utterances: Sequence[Floats], how: str) -> list[Floats]:
    """One speaker's utterances with zero `mean`, with unit `variance` as well, or with `none` of that."""
    if how == "none":
        return list(utterances)
    frames = np.concatenate(utterances).astype(np.float64)
    mean, spread = frames.mean(axis=0), np.maximum(frames.std(axis=0), 1e-3) if how == "variance" else 1.0
    return [(utterance - mean) / spread for utterance in utterances]
