"""Fitting a network's thresholds on dev, and packing it: compressed, with 16-bit weights.

python -m networks.calibrate DATA MODEL OUT

Each kind of speech counts alike: audiobooks, accents, learners, noise, rooms, and single words that are cut close. All
are aligned with their own transcripts, with another's, and with one word replaced. The decoding weights are read from
the .yaml beside OUT.
"""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import featlex
from featlex.aligner.confidence import Confidence
from featlex.aligner.misfit import misfit_of
from featlex.formats.npz import npz_header, write_npz
from featlex.graphs.spans import WordSpan
from featlex.inference.forced import SCALE, ForcedAligner
from featlex.inference.speech import read_speech
from featlex.jobs.executors import local_executor
from featlex.model.borrowing import borrowed
from featlex.model.calibration import NETWORKS, Calibration
from featlex.model.nnet import Hybrid, as_predicting_network
from featlex.model.storage import read_model, save_model
from featlex.search.choice import make_engine
from networks.clearances import least_clearances
from networks.sounds import RATE, Sounds
from networks.speech import ACCENTS, BOOKS, LANGUAGES, LEARNERS, Clip, clips_of
from networks.trials import Trial, degraded, espeak_lexicon, with_wrong_texts

_CLIPS = 40
_LEAST_WORD_SECONDS = 0.3
_WRONG_GAP = 11.0
"""Anchoring scales the scores so that wrong words have this gap, for which its margins and costs were chosen."""
_LEAST_EVIDENCE = 0.45
"""This share of the median evidence, in the kind of speech that has least, is too little."""
_AS_GOOD = 0.01
"""Of the limits of misfit whose errors are so near the fewest, the mildest is taken: users' speech fits worse."""
_PAUSE_COST = -0.45
"""No speech here has marked edges to fit it to. It was chosen with local/voxangeles.py --half dev."""
_NOISY_DB = 25.0
"""On dev, a speaker's transform gains edges over a millisecond in babble, and nothing in clean speech or in rooms."""
_SUSPECTED = 25
"""This percentage of right transcripts is anchored, to be sure that they lack nothing."""
_FALSE_ALARM = 6.0
"""Doubting a right word costs so many times what missing a wrong one does, since right ones are far more."""


class Fit(NamedTuple):
    """How one transcript fits one trial."""

    trial: Trial
    misfit: float
    evidence: float
    gap: float
    words: Sequence[WordSpan]
    excesses: Sequence[float]


class Kind(NamedTuple):
    right: Sequence[Fit]
    wrong: Sequence[Fit]
    replaced: Sequence[float]
    """The excess of each word that was put in another's place."""


def fits_of(model: Hybrid, versions: Sequence[Sequence[Trial]]) -> list[list[Fit]]:
    """The `versions` are the same sounds with different texts. One that cannot be aligned is left out."""
    with local_executor(1) as executor:
        speech, _ = read_speech([each.recording for each in versions[0]], model.audio_front_end, executor)
    texts = {trial.text: trial.text.split() for trials in versions for trial in trials}
    aligner = ForcedAligner.of(model, model.hmms.lexicon(), texts, make_engine("numba"))
    grid = model.front_end.grid
    fits: list[list[Fit]] = [[] for _ in versions]
    for utterance in speech.utterances():
        scores = aligner.model.acoustic.scores(utterance.features, SCALE)
        for own, trials in zip(fits, versions, strict=True):
            for trial in (each for each in trials if each.name == utterance.name):
                if path := aligner.best_path(trial.text, scores):
                    misfit = misfit_of(scores, SCALE, path.pdfs, len(model.states), model.states.speech, grid)
                    words = aligner.words(trial.text, path)
                    confidence = Confidence(misfit.gaps, 0, words, model.calibration, grid)
                    excesses = [confidence.excess(word.start, word.end) for word in words]
                    gap = misfit.gaps[model.states.speech[path.pdfs]].mean() if any(word.word for word in words) else 0
                    own.append(Fit(trial, misfit.size, misfit.evidence, gap, words, excesses))
    return fits


def kind_of(model: Hybrid, trials: Sequence[Trial]) -> Kind:
    wrong = with_wrong_texts(trials)
    replaced = [_with_middle_word(each, trials) for each in trials if len(each.text.split()) > 2]
    right_fits, wrong_fits, replaced_fits = fits_of(model, [trials, wrong, replaced])
    return Kind(right_fits, wrong_fits, [fit.excesses[len(fit.excesses) // 2] for fit in replaced_fits])


def _with_middle_word(trial: Trial, trials: Sequence[Trial]) -> Trial:
    """The middle word gives way to one of about as many letters."""
    words = trial.text.split()
    middle = words[len(words) // 2]
    others = sorted({word for each in trials for word in each.text.split()} - {middle})
    random = np.random.default_rng(len(trial.samples))
    words[len(words) // 2] = min(random.permutation(others), key=lambda word: abs(len(word) - len(middle)))
    return trial._replace(text=" ".join(words))


def _single_words(model: Hybrid, fits: Sequence[Fit]) -> Iterator[Trial]:
    """Each clip's longest word, cut close."""
    grid = model.front_end.grid
    for fit in fits:
        word = max(fit.words, key=lambda each: (each.end - each.start) * bool(each.word))
        if grid.seconds(word.end - word.start) >= _LEAST_WORD_SECONDS:
            samples = fit.trial.samples[round(grid.edge(word.start) * RATE) : round(grid.edge(word.end) * RATE)]
            yield fit.trial._replace(samples=samples, text=word.token)


def _trials(clips: Sequence[Clip]) -> list[Trial]:
    chosen = clips[:: max(len(clips) // _CLIPS, 1)]
    return [Trial.of(clip)._replace(text=" ".join(clip.words)) for clip in chosen]


def english_kinds(model: Hybrid, data: Path) -> dict[str, Kind]:
    trials = {corpus: _trials(clips_of(data, corpus, "dev")) for corpus in (BOOKS, ACCENTS, LEARNERS)}
    sounds = Sounds.of(data, "dev")
    trials |= {each: list(degraded(trials[ACCENTS], each, sounds)) for each in ("cafe-10", "room")}
    kinds = {name: kind_of(model, own) for name, own in trials.items()}
    return kinds | {"words": kind_of(model, list(_single_words(model, [*kinds[BOOKS].right, *kinds[ACCENTS].right])))}


def other_kinds(model: Hybrid, data: Path) -> dict[str, Kind]:
    kinds = {}
    for language in LANGUAGES["dev"]:
        clips = clips_of(data, language)
        own = borrowed(model, espeak_lexicon(clips))
        kinds[language] = kind_of(own, _trials(clips))
        kinds[f"{language} words"] = kind_of(own, list(_single_words(own, kinds[language].right)))
    return kinds


def fitted(kinds: dict[str, Kind], usual: Calibration) -> Calibration:
    for name, (right, wrong, _) in kinds.items():
        figures = (
            np.percentile([each[1:4] for each in own], [10, 50, 90], axis=0).T.round(1) for own in (right, wrong)
        )
        print(name, "misfit, evidence and gap, right and wrong:", *(each.tolist() for each in figures))

    medians = [float(np.median([fit.evidence for fit in kind.right])) for kind in kinds.values()]
    least_evidence = _LEAST_EVIDENCE * min(medians)

    def errors(limit: float) -> float:
        """The share of right transcripts that are refused counts double."""
        poor = [
            [np.mean([fit.misfit > limit or fit.evidence < least_evidence for fit in own]) for own in kind[:2]]
            for kind in kinds.values()
        ]
        return float(np.mean([2 * right + 1 - wrong for right, wrong in poor]))

    def doubts(middle: float) -> float:
        false = [np.mean([each > middle for fit in kind.right for each in fit.excesses]) for kind in sentences]
        missed = [np.mean(np.array(kind.replaced) <= middle) for kind in sentences]
        return float(_FALSE_ALARM * np.mean(false) + np.mean(missed))

    sentences = [kind for kind in kinds.values() if kind.replaced]
    limits = {limit: errors(limit) for limit in np.arange(2, 10, 0.1).tolist()}
    poor_fit = max(limit for limit, share in limits.items() if share <= min(limits.values()) + _AS_GOOD)
    middle = min(np.arange(0.5, 6, 0.1).tolist(), key=doubts)
    ratio = middle / usual.word_excess[0]
    misfits = [fit.misfit for kind in sentences for fit in kind.right]
    wrong_gap = float(np.median([fit.gap for kind in sentences for fit in kind.wrong]))
    print(f"errors {errors(poor_fit):.3f}, doubts {doubts(middle):.3f}, wrong gap {wrong_gap:.1f}")
    return replace(
        usual,
        suspect=round(float(np.percentile(misfits, 100 - _SUSPECTED)), 1),
        poor_fit=round(poor_fit, 1),
        least_evidence=round(least_evidence, 1),
        anchoring_scale=round(_WRONG_GAP / wrong_gap, 2),
        usual_gap=round(float(np.median([fit.gap for fit in sentences[0].right])), 2),
        word_excess=(round(middle, 2), round(ratio * usual.word_excess[1], 2)),
        phone_excess=(round(ratio * usual.phone_excess[0], 2), round(ratio * usual.phone_excess[1], 2)),
        adapts_below=_NOISY_DB,
    )


def pack(model: Hybrid, out: Path) -> None:
    save_model(out, model, {})
    with np.load(out) as stored:
        arrays = dict(stored)
    header = npz_header(arrays)
    del arrays["header"]
    for name in arrays:
        if name.startswith("layers/") or name in ("states", "embeddings", "heads"):
            arrays[name] = arrays[name].astype(np.float16)
            assert np.isfinite(arrays[name]).all(), f"16 bits cannot hold {name}"
    write_npz(out, header, arrays, compressed=True)


def main(data: Path, source: Path, out: Path) -> None:
    logging.disable(logging.WARNING)
    model = as_predicting_network(featlex.load_model(source))
    usual = replace(NETWORKS, other_languages=None)
    others = fitted(other_kinds(model, data), usual)
    own = fitted(english_kinds(model, data), usual)
    model = model.with_hmms(lexicon_text=None)
    pack(replace(model, calibration=own), out)
    clearances = least_clearances(data, read_model(out))
    others = replace(others, least_clearances=clearances, pause_cost=_PAUSE_COST)
    calibration = replace(own, least_clearances=clearances, other_languages=others)
    print(calibration)
    pack(replace(model, calibration=calibration), out)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
