"""Lang directories as icefall's phone recipes have them, of phones and of bundles."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from featlex.config import Units
from featlex.errors import FeatlexError
from featlex.files.writing import remove, write_lines
from featlex.formats.k2_files import write_k2
from featlex.formats.kaldi.lang import Spoken
from featlex.toolkits.kaldi import lang_of
from featlex.toolkits.phones import Listing

_SILENCE = "SIL"
_GARBAGE = "SPN"
_OWN_ENTRIES = Spoken("!SIL", 1.0, (_SILENCE,)), Spoken("<UNK>", 1.0, (_GARBAGE,))
"""icefall's code has these names built in."""


def write_phone_lang(folder: Path, listing: Listing, units: Units) -> None:
    speech = listing.kaldi_entries(listing.plain_speech())[len(listing.kaldi_fillers()) :]
    _write(folder, [*_fillers(listing), *speech], units)


def write_bundle_lang(folder: Path, listing: Listing, paths: Iterable[tuple[Spoken, str]], units: Units) -> None:
    """Each bundle is a token, and each of some paths through a word's network a pronunciation.

    Whole networks would not do: k2 determinises by listing every path that two words share, and would never finish.
    """
    spoken = (entry._replace(phones=tuple(map(sys.intern, path.split()))) for entry, path in paths)
    _write(folder, [*_fillers(listing), *spoken], units)


def _fillers(listing: Listing) -> list[Spoken]:
    names = {phone: phone.upper() for phone in listing.non_speech.phones}
    names |= {listing.non_speech.silence: _SILENCE, listing.lexicon.garbage: _GARBAGE}
    if taken := set(names.values()) & {listing.names[symbol] for symbol in listing.symbols[1:]}:
        raise FeatlexError(f"has a phone {min(taken)}, a name that icefall keeps for noise", listing.lexicon.source)
    given = (each for each in listing.kaldi_fillers() if each.word in listing.lexicon)
    renamed = (each._replace(phones=tuple(names[phone] for phone in each.phones or ())) for each in given)
    return list({(each.word, each.phones): each for each in (*_OWN_ENTRIES, *renamed)}.values())


def _write(folder: Path, entries: Sequence[Spoken], units: Units) -> None:
    tokens = sorted({token for entry in entries for token in entry.phones or ()})
    lang = lang_of(tokens, _SILENCE, entries, [], units)
    lang.write_symbols(folder / "words.txt", folder / "tokens.txt")
    lines = [" ".join([entry.word, *(entry.phones or ())]) for entry in entries]
    marks = (f" #{ending}" if ending else "" for ending in lang.endings)
    write_lines(folder / "lexicon.txt", lines)
    write_lines(folder / "lexicon_disambig.txt", map(str.__add__, lines, marks))
    write_k2(folder / "L.pt", lang.transducer(disambiguated=False))
    write_k2(folder / "L_disambig.pt", lang.transducer(disambiguated=True))
    # icefall derives this from L.pt once, and would go on using it.
    remove(folder / "Linv.pt")
