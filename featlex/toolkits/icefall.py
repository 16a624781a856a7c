"""Lang directories as icefall's phone recipes have them, of phones and of bundle networks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from featlex.config import Units
from featlex.errors import FeatlexError
from featlex.formats.files import write_lines
from featlex.formats.k2_files import write_k2
from featlex.formats.kaldi.lang import Lang, Spoken
from featlex.formats.kaldi.transducers import Networks
from featlex.toolkits.kaldi import lang_of
from featlex.toolkits.phones import Listing
from featlex.toolkits.wordmodels import state_macro

_SILENCE = "SIL"
_GARBAGE = "SPN"
_OWN_ENTRIES = Spoken("!SIL", 1.0, (_SILENCE,)), Spoken("<UNK>", 1.0, (_GARBAGE,))
"""icefall's code has these names built in."""


def write_phone_lang(folder: Path, listing: Listing, units: Units) -> None:
    speech = listing.kaldi_entries()[len(listing.kaldi_fillers()) :]
    entries = [*_fillers(listing), *speech]
    lang = lang_of(_tokens(entries), _SILENCE, entries, [], units)
    lines = [" ".join([entry.word, *(entry.phones or ())]) for entry in entries]
    _write(folder, lang, lines)
    marks = (f" #{ending}" if ending else "" for ending in lang.endings)
    write_lines(folder / "lexicon_disambig.txt", map(str.__add__, lines, marks))


def write_bundle_lang(
    folder: Path,
    listing: Listing,
    states: Sequence[str],
    entries: Sequence[Spoken],
    networks: Sequence[Networks],
    paths: Iterable[tuple[str, float, str]],
    units: Units,
) -> None:
    """Each bundle is a token. `entries` are those of `networks`. The transducers have all paths, and the text some."""
    fillers = _fillers(listing)
    lang = lang_of([*_tokens(fillers), *map(state_macro, states)], _SILENCE, [*fillers, *entries], networks, units)
    strings = (" ".join([entry.word, *(entry.phones or ())]) for entry in fillers)
    _write(folder, lang, chain(strings, (f"{word} {path}" for word, _, path in paths)))


def _fillers(listing: Listing) -> list[Spoken]:
    names = {phone: phone.upper() for phone in listing.non_speech.phones}
    names |= {listing.non_speech.silence: _SILENCE, listing.lexicon.garbage: _GARBAGE}
    if taken := set(names.values()) & {listing.names[symbol] for symbol in listing.symbols[1:]}:
        raise FeatlexError(f"has a phone {min(taken)}, a name that icefall keeps for noise", listing.lexicon.source)
    given = (each for each in listing.kaldi_fillers() if each.word in listing.lexicon)
    renamed = (each._replace(phones=tuple(names[phone] for phone in each.phones or ())) for each in given)
    return list({(each.word, each.phones): each for each in (*_OWN_ENTRIES, *renamed)}.values())


def _tokens(entries: Iterable[Spoken]) -> list[str]:
    return sorted({token for entry in entries for token in entry.phones or ()})


def _write(folder: Path, lang: Lang, lexicon: Iterable[str]) -> None:
    lang.write_symbols(folder / "words.txt", folder / "tokens.txt")
    write_lines(folder / "lexicon.txt", lexicon)
    write_k2(folder / "L.pt", lang.transducer(disambiguated=False))
    write_k2(folder / "L_disambig.pt", lang.transducer(disambiguated=True))
    # icefall derives this from L.pt once, and would go on using it.
    (folder / "Linv.pt").unlink(missing_ok=True)
