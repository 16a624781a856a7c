"""OOV words, which a lexicon lacks: they are refused, skipped, given the garbage model or guessed by G2P."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection
from typing import TYPE_CHECKING

from featlex.errors import FeatlexError, some
from featlex.lexicon import UNKNOWN_WORD, Entry, Filler, Lexicon
from featlex.lexicon.spellings import bare_forms, trimmed_forms
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import SYLLABLE_MARK, Pronunciation, parse_pronunciation

if TYPE_CHECKING:
    from featlex.g2p.model import Spellings

log = logging.getLogger(__name__)

_MOST_LISTED = 200
_IDEOGRAPHS = re.compile("[\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]+")
_OUTCOMES = {"skip": "left out", "garbage": "given the garbage model"}


def added_entries(lexicon: Lexicon, missing: Collection[str], policy: str, where: object) -> list[Entry]:
    """New entries for the `missing` words. `policy` is stop, skip, garbage or guess.

    `where` names the words' source in messages. A word that cannot be guessed gets the garbage model.
    """
    # Recipes put this word in their lists on purpose.
    reserved = [word for word in missing if word.lower() == UNKNOWN_WORD]
    punctuated = lexicon.unpunctuated(word for word in missing if word not in reserved)
    found = {*reserved, *(entry.word for entry in punctuated)}
    missing = [word for word in missing if word not in found]
    if punctuated:
        log.info("%s: looked up without punctuation: %s", where, some(dict.fromkeys(each.word for each in punctuated)))
    if missing and policy == "stop":
        listed = some(missing, _MOST_LISTED)
        raise FeatlexError(f"{where}: not in {lexicon.source}: {listed}\nAdd them, or say what to do with --unknown.")
    guessed = {}
    if missing and policy != "guess":
        log.info("%s: not in %s, so %s: %s", where, lexicon.source, _OUTCOMES[policy], some(missing))
    elif missing:
        guessed = guess(lexicon, missing)
        examples = some(f"{word} ({entry.pronunciation})" for word, entry in guessed.items())
        log.info("guessed %d words: %s", len(guessed), examples)
        if unguessed := [word for word in missing if word not in guessed]:
            log.warning("not spelt with letters alone, so not guessed: %s", some(unguessed))
    garbage = Filler([lexicon.garbage])
    added = reserved if policy == "skip" else [*reserved, *missing]
    return [*punctuated, *(guessed.get(word) or Entry(word, garbage) for word in added)]


def guess(lexicon: Lexicon, words: Collection[str]) -> dict[str, Entry]:
    """Entries for `words` by G2P, trained on CMUdict if the language has its phones and otherwise on the lexicon."""
    from featlex.g2p.model import G2P

    notation = lexicon.language.table.notation
    model = G2P(_spellings(lexicon))
    spellings = {word: trimmed_forms(word)[0] if notation else [word, *bare_forms(word)][-1] for word in words}
    guesses = model.guess(dict.fromkeys(spellings.values()))
    table = lexicon.language.table
    found = {word: guesses[bare] for word, bare in spellings.items() if bare in guesses}
    return {word: Entry(word, parse_pronunciation(" ".join(phones).split(), table)) for word, phones in found.items()}


def _spellings(lexicon: Lexicon) -> Spellings:
    from featlex.g2p.model import CMUDICT_SPELLINGS, Spellings

    if not lexicon.language.table.notation:
        english = Spellings.read(CMUDICT_SPELLINGS)
        if all(_has_phone(lexicon.language, token) for token in english.phones):
            return english
    log.info("training a letter-to-sound model")
    try:
        return Spellings.of(_lexicon_entries(lexicon))
    except ValueError:
        raise FeatlexError("has no words of letters to learn spelling from", lexicon.source) from None


def _lexicon_entries(lexicon: Lexicon) -> list[tuple[str, list[str]]]:
    """The lexicon's words and their phones, without fillers or boundary marks."""
    entries = []
    for word in lexicon:
        for entry in lexicon.entries(word):
            if not isinstance(entry.pronunciation, Filler):
                entries.append((entry.word, _sounds(entry.word, entry.pronunciation, lexicon.language)))
    return entries


def _sounds(word: str, pronunciation: Pronunciation, language: Language) -> list[str]:
    """A word's phones or, where the letters are too few for those, as in Chinese, its syllables as sounds."""
    tokens = pronunciation.tokens()
    if not _IDEOGRAPHS.fullmatch(word):
        return tokens
    syllables = language.word(word, pronunciation).parse.syllables
    return [" ".join([*tokens[span.start : span.stop], SYLLABLE_MARK]) for span in syllables]


def _has_phone(language: Language, token: str) -> bool:
    """The token may end in a digit for stress."""
    phones = language.table.phones
    return token in phones or (token[:-1] in phones and phones[token[:-1]].syllabic)
