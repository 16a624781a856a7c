"""A user's own corpus, in any form that `align` takes."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from featlex.audio.recordings import MIXED
from featlex.corpus.common import Corpus, first_file, hold_out
from featlex.corpus.kaldi_rules import in_speaker_order, with_plain_segments
from featlex.corpus.names import listable
from featlex.corpus.sources import corpus_words, read_sources
from featlex.corpus.utterances import MIXED_NOTE, usable_utterances
from featlex.errors import FeatlexError
from featlex.formats.arpa import read_arpa
from featlex.formats.kaldi.data import Utterance
from featlex.g2p.normalisation import CUT_OFF, NOISE
from featlex.g2p.oov import added_entries
from featlex.lexicon import Filler, Lexicon

log = logging.getLogger(__name__)

PARTS = "train", "dev", "test"

_HELD_OUT = 10
"""One speaker in so many goes to test, and one to dev."""


def own_lexicon(source: Path) -> Path | None:
    return first_file(source, "lexicon.txt")


def all_words(source: Path, lm: Path | None) -> Iterator[str]:
    """The written words of the corpus and of its language model."""
    yield from corpus_words(*(_own_parts(source) or [source]))
    if lm := lm or first_file(source, "words.arpa"):
        yield from read_arpa(lm).words


def read(source: Path, lexicon: Lexicon, lm: Path | None, audio: Path) -> Corpus:
    """A user's corpus, with its own train, dev and test if it has such folders or tables. Unknown words are guessed.

    A channel that needs a file of its own gets one below `audio`.
    """
    if named := _own_parts(source):
        parts = [_utterances(path, lexicon, f"{part}-") for part, path in zip(PARTS, named, strict=True)]
    else:
        parts = _divided(_utterances(source, lexicon, ""), source)
    words = dict.fromkeys(word for part in parts for each in part for word in each.words)
    missing = [
        word for word in words if word not in lexicon and not NOISE.fullmatch(word) and not CUT_OFF.fullmatch(word)
    ]
    guessed = [
        each for each in added_entries(lexicon, missing, "guess", source) if not isinstance(each.pronunciation, Filler)
    ]
    lm = lm or first_file(source, "words.arpa")
    files = {}
    for number, name in enumerate(PARTS):
        parts[number], is_mixed = with_plain_segments(in_speaker_order(parts[number]), audio / name)
        if is_mixed:
            files[f"{name}/{MIXED}"] = MIXED_NOTE
    train, dev, test = parts
    return Corpus(train, dev, test, lexicon.revised(lexicon if lm else words, guessed), lm, files=files)


def _own_parts(source: Path) -> list[Path]:
    """The corpus's train, dev and test, if it has all three."""
    named = [next(filter(Path.exists, (source / part, source / f"{part}.tsv")), None) for part in PARTS]
    return list(filter(None, named)) if all(named) else []


def _utterances(path: Path, lexicon: Lexicon, prefix: str) -> list[Utterance]:
    """`prefix` tells apart the speakers of different parts, which may all be a plain folder's."""
    return [each for each in usable_utterances(listable(read_sources(path)), lexicon, f"{prefix}all") if each.words]


def _divided(utterances: Sequence[Utterance], source: Path) -> list[list[Utterance]]:
    if len(utterances) < len(PARTS):
        raise FeatlexError(f"has only {len(utterances)} transcribed utterances", source)
    if len({each.speaker for each in utterances}) >= len(PARTS):
        rest, test = hold_out(utterances, _HELD_OUT, source)
        train, dev = hold_out(rest, _HELD_OUT - 1, source)
        return [train, dev, test]
    log.warning(
        "%s has under three speakers, so dev and test have voices that training has: a folder is a speaker", source
    )
    every = min(_HELD_OUT, len(utterances))
    train = [each for number, each in enumerate(utterances) if number % every > 1]
    return [train, list(utterances[::every]), list(utterances[1::every])]
