"""What becomes of the words that a dictionary lacks."""

from __future__ import annotations

import logging
from collections.abc import Collection

from featlex.errors import FeatlexError, some
from featlex.formats.lexicons import FORMATS, parse_entries
from featlex.lexicon import UNKNOWN_WORD, Entry, Filler, Lexicon, cmudict_text
from featlex.phonology.language import Language
from featlex.phonology.pronunciations import parse_pronunciation

log = logging.getLogger(__name__)

_LISTED = 200
_FATES = {"skip": "left out", "garbage": "given the garbage model"}


def added_entries(lexicon: Lexicon, missing: Collection[str], policy: str, where: object) -> list[Entry]:
    """Entries for the `missing` words, which `where` has. A word that cannot be guessed gets the garbage model."""
    # Recipes put this word in their lists on purpose.
    reserved = [word for word in missing if word.lower() == UNKNOWN_WORD]
    missing = [word for word in missing if word not in reserved]
    if missing and policy == "stop":
        raise FeatlexError(
            f"{where}: not in {lexicon.source}: {some(missing, _LISTED)}\nAdd them, or say what to do with --unknown."
        )
    guessed = {}
    if missing and policy != "guess":
        log.info("%s: not in %s, so %s: %s", where, lexicon.source, _FATES[policy], some(missing))
    elif missing:
        guessed = guess(lexicon, missing)
        log.info(
            "guessed %d words: %s", len(guessed), some(f"{w} ({each.pronunciation})" for w, each in guessed.items())
        )
        if rest := [word for word in missing if word not in guessed]:
            log.warning("not spelt with letters alone, so not guessed: %s", some(rest))
    garbage = Filler([lexicon.garbage])
    return [guessed.get(word) or Entry(word, garbage) for word in [*reserved, *([] if policy == "skip" else missing)]]


def guess(lexicon: Lexicon, words: Collection[str]) -> dict[str, Entry]:
    """By a model of CMUdict if the language has its phones, and otherwise of the lexicon itself."""
    from featlex.g2p.model import G2P

    log.info("training a letter-to-sound model")
    own = (entry for word in lexicon for entry in lexicon.entries(word) if not isinstance(entry.pronunciation, Filler))
    entries = _cmudict(lexicon.language) or [
        (entry.word, [token for token in str(entry.pronunciation).split() if token not in ".+"]) for entry in own
    ]
    try:
        guesser = G2P(entries)
    except ValueError:
        raise FeatlexError("has no words of letters to learn spelling from", lexicon.source) from None
    found = guesser.guess(words)
    table = lexicon.language.table
    return {word: Entry(word, parse_pronunciation(found[word], table)) for word in words if word in found}


def _cmudict(language: Language) -> list[tuple[str, list[str]]]:
    entries = [(raw.word, raw.tokens) for raw in parse_entries(cmudict_text().lower(), FORMATS["cmudict"])]
    phones = language.table.phones
    tokens = {token for _, tokens in entries for token in tokens}
    fits = all(token in phones or (token[:-1] in phones and phones[token[:-1]].syllabic) for token in tokens)
    return entries if fits else []
