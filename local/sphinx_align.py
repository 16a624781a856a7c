"""TextGrids from pocketsphinx's aligner, for local/boundaries.py. It needs `pip install pocketsphinx`.

python local/sphinx_align.py TIMIT OUT

It has its own English model and dictionary, and featlex's guesses for the words that those lack. OUT/sphinx has its
frames at the same times as ours, which lowers its mean errors. OUT/sphinx-edges has featlex's treatment of the edges
of pauses as well.
"""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
from pocketsphinx import Decoder

from featlex import read_lexicon
from featlex.aligner.edges import tightened
from featlex.config import FrontEnd
from featlex.features.mfcc import static_coefficients
from featlex.formats.audio import read_audio
from featlex.formats.textgrid import Interval, write_textgrid
from featlex.formats.timit import read_tree
from featlex.g2p.oov import guess
from featlex.graphs.spans import BundleSpan, WordSpan

_RATE = 16000
_OFFSET = 0.0075
_NO_BUNDLE: Any = None


def main(root: Path, out: Path) -> None:
    decoder = Decoder(lm=None, bestpath=False, loglevel="FATAL")
    sentences = read_tree(root).sentences
    missing = {word for each in sentences for word in each.words() if not decoder.lookup_word(word)}
    for word, entry in guess(read_lexicon(), missing).items():
        decoder.add_word(word, re.sub(r"\d", "", str(entry.pronunciation).upper()))
    for sentence in sentences:
        audio = read_audio(sentence.audio, _RATE)
        samples = (audio * 32767).astype("<i2").tobytes()
        decoder.set_align_text(" ".join(sentence.words()))
        try:
            # Words first, and then their phones.
            for again in (False, True):
                if again:
                    decoder.set_alignment()
                decoder.start_utt()
                decoder.process_raw(samples, full_utt=True)
                decoder.end_utt()
        except RuntimeError as error:
            print(f"{sentence.id}: {error}", file=sys.stderr)
            continue
        said = [_said(word) for word in decoder.get_alignment() if word.name[0] not in "<["]
        loudness = static_coefficients(audio, FrontEnd(_RATE))[:, 0]
        # Its last frame may run past the end of the recording.
        loudness = np.pad(loudness, (0, max(said[-1][0].end - len(loudness), 0)), "edge")
        plain = [each for each, _ in said]
        for name, words in (("sphinx", plain), ("sphinx-edges", tightened(plain, loudness))):
            phones = [
                _timed(step, own[step.phone]) for w, (_, own) in zip(words, said, strict=True) for step in w.bundles
            ]
            tiers = {"words": [_timed(word, word.token) for word in words], "phones": phones}
            path = out / name / sentence.audio.relative_to(root).with_suffix(".TextGrid")
            write_textgrid(path, tiers, 0, max(len(audio) / _RATE, phones[-1].end))


def _said(word: Any) -> tuple[WordSpan, list[str]]:
    """And the names of its phones, which can be read only while they are gone through."""
    phones = [(phone.name.lower(), phone.start, phone.start + phone.duration) for phone in word]
    steps = [BundleSpan(place, _NO_BUNDLE, start, end) for place, (_, start, end) in enumerate(phones)]
    token = word.name.lower().partition("(")[0]
    return WordSpan(token, None, steps[0].start, steps[-1].end, steps), [name for name, _, _ in phones]


def _timed(span: WordSpan | BundleSpan, label: str) -> Interval:
    return Interval(round(span.start / 100 + _OFFSET, 4), round(span.end / 100 + _OFFSET, 4), label)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
