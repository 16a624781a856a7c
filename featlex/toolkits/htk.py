"""The phone models, context lists and scripts that `generate` writes for HTK."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from featlex.config import Units
from featlex.files.writing import write_lines
from featlex.formats.htk import models, scripts
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.questions import patterns, question_lines
from featlex.hmm.phones import Phones, Unit
from featlex.hmm.questions import Question
from featlex.hmm.topology import FLAT_LOOP, GARBAGE, SILENCE, transitions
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
    tying = scripts.tying_scripts({name: len(topology.states) for name, topology in speech.items()}, asked)
    for name, lines in {
        "questions.hed": asked,
        "expand.led": scripts.EXPAND,
        **tying,
        **scripts.split_scripts(),
    }.items():
        write_lines(folder / name, lines)
    return counts
