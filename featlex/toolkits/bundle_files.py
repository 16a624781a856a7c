"""The files of `generate` whose units are bundles: HTK's word models, and Kaldi's and icefall's bundle langs."""

from __future__ import annotations

import logging
import shutil
import tempfile
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from featlex.config import Units
from featlex.files.writing import atomic, write_lines
from featlex.formats.htk import models
from featlex.formats.htk.names import Namer
from featlex.formats.kaldi.lang import Spoken
from featlex.formats.kaldi.transducers import Networks
from featlex.hmm.topology import FLAT_LOOP, GARBAGE, SILENCE, transitions
from featlex.jobs.executors import Executor
from featlex.lexicon import Entry
from featlex.toolkits import htk, icefall, kaldi
from featlex.toolkits.phones import SILENCE_MODEL, Listing
from featlex.toolkits.wordmodels import Inventory, Sound, Wanted, WordModel, in_macros, state_macro, word_models

log = logging.getLogger(__name__)

SHARD_WORDS = 500


def write_bundle_files(
    out: Path,
    listing: Listing,
    toolkits: Collection[str],
    vectors: htk.Vectors,
    max_paths: int,
    units: Units,
    executor: Executor,
) -> dict[str, int]:
    """Returns what summary.json says of them."""
    sources = tuple(listing.lexicon.language.sources.items())
    wanted = Wanted("htk" in toolkits, "kaldi" in toolkits or "k2" in toolkits, max_paths)
    entries = [entry for entry, _ in listing.speech]
    shards = [entries[at : at + SHARD_WORDS] for at in range(0, len(entries), SHARD_WORDS)]
    texts = [[(entry.word, str(entry.pronunciation)) for entry in shard] for shard in shards]
    with tempfile.TemporaryFile(dir=out) as definitions, tempfile.TemporaryFile(dir=out) as paths:
        words = _Words(listing, definitions, paths)
        results = executor.map(partial(word_models, sources, units, wanted), texts, "word models")
        for shard, (found, networks, inventory) in zip(shards, results, strict=True):
            words.add(shard, found, networks, inventory)
        states = sorted(words.inventory.states)
        table = [f"{state_macro(state)} {state}" for state in states]
        if wanted.htk:
            words.write_htk(out / "htk", vectors)
            write_lines(out / "htk" / "bundles", table)
        if "k2" in toolkits:
            folder = out / "k2" / "lang_bundle"
            icefall.write_bundle_lang(folder, listing, words.paths(), units)
            write_lines(folder / "bundles", table)
        if "kaldi" in toolkits:
            folder = out / "kaldi"
            kaldi.write_bundle_directories(folder, listing, states, words.spoken, words.networks, words.paths(), units)
            write_lines(folder / "bundles", table)
            if capped := words.inventory.counts["capped_pronunciations"]:
                message = (
                    "%s lists only %d paths (--max-paths) of %d pronunciations that have more; bundle_lang has all"
                )
                log.info(message, folder / "bundle_dict", max_paths, capped)
    return {
        "word_models": len(words.names),
        "bundles": len(states),
        "demisyllables": len(words.inventory.demisyllables),
        **words.inventory.counts,
        **({"max_paths": max_paths} if wanted.networks else {}),
    }


class _Words:
    """The jobs' results. Their text waits on disk, since the bundles come first and are known only after the last."""

    def __init__(self, listing: Listing, definitions: IO[bytes], paths: IO[bytes]) -> None:
        self._listing = listing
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
                self.spoken.append(Spoken(entry.word, entry.probability, None, entry.pauses))
            for path in paths:
                if (entry.word, path) not in self._listed:
                    self._listed.add((entry.word, path))
                    self._paths.write(f"{len(self.spoken) - 1} {path}\n".encode())

    def paths(self) -> Iterator[tuple[Spoken, str]]:
        self._paths.seek(0)
        for line in self._paths:
            number, path = line[:-1].decode().split(" ", 1)
            yield self.spoken[int(number)], path

    def write_htk(self, folder: Path, vectors: htk.Vectors) -> None:
        listing = self._listing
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
