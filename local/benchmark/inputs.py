"""Lay out the inputs of commands.py: python inputs.py DATA FOLDER UTTERANCES WORDS

DATA is what `featlex prepare librispeech` wrote. It prints each data directory's seconds of speech, as JSON.
"""

from __future__ import annotations

import json
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile
from corpora import utterances

from featlex import read_lexicon
from featlex.files.writing import unguarded, write_lines
from featlex.formats.kaldi.data import Utterance, write_data

_SENTENCE_SECONDS = 3.5
_LINE_WORDS = 16
_ZIPF_EXPONENT = 1.1


def main(data: Path, folder: Path, count: int, words: int) -> None:
    test = utterances(data / "test")
    cmudict = read_lexicon()
    unknown = [each for each in utterances(data / "train") if not all(word in cmudict for word in each.words)]
    seconds = {each.id: soundfile.info(each.audio).duration for each in (*test, *unknown)}

    def nearest(among: Sequence[Utterance]) -> list[Utterance]:
        return [min(among, key=lambda each: abs(seconds[each.id] - _SENTENCE_SECONDS))]

    sets = {
        "sentence": nearest(test),
        "unknown": nearest(unknown),
        "few": test[-8:],
        "many": test[-count:],
    }
    for name, chosen in sets.items():
        write_data(folder / name, chosen)
    write_data(folder / "recipe/data/few", sets["few"])
    (sentence,) = sets["sentence"]
    shutil.copy(sentence.audio, folder / "sentence.opus")
    write_lines(folder / "sentence.lab", [" ".join(sentence.words)])
    _write_lexicons(data, folder, sets["few"])
    _write_scored(folder, test)
    write_lines(folder / "corpus.txt", _random_text(list(cmudict)[::2], words))
    print(json.dumps({name: sum(seconds[each.id] for each in chosen) for name, chosen in sets.items()}))


def _write_lexicons(data: Path, folder: Path, few: Sequence[Utterance]) -> None:
    lexicon = read_lexicon(data / "lexicon.txt")
    words = sorted({word for each in few for word in each.words})
    write_lines(folder / "few.dict", lexicon.lines(words))
    write_lines(folder / "ipa.dict", ["mama\tm a m a", "tiki\tt i k i", "kuna\tk u n a"])


def _write_scored(folder: Path, test: Sequence[Utterance]) -> None:
    """References, and hypotheses that lack every fifth word, as Kaldi's text and as NIST's trn."""
    texts = {each.id: each.words for each in test}
    shortened = {key: tuple(word for place, word in enumerate(own, 1) if place % 5) for key, own in texts.items()}
    for name, own in (("text", texts), ("hyp", shortened)):
        write_lines(folder / "scored" / name, (f"{key} {' '.join(words)}" for key, words in own.items()))
        write_lines(folder / "scored" / f"{name}.trn", (f"{' '.join(words)} ({key})" for key, words in own.items()))


def _random_text(vocabulary: Sequence[str], words: int) -> Iterator[str]:
    """Words drawn by Zipf's law. They have more different n-grams than real text has."""
    random = np.random.default_rng(0)
    shuffled = random.permutation(np.array(vocabulary, object))
    odds = np.arange(1, len(vocabulary) + 1) ** -_ZIPF_EXPONENT
    drawn = random.choice(shuffled, (words // _LINE_WORDS, _LINE_WORDS), p=odds / odds.sum())
    return (" ".join(line) for line in drawn.tolist())


if __name__ == "__main__":
    with unguarded():
        main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
