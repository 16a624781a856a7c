"""The phone models, context lists and scripts that `generate` writes for HTK."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from featlex.config import Units
from featlex.files.writing import write_lines
from featlex.formats.htk import models, scripts
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.names import Namer
from featlex.formats.htk.questions import patterns, question_lines
from featlex.hmm.marks import TONE
from featlex.hmm.phones import Phones, Unit
from featlex.hmm.questions import Question, phone_classes
from featlex.hmm.topology import FLAT_LOOP, GARBAGE, SILENCE, transitions
from featlex.toolkits.marked import MarkedLexicon, letters, position
from featlex.toolkits.phones import SILENCE_MODEL, Listing


class Vectors(NamedTuple):
    kind: Kind = Kind.parse("MFCC_0_D_A")
    size: int = 39


def write_phone_files(
    folder: Path, listing: Listing, system: Phones, questions: Sequence[Question], units: Units, vectors: Vectors
) -> dict[str, int]:
    """Returns the numbers of contexts."""
    speech = {listing.htk_names[symbol]: system.unit_topology(Unit(symbol)) for symbol in listing.symbols[1:]}
    quiet = {SILENCE_MODEL: SILENCE} | dict.fromkeys(listing.htk_noises.values(), GARBAGE)
    definitions = (
        models.named(
            name, models.hmm(vectors.size, transitions(topology, FLAT_LOOP, units.phone_skip_probability))
        ).rstrip()
        for name, topology in (quiet | speech).items()
    )
    write_lines(folder / "phones.mmf", [*models.flat_start([], *vectors), *definitions])
    write_lines(folder / "monophones", [*quiet, *speech])
    plain = ((entry, " ".join(map(listing.htk_names.__getitem__, symbols))) for entry, symbols in listing.speech)
    write_lines(folder / "phones.dict", models.dictionary(listing.htk_entries(plain)))
    listing.write_htk_names(folder)
    counts = {}
    for name, reach in (("triphones", 1), ("quinphones", 2)):
        spelt = listing.in_context(reach)
        found = {each for _, names in spelt for each in names}
        write_lines(folder / name, [*quiet, *sorted(found)])
        counts[name] = len(found)
    entries = listing.htk_entries((entry, " ".join(names)) for entry, names in spelt)
    write_lines(folder / "quinphones.dict", models.dictionary(entries))

    names = list(listing.htk_names.values())
    asked = [line for each in questions for line in question_lines(each.name, patterns(each.masks, names))]
    tying = scripts.tying_scripts(_state_counts(listing, system), asked, "quinphones", "tiedlist")
    for name, lines in {
        "questions.hed": asked,
        "expand.led": scripts.EXPAND,
        **tying,
        **scripts.split_scripts(),
    }.items():
        write_lines(folder / name, lines)
    return counts


def write_marked_files(folder: Path, marked: MarkedLexicon, system: Phones) -> int:
    """The dictionary in triphones that also name the middle phone's marks, as `k-ae+t/N1_I`, and what ties them.

    HTK takes that for an `ae`, so the models are cloned from plain phones. Returns their number.
    """
    listing = marked.listing
    suffixes = {site: letters(site.marks) + position(site.marks) for site in marked.sites}
    spelt = [
        (entry, [f"{name}/{suffixes[site]}" for name, site in zip(names, sites, strict=True)])
        for (entry, names), (_, sites) in zip(listing.in_context(1), marked.speech, strict=True)
    ]
    found = sorted({name for _, names in spelt for name in names})
    write_lines(folder / "marked", [SILENCE_MODEL, *listing.htk_noises.values(), *found])
    entries = listing.htk_entries((entry, " ".join(names)) for entry, names in spelt)
    write_lines(folder / "marked.dict", models.dictionary(entries))

    questions = {}
    for name, members in phone_classes(listing.lexicon.language.table, listing.symbols).items():
        neighbours = sorted(listing.htk_names[symbol] for symbol in members)
        questions[f"L1_{name}"] = [f"{each}-*" for each in neighbours]
        questions[f"R1_{name}"] = [f"*+{each}/*" for each in neighbours]
    for mark in sorted({mark for site in suffixes for mark in site.marks}):
        name = f"{TONE}{letters(frozenset([mark]))}" if mark.startswith(TONE) else mark
        questions[name] = sorted({f"*/{suffixes[site]}" for site in suffixes if mark in site.marks})
    namer = Namer("")
    asked = [line for name, matching in questions.items() for line in question_lines(namer(name), matching)]
    tying = scripts.tying_scripts(_state_counts(listing, system), asked, "marked", "markedlist")
    write_lines(folder / "marked_questions.hed", asked)
    for name in ("trees.hed", "unseen.hed"):
        write_lines(folder / f"marked_{name}", tying[name])
    return len(found)


def _state_counts(listing: Listing, system: Phones) -> dict[str, int]:
    return {listing.htk_names[each]: len(system.unit_topology(Unit(each)).states) for each in listing.symbols[1:]}
