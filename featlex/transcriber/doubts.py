"""Where to check a model's transcript: the words that it may have invented, and the speech that it left out.

A person's transcript is trusted unless the sound is clearly against it. A model's wrong words sound much like the right
ones, so less is needed to doubt them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from featlex.aligner.results import DOUBTFUL, UNTRANSCRIBED, Aligned, Mismatch
from featlex.aligner.tiers import NOTES, notes_of
from featlex.transcriber.speech_spans import speech_probabilities

_MOST_STRAIN = 0.5
"""It was chosen on the dev speakers of local/evaluation/whisper.py, to flag most transcripts that are far off."""
_LEAST_SPEECH_SECONDS = 0.2
"""So much speech outside every word is a word that was left out."""
_SURELY_SPEECH = 0.8


def with_doubts(aligned: Aligned) -> Aligned:
    """The alignment with more mismatches, and with those in its tier of notes."""
    known = aligned.mismatches
    found = [*_doubtful(aligned), *_left_out(aligned)]
    added = [new for new in found if not any(_repeats(new, old) for old in known)]
    if not added:
        return aligned
    mismatches = sorted([*known, *added], key=lambda each: each.start)
    plain = replace(aligned.annotation, tiers=[tier for tier in aligned.annotation.tiers if tier.name != NOTES])
    annotation = plain.with_tier(NOTES, notes_of(mismatches, aligned.start, aligned.end))
    return replace(aligned, annotation=annotation, mismatches=mismatches)


def _repeats(new: Mismatch, old: Mismatch) -> bool:
    return new.kind == old.kind and new.start < old.end and old.start < new.end


def _doubtful(aligned: Aligned) -> Iterator[Mismatch]:
    """A token, such as a number, may be several words."""
    for span, group in groupby(aligned.words, lambda word: word.span):
        words = list(group)
        if max(aligned.strains[word.word, word.end] for word in words) > _MOST_STRAIN:
            yield Mismatch(DOUBTFUL, words[0].start, words[-1].end, words[0].speaker, words[0].written, span)


def _left_out(aligned: Aligned) -> Iterator[Mismatch]:
    """Only a network says where there is speech. Under Gaussians, anchoring alone finds what was left out."""
    ends = np.array([word.end for word in aligned.words])
    starts = np.array([*(word.start for word in aligned.words), np.inf])
    for posteriors in aligned.posteriors:
        speech, grid = speech_probabilities(posteriors)
        times = posteriors.times
        following = np.searchsorted(ends, times)
        is_stray = (speech > _SURELY_SPEECH) & (times < starts[following])
        for gap in np.unique(following[is_stray]):
            stray = times[is_stray & (following == gap)]
            if len(stray) >= grid.frames(_LEAST_SPEECH_SECONDS):
                yield Mismatch(UNTRANSCRIBED, round(float(stray[0]), 3), round(float(stray[-1]), 3), "", "")
