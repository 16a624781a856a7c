"""The tokens of transcripts and language models: phones, and the word for unknown words."""

from __future__ import annotations

from collections.abc import Sequence

from featlex.errors import FeatlexError
from featlex.formats.kaldi.lang import RESERVED
from featlex.hmm.phones import phone_of
from featlex.hmm.states import StateMap
from featlex.lexicon import UNKNOWN_WORD, Filler, Lexicon
from featlex.phonology.language import Language
from featlex.systems import SystemSpec

PAUSE_TOKEN = "sil"


def phone_symbol(token: str, language: Language) -> str | None:
    """The language's phone that a token names, in any letter case."""
    return next((form for form in (token, token.lower()) if form in language.table.phones), None)


def is_phone_or_pause(token: str, language: Language) -> bool:
    return bool(phone_symbol(token, language)) or token.lower() == PAUSE_TOKEN


def require_phones(system: SystemSpec) -> None:
    if not system.has_phones:
        raise FeatlexError("a bundle system has word models and no phones, so --phones does not apply to it")


def recognisable_phones(tokens: Sequence[str], states: StateMap) -> list[str]:
    """The tokens that are a pause or a phone that the model was trained on, each in its first spelling."""
    require_phones(states.system)
    trained = {PAUSE_TOKEN, *map(phone_of, states.names)}
    spellings: dict[str, str] = {}
    for token in tokens:
        spellings.setdefault(phone_symbol(token, states.language) or token.lower(), token)
    return [token for phone, token in spellings.items() if phone in trained]


def oov_word(lexicon: Lexicon) -> str:
    """The word that stands for unknown ones: `<unk>`, unless the lexicon has only another word for garbage."""
    noises = [
        (entry.pronunciation != (lexicon.garbage,), word)
        for word in lexicon.filler_words
        for entry in lexicon.entries(word)
        if isinstance(entry.pronunciation, Filler) and not lexicon.is_silent(entry.pronunciation)
    ]
    usable = (word for _, word in sorted(noises) if word not in RESERVED)
    return lexicon.spelling(UNKNOWN_WORD) or next(usable, UNKNOWN_WORD)
