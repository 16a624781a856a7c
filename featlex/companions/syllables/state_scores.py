"""Scoring a segment as each phoneme, in each position and beside each neighbour, by a network's tied states.

That is the acoustic term of equation 2, with the classes that the trees ask about in place of the paper's groups. A
segment is three mean vectors, and each is scored as a mixture of the states that could stand there.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from featlex.arrays import Floats
from featlex.companions.syllables.phonotactics import Phonotactics
from featlex.companions.syllables.segment_posteriors import HALVES, WHOLE, Evidence, SegmentPosteriors
from featlex.companions.syllables.template import CONSTITUENTS, PAUSE, Symbol
from featlex.hmm import questions
from featlex.hmm.phones import Unit, place_of, root_of
from featlex.hmm.topology import SILENCE
from featlex.hmm.trees import Split, Tree
from featlex.hmm.tying import Tying, leaf_name
from featlex.model.nnet import Hybrid
from featlex.phonology.bundles import FeatureTable

_POINTS = 0.22, 0.5, 0.78
_ANY_CONTEXT = 0.1
"""The share of a mixture that ignores position and neighbours."""
_LEAST = -60.0
"""A state's score counts as no further below the best, so that its exponential stays above 0."""


class _Third(NamedTuple):
    """The mixtures for one third of a segment, over its T states."""

    rows: Floats
    """(T, width): the states' output weights."""
    members: Sequence[slice]
    """For each symbol, the states of its phoneme."""
    shares: Sequence[Floats]
    """Each symbol's weights, (members, 1 + 2P): with no neighbour known, then after each phoneme, then before each."""
    plain: Floats
    """(T, P): each phoneme's weights when not even its position is known."""

    def likelihoods(self, vectors: Floats) -> tuple[Floats, Floats]:
        """(segments, T) as shares of each segment's greatest, and (segments, 1) for the log of that."""
        scores = vectors @ self.rows.T
        tops = scores.max(axis=1, keepdims=True)
        return np.exp(np.maximum(scores - tops, _LEAST)), tops

    def mixtures(self, vectors: Floats) -> Floats:
        """(S, segments, 1 + 2P) logs."""
        likelihoods, tops = self.likelihoods(vectors)
        mixed = [likelihoods[:, own] @ shares for own, shares in zip(self.members, self.shares, strict=True)]
        return np.asarray(np.log(mixed) + tops)


@dataclass(frozen=True, eq=False)
class StateScorer:
    thirds: Sequence[_Third]

    @classmethod
    def of(
        cls, phonotactics: Phonotactics, table: FeatureTable, network: Hybrid, *, positions: bool = True
    ) -> StateScorer | None:
        """None unless the network's states are of these phonemes. Without `positions`, all positions score alike."""
        phonemes = phonotactics.phonemes[1:]
        known = network.language.table.phones
        is_known = all(name in known and known[name].phases == table.phones[name].phases for name in phonemes)
        if not (is_known and any(state.phone for state in network.states)):
            return None
        network = _covering(network, phonemes)
        states = {PAUSE.phoneme: [list(SILENCE.states)] * len(_POINTS)}
        states |= {name: _states_by_third(name, network.states.names) for name in phonemes}
        if not all(map(all, states.values())):
            return None
        mixer = _Mixer(network, phonotactics.phonemes, positions)
        by_third = ({name: own[third] for name, own in states.items()} for third in range(len(_POINTS)))
        return cls([mixer.third(phonotactics.symbols, each) for each in by_third])

    def evidence(self, segments: SegmentPosteriors) -> Evidence:
        singles, sides = self.in_context(segments)
        halves = [self._plain(_means(segments, half)) for half in HALVES]
        return Evidence(singles, np.array(halves), sides)

    def in_context(self, segments: SegmentPosteriors) -> tuple[Floats, Floats]:
        """The evidence's `singles` and `sides`."""
        by_third = [third.mixtures(means) for third, means in zip(self.thirds, _means(segments, WHOLE), strict=True)]
        scores = sum(by_third[1:], by_third[0]) / len(by_third)
        gains = scores[:, :, 1:] - scores[:, :, :1]
        sides = gains.reshape(*gains.shape[:2], 2, -1).transpose(2, 1, 3, 0)
        return scores[:, :, 0].T.copy(), np.ascontiguousarray(sides)

    def _plain(self, means: Floats) -> Floats:
        """(segments, P)."""
        scores = []
        for third, own in zip(self.thirds, means, strict=True):
            likelihoods, tops = third.likelihoods(own)
            scores.append(np.log(likelihoods @ third.plain) + tops)
        return np.asarray(np.mean(scores, axis=0))


def _means(segments: SegmentPosteriors, part: tuple[float, float]) -> Floats:
    assert segments.posteriors.vectors is not None
    return segments.means(segments.posteriors.vectors, _POINTS, part)


def _covering(network: Hybrid, phonemes: Sequence[str]) -> Hybrid:
    """A small corpus may have had no /zh/. Its states are then blended from the nearest trained ones."""
    names = network.states.names
    seen = set(map(root_of, names))
    roots = [root for each in phonemes for root in network.hmms.phones.unit_topology(Unit(each)).states]
    unseen = [leaf_name(root, 0) if network.hmms.tying else root for root in dict.fromkeys(roots) if root not in seen]
    return network.covering([*names, *unseen])


def _states_by_third(phoneme: str, names: Sequence[str]) -> list[list[str]]:
    places = {name: place_of(name) for name in names if name.startswith(f"{phoneme}/")}
    last = max([1, *places.values()])
    return [[name for name in places if round(2 * places[name] / last) == third] for third in range(len(_POINTS))]


class _Mixer:
    """Weighs states by their trees. Where the context leaves a question open, each branch counts by its prior."""

    def __init__(self, network: Hybrid, phonemes: Sequence[str], positions: bool) -> None:
        self._network = network
        self._tying = network.hmms.tying
        self._phonemes = phonemes
        self._positions = positions
        self._answers = _answers(self._tying, phonemes) if self._tying else np.zeros(0)

    def third(self, symbols: Sequence[Symbol], states: dict[str, list[str]]) -> _Third:
        """`states` are each phoneme's in this third."""
        names = [name for own in states.values() for name in own]
        members = []
        shares = []
        plain = np.zeros((len(names), len(self._phonemes)), np.float32)
        for phoneme, position in symbols:
            own = states[phoneme]
            first = names.index(own[0])
            priors = np.array([self._prior(name) for name in own])
            priors /= priors.sum()
            constituent = CONSTITUENTS[position] if self._positions else None
            mixed = _ANY_CONTEXT * priors[:, None] + (1 - _ANY_CONTEXT) * self._shares(own, priors, constituent)
            members.append(slice(first, first + len(own)))
            shares.append(np.broadcast_to(mixed, (len(own), 1 + 2 * len(self._phonemes))).astype(np.float32, "C"))
            plain[members[-1], self._phonemes.index(phoneme)] = priors
        pdfs = [self._network.states.pdfs[name] for name in names]
        return _Third(self._network.acoustic.outputs.states[pdfs], members, shares, plain)

    def _prior(self, state: str) -> float:
        return float(np.exp(self._network.acoustic.outputs.log_priors[self._network.states.pdfs[state]]))

    def _shares(self, states: Sequence[str], priors: Floats, constituent: str | None) -> Floats:
        """(states, contexts)."""
        tying = self._tying
        if not tying or states[0] in SILENCE.states:
            return priors[:, None]

        def mixed(root: str, tree: Tree) -> tuple[float, Floats]:
            if not isinstance(tree, Split):
                is_leaf = np.array(states) == leaf_name(root, tree)
                return max(float(priors @ is_leaf), 1e-9), is_leaf[:, None].astype(float)
            yes, if_yes = mixed(root, tree.yes)
            no, if_no = mixed(root, tree.no)
            mark = tying.questions[tree.question].mark
            answers = self._answers[tree.question]
            if constituent and mark in CONSTITUENTS:
                answers = np.full_like(answers, mark == constituent)
            chance = np.nan_to_num(answers, nan=yes / (yes + no))
            return yes + no, chance * if_yes + (1 - chance) * if_no

        trees = [mixed(root, tying.trees.get(root, 0)) for root in dict.fromkeys(map(root_of, states))]
        return np.asarray(sum(weight * own for weight, own in trees) / sum(weight for weight, _ in trees))


def _answers(tying: Tying, phonemes: Sequence[str]) -> Floats:
    """(questions, 1 + 2P): 1 or 0 where one neighbour alone settles the question, and NaN elsewhere."""
    found = np.full((len(tying.questions), 1 + 2 * len(phonemes)), np.nan)
    seen = [number for number, name in enumerate(phonemes) if name in tying.symbols]
    nearest = [tying.symbols.index(phonemes[number]) for number in seen]
    for row, question in zip(found, tying.questions, strict=True):
        for side in () if question.mark else (questions.LEFT, questions.RIGHT):
            mask = question.masks[side, nearest]
            passes = mask.all(axis=1) & question.masks[1 - side].all()
            row[1 + side * len(phonemes) + np.array(seen)] = np.where(passes, 1, np.where(mask.any(axis=1), np.nan, 0))
    return found
