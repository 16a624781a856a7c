"""Which of a trained model's states stand in for the phones of another language."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from featlex.arrays import Floats
from featlex.hmm.hmm_set import HmmSet
from featlex.hmm.likeness import posture_distances, postures
from featlex.hmm.phones import phone_of, root_of
from featlex.hmm.topology import NON_SPEECH
from featlex.hmm.trees import Split, Tree
from featlex.hmm.tying import leaf_name
from featlex.phonology.bundles import FeatureTable

_SPREAD = 0.45
_OWN_SPREAD = 0.1
"""A donor that is so much further away counts 1/e as much: of a trained model's phones, and of phones that were
themselves borrowed, and so are blends already."""
_FIRST_PHASE = 0.7, 0.5, 0.3
"""In each of the three states, the weight of the distance between first phases against that between last ones."""


@dataclass(frozen=True)
class Donors:
    hmms: HmmSet

    @cached_property
    def phones(self) -> list[str]:
        """The phones that the model has states for."""
        return list(self.hmms.language.table.phones if self.hmms.system.names_bundles else self._roots)

    def shares(self, table: FeatureTable) -> dict[str, Floats]:
        """For each of `table`'s phones, (3, donors): what each donor counts for in each state, by their tiers."""
        known = self.hmms.language.table
        ours = [postures(table, phone) for phone in table.phones.values()]
        theirs = [postures(known, known.phones[symbol]) for symbol in self.phones]
        first, last = (posture_distances([each[n] for each in ours], [each[n] for each in theirs]) for n in (0, -1))
        distances = np.stack([weight * first + (1 - weight) * last for weight in _FIRST_PHASE], axis=1)
        spread = _OWN_SPREAD if self.hmms.system.borrowed else _SPREAD
        weights = np.exp((distances.min(axis=2, keepdims=True) - distances) / spread)
        return dict(zip(table.phones, weights / weights.sum(axis=2, keepdims=True), strict=True))

    def averages(self, rows: Floats, place: int, neighbours: Mapping[int, Floats]) -> Floats:
        """(donors, D): for each donor's first, middle or last state, the mean of its tied states' `rows`, (pdfs, D).

        `neighbours` has, for a side, how likely each donor is to stand there. On any other side all are alike.
        """
        answers = self._answers(neighbours)
        means = []
        for symbol in self.phones:
            pdfs, weights = zip(*self._states(symbol, place, answers), strict=True)
            means.append(np.array(weights) @ rows[list(pdfs)] / sum(weights))
        return np.array(means)

    @cached_property
    def _roots(self) -> dict[str, list[str]]:
        """Each phone's monophone states, in order."""
        roots: dict[str, list[str]] = {}
        for root in sorted({root_of(name) for name in self.hmms.state_names if name not in NON_SPEECH}):
            roots.setdefault(phone_of(root), []).append(root)
        return roots

    def _answers(self, neighbours: Mapping[int, Floats]) -> Sequence[float]:
        """How likely a yes is to each of the trees' questions. Nothing is known of stress or of place in a word."""
        tying = self.hmms.tying
        if tying is None:
            return ()
        size = len(tying.symbols)
        columns = [tying.symbols.index(symbol) for symbol in self.phones]
        passes = tying.masks.reshape(-1, 2, size, size).mean(axis=3)[:, :, columns]
        anyone = np.full(len(columns), 1 / len(columns))
        left, right = (passes[:, side] @ neighbours.get(side, anyone) for side in (0, 1))
        return [0.5 if each.mark else float(yes) for each, yes in zip(tying.questions, left * right, strict=True)]

    def _states(self, symbol: str, place: int, answers: Sequence[float]) -> Iterator[tuple[int, float]]:
        """Pdfs and their weights."""
        hmms = self.hmms
        if hmms.system.names_bundles:
            (blend,) = hmms.blends([str(hmms.language.table.phones[symbol].phases[-(place == 2)])])
            yield from zip(blend.pdfs.tolist(), blend.shares.tolist(), strict=True)
            return
        roots = self._roots[symbol]
        root = roots[(0, min(1, len(roots) - 1), -1)[place]]
        if hmms.tying is None:
            yield hmms.states.pdfs[root], 1.0
            return
        for leaf, weight in _leaves(hmms.tying.trees.get(root, 0), answers, 1.0):
            yield hmms.states.pdfs[leaf_name(root, leaf)], weight


def _leaves(tree: Tree, answers: Sequence[float], weight: float) -> Iterator[tuple[int, float]]:
    if isinstance(tree, Split):
        yield from _leaves(tree.yes, answers, weight * answers[tree.question])
        yield from _leaves(tree.no, answers, weight * (1 - answers[tree.question]))
    else:
        yield tree, weight
