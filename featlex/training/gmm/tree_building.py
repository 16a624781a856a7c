"""From an alignment to a model whose states are tied by decision trees."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.arrays import Floats, Ints, pooled
from featlex.config import Config
from featlex.hmm.bundles import question_set
from featlex.hmm.phones import Phones, phone_of, place_of
from featlex.hmm.questions import PAUSE, Question
from featlex.hmm.topology import GARBAGE, NON_SPEECH, SILENCE
from featlex.hmm.tying import Tying, leaf_name
from featlex.model.storage import Model
from featlex.training.gmm.estimation import reestimate
from featlex.training.gmm.forest import Forest, Split, Tree, merges, splits
from featlex.training.gmm.statistics import ContextStatistics

log = logging.getLogger(__name__)


def tie(model: Model, statistics: ContextStatistics, config: Config, variance: Floats) -> Model:
    """A model with new trees and one Gaussian a leaf. `variance` is that of all the training frames."""
    settings = config.tying
    floor = config.train.variance_floor * variance
    names = statistics.roots
    symbols = statistics.symbols
    roots, contexts, rows = statistics.rows()
    heard = np.unique(roots)
    # A root at a time, since a copy of all the rows would double the memory that training needs.
    sums = np.array([rows[roots == root, :-1].sum(axis=0) for root in heard])
    clusters = dict(_acoustic_classes(names, heard, sums, floor))
    questions = question_set(model.system_name, model.language, symbols, model.units.complexity, clusters)
    own = sorted({mark for site in statistics.sites for mark in site.marks})
    questions += [replace(Question.of(mark, len(symbols), {}), mark=mark) for mark in own]
    marks = np.array([[not each.mark or each.mark in site.marks for site in statistics.sites] for each in questions])
    masks = np.array([question.masks for question in questions]).reshape(len(questions), 2, -1)
    frozen = [index for index, name in enumerate(names) if not _splittable(name, names, settings.inner_states)]
    forest = Forest(roots, contexts, rows[:, :-1], masks, floor, settings.min_frames, marks if own else None)
    size = min(settings.states, max(int(rows[:, 0].sum() / settings.frames_per_state), len(names)))
    if size < settings.states:
        log.info("there is speech enough for %d tied states, not %d; see tying.frames_per_state", size, settings.states)
    trees = forest.grow(len(names), size, settings.surplus, frozen)

    states: list[str] = []
    totals = []
    for root, (name, tree) in enumerate(zip(names, trees, strict=True)):
        if len(members := np.flatnonzero(roots == root)):
            found, sums = pooled(forest.leaves(tree, members), rows[members])
            states += [leaf_name(name, leaf) for leaf in found]
            totals.append(sums)
    # Silence and garbage are in every graph, heard or not.
    unheard = [state for state in SILENCE.states + GARBAGE.states if state not in states]
    table = np.concatenate([*totals, np.zeros((len(unheard), rows.shape[1]))])
    moments = table[:, :-1]
    visits = table[:, -1]
    frames = table[:, 0]
    flat = Mixtures.flat(len(table), moments[:, 1 : 1 + len(variance)].sum(axis=0) / frames.sum(), variance)
    used = sorted({split.question for tree in trees for split in splits(tree)})
    tying = Tying(
        symbols,
        tuple(questions[index] for index in used),
        {name: _renumbered(tree, used) for name, tree in zip(names, trees, strict=True)},
        statistics.route_counts(),
        statistics.site_counts() if isinstance(model.system, Phones) else {},
    )
    return replace(
        model,
        states=(*states, *unheard),
        mixtures=reestimate(flat, moments, floor, config.train.variance_smoothing),
        loops=np.clip((frames - visits + 1) / (frames + 2), 0.05, 0.99),
        occupancies=frames,
        tying=tying,
    )


def _splittable(root: str, roots: Sequence[str], inner_states: str) -> bool:
    if root in NON_SPEECH:
        return False
    last = max(place_of(other) for other in roots if phone_of(other) == phone_of(root))
    return inner_states == "trees" or place_of(root) in (0, last)


def _acoustic_classes(
    names: Sequence[str], roots: Ints, moments: Floats, floor: Floats
) -> Iterator[tuple[str, frozenset[str]]]:
    """Phones that sound alike in their first, second or last state, as Kaldi finds its questions."""
    rows: dict[str, list[int]] = {}
    for row, root in enumerate(roots):
        if names[root] not in GARBAGE.states:
            rows.setdefault(phone_of(names[root]), []).append(row)
    for place in (0, 1, -1):
        members = [[phone] for phone in rows]
        for _, kept, gone in merges(moments[[own[min(place, len(own) - 1)] for own in rows.values()]], floor):
            members[kept] = sorted(members[kept] + members[gone])
            yield "like_" + "_".join(members[kept]).replace(PAUSE, "sil"), frozenset(members[kept])


def _renumbered(tree: Tree, used: list[int]) -> Tree:
    if not isinstance(tree, Split):
        return tree
    return Split(
        used.index(tree.question), round(tree.gain, 1), _renumbered(tree.yes, used), _renumbered(tree.no, used)
    )
