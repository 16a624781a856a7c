"""A model of a language that has no training data, made from a network that was trained on another."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from featlex.acoustic.nnet.model import NetworkModel, Outputs
from featlex.arrays import Floats
from featlex.hmm.donors import Donors
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.likeness import usual_frames, value_shares
from featlex.hmm.neighbours import SIDES, class_tying, neighbour_classes
from featlex.hmm.phones import phone_of
from featlex.hmm.questions import LEFT
from featlex.hmm.topology import GARBAGE, SILENCE
from featlex.hmm.tying import leaf_name
from featlex.lexicon import Lexicon
from featlex.model import ModelOf
from featlex.model.composition import Composition, by_tiers
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import TIERS, FeatureTable
from featlex.systems import BORROWED


def borrowed(model: Hybrid, lexicon: Lexicon, composition: Composition | None = None) -> Hybrid:
    """A network over the phones of the lexicon's language, with the same layers. It takes no speaker's transform.

    A state's output weights are a mean of those that its donors have beside such a neighbour, plus the `composition`'s
    additions. By default, the phones' tiers decide both.
    """
    table = lexicon.language.table
    network = model.acoustic
    donors = Donors(model.hmms)
    shares, additions, pause, noise = composition or by_tiers(model, table)
    classes = neighbour_classes(table)
    # The prior rides along as one more column.
    trained = np.column_stack([network.outputs.states, network.outputs.log_priors])
    quiet = SILENCE.states + GARBAGE.states
    pauses = [blend.pdfs[0] for blend in model.hmms.blends(quiet)]
    rows = dict(zip(quiet, trained[pauses], strict=True))
    for name in quiet:
        rows[name][:-1] += pause if name in SILENCE.states else noise
    for place in range(3):
        # Beside a pause, trained states take in some of it. So a pause counts as any neighbour.
        contexts: list[dict[int, Floats]] = [{}]
        if (side := SIDES.get(place)) is not None:
            facing = 2 if side == LEFT else 0
            contexts += [{side: np.mean([shares[each][facing] for each in own], 0)} for own in classes[side].values()]
        for leaf, neighbours in enumerate(contexts):
            averages = donors.averages(trained, place, neighbours)
            for symbol in table.phones:
                row = rows[leaf_name(f"{symbol}/{place}", leaf)] = shares[symbol][place] @ averages
                row[:-1] += additions[symbol][place] if additions else 0
    spoken = [1 - 3 / usual_frames(table, table.phones[phone_of(name)]) for name in list(rows)[len(quiet) :]]
    hmms = HmmSet(
        BORROWED,
        lexicon.language,
        model.hmms.units,
        "\n".join(lexicon.lines()),
        state_names=tuple(rows),
        loops=np.append(model.hmms.loops[pauses], spoken),
        occupancies=np.ones(len(rows)),
        tying=class_tying(table, classes),
    )
    streams, heads = _heads(network, model.language.table, table)
    states = np.array(list(rows.values()), np.float32)
    outputs = Outputs(states[:, :-1].copy(), states[:, -1].copy(), network.outputs.embeddings[:0], heads)
    acoustic = replace(network.unadaptable(), outputs=outputs, traits=[], streams=streams)
    return ModelOf(hmms, acoustic, model.front_end, model.calibration.borrowed())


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
