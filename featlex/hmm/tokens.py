"""Phones as the tokens of transcripts and language models."""

from __future__ import annotations

from collections.abc import Sequence

from featlex.errors import FeatlexError
from featlex.hmm.phones import phone_of
from featlex.hmm.states import StateMap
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
    """Those that are a pause or a phone that the model was trained on. Of two spellings of one, the first."""
    require_phones(states.system)
    trained = {PAUSE_TOKEN, *map(phone_of, states.names)}
    spellings: dict[str, str] = {}
    for token in tokens:
        spellings.setdefault(phone_symbol(token, states.language) or token.lower(), token)
    return [token for phone, token in spellings.items() if phone in trained]
