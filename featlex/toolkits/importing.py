"""From HTK's model set to a model that `decode` takes."""

from __future__ import annotations

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.acoustic.gmm.model import GaussianModel
from featlex.arrays import Floats, offsets_of
from featlex.config import Units
from featlex.errors import FeatlexError
from featlex.features.front_ends import (
    HtkParameters,
)
from featlex.formats.htk.definitions import State, read_definitions, read_model_list
from featlex.formats.lexicons import SILENCES
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.imported import COST_UNIT, Dictionary, Imported
from featlex.hmm.topology import Topology
from featlex.languages import load_language
from featlex.model import Model
from featlex.model.calibration import GAUSSIANS
from featlex.model.storage import MODEL_FILE, read_model, save_model
from featlex.phonology.merging import Arc
from featlex.systems import IMPORTED

log = logging.getLogger(__name__)

_LOOPS = 0.001, 0.999


def import_models(
    paths: Sequence[Path], listing: Path | None, dictionary: Path, silence: str | None, out: Path
) -> None:
    if (out / MODEL_FILE).exists() and read_model(out).hmms.imported is None:
        raise FeatlexError("is a model that featlex trained: import into another folder", out / MODEL_FILE)
    kind, size, hmms = read_definitions(paths)
    physical = read_model_list(listing, hmms) if listing else {name: name for name in hmms}
    numbers = {name: number for number, name in enumerate(dict.fromkeys(physical.values()))}
    loops: dict[State, list[float]] = defaultdict(list)
    for name in numbers:
        for state, loop in zip(hmms[name].states, hmms[name].transitions.diagonal()[1:], strict=False):
            loops[state].append(float(loop))
    names = {state: str(number) for number, state in enumerate(loops)}
    models = []
    shapes: dict[bytes, tuple[Arc, ...]] = {}
    for name in numbers:
        states, matrix = hmms[name]
        if not (arcs := shapes.get(key := matrix.tobytes()) or shapes.setdefault(key, _forward_arcs(matrix))):
            raise FeatlexError(f"the model {name!r} has no way through a state from its entry to its exit", paths[-1])
        models.append(Topology(tuple(map(names.__getitem__, states)), arcs))
    if uneven := sum(max(each) - min(each) > 0.01 for each in loops.values()):
        log.info("%d shared states have different self-loops in different models, and get the mean", uneven)

    pauses = (name for name in sorted(physical, reverse=True) if SILENCES.fullmatch(name) and name.lower() != "sp")
    if (silence := silence or next(pauses, "sil")) not in physical:
        raise FeatlexError(f"has no model {silence!r}: name the one for silence with --silence", listing or paths[-1])
    imported = Imported(models, {name: numbers[each] for name, each in physical.items()}, silence, Dictionary("", {}))
    imported = replace(imported, dictionary=imported.read_dictionary(dictionary))
    mixtures = Mixtures(
        offsets_of(np.array([len(state.weights) for state in loops])),
        *(np.concatenate([getattr(state, part) for state in loops]) for part in ("weights", "means", "variances")),
    )
    front_end = HtkParameters(columns=size, kind=kind)
    averaged = np.clip([np.mean(each) for each in loops.values()], *_LOOPS)
    hmm_set = HmmSet(
        IMPORTED,
        load_language(),
        Units(),
        state_names=tuple(names.values()),
        loops=averaged,
        occupancies=np.ones(len(loops)),
        imported=imported,
    )
    save_model(out / MODEL_FILE, Model(hmm_set, GaussianModel(mixtures), front_end, GAUSSIANS), {})
    sizes = len(physical), len(loops), len(mixtures.weights), len(imported.dictionary.words)
    log.info("%s: %d models, %d states, %d Gaussians, %d words", out / MODEL_FILE, *sizes)


def _forward_arcs(matrix: Floats) -> tuple[Arc, ...]:
    """The arcs that lead to the exit, each costed as its share of leaving its state. Graphs have no other cycles than
    self-loops, so an arc back to a state on the way, as in the usual `sil`, is dropped."""
    last = len(matrix) - 1
    kept = dict[int, list[int]]()
    way = [(0, iter(np.flatnonzero(matrix[0]).tolist()))]
    entered = {0}
    while way:
        state, targets = way[-1]
        if (target := next(targets, None)) is None:
            # The states still on the way are not yet in `kept`, and so are no targets.
            kept[state] = [each for each in np.flatnonzero(matrix[state]).tolist() if each == last or kept.get(each)]
            way.pop()
        elif target not in entered and target != last:
            entered.add(target)
            way.append((target, iter(np.flatnonzero(matrix[target]).tolist())))
    arcs = tuple(
        Arc(
            source - 1 if source else None,
            None if target == last else target - 1,
            round(math.log(matrix[source, targets].sum() / matrix[source, target]) / COST_UNIT),
        )
        for source, targets in sorted(kept.items())
        for target in targets
    )
    return arcs if any(arc.target is not None for arc in arcs) else ()
