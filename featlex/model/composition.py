"""The weights for a strange phone in a network that has heard one language, from the states of its nearest phones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats
from featlex.hmm.donors import Donors
from featlex.hmm.likeness import stream_weights
from featlex.hmm.neighbours import SIDES, ContextState, neighbour_classes
from featlex.hmm.questions import LEFT
from featlex.hmm.topology import SILENCE
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import OPEN, TIERS, FeatureTable

_EMBEDDINGS = 0.4
"""The weight of the embeddings of a phone's values, less those of its donors'. A nasal vowel so gets its `N+`."""
_HEADS = 0.12
"""The weight of the network's prediction of those values."""
_RAREST = 0.002
"""No value is taken to have a smaller prior."""


class _Composition(NamedTuple):
    """The parts of each phone's three states. Weights are rows like those of the network's states."""

    shares: Mapping[str, Floats]
    """(3, donors): what each of the network's phones counts for."""
    additions: Mapping[str, Floats] | None = None
    """(3, D): further weights."""
    pause: Floats | float = 0.0
    noise: Floats | float = 0.0
    """The further weights of silence and of the garbage model."""


def donated_rows(model: Hybrid, table: FeatureTable, pauses: Sequence[int], states: Sequence[ContextState]) -> Floats:
    """The weights of the `pauses`, which are silence's pdfs and then the garbage model's, and then of the `states`.

    A state's are a mean of those that its donors have beside such a neighbour, plus additions for its own values.
    """
    trained = model.acoustic.outputs.states
    donors = Donors(model.hmms)
    shares, additions, pause, noise = _by_tiers(model, table)
    classes = neighbour_classes(table)
    rows = [trained[pdf] + (pause if number < len(SILENCE.states) else noise) for number, pdf in enumerate(pauses)]
    averages = {}
    for _, symbol, place, neighbour in states:
        if (place, neighbour) not in averages:
            # Beside a pause, trained states take in some of it. So a pause counts as any neighbour.
            members = classes[SIDES[place]].get(neighbour) if place in SIDES else None
            facing = 2 if SIDES.get(place) == LEFT else 0
            beside = {SIDES[place]: np.mean([shares[each][facing] for each in members], 0)} if members else {}
            averages[place, neighbour] = donors.averages(trained, place, beside)
        rows.append(shares[symbol][place] @ averages[place, neighbour] + (additions[symbol][place] if additions else 0))
    return np.array(rows)


def _by_tiers(model: Hybrid, table: FeatureTable) -> _Composition:
    """A network that predicts no tiers, or whose states were composed before, has only its donors to give."""
    network = model.acoustic
    donors = Donors(model.hmms)
    shares = donors.shares(table)
    if set(network.streams) != set(TIERS) or model.hmms.system.borrowed:
        return _Composition(shares)
    names = [f"{tier}:{value}" for tier in TIERS for value in network.streams[tier]]
    traits = dict(zip(network.traits, network.outputs.embeddings, strict=True))
    embeddings = np.array([traits.get(name, np.zeros(network.shape.bottleneck + 1)) for name in names])
    theirs = _values(model, model.language.table, donors.phones)
    heads, pause = _likelihood_heads(model)
    additions = {}
    for symbol, own in zip(table.phones, _values(model, table, list(table.phones)), strict=True):
        lacking = own - np.einsum("sd,dsv->sv", shares[symbol], theirs)
        additions[symbol] = _EMBEDDINGS * lacking @ embeddings + _HEADS * own @ heads
    return _Composition(shares, additions, _HEADS * pause, _HEADS * theirs.mean(axis=(0, 1)) @ heads)


def _likelihood_heads(model: Hybrid) -> tuple[Floats, Floats]:
    """The tiers' heads less their log priors, (values, D), and the sum of those of a pause."""
    network = model.acoustic
    known = model.language.table
    is_pause = np.array([value not in (OPEN, *known.values[tier]) for tier in TIERS for value in network.streams[tier]])
    frames = model.hmms.occupancies / model.hmms.occupancies.sum()
    priors = is_pause * frames[[model.states.pdfs[name] for name in SILENCE.states]].sum()
    symbols = Donors(model.hmms).phones
    # Bundles name no phones, and so all phones count alike.
    owners = np.array([state.phone for state in model.states], object)
    weights = np.array([frames[owners == symbol].sum() for symbol in symbols]) + 1e-9
    speech = np.average(_values(model, known, symbols).mean(axis=1), axis=0, weights=weights)
    heads = network.outputs.heads.copy()
    heads[:, -1] -= np.log(priors + frames[model.states.speech].sum() * speech + _RAREST)
    return heads, heads[is_pause].sum(axis=0)


def _values(model: Hybrid, table: FeatureTable, symbols: Sequence[str]) -> Floats:
    """(phones, 3, values): what each state asks of the network's heads."""
    bundles = [table.phones[symbol].phases[phase] for symbol in symbols for phase in (0, 0, -1)]
    weights = stream_weights(table, bundles, model.language.table, model.acoustic.streams)
    return np.hstack([weights[tier] for tier in TIERS]).reshape(len(symbols), 3, -1)
