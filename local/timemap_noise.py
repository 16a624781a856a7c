"""Time Map parsing of made-up events, as their edges are jittered and some are dropped.

python local/timemap_noise.py TEXT [WORDS]

TEXT is a Kaldi transcript file. The events are those of WORDS (500) of its distinct words, one at a time, with 80 ms
to each sound. Each edge moves evenly within the jitter, and each event is dropped with the given chance. The figures
are syllable accuracy, strict / relaxed; a word with no parse counts as deleted.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from featlex import Event, read_lexicon
from featlex.companions.events import feature
from featlex.companions.timemap.building import actual_syllables, from_grammar, syllables_of
from featlex.companions.timemap.features import FeatureSet
from featlex.companions.timemap.parser import Settings, parse
from featlex.formats.kaldi.tables import read_transcripts
from featlex.scoring.counts import Counts, count_errors

JITTERS = (0, 10, 20, 30, 40)
DROPS = (0, 0.05, 0.1, 0.2)


def spoilt(events: list[Event], jitter: float, drop: float, random: np.random.Generator) -> list[Event]:
    edges = np.array([(each.start, each.end) for each in events]) + random.uniform(-jitter, jitter, (len(events), 2))
    kept = (random.random(len(events)) >= drop) & (edges[:, 0] < edges[:, 1])
    return [feature(each.label, *span) for each, span, keep in zip(events, edges.tolist(), kept, strict=True) if keep]


def main(text: Path, count: int) -> None:
    lexicon = read_lexicon()
    automaton = from_grammar(lexicon.language)
    features = FeatureSet.of(lexicon.language)
    spoken = dict.fromkeys(word for each in read_transcripts(text).values() for word in each if word in lexicon)
    parses = [lexicon.lookup(word)[0].parse for word in list(spoken)[:count]]
    actual = actual_syllables(lexicon)
    print("| Jitter |", " | ".join(f"{drop:.0%} dropped" for drop in DROPS), "|")
    for jitter in JITTERS:
        cells = []
        for drop in DROPS:
            random = np.random.default_rng(0)
            totals = [Counts(), Counts()]
            for each in parses:
                events = spoilt(features.phone_events(each.pronunciation.phones), jitter, drop, random)
                for relax in (False, True):
                    found = [
                        " ".join(s) for best in parse(automaton, events, actual, Settings(relax=relax)) for s in best[1]
                    ]
                    totals[relax] += count_errors(list(map(" ".join, syllables_of(each))), found)
            cells.append(" / ".join(f"{total.record()['accuracy']:.0f}" for total in totals))
        print(f"| \u00b1{jitter} ms |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 500)
