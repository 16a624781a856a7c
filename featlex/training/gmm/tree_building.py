"""From an alignment to a model whose states are tied by decision trees."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from featlex.acoustic.gmm.mixtures import Mixtures
from featlex.arrays import Bools, Floats, Ints, pooled
from featlex.config import Clustering, Config
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.marks import Site
from featlex.hmm.phones import phone_of, place_of
from featlex.hmm.question_sets import question_set
from featlex.hmm.questions import PAUSE, Question
from featlex.hmm.topology import GARBAGE, NON_SPEECH, SILENCE
from featlex.hmm.trees import Split, Tree, splits
from featlex.hmm.tying import Tying, leaf_name
from featlex.model.gmm import Gmm
from featlex.training.gmm.estimation import reestimate
from featlex.training.gmm.forest import Forest, merges
from featlex.training.gmm.statistics import ContextStatistics

log = logging.getLogger(__name__)


def tie(model: Gmm, statistics: ContextStatistics, config: Config, variance: Floats) -> Gmm:
    """A model with new trees and one Gaussian a leaf. `variance` is that of all the training frames."""
    floor = config.train.variance_floor * variance
    names = statistics.roots
    roots, contexts, rows = statistics.rows()
    questions = _questions(model.hmms, statistics, floor)
    masks = np.array([question.masks for question in questions]).reshape(len(questions), 2, -1)
    marks = _mark_answers(questions, statistics.sites)
    forest = Forest(roots, contexts, rows[:, :-1], masks, floor, config.tying.min_frames, marks)
    trees = _grown(forest, names, rows[:, 0].sum(), config.tying)

    states: list[str] = []
    totals = []
    for root, (name, tree) in enumerate(zip(names, trees, strict=True)):
        members = np.flatnonzero(roots == root)
        if len(members):
            leaves, sums = pooled(forest.leaves(tree, members), rows[members])
            states += [leaf_name(name, leaf) for leaf in leaves]
            totals.append(sums)
    # Silence and garbage are in every graph, whether or not any frame was aligned with them.
    unseen = [state for state in SILENCE.states + GARBAGE.states if state not in states]
    table = np.concatenate([*totals, np.zeros((len(unseen), rows.shape[1]))])
    moments = table[:, :-1]
    visits = table[:, -1]
    frames = table[:, 0]
    mean = moments[:, 1 : 1 + len(variance)].sum(axis=0) / frames.sum()
    mixtures = reestimate(Mixtures.flat(len(table), mean, variance), moments, floor, config.train.variance_smoothing)

    used = sorted({split.question for tree in trees for split in splits(tree)})
    tying = Tying(
        statistics.symbols,
        tuple(questions[index] for index in used),
        {name: _renumbered(tree, used) for name, tree in zip(names, trees, strict=True)},
        statistics.route_counts(),
        {} if model.hmms.system.has_bundles else statistics.site_counts(),
    )
    loops = np.clip((frames - visits + 1) / (frames + 2), 0.05, 0.99)
    model = model.with_hmms(state_names=(*states, *unseen), loops=loops, occupancies=frames, tying=tying)
    return replace(model, acoustic=replace(model.acoustic, mixtures=mixtures))


def _questions(hmms: HmmSet, statistics: ContextStatistics, floor: Floats) -> list[Question]:
    """The system's own, those about phones that sound alike, and one for each mark."""
    roots, _, rows = statistics.rows()
    seen = np.unique(roots)
    # A root at a time, since a copy of all the rows would double the memory that training needs.
    sums = np.array([rows[roots == root, :-1].sum(axis=0) for root in seen])
    classes = dict(_acoustic_classes(statistics.roots, seen, sums, floor))
    questions = question_set(hmms.system, hmms.language, statistics.symbols, hmms.units.complexity, classes)
    marks = sorted({mark for site in statistics.sites for mark in site.marks})
    return questions + [replace(Question.of(mark, len(statistics.symbols), {}), mark=mark) for mark in marks]


def _mark_answers(questions: Sequence[Question], sites: Sequence[Site]) -> Bools | None:
    """(questions, sites), if any question asks about the phone itself."""
    if not any(question.mark for question in questions):
        return None
    return np.array([[not question.mark or question.mark in site.marks for site in sites] for question in questions])


def _grown(forest: Forest, roots: Sequence[str], frames: float, settings: Clustering) -> list[Tree]:
    frozen = [index for index, root in enumerate(roots) if not _splittable(root, roots, settings.inner_states)]
    affordable = max(int(frames / settings.frames_per_state), len(roots))
    size = min(settings.states, affordable)
    if size < settings.states:
        log.info("there is speech enough for %d tied states, not %d; see tying.frames_per_state", size, settings.states)
    return forest.grow(len(roots), size, settings.surplus, frozen)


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
        chosen = [states[min(place, len(states) - 1)] for states in rows.values()]
        for _, kept, gone in merges(moments[chosen], floor):
            members[kept] = sorted(members[kept] + members[gone])
            yield "like_" + "_".join(members[kept]).replace(PAUSE, "sil"), frozenset(members[kept])


def _renumbered(tree: Tree, used: list[int]) -> Tree:
    if not isinstance(tree, Split):
        return tree
    yes = _renumbered(tree.yes, used)
    no = _renumbered(tree.no, used)
    return Split(used.index(tree.question), round(tree.gain, 1), yes, no)
