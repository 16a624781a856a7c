"""Dict and lang directories, of marked phones, of plain ones and of bundle networks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain as chained
from pathlib import Path

import numpy as np

from featlex.config import Units
from featlex.formats.kaldi.dictionaries import Sets, write_lexicons, write_phone_lists
from featlex.formats.kaldi.lang import Hmm, Lang, PhoneSet, Spoken, write_lang
from featlex.formats.kaldi.transducers import Networks
from featlex.hmm.phones import Phones, Unit
from featlex.hmm.questions import Question, phone_classes
from featlex.hmm.topology import FLAT_LOOP, transitions
from featlex.phonology.bundles import TIERS, Bundle
from featlex.toolkits.marked import MarkedLexicon
from featlex.toolkits.phones import Listing
from featlex.toolkits.wordmodels import state_macro

_FIVE_STATES: Hmm = (
    tuple((target, 0.25) for target in range(4)),
    *(tuple((target, 0.25) for target in range(1, 5)),) * 3,
    ((4, 0.75), (5, 0.25)),
)
"""The shape that Kaldi's recipes give silence and noise."""
_THREE_STATES: Hmm = tuple(((state, 0.75), (state + 1, 0.25)) for state in range(3))
"""The shape that they give every other phone."""
ONE_STATE: Hmm = (((0, FLAT_LOOP), (1, 1 - FLAT_LOOP)),)


def as_hmm(rows: Sequence[Sequence[float]]) -> Hmm:
    """Kaldi's HMM, from the rows of a model that is entered at its first state."""
    return tuple(tuple((state + step, p) for step, p in enumerate(row) if p) for state, row in enumerate(rows[1:-1]))


def write_marked_directories(folder: Path, marked: MarkedLexicon, system: Phones, units: Units) -> int:
    """The lang is what prepare_lang.sh would make of the dict, with its default options. A phone's forms share a tree.

    Returns the number of extra questions.
    """
    listing = marked.listing
    symbols = listing.symbols[1:]
    forms = defaultdict(list)
    by_mark = defaultdict(list)
    for name, site in marked.phones.items():
        forms[site.symbol].append(name)
        for mark in site.marks:
            by_mark[mark].append(name)
    classes = phone_classes(listing.lexicon.language.table, symbols).values()
    questions = [by_mark[mark] for mark in sorted(by_mark)]
    questions += [[name for symbol in sorted(members) for name in forms[symbol]] for members in classes]
    hmms = dict.fromkeys(listing.non_speech.phones, _FIVE_STATES)
    for symbol in symbols:
        hmms |= dict.fromkeys(forms[symbol], _flat_hmm(system, symbol, units))
    phones = PhoneSet.of(listing.non_speech, list(forms.values()), hmms, questions)
    entries = marked.kaldi_entries()
    write_dict(folder / "dict", listing, phones, entries)
    phones = phones.with_positions()
    write_words(folder / "lang", listing, phones, [entry.with_positions() for entry in entries], [], units)
    return len(phones.questions)


def write_plain_directories(
    folder: Path, listing: Listing, system: Phones, questions: Sequence[Question], units: Units
) -> int:
    """Returns the number of extra questions."""
    speech = {listing.names[symbol]: _flat_hmm(system, symbol, units) for symbol in listing.symbols[1:]}
    asked = [listing.kaldi_phones(members) for members in single_places(questions, listing.symbols)]
    phones = _one_tree_each(listing, speech, asked)
    entries = listing.kaldi_entries(listing.plain_speech())
    write_dict(folder / "dict", listing, phones, entries)
    write_words(folder / "lang", listing, phones, entries, [], units)
    return len(phones.questions)


def _flat_hmm(system: Phones, symbol: str, units: Units) -> Hmm:
    if not system.shaped:
        return _THREE_STATES
    return as_hmm(transitions(system.unit_topology(Unit(symbol)), FLAT_LOOP, units.phone_skip_probability))


def _one_tree_each(listing: Listing, speech: Mapping[str, Hmm], questions: Sets) -> PhoneSet:
    hmms = {**dict.fromkeys(listing.non_speech.phones, _FIVE_STATES), **speech}
    return PhoneSet.of(listing.non_speech, [[phone] for phone in speech], hmms, questions)


def write_bundle_directories(
    folder: Path,
    listing: Listing,
    states: Sequence[str],
    entries: Sequence[Spoken],
    networks: Sequence[Networks],
    paths: Iterable[tuple[Spoken, str]],
    units: Units,
) -> None:
    """Each bundle is a phone of one state. `entries` are those of `networks`."""
    phones = _one_tree_each(listing, dict.fromkeys(map(state_macro, states), ONE_STATE), _tier_values(states))
    fillers = listing.kaldi_fillers()
    write_dict(folder / "bundle_dict", listing, phones, fillers, paths)
    write_words(folder / "bundle_lang", listing, phones, [*fillers, *entries], networks, units)


def write_dict(
    folder: Path,
    listing: Listing,
    phones: PhoneSet,
    entries: Sequence[Spoken],
    paths: Iterable[tuple[Spoken, str]] = (),
) -> None:
    """`paths` are more entries, each with its phones as text."""
    write_phone_lists(folder, phones.non_speech, phones.roots, phones.questions)
    spelt = chained(((entry, " ".join(entry.phones or ())) for entry in entries), paths)
    rows = ((entry.word, entry.probability, said, entry.pauses) for entry, said in spelt)
    write_lexicons(folder, rows, listing.lexicon.pauses)


def write_words(
    folder: Path,
    listing: Listing,
    phones: PhoneSet,
    entries: Sequence[Spoken],
    networks: Sequence[Networks],
    units: Units,
) -> None:
    lang = lang_of(list(phones.numbers), phones.non_speech.silence, entries, networks, units)
    lang = replace(lang, pauses=listing.lexicon.pauses, added_words=listing.lexicon.added_words)
    write_lang(folder, phones, lang, listing.oov)


def lang_of(
    phones: Sequence[str], silence: str, entries: Sequence[Spoken], networks: Sequence[Networks], units: Units
) -> Lang:
    """The entries that are `networks` come last."""
    strings = Networks.of_strings([entry.phones for entry in entries if entry.phones])
    parts = [each for each in (strings, *networks) if each.names]
    return Lang(phones, silence, entries, parts, units.silence_probability, units.skip_probability)


def single_places(questions: Sequence[Question], symbols: Sequence[str]) -> Iterator[list[str]]:
    """Kaldi asks about one place at a time. So a question gives, for each place, the phones with which it can be true
    and those that settle their side of it. A tree has to join them in several splits."""
    for question in questions:
        for mask in question.masks:
            for members in (mask.any(axis=1), mask.all(axis=1), mask[1:].any(axis=0), mask[1:].all(axis=0)):
                if members.any() and not members.all():
                    yield [symbols[index] for index in np.flatnonzero(members)]


def _tier_values(states: Sequence[str]) -> Sets:
    """The bundles that share a value, own or borrowed."""
    sets = defaultdict(list)
    for state in states:
        for tier in TIERS:
            for value in set(Bundle(*state.split()).values(tier)):
                sets[tier, value].append(state_macro(state))
    return [sets[key] for key in sorted(sets)]
