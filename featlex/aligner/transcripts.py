"""From transcripts as people write them to words with pronunciations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from featlex.formats.annotations import Document, Turn
from featlex.g2p.fragments import fragment_entries
from featlex.g2p.normalisation import CUT_OFF, NOISE, Token, tokens_of
from featlex.g2p.oov import added_entries
from featlex.lexicon import Entry, Filler, Lexicon


class Transcripts(NamedTuple):
    """All by recording. The lexicon has just their words, of which some entries had to be guessed."""

    documents: Mapping[str, Document]
    tokens: Mapping[str, Sequence[Sequence[Token]]]
    """Of each turn, with their places in the document's text."""
    lexicon: Lexicon
    guessed: Sequence[Entry]

    def words(self, name: str) -> list[str]:
        """The likeliest reading."""
        return [word for tokens in self.tokens[name] for token in tokens for word in token.readings[0]]


def with_entries(lexicon: Lexicon, extra: Lexicon | None) -> Lexicon:
    """The `extra` lexicon's words replace the other's."""
    if not extra:
        return lexicon
    given = [entry for word in extra for entry in extra.entries(word)]
    return lexicon.revised([word for word in lexicon if word not in extra], given)


def transcripts_of(documents: Mapping[str, Document], lexicon: Lexicon) -> Transcripts:
    tokens = {name: [_tokens(turn, lexicon) for turn in document.turns] for name, document in documents.items()}
    readings = [reading for turns in tokens.values() for own in turns for token in own for reading in token.readings]
    words = dict.fromkeys(word for reading in readings for word in reading)
    following = defaultdict(set)
    for word, after in pairwise([*(word for reading in readings for word in reading), ""]):
        if word[-1] == "-" and CUT_OFF.fullmatch(word) and word not in lexicon:
            following[word].add(after)
    fragments = fragment_entries({word: sorted(after) for word, after in following.items()}, lexicon)
    missing = [word for word in words if word not in lexicon and word not in following and not NOISE.fullmatch(word)]
    added = added_entries(lexicon, missing, "guess", "the transcripts")
    guessed = [entry for entry in added if not isinstance(entry.pronunciation, Filler)]
    return Transcripts(documents, tokens, lexicon.revised(words, [*guessed, *fragments]), guessed)


def _tokens(turn: Turn, lexicon: Lexicon) -> list[Token]:
    """Only a token's likeliest reading is worth a guess."""
    tokens = []
    for start, end, (first, *others) in tokens_of(turn.text, lexicon):
        known = (each for each in others if all(word in lexicon or NOISE.fullmatch(word) for word in each))
        tokens.append(Token(turn.offset + start, turn.offset + end, (first, *known)))
    return tokens
