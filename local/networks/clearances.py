"""How noisy a recording may be before a network's edges, or its words, cannot be trusted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

import featlex
from featlex.aligner.results import Aligned
from featlex.features.front_ends import FilterBank
from featlex.features.recordings import statics_of
from featlex.model import StoredModel
from networks.sounds import RATE, Sounds
from networks.speech import BOOKS, clips_of
from networks.trials import Trial, aligned, degraded

_CONDITIONS = [f"{kind}-{decibels}" for kind in ("babble", "cafe", "noise") for decibels in (0, 4, 8, 12, 16)]
_CLIPS = 16
_WORDS = range(8, 16)
_STAYS_SECONDS = 0.05
_MOST_MOVED = 0.16
_MOST_ERRORS = 1 / 3
"""The shares of words that may have an end further than that from its place in the clean speech, and that may be
recognised wrongly. Even faint noise moves an eighth of the words, by their edges at pauses."""
_BAND_DB = 2
_CLEAR_DB = 30


class Result(NamedTuple):
    clearance: float
    words: int
    moved: int
    errors: int


def least_clearances(data: Path, model: StoredModel) -> tuple[float, float]:
    """For aligning and for transcribing, from dev's audiobooks in dev's noises."""
    clips = [clip for clip in clips_of(data, BOOKS, "dev") if len(clip.words) in _WORDS]
    trials = [Trial.of(clip) for clip in clips[:: len(clips) // _CLIPS][:_CLIPS]]
    trials = [each._replace(speaker=each.name) for each in trials]
    clean = aligned(model, trials)
    sounds = Sounds.of(data, "dev")
    results = [each for name in _CONDITIONS for each in _results(model, list(degraded(trials, name, sounds)), clean)]
    clearances, words, moved, errors = np.array(results).T
    levels = np.arange(np.ceil(clearances.min()), _CLEAR_DB)
    bands = np.abs(clearances - levels[:, None]) <= _BAND_DB
    shares = [bands @ counts / np.maximum(bands @ words, 1) for counts in (moved, errors)]
    print("clearance, words moved and word errors:", np.column_stack([levels, *shares]).round(2).tolist())
    to_align, to_transcribe = (
        float(levels[own <= most].min(initial=_CLEAR_DB))
        for own, most in zip(shares, (_MOST_MOVED, _MOST_ERRORS), strict=True)
    )
    return to_align, to_transcribe


def _results(model: StoredModel, trials: Sequence[Trial], clean: Sequence[Aligned | None]) -> Iterator[Result]:
    for trial, truth, found in zip(trials, clean, aligned(model, trials), strict=True):
        assert truth
        times = {word.span: word[:2] for word in found.words} if found else {}
        shifts = (np.abs(np.subtract(times.get(word.span, np.inf), word[:2])).max() for word in truth.words)
        heard = featlex.transcribe(trial.samples, sample_rate=RATE, model=model, config=model.path.with_suffix(".yaml"))
        yield Result(
            statics_of(trial.recording, FilterBank()).clearance,
            len(truth.words),
            sum(shift > _STAYS_SECONDS for shift in shifts),
            Levenshtein.distance(trial.text.lower().split(), list(heard.tokens)),
        )
