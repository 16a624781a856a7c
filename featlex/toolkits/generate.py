"""A lexicon as everything that HTK, Kaldi and icefall need to train on it."""

from __future__ import annotations

import logging
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any

from featlex.config import TOOLKITS, Units
from featlex.files.writing import atomic, write_lines, writing
from featlex.formats.htk import models
from featlex.formats.htk.names import Namer
from featlex.formats.kaldi.lang import Spoken
from featlex.formats.kaldi.transducers import Networks
from featlex.formats.records import SUMMARY, write_record
from featlex.hmm.phones import Phones
from featlex.hmm.question_tables import write_questions
from featlex.hmm.topology import FLAT_LOOP, GARBAGE, SILENCE, transitions
from featlex.jobs.executors import local_executor, process_executor
from featlex.lexicon import Entry, Lexicon
from featlex.toolkits import htk, icefall, kaldi
from featlex.toolkits.phones import SILENCE_MODEL, Listing
from featlex.toolkits.wordmodels import (
    Inventory,
    Sound,
    Wanted,
    WordModel,
    in_macros,
    quinphone_questions,
    state_macro,
    word_models,
)

log = logging.getLogger(__name__)

_SHARD_WORDS = 500


@dataclass(frozen=True)
class Choices:
    toolkits: tuple[str, ...] = TOOLKITS
    vectors: htk.Vectors = field(default_factory=htk.Vectors)
    shaped: bool = True
    """Whether phones have the paper's four topologies."""
    max_paths: int = 4


def generate(lexicon: Lexicon, out: Path, units: Units, choices: Choices, jobs: int | None = None) -> dict[str, Any]:
    """Write a folder in OUT for each toolkit, OUT/questions.tsv and OUT/summary.json, and return the summary."""
    listing = Listing(lexicon)
    sources = tuple(lexicon.language.sources.items())
    wanted = Wanted("htk" in choices.toolkits, bool({"kaldi", "k2"} & set(choices.toolkits)), choices.max_paths)
    if wanted.htk:
        listing.check_for_htk()
    shards = [
        [entry for entry, _ in listing.speech[at : at + _SHARD_WORDS]]
        for at in range(0, len(listing.speech), _SHARD_WORDS)
    ]
    with ExitStack() as stack, writing(out):
        executor = stack.enter_context(local_executor(1) if jobs == 1 or len(shards) == 1 else process_executor(jobs))
        words = _Words(*(stack.enter_context(tempfile.TemporaryFile(dir=out)) for _ in range(2)))
        deriving = executor.starter(partial(quinphone_questions, sources, units.complexity))(listing.symbols)
        texts = [[(entry.word, str(entry.pronunciation)) for entry in shard] for shard in shards]
        results = executor.map(partial(word_models, sources, units, wanted), texts, "word models")
        for shard, (found, networks, inventory) in zip(shards, results, strict=True):
            words.add(shard, found, networks, inventory)
        questions = executor.collect(deriving)
        system = Phones(lexicon.language, choices.shaped)
        states = sorted(words.inventory.states)
        summary = {
            "language": lexicon.language.name,
            "complexity": units.complexity,
            "words": len(lexicon),
            "pronunciations": len(listing.entries),
            "word_models": len(words.names),
            "bundles": len(states),
            "demisyllables": len(words.inventory.demisyllables),
            **write_questions(questions, list(listing.htk_names.values()), out),
            **words.inventory.counts,
        }
        table = [f"{state_macro(state)} {state}" for state in states]
        if wanted.htk:
            words.write_htk(out / "htk", listing, choices.vectors)
            write_lines(out / "htk" / "bundles", table)
            summary |= htk.write_phone_files(out / "htk", listing, system, questions, units, choices.vectors)
        if "k2" in choices.toolkits:
            folder = out / "k2" / "lang_bundle"
            icefall.write_phone_lang(out / "k2" / "lang_phone", listing, units)
            icefall.write_bundle_lang(folder, listing, words.paths(), units)
            write_lines(folder / "bundles", table)
            summary["max_paths"] = choices.max_paths
        if "kaldi" in choices.toolkits:
            folder = out / "kaldi"
            summary["kaldi_questions"] = kaldi.write_phone_directories(folder, listing, system, questions, units)
            kaldi.write_bundle_directories(folder, listing, states, words.spoken, words.networks, words.paths(), units)
            write_lines(folder / "bundles", table)
            summary["max_paths"] = choices.max_paths
            if capped := words.inventory.counts["capped_pronunciations"]:
                message = (
                    "%s lists only %d paths (--max-paths) of %d pronunciations that have more; bundle_lang has all"
                )
                log.info(message, folder / "bundle_dict", choices.max_paths, capped)
    write_record(out, SUMMARY, summary)
    return summary


class _Words:
    """The jobs' results. Their text waits on disk, since the bundles come first and are known only after the last."""

    def __init__(self, definitions: IO[bytes], paths: IO[bytes]) -> None:
        self._definitions = definitions
        self._paths = paths
        self._namer = Namer("w_")
        self._models: list[tuple[Entry, str]] = []
        self._listed: set[tuple[str, str]] = set()
        self.inventory = Inventory()
        self.names = dict[Sound, str]()
        self.spoken = list[Spoken]()
        self.networks = list[Networks]()

    def add(self, entries: list[Entry], found: list[WordModel], networks: Networks, inventory: Inventory) -> None:
        self.inventory.add(inventory)
        self.networks.append(networks)
        for entry, (sound, definition, paths) in zip(entries, found, strict=True):
            if sound not in self.names:
                self.names[sound] = self._namer(entry.word)
                self._definitions.write(models.named(self.names[sound], definition).encode())
            # Two variants of a word may share a path, which Kaldi wants listed once.
            if not self._models or self._models[-1][0].word != entry.word:
                self._listed.clear()
            self._models.append((entry, self.names[sound]))
            if paths:
                self.spoken.append(Spoken(entry.word, entry.probability, None))
            for path in paths:
                if (entry.word, path) not in self._listed:
                    self._listed.add((entry.word, path))
                    self._paths.write(f"{entry.word} {entry.probability} {path}\n".encode())

    def paths(self) -> Iterator[tuple[str, float, str]]:
        self._paths.seek(0)
        for line in self._paths:
            word, probability, path = line[:-1].decode().split(" ", 2)
            yield word, float(probability), path

    def write_htk(self, folder: Path, listing: Listing, vectors: htk.Vectors) -> None:
        quiet = {SILENCE_MODEL: in_macros(SILENCE)} | dict.fromkeys(listing.htk_noises.values(), in_macros(GARBAGE))
        shared = dict.fromkeys(state for topology in quiet.values() for state in topology.states)
        macros = [*shared, *map(state_macro, sorted(self.inventory.states))]
        with atomic(folder / "hmmdefs") as stream:
            stream.writelines(f"{line}\n".encode() for line in models.flat_start(macros, *vectors))
            for name, topology in quiet.items():
                stream.write(
                    models.named(name, models.hmm(topology.states, transitions(topology, FLAT_LOOP, 1))).encode()
                )
            self._definitions.seek(0)
            shutil.copyfileobj(self._definitions, stream)
        write_lines(folder / "hmmlist", [*quiet, *self.names.values()])
        write_lines(folder / "dict", models.dictionary(listing.htk_entries(self._models)))
