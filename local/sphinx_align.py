"""TextGrids from pocketsphinx's aligner, for local/boundaries.py. It needs `pip install pocketsphinx`.

python local/sphinx_align.py TIMIT OUT

It has its own English model and dictionary, and featlex's guesses for the words that those lack. Its frames are given
the same times as ours, which suits it better than its own.
"""

from __future__ import annotations

import re
import sys
from pathlib import Path

from pocketsphinx import Decoder

from featlex import read_lexicon
from featlex.formats.audio import read_audio
from featlex.formats.textgrid import Interval, write_textgrid
from featlex.formats.timit import read_tree
from featlex.spelling.unknown import guess

_RATE, _OFFSET = 16000, 0.0075


def main(root: Path, out: Path) -> None:
    decoder, sentences = Decoder(lm=None, bestpath=False, loglevel="FATAL"), read_tree(root).sentences
    missing = {word for each in sentences for word in each.words() if not decoder.lookup_word(word)}
    for word, entry in guess(read_lexicon(), missing).items():
        decoder.add_word(word, re.sub(r"\d", "", str(entry.pronunciation).upper()))
    for sentence in sentences:
        samples = (read_audio(sentence.audio, _RATE) * 32767).astype("<i2")
        decoder.set_align_text(" ".join(sentence.words()))
        try:
            # Words first, and then their phones.
            for again in (False, True):
                if again:
                    decoder.set_alignment()
                decoder.start_utt()
                decoder.process_raw(samples.tobytes(), full_utt=True)
                decoder.end_utt()
        except RuntimeError as error:
            print(f"{sentence.id}: {error}", file=sys.stderr)
            continue
        tiers: dict[str, list[Interval]] = {"words": [], "phones": []}
        for word in decoder.get_alignment():
            for tier, each in [("words", word), *(("phones", phone) for phone in word)] * (word.name[0] not in "<["):
                start, end = (round(frame / 100 + _OFFSET, 4) for frame in (each.start, each.start + each.duration))
                tiers[tier].append(Interval(start, end, each.name.lower().partition("(")[0]))
        end = max(len(samples) / _RATE, tiers["words"][-1].end)
        write_textgrid(out / sentence.audio.relative_to(root).with_suffix(".TextGrid"), tiers, 0, end)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
