"""A trained system as a Kaldi experiment folder: its lang, tree, model and transforms."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from featlex.config import MEL_BINS
from featlex.features.front_ends import (
    Mfcc,
    Spectral,
)
from featlex.files.writing import write_lines
from featlex.formats.kaldi.dictionaries import PauseOdds, UtterancePauses
from featlex.formats.kaldi.lang import RESERVED, Hmm, PhoneSet, Spoken
from featlex.formats.kaldi.models import PdfMap, array_text, mixture_lines, transition_lines, tree_lines
from featlex.formats.kaldi.transducers import Networks
from featlex.hmm.marks import Site
from featlex.hmm.states import Numbering
from featlex.hmm.topology import FLAT_LOOP, GARBAGE, SILENCE, Topology, transitions
from featlex.lexicon import Entry, Lexicon
from featlex.model.gmm import Gmm
from featlex.toolkits.kaldi import ONE_STATE, as_hmm, write_words
from featlex.toolkits.marked import POSITION_MARKS, MarkedLexicon
from featlex.toolkits.phones import Listing
from featlex.toolkits.trained import TrainedPhones
from featlex.toolkits.wordmodels import in_macros, state_macro

log = logging.getLogger(__name__)


class _Speech(NamedTuple):
    """A system's phones and words, and the trees of its speech phones."""

    phones: PhoneSet
    trees: list[list[PdfMap]]
    entries: Sequence[Spoken]
    networks: Sequence[Networks] = ()


def write_experiment(
    folder: Path, model: Gmm, listing: Listing, phones: TrainedPhones | None, words: Sequence[tuple[Entry, Topology]]
) -> None:
    """A system has `phones`, or else a network of bundles for each of its `words`."""
    pdf = Numbering(())
    quiet = {each: _quiet_topology(each, listing) for each in listing.non_speech.phones}
    hmms = {phone: as_hmm(transitions(topology, FLAT_LOOP, 1)) for phone, topology in quiet.items()}
    quiet_trees: list[list[PdfMap]] = [list(map(pdf, topology.states)) for topology in quiet.values()]
    speech = _of_phones(listing, phones, hmms, pdf) if phones else _of_bundles(listing, words, hmms, pdf)
    trees = quiet_trees + speech.trees
    width = 1 + 2 * phones.reach if phones else 1
    trained = model.covering(pdf.names)
    mixtures = trained.acoustic.mixtures
    write_words(folder / "lang", listing, speech.phones, speech.entries, speech.networks, model.hmms.units)
    write_lines(folder / "tree", tree_lines(speech.phones, trees, width))
    gaussians = mixture_lines(mixtures.offsets, mixtures.weights, mixtures.means, mixtures.variances)
    write_lines(
        folder / "final.mdl", chain(transition_lines(speech.phones, trees, width, trained.hmms.loops), gaussians)
    )
    write_lines(folder / "final.occs", [array_text(trained.hmms.occupancies)])
    write_lines(folder / "pdfs.txt", (f"{number} {state}" for number, state in enumerate(pdf.names)))
    _write_front_end(folder, model)
    log.info("%s: %d phones, %d pdfs", folder, len(speech.phones.numbers), len(pdf.names))


def with_learned_pauses(lexicon: Lexicon, model: Gmm) -> Lexicon:
    """Each word with the probability of a pause that the model's own graphs give it."""
    learned = model.hmms.pauses
    if not learned:
        return lexicon
    odds = {word.casefold(): PauseOdds(probability) for word, probability in learned.words.items()}
    entries = (each._replace(pauses=odds.get(word.casefold())) for word in lexicon for each in lexicon.entries(word))
    paused = lexicon.revised((), entries)
    paused.pauses = UtterancePauses(model.hmms.units.silence_probability, overall=learned.other_words)
    return paused


def _quiet_topology(phone: str, listing: Listing) -> Topology:
    return SILENCE if phone == listing.non_speech.silence else GARBAGE


def _phone_set(listing: Listing, roots: Sequence[Sequence[str]], hmms: dict[str, Hmm]) -> PhoneSet:
    """Silence and each noise have a tree of their own."""
    non_speech = listing.non_speech._replace(sets=[[phone] for phone in listing.non_speech.phones])
    return PhoneSet.of(non_speech, roots, hmms)


def _of_phones(listing: Listing, trained: TrainedPhones, hmms: dict[str, Hmm], pdf: Callable[[str], int]) -> _Speech:
    """The phones are marked if the trees were free to ask about marks."""
    if trained.has_marks:
        marked = MarkedLexicon(listing, trained.marks)
        sites = marked.phones
        entries = [entry.with_positions() for entry in marked.kaldi_entries()]
    else:
        sites = {listing.names[symbol]: Site(symbol, frozenset()) for symbol in listing.symbols[1:]}
        entries = listing.kaldi_entries(listing.plain_speech())
    topologies = {symbol: trained.topology(symbol) for symbol in listing.symbols[1:]}
    forms = defaultdict(list)
    for name, (symbol, _) in sites.items():
        forms[symbol].append(name)
        hmms[name] = as_hmm(trained.rows(topologies[symbol], [FLAT_LOOP] * len(topologies[symbol].states)))
    phones = _phone_set(listing, list(forms.values()), hmms)
    if trained.has_marks:
        phones = phones.with_positions()
        sites = {
            name + suffix: Site(symbol, marks | place)
            for name, (symbol, marks) in sites.items()
            for suffix, place in POSITION_MARKS.items()
        }
    contexts = dict.fromkeys(range(len(phones.non_speech.phones) + 1), 0)
    contexts |= {phones.numbers[name]: trained.context(site.symbol) for name, site in sites.items()}
    trees = []
    for symbol, members in zip(forms, phones.roots, strict=True):
        own = {phones.numbers[name]: sites[name].marks for name in members}
        trees.append([trained.pdf_map(root, contexts, own, pdf) for root in topologies[symbol].states])
    return _Speech(phones, trees, entries)


def _of_bundles(
    listing: Listing, words: Sequence[tuple[Entry, Topology]], hmms: dict[str, Hmm], pdf: Callable[[str], int]
) -> _Speech:
    kept = [(entry, topology) for entry, topology in words if entry.word not in RESERVED]
    states = sorted({state for _, topology in kept for state in topology.states})
    names = list(map(state_macro, states))
    phones = _phone_set(listing, [[name] for name in names], hmms | dict.fromkeys(names, ONE_STATE))
    spoken = (Spoken(entry.word, entry.probability, None, entry.pauses) for entry, _ in kept)
    networks = [Networks.of([in_macros(topology) for _, topology in kept])]
    return _Speech(phones, [[pdf(state)] for state in states], [*listing.kaldi_fillers(), *spoken], networks)


def _write_front_end(folder: Path, model: Gmm) -> None:
    """Kaldi's scripts splice and project the features if they find final.mat, and otherwise add deltas."""
    front_end = model.front_end
    means, variances = (str(front_end.normalise in ways).lower() for ways in (("mean", "variance"), ("variance",)))
    write_lines(folder / "cmvn_opts", [f"--norm-means={means} --norm-vars={variances}"])
    if projection := model.acoustic.projection:
        write_lines(folder / "splice_opts", [f"--left-context={projection.reach} --right-context={projection.reach}"])
        write_lines(folder / "final.mat", [array_text(projection.matrix)])
    else:
        write_lines(folder / "delta_opts", [f"--delta-order={front_end.deltas}"])
    if isinstance(front_end, Spectral):
        write_lines(folder / f"{front_end.coefficients}.conf", _kaldi_options(front_end))


def _kaldi_options(front_end: Spectral) -> Iterator[str]:
    yield "--use-energy=false"
    yield f"--sample-frequency={int(front_end.sample_rate)}"
    if isinstance(front_end, Mfcc):
        yield f"--num-ceps={front_end.columns}"
    if front_end.mel_bins != MEL_BINS:
        yield f"--num-mel-bins={int(front_end.mel_bins)}"
