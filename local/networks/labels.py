"""Labelling the clean copy's frames with states, by forced alignment.

python -m networks.labels DATA WORK MODEL ROUND

Round 0 takes an English network. A later round takes a multilingual one, and leaves the audiobooks as they are, so
that English phones keep their edges.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from zlib import crc32

import numpy as np

import featlex
from featlex.inference.forced import SCALE, ForcedAligner
from featlex.languages.espeak import pronunciations
from featlex.lexicon import Lexicon, read_lexicon
from featlex.model.borrowing import borrowed
from featlex.model.nnet import Hybrid, as_predicting_network
from featlex.search.choice import make_engine
from networks.speech import BOOKS, ENGLISH, Clip, training_clips, voice_of
from networks.store import CLEAN, Copy, Labels

_WORST = 0.06
"""This share of the clips of each corpus but the audiobooks gets no labels: those that fit worst."""
_UNKNOWN = 50
"""One in so many words of another language is left out of its dictionary, so that the garbage model learns too."""


def lexicon_of(language: str, clips: Sequence[Clip], work: Path) -> Lexicon:
    """espeak-ng's pronunciations of the clips' words."""
    path = work / "lexicons" / f"{language}.dict"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        found = pronunciations(sorted({word for clip in clips for word in clip.words}), voice_of(language))
        path.write_text("".join(f"{word}\t{phones}\n" for word, phones in found.items()), encoding="utf-8")
    return read_lexicon(path, "ipa")


def write_labels(data: Path, work: Path, model: Hybrid, number: int) -> None:
    clean = Copy(work, CLEAN)
    features = clean.features("large" if model.front_end.rows_together > 1 else "small")
    frames = len(features)
    labels = Labels(np.full(frames, -1, np.int16), np.full(frames, -1, np.int16))
    if number:
        labels = Labels.read(work / "labels0.npz")
    for corpus, pairs in groupby(zip(training_clips(data), clean.items, strict=True), lambda pair: pair[0].corpus):
        if number and corpus == BOOKS:
            continue
        clips, items = zip(*pairs, strict=True)
        gaps = []
        network, aligner = _aligner(model, clips, work)
        for clip, item in zip(clips, items, strict=True):
            own = slice(item.start, item.start + item.frames)
            scores = network.acoustic.scores(features[own].astype(np.float32), SCALE)
            labels.states[own] = labels.words[own] = -1
            path = aligner.best_path(clip.name, scores) if clip.words else None
            if path is None:
                gaps.append(np.inf)
                continue
            labels.states[own] = path.pdfs
            for place, word in enumerate(aligner.words(clip.name, path)):
                labels.words[own][word.start : word.end] = place
            shortfalls = scores.values.max(axis=1) - scores.values[np.arange(item.frames), path.pdfs]
            gaps.append(shortfalls[labels.words[own] >= 0].mean() / SCALE)
        for place in np.argsort(gaps)[::-1][: round(_WORST * len(gaps)) * (corpus != BOOKS)]:
            labels.states[items[place].start :][: items[place].frames] = -1
        print(
            f"{corpus}: {len(clips)} clips, {np.isinf(gaps).sum()} failed, median gap {np.median(gaps):.2f}", flush=True
        )
    labels.write(work / f"labels{number}.npz")


def _aligner(model: Hybrid, clips: Sequence[Clip], work: Path) -> tuple[Hybrid, ForcedAligner]:
    texts = {clip.name: clip.words for clip in clips if clip.words}
    if clips[0].corpus in ENGLISH:
        lexicon = model.hmms.lexicon()
    else:
        lexicon = lexicon_of(clips[0].corpus, clips, work)
        model = borrowed(model, lexicon)
        lexicon = lexicon.revised([word for word in lexicon if crc32(word.encode()) % _UNKNOWN], [])
    aligner = ForcedAligner.of(model, lexicon, texts, make_engine("numba", "cpu"))
    assert len(aligner.model.states) == len(model.states)
    return model, aligner


if __name__ == "__main__":
    network = as_predicting_network(featlex.load_model(sys.argv[3]))
    write_labels(Path(sys.argv[1]), Path(sys.argv[2]), network, int(sys.argv[4]))
