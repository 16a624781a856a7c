"""From transcripts as people write them to words with pronunciations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from featlex.formats.annotations import Document, Turn
from featlex.g2p.fragments import fragment_entries
from featlex.g2p.normalisation import CUT_OFF, NOISE, Reading, Token, tokens_of
from featlex.g2p.oov import added_entries
from featlex.lexicon import Entry, Filler, Lexicon
from featlex.lexicon.variants import Citations, with_variants
from featlex.phonology.variants import VariantRule

_PHRASE = 3
"""So many words in brackets are too many to fit a noise by chance."""


class Transcripts(NamedTuple):
    """All by recording. The lexicon has just their words, of which some entries had to be guessed."""

    documents: Mapping[str, Document]
    tokens: Mapping[str, Sequence[Sequence[Token]]]
    """Each turn's tokens, with their places in the document's text."""
    lexicon: Lexicon
    guessed: Sequence[Entry]
    citations: Citations | None = None
    """With variants, the citation form of each pronunciation."""

    def varied(self, rules: Sequence[VariantRule]) -> Transcripts:
        lexicon, citations = with_variants(self.lexicon, rules)
        return self._replace(lexicon=lexicon, citations=citations)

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
    tokens = {name: _document_tokens(document, lexicon) for name, document in documents.items()}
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


def _document_tokens(document: Document, lexicon: Lexicon) -> list[list[Token]]:
    """A noise such as [thud] may sound like its name. So a word or two in brackets may be speech only in a transcript
    that marks overlaps, which shows in the turns of two speakers."""
    turns = [_tokens(turn, lexicon) for turn in document.turns]
    marking = {turn.speaker for turn, own in zip(document.turns, turns, strict=True) if any(map(_bracketed, own))}
    if len(marking) > 1:
        return turns
    return [[_first_only(token) if 0 < len(_bracketed(token)) < _PHRASE else token for token in own] for own in turns]


def _bracketed(token: Token) -> Reading:
    """The words that a note in square or angle brackets may stand for."""
    first, *others = token.readings
    return others[0] if others and first and first[0].startswith(("[", "<")) else ()


def _first_only(token: Token) -> Token:
    return token._replace(readings=token.readings[:1])


def _tokens(turn: Turn, lexicon: Lexicon) -> list[Token]:
    """Only a token's likeliest reading is worth a guess, and a name among other words in brackets."""
    tokens = []
    for start, end, (first, *others) in tokens_of(turn.text, lexicon):
        is_note = len(first) == 1 and NOISE.fullmatch(first[0])
        known = (each for each in others if _unknown(each, lexicon) <= (len(each) // 3 if is_note else 0))
        tokens.append(Token(turn.offset + start, turn.offset + end, (first, *known)))
    return tokens


def _unknown(reading: Reading, lexicon: Lexicon) -> int:
    return sum(word not in lexicon and not NOISE.fullmatch(word) for word in reading)
