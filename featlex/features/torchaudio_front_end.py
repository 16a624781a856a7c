"""The same coefficients as `mfcc` gives, computed by torchaudio on any of torch's devices."""

from __future__ import annotations

from typing import Any

import numpy as np

from featlex.arrays import Floats
from featlex.errors import FeatlexError
from featlex.features.front_ends import (
    FilterBank,
    Spectral,
)
from featlex.features.mfcc import dithered
from featlex.files.system import check_torch


def check_torchaudio(device: str) -> None:
    """Check that torchaudio imports, and can reach the device."""
    torch, _ = _modules()
    try:
        torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:
        raise FeatlexError(f"torch cannot use the device {device!r}: {str(error).splitlines()[0]}") from None


def torchaudio_coefficients(samples: Floats, front_end: Spectral, device: str) -> Floats:
    """(frames, D). The dither is added here, so that the same samples give the same result on every run."""
    torch, kaldi = _modules()
    waveform = torch.from_numpy(np.asarray(dithered(samples), np.float32))[None].to(device)
    options = {"sample_frequency": front_end.sample_rate, "num_mel_bins": front_end.mel_bins, "dither": 0.0}
    if isinstance(front_end, FilterBank):
        coefficients = kaldi.fbank(waveform, use_energy=False, **options)
    else:
        coefficients = kaldi.mfcc(waveform, use_energy=False, num_ceps=front_end.columns, **options)
    return np.asarray(coefficients.cpu().numpy(), np.float32)


def _modules() -> tuple[Any, Any]:
    try:
        check_torch()
        import torch
        from torchaudio.compliance import kaldi
    # A torchaudio that was built for another torch fails as it loads its library.
    except (ImportError, OSError, RuntimeError) as error:
        cause = f"torchaudio does not import ({error}): install the torchaudio extra, or use the numpy front end"
        raise FeatlexError(cause) from None
    return torch, kaldi
