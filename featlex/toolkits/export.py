"""A trained system as HTK's model set, and as Kaldi's tree and model."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.errors import Faults, FeatlexError
from featlex.files.reading import numbered_lines, read_text
from featlex.files.writing import write_lines
from featlex.formats.htk import models
from featlex.formats.htk.names import Namer
from featlex.formats.htk.questions import context_name, context_phones
from featlex.hmm.topology import GARBAGE, SILENCE, Topology, transitions
from featlex.lexicon import Entry, Lexicon
from featlex.model import StoredModel
from featlex.model.gmm import Gmm, as_gmm
from featlex.phonology.pronunciations import Pronunciation
from featlex.toolkits.kaldi_export import with_learned_pauses, write_experiment
from featlex.toolkits.phones import SILENCE_MODEL, Listing
from featlex.toolkits.trained import TrainedPhones
from featlex.toolkits.wordmodels import state_macro

log = logging.getLogger(__name__)

_CROSS_WORD = "FORCECXTEXP = T", "ALLOWXWRDEXP = T"
_FLOOR_SHARE = 0.5
"""The variance floor's share of each dimension's least variance, so that HERest starts from the model as it is."""


class _Hmm(NamedTuple):
    states: tuple[str, ...]
    rows: Callable[[Sequence[float]], Sequence[tuple[float, ...]]]
    """Gives the transition matrix, from the states' self-loop probabilities."""


def exportable(model: StoredModel) -> Gmm:
    model.require_search()
    if model.hmms.imported:
        raise FeatlexError("was imported from HTK, and only a system that featlex trained can be exported", model.path)
    gmm = as_gmm(model)
    if gmm.hmms.tying and gmm.hmms.system.has_bundles:
        raise FeatlexError("has trees that ask about bundles, which cannot be exported", model.path)
    return gmm


def _able_toolkits(model: Gmm, wanted: Collection[str]) -> Collection[str]:
    """The `wanted` toolkits that can take the model."""
    tying = model.hmms.tying
    if "htk" not in wanted or not (model.acoustic.projection or model.acoustic.adaptive or (tying and tying.marks)):
        return wanted
    cause = f"this {model.system} system has transforms or marked phones, which only Kaldi can take"
    if "kaldi" not in wanted:
        raise FeatlexError(cause)
    log.warning("%s, so nothing is written for HTK", cause)
    return ["kaldi"]


def export(model: Gmm, lexicon: Lexicon, out: Path, toolkits: Collection[str], contexts: Path | None) -> None:
    toolkits = _able_toolkits(model, toolkits)
    listing = Listing(with_learned_pauses(lexicon, model))
    phones = TrainedPhones(model.hmms) if model.hmms.system.has_phones else None
    words = [] if phones else list(_word_topologies(model, listing))
    if "htk" in toolkits:
        listing.check_for_htk()
        hmms, entries = _htk_phones(phones, listing, contexts) if phones else _htk_words(model, words)
        _write_htk(out / "htk", model, listing, hmms, entries)
        write_lines(out / "htk" / "config", _CROSS_WORD if phones and phones.reach == 1 else ["ALLOWCXTEXP = F"])
    if "kaldi" in toolkits:
        write_experiment(out / "kaldi", model, listing, phones, words)


def _word_topologies(model: Gmm, listing: Listing) -> Iterator[tuple[Entry, Topology]]:
    for entry, _ in listing.speech:
        assert isinstance(entry.pronunciation, Pronunciation)
        yield entry, model.hmms.word_units.topology(model.language.word(entry.word, entry.pronunciation))


def _plain(topology: Topology, skip: float = 1.0) -> _Hmm:
    return _Hmm(topology.states, lambda loops: transitions(topology, loops, skip))


_HtkUnits = tuple[dict[str, _Hmm], list[tuple[Entry, str]]]
"""The model of each name, and the dictionary's entries in those names. Names may share a model."""


def _htk_words(model: Gmm, words: Sequence[tuple[Entry, Topology]]) -> _HtkUnits:
    namer = Namer("w_")
    names = dict[Topology, str]()
    entries = [(entry, names.get(each) or names.setdefault(each, namer(entry.word))) for entry, each in words]
    return {name: _plain(each, model.hmms.units.skip_probability) for each, name in names.items()}, entries


def _htk_phones(phones: TrainedPhones, listing: Listing, contexts: Path | None) -> _HtkUnits:
    """HVite works out triphones itself, so all are listed. Quinphones must be spelt out in the dictionary."""
    names = list(listing.htk_names.values())
    symbols = {name: symbol for symbol, name in listing.htk_names.items()}
    spelt = [(entry, [listing.htk_names[each] for each in own]) for entry, own in listing.speech]
    # A noise is a pause to its neighbours, and HVite refuses a word that is no context at all.
    numbers = {name: phones.context(each) for name, each in symbols.items()} | dict.fromkeys(
        listing.htk_noises.values(), 0
    )
    wanted: Sequence[tuple[str, ...]]
    wanted = [(name,) for name in names[1:]] if not phones.reach else list(product(numbers, names[1:], numbers))
    if phones.reach == 2:
        spelt = listing.in_context(2)
        listed = {name for _, own in spelt for name in own} | set(_read_contexts(contexts, names) if contexts else ())
        wanted = [context_phones(name) for name in sorted(listed)]
    groups = defaultdict(list)
    for row in wanted:
        groups[row[len(row) // 2]].append(row)
    hmms = {}
    for centre, rows in groups.items():
        topology = phones.topology(symbols[centre])
        shared = dict[tuple[str, ...], _Hmm]()
        padded = np.pad([[numbers[name] for name in row] for row in rows], ((0, 0), (2 - phones.reach,) * 2))
        for row, states in zip(rows, phones.states(symbols[centre], padded[:, [1, 0, 3, 4]]), strict=True):
            hmm = shared.setdefault(states, _Hmm(states, partial(phones.rows, topology)))
            hmms[context_name(row) if phones.reach else centre] = hmm
    return hmms, [(entry, " ".join(own)) for entry, own in spelt]


def _read_contexts(path: Path, names: Collection[str]) -> list[str]:
    """Names without a context, such as `sil`, are passed over."""
    found = []
    faults = []
    for number, line in numbered_lines(read_text(path)):
        if (
            len(row := context_phones(name := line.split()[0])) == 5
            and set(row) <= set(names)
            and row[2] != SILENCE_MODEL
        ):
            found.append(name)
        elif len(row) > 1:
            faults.append(
                f"{path}:{number}: {name[:60]!r} is no quinphone of the lexicon's phones, such as k2aa-t+ah2n"
            )
    if faults:
        raise Faults(faults)
    return found


def _write_htk(
    folder: Path, model: Gmm, listing: Listing, speech: Mapping[str, _Hmm], entries: Sequence[tuple[Entry, str]]
) -> None:
    hmms = {SILENCE_MODEL: _plain(SILENCE), **dict.fromkeys(listing.htk_noises.values(), _plain(GARBAGE)), **speech}
    physical: dict[_Hmm, str] = {}
    listed = [
        name if physical.setdefault(hmm, name) == name else f"{name} {physical[hmm]}" for name, hmm in hmms.items()
    ]
    trained = model.covering(list(dict.fromkeys(state for hmm in physical for state in hmm.states)))
    kind = model.front_end.htk_kind
    columns = model.front_end.htk_columns
    mixtures = trained.acoustic.mixtures
    namer = Namer("s_") if model.hmms.system.has_phones else state_macro
    macros = {state: namer(state) for state in trained.states.names}
    loops = dict(zip(trained.states.names, trained.hmms.loops.tolist(), strict=True))
    means = mixtures.means[:, columns]
    variances = mixtures.variances[:, columns]
    gaussians = list(zip(mixtures.weights.tolist(), means.tolist(), variances.tolist(), strict=True))

    def lines() -> Iterator[str]:
        yield models.options(kind, (_FLOOR_SHARE * variances.min(axis=0)).tolist())
        for macro, (first, end) in zip(macros.values(), pairwise(mixtures.offsets), strict=True):
            yield models.state(macro, gaussians[first:end])
        for (states, rows), name in physical.items():
            yield models.named(name, models.hmm([macros[s] for s in states], rows([loops[s] for s in states]))).rstrip()

    write_lines(folder / "hmmdefs", lines())
    write_lines(folder / "hmmlist", listed)
    listing.write_htk_names(folder)
    write_lines(folder / "dict", models.dictionary(listing.htk_entries(entries)))
    log.info("%s: %d names for %d models of %d states, kind %s", folder, len(hmms), len(physical), len(macros), kind)
