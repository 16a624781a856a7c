"""The lexicon of `espeak:VOICE`: some words of running text, with espeak-ng's pronunciations."""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator

from featlex.errors import FeatlexError, some
from featlex.formats.lexicons import STORED
from featlex.languages.espeak import pronunciations
from featlex.lexicon.entries import Lexicon
from featlex.lexicon.spellings import PLAIN_APOSTROPHES, is_in_word
from featlex.lexicon.transcribed import TranscribedChecker
from featlex.phonology.bundles import Notation
from featlex.phonology.language import Language

log = logging.getLogger(__name__)

_NOTE = re.compile(r"\[[^][]*\]|<[^<>]*>|\{[^{}]*\}")
_WORD = re.compile(r"[0a](?:[0a]|-(?=a)|(?<=0)\.(?=0))*")
"""A word among the `_kind`s of a text's characters. It keeps its hyphens and apostrophes, and a number its points."""
_PHRASE_OF_HAN = re.compile("[\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]{5,}")
"""So many characters together are no one word, and each is taken alone."""


def words_in(text: str) -> Iterator[str]:
    """A text's words in lower case, without punctuation or notes such as `[laughs]`.

    >>> list(words_in("L'eau, a-t-il dit, [rire] coûte 3,50."))
    ["l'eau", 'a-t-il', 'dit', 'coûte', '3,50']
    """
    plain = unicodedata.normalize("NFC", _NOTE.sub(" ", text)).replace("\u00ad", "").replace("\u0130", "i")
    plain = _PHRASE_OF_HAN.sub(lambda phrase: f" {' '.join(phrase[0])} ", plain).translate(PLAIN_APOSTROPHES).lower()
    return (plain[word.start() : word.end()] for word in _WORD.finditer("".join(map(_kind, plain))))


def spoken_lines(words: Iterable[str], voice: str) -> list[str]:
    """The lines of a dictionary, in order, for those words that the voice can say."""
    listed = sorted(set(words))
    found = pronunciations(listed, voice)
    if silent := [word for word in listed if word not in found]:
        log.warning("espeak:%s has no pronunciation for %s", voice, some(silent))
    return [f"{word}\t{segments}" for word, segments in found.items()]


def with_spoken_words(given: Lexicon | None, language: Language, texts: Iterable[str] | None) -> Lexicon:
    """The `given` lexicon, with the voice's pronunciation of every other word in the `texts`."""
    source = f"espeak:{language.voice}"
    words = {word for text in texts or () for word in words_in(text)}
    lines = spoken_lines((word for word in words if not (given and given.find(word))), language.voice)
    if given and not lines:
        return given
    if not lines:
        remedy = "name some, or give a dictionary that 'featlex lexicon' wrote"
        raise FeatlexError(f"has no words to pronounce here: {remedy}", source)
    if given is None:
        return TranscribedChecker(language, source).read("\n".join(lines), "ipa", layout=STORED)
    if given.language.table.notation is not Notation.IPA:
        raise FeatlexError(f"must be in IPA, to go with the words of {source}", given.source)
    log.info("%s lacks %d words, which %s pronounces", given.source, len(lines), source)
    checker = TranscribedChecker(language, f"{given.source} with {source}")
    return checker.read("\n".join([*given.lines(), *lines]), "ipa", layout=STORED)


def _kind(char: str) -> str:
    """A character that stands for all that act as this one does."""
    if char.isdigit():
        return "0"
    if is_in_word(char):
        return "a"
    if char in "-'\u200c\u200d":
        return "-"
    return "." if char in ".," else " "
