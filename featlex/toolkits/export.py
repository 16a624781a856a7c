"""A trained system as HTK's model set, and as Kaldi's tree and model."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from featlex.config import MEL_BINS, FrontEnd
from featlex.errors import Faults, FeatlexError
from featlex.features.external import htk_layout
from featlex.files.reading import numbered_lines, read_text
from featlex.files.writing import write_lines
from featlex.formats.htk import models
from featlex.formats.htk.names import Namer
from featlex.formats.htk.questions import context_name, context_phones
from featlex.formats.kaldi.lang import RESERVED, PhoneSet, Spoken
from featlex.formats.kaldi.models import PdfMap, mixture_lines, transition_lines, tree_lines
from featlex.formats.kaldi.transducers import Networks
from featlex.hmm.topology import FLAT_LOOP, GARBAGE, SILENCE, Topology, transitions
from featlex.lexicon import Entry, Lexicon
from featlex.model import StoredModel
from featlex.model.gmm import Gmm, as_gmm
from featlex.phonology.pronunciations import Pronunciation
from featlex.toolkits.kaldi import ONE_STATE, as_hmm, write_words
from featlex.toolkits.phones import SILENCE_MODEL, Listing
from featlex.toolkits.trained import TrainedPhones
from featlex.toolkits.wordmodels import in_macros, state_macro

log = logging.getLogger(__name__)

_CROSS_WORD = "FORCECXTEXP = T", "ALLOWXWRDEXP = T"
_FLOOR_SHARE = 0.5
"""Of the least variance in each dimension, so that HERest starts from the model as it is."""


class _Hmm(NamedTuple):
    states: tuple[str, ...]
    rows: Callable[[Sequence[float]], Sequence[tuple[float, ...]]]
    """From the states' self-loop probabilities."""


def exportable(model: StoredModel) -> Gmm:
    model.require_search()
    if model.hmms.imported:
        raise FeatlexError("was imported from HTK, and only a system that featlex trained can be exported", model.path)
    gmm = as_gmm(model)
    tying = gmm.hmms.tying
    has_transforms = gmm.acoustic.projection or gmm.acoustic.adaptive
    if has_transforms or (tying and (tying.marks or gmm.hmms.system.has_bundles)):
        cause = "has transforms, or trees that ask about prosody or bundles, which cannot be exported"
        raise FeatlexError(cause, model.path)
    return gmm


def export(model: Gmm, lexicon: Lexicon, out: Path, toolkits: Collection[str], contexts: Path | None) -> None:
    listing = Listing(lexicon)
    phones = TrainedPhones(model.hmms) if model.hmms.system.has_phones else None
    words = [] if phones else list(_word_topologies(model, listing))
    if "htk" in toolkits:
        listing.check_for_htk()
        hmms, entries = _htk_phones(phones, listing, contexts) if phones else _htk_words(model, words)
        _write_htk(out / "htk", model, listing, hmms, entries)
        write_lines(out / "htk" / "config", _CROSS_WORD if phones and phones.reach == 1 else ["ALLOWCXTEXP = F"])
    if "kaldi" in toolkits:
        _write_kaldi(out / "kaldi", model, listing, phones, words)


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
    kind, columns = htk_layout(model.front_end)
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


def _write_kaldi(
    folder: Path, model: Gmm, listing: Listing, phones: TrainedPhones | None, words: Sequence[tuple[Entry, Topology]]
) -> None:
    states: dict[str, int] = {}

    def pdf(state: str) -> int:
        return states.setdefault(state, len(states))

    hmms = {}
    trees = dict[str, Sequence[PdfMap]]()
    networks = []
    for phone in listing.non_speech.phones:
        topology = SILENCE if phone == listing.non_speech.silence else GARBAGE
        hmms[phone] = as_hmm(transitions(topology, FLAT_LOOP, 1))
        trees[phone] = list(map(pdf, topology.states))
    if phones:
        topologies = {listing.names[symbol]: phones.topology(symbol) for symbol in listing.symbols[1:]}
        hmms |= {name: as_hmm(phones.rows(each, [FLAT_LOOP] * len(each.states))) for name, each in topologies.items()}
        inventory = PhoneSet(listing.non_speech, hmms)
        entries = listing.kaldi_entries()
        contexts = dict.fromkeys(range(len(listing.non_speech.phones) + 1), 0)
        contexts |= {inventory.numbers[listing.names[each]]: phones.context(each) for each in listing.symbols[1:]}
        trees |= {
            name: [phones.pdf_map(root, contexts, pdf) for root in each.states] for name, each in topologies.items()
        }
    else:
        kept = [(entry, topology) for entry, topology in words if entry.word not in RESERVED]
        for state in sorted({state for _, topology in kept for state in topology.states}):
            hmms[state_macro(state)] = ONE_STATE
            trees[state_macro(state)] = [pdf(state)]
        inventory = PhoneSet(listing.non_speech, hmms)
        networks = [Networks.of([in_macros(each) for _, each in kept])]
        entries = [*listing.kaldi_fillers(), *(Spoken(entry.word, entry.probability, None) for entry, _ in kept)]
    trained = model.covering(list(states))
    front_end = model.front_end
    mixtures = trained.acoustic.mixtures
    write_words(folder / "lang", listing, inventory, entries, networks, model.hmms.units)
    write_lines(folder / "tree", tree_lines(inventory, trees, 1 + 2 * phones.reach if phones else 1))
    gaussians = mixture_lines(mixtures.offsets, mixtures.weights, mixtures.means, mixtures.variances)
    write_lines(folder / "final.mdl", chain(transition_lines(inventory, trees, trained.hmms.loops), gaussians))
    write_lines(folder / "pdfs.txt", (f"{number} {state}" for state, number in states.items()))
    means, variances = (str(front_end["normalise"] in ways).lower() for ways in (("mean", "variance"), ("variance",)))
    write_lines(folder / "cmvn_opts", [f"--norm-means={means} --norm-vars={variances}"])
    write_lines(folder / "delta_opts", [f"--delta-order={int(front_end['deltas'])}"])
    if "kind" not in front_end:
        settings = FrontEnd.from_record(front_end)
        write_lines(folder / f"{settings.coefficients}.conf", _kaldi_options(settings))
    log.info("%s: %d phones, %d pdfs", folder, len(hmms), len(states))


def _kaldi_options(front_end: FrontEnd) -> Iterator[str]:
    yield "--use-energy=false"
    yield f"--sample-frequency={int(front_end.sample_rate)}"
    if front_end.coefficients == "mfcc":
        yield f"--num-ceps={int(front_end.cepstra)}"
    if front_end.mel_bins != MEL_BINS:
        yield f"--num-mel-bins={int(front_end.mel_bins)}"
