"""A model of a language that has no training data, made from a network that was trained on others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from featlex.acoustic.nnet.model import NetworkModel, Outputs
from featlex.arrays import Floats
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.likeness import usual_frames, value_shares
from featlex.hmm.neighbours import class_tying, context_states, neighbour_classes
from featlex.hmm.topology import GARBAGE, SILENCE
from featlex.hmm.traits import SPEECH, state_traits
from featlex.lexicon import Lexicon
from featlex.model import ModelOf
from featlex.model.composition import donated_rows
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import TIERS, FeatureTable
from featlex.systems import BORROWED

QUIET = SILENCE.states + GARBAGE.states
"""The states that every language shares. They come first."""

TraitsOf = Callable[[FeatureTable, str, int, str], list[str]]


def borrowed(model: Hybrid, lexicon: Lexicon, traits_of: TraitsOf = state_traits) -> Hybrid:
    """A network over the phones of the lexicon's language, with the same layers. It takes no speaker's transform.

    A multilingual network makes each state from its traits. Any other lends it the states of its own nearest phones.
    """
    table = lexicon.language.table
    network = model.acoustic
    states = list(context_states(table))
    pauses = [blend.pdfs[0] for blend in model.hmms.blends(QUIET)]
    if SPEECH in network.traits:
        rows = np.vstack(
            [network.outputs.states[pauses], _summed_rows(network, [traits_of(table, *state[1:]) for state in states])]
        )
    else:
        rows = donated_rows(model, table, pauses, states)
    spoken = [1 - 3 / usual_frames(table, table.phones[state.symbol]) for state in states]
    hmms = HmmSet(
        BORROWED,
        lexicon.language,
        model.hmms.units,
        "\n".join(lexicon.lines()),
        state_names=(*QUIET, *(state.name for state in states)),
        loops=np.append(model.hmms.loops[pauses], spoken),
        occupancies=np.ones(len(rows)),
        tying=class_tying(table, neighbour_classes(table)),
    )
    streams, heads = _heads(network, model.language.table, table)
    log_priors = np.full(len(rows), -np.log(len(rows)), np.float32)
    outputs = Outputs(rows.astype(np.float32), log_priors, network.outputs.embeddings[:0], heads)
    acoustic = replace(network.unadaptable(), outputs=outputs, traits=[], streams=streams)
    return ModelOf(hmms, acoustic, model.front_end, model.calibration.borrowed())


def _summed_rows(network: NetworkModel, states: Sequence[Sequence[str]]) -> Floats:
    """`states` has each one's traits. One that training never met adds nothing."""
    numbers = {trait: number for number, trait in enumerate(network.traits)}
    known = ([numbers[trait] for trait in traits if trait in numbers] for traits in states)
    return np.array([network.outputs.embeddings[own].sum(axis=0) for own in known])


def _heads(network: NetworkModel, known: FeatureTable, table: FeatureTable) -> tuple[dict[str, list[str]], Floats]:
    """The streams of `table`'s values, and their weights. There are none unless the network predicts the tiers."""
    if set(network.streams) != set(TIERS):
        return {}, network.outputs.heads[:0]
    named = [(tier, value) for tier, values in network.streams.items() for value in values]
    heads = dict(zip(named, network.outputs.heads, strict=True))
    streams = {}
    rows = []
    for tier, values in network.streams.items():
        common = [value for value in values if value not in known.values[tier]]
        streams[tier] = [*common, *table.values[tier]]
        rows += [heads[tier, value] for value in common]
        for value in table.values[tier]:
            rows.append(
                sum(share * heads[tier, name] for name, share in value_shares(table, tier, value, known).items())
            )
    return streams, np.array(rows, np.float32)
