"""From transcripts as people write them to words with pronunciations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from featlex.g2p.normalisation import NOISE, said_words
from featlex.g2p.oov import added_entries
from featlex.lexicon import Entry, Filler, Lexicon


class Transcripts(NamedTuple):
    """Each recording's words, a lexicon of just those, and the entries that had to be guessed."""

    words: Mapping[str, Sequence[str]]
    lexicon: Lexicon
    guessed: Sequence[Entry]


def with_entries(lexicon: Lexicon, extra: Lexicon | None) -> Lexicon:
    """The `extra` lexicon's words replace the other's."""
    if not extra:
        return lexicon
    given = [entry for word in extra for entry in extra.entries(word)]
    return lexicon.revised([word for word in lexicon if word not in extra], given)


def transcripts_of(texts: Mapping[str, str], lexicon: Lexicon) -> Transcripts:
    words = {name: said_words(text, lexicon) for name, text in texts.items()}
    tokens = dict.fromkeys(word for text in words.values() for word in text)
    missing = [token for token in tokens if token not in lexicon and not NOISE.fullmatch(token)]
    added = added_entries(lexicon, missing, "guess", "the transcripts")
    guessed = [entry for entry in added if not isinstance(entry.pronunciation, Filler)]
    return Transcripts(words, lexicon.revised(tokens, guessed), guessed)
