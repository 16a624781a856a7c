"""A lexicon's networks as HTK word models, and its tree questions."""

from __future__ import annotations

import hashlib
import shutil
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from tqdm import tqdm

from featlex.config import Units
from featlex.errors import FeatlexError
from featlex.formats.files import atomic, write_lines
from featlex.formats.htk import models
from featlex.formats.htk.names import MAX_STRING, Namer
from featlex.formats.records import SUMMARY, write_record
from featlex.lexicon import Lexicon
from featlex.phonology.prosody import Word
from featlex.pipeline.questions import write_questions
from featlex.units.systems import Bundles, bundle_topology
from featlex.units.topology import SILENCE, Topology, transitions

_KIND, _SIZE, _VARIANCE_FLOOR, _LOOP = "MFCC_0_D_A", 39, 0.001, 0.6
_SILENT_WORDS = ("!ENTER", "!EXIT", "!SIL")


@lru_cache(maxsize=1 << 14)
def state_macro(state: str) -> str:
    """A name that depends on the bundle alone, so that states trained with one lexicon serve another."""
    if state in SILENCE.states:
        return f"sil_{SILENCE.states.index(state) + 2}"
    return f"b_{hashlib.blake2s(state.encode(), digest_size=6).hexdigest()}"


@dataclass
class _WordModels:
    """Writes a model for each distinct pronunciation, and remembers what the other files need."""

    system: Bundles
    skip: float
    body: IO[bytes]
    namer: Namer = field(default_factory=lambda: Namer("w_"))
    names: dict[tuple[str, bool], str] = field(default_factory=dict)
    states: set[str] = field(default_factory=set)
    demisyllables: set[str] = field(default_factory=set)

    def name(self, word: Word) -> str:
        """The word's model, which its homophones share."""
        key = (str(word.parse.pronunciation), word.accented)
        if key not in self.names:
            self.names[key] = self.namer(word.spelling)
            network = self.system.network(word)
            self.demisyllables.update(half.word_based for half in network.demisyllables)
            self.write(self.names[key], bundle_topology(network))
        return self.names[key]

    def write(self, name: str, topology: Topology) -> None:
        self.states.update(topology.states)
        states = list(map(state_macro, topology.states))
        self.body.write(f"{models.hmm(name, states, transitions(topology, _LOOP, self.skip))}\n".encode())


def generate(lexicon: Lexicon, out: Path, units: Units) -> dict[str, Any]:
    """Write OUT/htk, OUT/questions.tsv and OUT/summary.json, and return the summary."""
    for spelling in lexicon:
        if len(spelling.encode()) > MAX_STRING:
            raise FeatlexError(f"{spelling[:30]!r}... is longer than HTK's {MAX_STRING} bytes", lexicon.source)
    folder, entries, pronunciations = out / "htk", [], set()
    counts: dict[str, int] = defaultdict(int)
    # States must be defined before the models that use them, but are known only after the last word.
    with atomic(folder / "hmmdefs") as hmmdefs, tempfile.TemporaryFile(dir=folder) as body:
        written = _WordModels(Bundles(lexicon.language, units.complexity), units.skip_probability, body)
        written.write("sil", SILENCE)
        for spelling in tqdm(lexicon, unit=" words", leave=False, disable=None):
            for word in lexicon.lookup(spelling):
                entries.append((spelling, written.name(word)))
                pronunciations.add(word.parse.pronunciation.symbols)
                counts["ambiguous_parses"] += bool(word.parse.ambiguities)
                counts["fallback_parses"] += word.parse.fell_back
        macros = {state: state_macro(state) for state in sorted(written.states)}
        hmmdefs.writelines(
            f"{line}\n".encode() for line in models.flat_start(macros.values(), _KIND, _SIZE, _VARIANCE_FLOOR)
        )
        body.seek(0)
        shutil.copyfileobj(body, hmmdefs)
    bundles = [f"{macro} {state}" for state, macro in macros.items() if state not in SILENCE.states]
    write_lines(folder / "hmmlist", ["sil", *written.names.values()])
    write_lines(folder / "dict", models.dictionary(dict.fromkeys(entries), [(word, "sil") for word in _SILENT_WORDS]))
    write_lines(folder / "bundles", bundles)
    summary = {
        "language": lexicon.language.name,
        "complexity": units.complexity,
        "words": len(lexicon),
        "pronunciations": len(entries),
        "word_models": len(written.names),
        "bundles": len(bundles),
        "demisyllables": len(written.demisyllables),
        **write_questions(pronunciations, lexicon.language, units.complexity, out),
        **counts,
    }
    write_record(out, SUMMARY, summary)
    return summary
