"""TextGrids from pocketsphinx's aligner, for `featlex score`. It needs `pip install pocketsphinx`.

python local/sphinx_align.py [--plain] CORPUS OUT

CORPUS is TIMIT or a data directory.
It has its own English model and dictionary, and featlex's guesses for the words that those lack. OUT/sphinx has its
frames at the same times as ours, which lowers its mean errors. OUT/sphinx-edges has featlex's treatment of the edges
of pauses as well, unless you say --plain, which is for timing.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pocketsphinx import Decoder

from featlex import read_lexicon
from featlex.aligner.edges import tightened
from featlex.audio.decoding import read_audio
from featlex.features.front_ends import (
    Mfcc,
)
from featlex.features.grid import KALDI_GRID
from featlex.features.mfcc import static_coefficients
from featlex.formats.kaldi.tables import read_table
from featlex.formats.textgrid import Interval, write_textgrid
from featlex.formats.timit import read_tree
from featlex.g2p.oov import guess
from featlex.graphs.spans import BundleSpan, WordSpan

_RATE = 16000
_OFFSET = 0.0075
_NO_BUNDLE: Any = None


def main(root: Path, out: Path, plain_only: bool) -> None:
    decoder = Decoder(lm=None, bestpath=False, loglevel="FATAL")
    sentences = _sentences(root)
    if missing := {word for _, words in sentences.values() for word in words if not decoder.lookup_word(word)}:
        for word, entry in guess(read_lexicon(), missing).items():
            decoder.add_word(word, re.sub(r"\d", "", str(entry.pronunciation).upper()))
    for key, (file, text) in sentences.items():
        audio = read_audio(file, _RATE)
        samples = (audio * 32767).astype("<i2").tobytes()
        decoder.set_align_text(" ".join(text))
        try:
            # Words first, and then their phones.
            for again in (False, True):
                if again:
                    decoder.set_alignment()
                decoder.start_utt()
                decoder.process_raw(samples, full_utt=True)
                decoder.end_utt()
        except RuntimeError as error:
            print(f"{key}: {error}", file=sys.stderr)
            continue
        said = [_said(word) for word in decoder.get_alignment() if word.name[0] not in "<["]
        versions = {"sphinx": [each for each, _ in said]}
        if not plain_only:
            loudness = static_coefficients(audio, Mfcc(sample_rate=_RATE))[:, 0]
            # Its last frame may run past the end of the recording.
            loudness = np.pad(loudness, (0, max(said[-1][0].end - len(loudness), 0)), "edge")
            versions["sphinx-edges"] = tightened(versions["sphinx"], loudness, KALDI_GRID)
        for name, words in versions.items():
            phones = [
                _timed(step, own[step.phone]) for w, (_, own) in zip(words, said, strict=True) for step in w.bundles
            ]
            tiers = {"words": [_timed(word, word.token) for word in words], "phones": phones}
            path = out / name / f"{key}.TextGrid"
            write_textgrid(path, tiers, 0, max(len(audio) / _RATE, phones[-1].end))


def _sentences(root: Path) -> dict[str, tuple[Path, Sequence[str]]]:
    """Each one's recording and words, by the name of its TextGrid."""
    if (root / "wav.scp").exists():
        texts = read_table(root / "text")
        return {key: (Path(row.value), texts[key].value.split()) for key, row in read_table(root / "wav.scp").items()}
    sentences = read_tree(root).sentences
    return {str(each.audio.relative_to(root).with_suffix("")): (each.audio, each.words()) for each in sentences}


def _said(word: Any) -> tuple[WordSpan, list[str]]:
    """And the names of its phones, which can be read only while they are gone through."""
    phones = [(phone.name.lower(), phone.start, phone.start + phone.duration) for phone in word]
    steps = [BundleSpan(place, _NO_BUNDLE, start, end) for place, (_, start, end) in enumerate(phones)]
    token = word.name.lower().partition("(")[0]
    return WordSpan(token, None, steps[0].start, steps[-1].end, steps), [name for name, _, _ in phones]


def _timed(span: WordSpan | BundleSpan, label: str) -> Interval:
    return Interval(round(span.start / 100 + _OFFSET, 4), round(span.end / 100 + _OFFSET, 4), label)


if __name__ == "__main__":
    main(Path(sys.argv[-2]), Path(sys.argv[-1]), "--plain" in sys.argv)
