"""Phones as the tokens of transcripts and language models."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

from featlex.errors import FeatlexError, suggestion
from featlex.formats.kaldi.data import read_words, transcript_file
from featlex.formats.kaldi.tables import read_table
from featlex.phonology.language import Language
from featlex.pipeline.model import Model
from featlex.units.phones import Phones, phone_of
from featlex.units.systems import System

PAUSE_TOKEN = "sil"


def phone_symbol(token: str, language: Language) -> str | None:
    """The language's phone that a token names, in any letter case."""
    return next((form for form in (token, token.lower()) if form in language.table.phones), None)


def require_phones(system: System) -> Phones:
    if not isinstance(system, Phones):
        raise FeatlexError("a bundle system has word models and no phones, so --phones does not apply to it")
    return system


def recognisable_phones(tokens: Sequence[str], model: Model) -> list[str]:
    """Those that are a pause or a phone that the model was trained on. Of two spellings of one, the first."""
    require_phones(model.system)
    trained, spellings = {PAUSE_TOKEN, *map(phone_of, model.states)}, dict[str, str]()
    for token in tokens:
        spellings.setdefault(phone_symbol(token, model.language) or token.lower(), token)
    return [token for phone, token in spellings.items() if phone in trained]


def read_phones(data: Path, utterances: Collection[str], system: System) -> dict[str, list[str]]:
    """The phone transcript of each of `utterances`, in which every token is a phone or a pause."""
    language, path = require_phones(system).language, transcript_file(data, phones=True)
    for row in read_table(path).values():
        for token in row.value.split():
            if not phone_symbol(token, language) and token.lower() != PAUSE_TOKEN:
                hint = suggestion(token.lower(), language.table.phones)
                raise FeatlexError(f"unknown phone {token!r}{hint}", path, row.line)
    transcripts = read_words(data, utterances, phones=True)
    if not any(phone_symbol(token, language) for tokens in transcripts.values() for token in tokens):
        raise FeatlexError("has no phones", path)
    return transcripts
