"""Dict and lang directories, of phones and of bundle networks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain as chained
from pathlib import Path

import numpy as np

from featlex.config import Units
from featlex.formats.kaldi.dictionaries import Sets, write_lexicons, write_phone_lists
from featlex.formats.kaldi.lang import Hmm, Lang, PhoneSet, Spoken, write_lang
from featlex.formats.kaldi.transducers import Networks
from featlex.hmm.phones import Phones, Unit
from featlex.hmm.questions import Question
from featlex.hmm.topology import FLAT_LOOP, chain, transitions
from featlex.phonology.bundles import TIERS, Bundle
from featlex.toolkits.phones import Listing
from featlex.toolkits.wordmodels import state_macro

_FIVE_STATES: Hmm = (
    tuple((target, 0.25) for target in range(4)),
    *(tuple((target, 0.25) for target in range(1, 5)),) * 3,
    ((4, 0.75), (5, 0.25)),
)
"""The shape that Kaldi's recipes give silence and noise."""
ONE_STATE: Hmm = (((0, FLAT_LOOP), (1, 1 - FLAT_LOOP)),)


def as_hmm(rows: Sequence[Sequence[float]]) -> Hmm:
    """From the rows of a model that is entered at its first state."""
    return tuple(tuple((state + step, p) for step, p in enumerate(row) if p) for state, row in enumerate(rows[1:-1]))


def write_phone_directories(
    folder: Path, listing: Listing, system: Phones, questions: Sequence[Question], units: Units
) -> int:
    """Returns the number of extra questions."""
    hmms = dict.fromkeys(listing.non_speech.phones, _FIVE_STATES)
    for symbol in listing.symbols[1:]:
        rows = transitions(system.unit_topology(Unit(symbol)), FLAT_LOOP, units.phone_skip_probability)
        hmms[listing.names[symbol]] = as_hmm(rows)
    asked = [listing.kaldi_phones(members) for members in single_places(questions, listing.symbols)]
    phones = PhoneSet(listing.non_speech, hmms, asked)
    entries = listing.kaldi_entries()
    write_dict(folder / "dict", phones, entries, [])
    write_words(folder / "lang", listing, phones, entries, [], units)
    return len(phones.all_questions)


def write_bundle_directories(
    folder: Path,
    listing: Listing,
    states: Sequence[str],
    entries: Sequence[Spoken],
    networks: Sequence[Networks],
    paths: Iterable[tuple[str, float, str]],
    units: Units,
) -> None:
    """Each bundle is a phone of one state. `entries` are those of `networks`."""
    hmms = dict.fromkeys(listing.non_speech.phones, _FIVE_STATES) | dict.fromkeys(map(state_macro, states), ONE_STATE)
    phones = PhoneSet(listing.non_speech, hmms, _tier_values(states))
    fillers = listing.kaldi_fillers()
    write_dict(folder / "bundle_dict", phones, fillers, paths, any(each.probability < 1 for each in entries))
    write_words(folder / "bundle_lang", listing, phones, [*fillers, *entries], networks, units)


def write_dict(
    folder: Path,
    phones: PhoneSet,
    entries: Sequence[Spoken],
    more: Iterable[tuple[str, float, str]],
    weighted: bool = False,
) -> None:
    write_phone_lists(folder, phones.non_speech, phones.speech, phones.all_questions)
    rows = chained(((word, p, " ".join(said or ())) for word, p, said in entries), more)
    write_lexicons(folder, rows, weighted=weighted or any(each.probability < 1 for each in entries))


def write_words(
    folder: Path,
    listing: Listing,
    phones: PhoneSet,
    entries: Sequence[Spoken],
    networks: Sequence[Networks],
    units: Units,
) -> None:
    lang = lang_of(list(phones.numbers), phones.non_speech.silence, entries, networks, units)
    write_lang(folder, phones, lang, listing.oov)


def lang_of(
    phones: Sequence[str], silence: str, entries: Sequence[Spoken], networks: Sequence[Networks], units: Units
) -> Lang:
    """The entries that are `networks` come last."""
    strings = Networks.of([chain(entry.phones) for entry in entries if entry.phones])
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
