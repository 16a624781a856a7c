"""Whether early nasality and rounding are heard in the sound, or only expected from the phones.

python local/spliced.py DATA [--every N] [--model MODEL]

The phone before a nasal, or before a rounded vowel, is cut out of its word. In its place goes the same speaker's same
phone from another word: once from before such a sound, and once from before one that lacks the feature. The text is the
same in both, so only the sound can make their leads differ. DATA is a data directory, of which every Nth utterance is
used.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from aligning import aligned

import featlex
from featlex.aligner.results import Aligned
from featlex.api.audio import as_recording
from featlex.arrays import Floats
from featlex.corpus.sources import Sources, read_sources
from featlex.features.extraction import samples_of
from featlex.formats.annotations import parse_plain
from featlex.phonetics.measurements import Measurement
from featlex.views.tables import table

RATE = 16000
SHORTEST = 0.06
"""Seconds, of a phone that is moved."""
MOST = 50
"""Splices of each kind."""
NASALS = {"m", "n", "ng"}


class Test(NamedTuple):
    column: str
    moved: set[str]
    having: set[str]
    lacking: set[str]
    """The phones that are moved, and those after them that have the feature or lack it."""


TESTS = (
    Test("nasal_lead_ms", {"iy", "ih", "eh", "ae", "ah", "aa", "ey", "ay", "ow"}, NASALS, set("pbtdkgfvsz")),
    Test("rounding_lead_ms", set("stkdgfpb") | {"sh"}, {"uw", "uh", "ow", "ao"}, {"iy", "ih", "ey", "eh", "ae"}),
)


class Token(NamedTuple):
    source: Aligned
    phone: Measurement
    after: Measurement


def tokens(alignments: Sequence[Aligned], test: Test) -> Iterator[Token]:
    for each in alignments:
        for phone, after in zip(each.measurements, each.measurements[1:], strict=False):
            is_inside = not any(word.start == after.start for word in each.words)
            is_long = phone.end - phone.start >= SHORTEST
            if phone.phone in test.moved and is_inside and is_long and phone.previous not in NASALS:
                yield Token(each, phone, after)


def donor(host: Token, others: Sequence[Token], following: set[str]) -> Token | None:
    """The one of most nearly the same length."""

    def kind(token: Token) -> tuple[object, ...]:
        return token.phone.speaker, token.phone.phone, bool(token.phone.stress)

    def unlikeness(token: Token) -> float:
        return abs(token.phone.end - token.phone.start - host.phone.end + host.phone.start)

    fitting = (each for each in others if each is not host and kind(each) == kind(host))
    return min((each for each in fitting if each.after.phone in following), key=unlikeness, default=None)


def splice(host: Token, given: Token, sounds: dict[str, Floats]) -> tuple[Floats, str, float]:
    """The host's word and those beside it: their samples, their text, and when the given phone ends in them."""

    def cut(token: Token, start: float, end: float) -> Floats:
        return sounds[token.source.recording.id][round(start * RATE) : round(end * RATE)]

    place = next(number for number, word in enumerate(host.source.words) if word.end > host.phone.start)
    words = host.source.words[max(place - 1, 0) : place + 2]
    head = [cut(host, words[0].start, host.phone.start), cut(given, given.phone.start, given.phone.end)]
    samples = np.concatenate([*head, cut(host, host.phone.end, words[-1].end)])
    return samples, " ".join(word.word for word in words), sum(map(len, head)) / RATE


def leads(model: featlex.Model, splices: Sequence[tuple[Floats, str, float]], column: str) -> Floats:
    """NaN where a splice does not align."""
    recordings = [replace(as_recording(each[0], RATE, ""), id=str(n), speaker=str(n)) for n, each in enumerate(splices)]
    documents = {str(number): parse_plain(text) for number, (_, text, _) in enumerate(splices)}
    found = np.full(len(splices), np.nan)
    for name, each in aligned(model, Sources(recordings, documents), strict=True).items():
        if rows := [row for row in each.measurements if getattr(row, column) is not None]:
            found[int(name)] = getattr(min(rows, key=lambda row: abs(row.start - splices[int(name)][2])), column)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--model", type=Path)
    given = parser.parse_args()
    model = featlex.load_model(given.model)
    sources = read_sources(given.data)
    recordings = sources.recordings[:: given.every]
    alignments = aligned(model, Sources(recordings, {each.id: sources.documents[each.id] for each in recordings}))
    sounds = {each.id: samples_of(each, RATE) for each in recordings}
    rows: list[list[object]] = [["", "pairs", "with the feature, ms", "without", "difference", "its standard error"]]
    for test in TESTS:
        everything = list(tokens(list(alignments.values()), test))
        hosts = [each for each in everything if each.after.phone in test.having]
        trios = [(host, donor(host, everything, test.having), donor(host, everything, test.lacking)) for host in hosts]
        pairs = [(splice(host, a, sounds), splice(host, b, sounds)) for host, a, b in trios if a and b]
        pairs = pairs[:: -(-len(pairs) // MOST)]
        found = np.array([leads(model, side, test.column) for side in zip(*pairs, strict=True)])
        having, lacking = found[:, ~np.isnan(found).any(axis=0)]
        gains = having - lacking
        error = gains.std(ddof=1) / np.sqrt(len(gains))
        rows.append([test.column, len(gains), having.mean(), lacking.mean(), gains.mean(), error])
    print(table(rows))


if __name__ == "__main__":
    main()
