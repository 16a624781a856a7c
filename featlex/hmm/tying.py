"""A system's trees: which state each phone has in each context, seen or not."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from featlex.arrays import Bools, unique_rows
from featlex.graphs.contexts import ContextModel
from featlex.hmm.marks import Site
from featlex.hmm.questions import Question
from featlex.hmm.topology import NON_SPEECH, Topology, chain, routes
from featlex.training.gmm.forest import Split, Tree, leaves, splits


class Use(NamedTuple):
    """A question's splits, their gain in log likelihood, and the trees that they are in."""

    question: Question
    splits: int
    gain: int
    trees: list[str]


def leaf_name(root: str, leaf: int) -> str:
    return root if root in NON_SPEECH else f"{root}/{leaf}"


@dataclass(frozen=True, eq=False)
class Tying:
    symbols: tuple[str, ...]
    """The pause, then the phones that training saw."""
    questions: tuple[Question, ...]
    """Those that the trees use, each with all its contexts, so that no later change of the rules alters it."""
    trees: Mapping[str, Tree]
    """By monophone state. One without a tree is a single leaf."""
    route_counts: Mapping[str, int]
    """How often training took each way through a phone model, named by its states."""
    sites: Mapping[Site, int] = field(default_factory=dict)
    """How often it met each phone with each set of marks, if the trees ask about those."""

    @cached_property
    def marks(self) -> frozenset[str]:
        return frozenset(each.mark for each in self.questions if each.mark)

    def settled(self, topology: Topology, marks: frozenset[str]) -> tuple[Tree, ...]:
        """The trees of a phone that has these marks, which ask only about its neighbours."""

        def rest(tree: Tree) -> Tree:
            if not isinstance(tree, Split):
                return tree
            if mark := self.questions[tree.question].mark:
                return rest(tree.yes if mark in marks else tree.no)
            return tree._replace(yes=rest(tree.yes), no=rest(tree.no))

        return tuple(rest(self.trees.get(root, 0)) for root in topology.states)

    def reachable(self, root: str, marks: frozenset[str]) -> set[str]:
        """The tied states that a monophone state with these marks has in any context."""
        (tree,) = self.settled(chain([root]), marks)
        ends = (each for split in splits(tree) for each in (split.yes, split.no))
        return {leaf_name(root, each) for each in (tree, *ends) if not isinstance(each, Split)}

    @cached_property
    def masks(self) -> Bools:
        """(questions, side, pair of neighbours)."""
        return np.array([each.masks for each in self.questions], np.bool_).reshape(-1, 2, len(self.symbols) ** 2)

    def context_model(
        self, symbol: int, topology: Topology, trees: Sequence[Tree], number: Callable[[str], int], scale: float
    ) -> ContextModel:
        """A phone model in all contexts. `number` gives each tied state its pdf."""
        size = len(self.symbols)
        asked = sorted({split.question for tree in trees for split in splits(tree)})
        # Pairs of neighbours that answer all these questions alike form a class, and one of them stands for it.
        answers = np.concatenate([np.ones((1, 2, size * size), np.bool_), self.masks[asked]])
        classes = [unique_rows(answers[:, side].T)[1] for side in (0, 1)]
        lefts, rights = np.meshgrid(*(np.unique(each, return_index=True)[1] for each in classes), indexing="ij")
        pdfs = []
        for root, tree in zip(topology.states, trees, strict=True):
            found, places = np.unique(leaves(tree, self.masks, lefts.ravel(), rights.ravel()), return_inverse=True)
            pdfs.append(np.array([number(leaf_name(root, leaf)) for leaf in found])[places].reshape(lefts.shape))
        ways = list(routes(topology))
        counts = np.array([self.route_counts.get(" ".join(topology.states[s] for s in way), 0) + 1 for way in ways])
        # The likeliest route is free, as the only route of a plain model is.
        weighted = list(zip(ways, (scale * np.log(counts / counts.max())).tolist(), strict=True))
        left, right = (each.reshape(size, size) for each in classes)
        return ContextModel(symbol, left, right, np.stack(pdfs, axis=-1), weighted)

    def usage(self) -> list[Use]:
        """The greatest gain first."""
        gains: dict[int, Counter[str]] = defaultdict(Counter)
        counts: Counter[int] = Counter()
        for root, tree in self.trees.items():
            for split in splits(tree):
                gains[split.question][root] += round(split.gain)
                counts[split.question] += 1
        uses = [
            Use(question, counts[index], gains[index].total(), [root for root, _ in gains[index].most_common()])
            for index, question in enumerate(self.questions)
        ]
        return sorted(uses, key=lambda use: (-use.gain, use.question.name))

    def record(self) -> dict[str, Any]:
        """As JSON, in which a split is a list of its question, gain and two branches."""
        questions = [
            {"name": each.name, "masks": np.packbits(each.masks).tobytes().hex(), "predictions": each.predictions}
            | ({"mark": each.mark} if each.mark else {})
            for each in self.questions
        ]
        sites = [(site.symbol, sorted(site.marks), count) for site, count in self.sites.items()]
        return {
            "symbols": self.symbols,
            "questions": questions,
            "trees": self.trees,
            "routes": self.route_counts,
            "sites": sites,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Tying:
        """Raises ValueError, KeyError or TypeError if it is damaged."""
        size = len(record["symbols"])
        questions = []
        for each in record["questions"]:
            bits = np.unpackbits(np.frombuffer(bytes.fromhex(each["masks"]), np.uint8))[: 2 * size * size]
            sides = dict(enumerate(bits.astype(np.bool_).reshape(2, size, size)))
            questions.append(
                replace(Question.of(each["name"], size, sides, each["predictions"]), mark=each.get("mark"))
            )

        def tree(node: Any) -> Tree:
            if isinstance(node, int):
                return node
            question, gain, yes, no = node
            return Split(range(len(questions)).index(question), float(gain), tree(yes), tree(no))

        trees = {root: tree(node) for root, node in dict(record["trees"]).items()}
        counts = {route: abs(int(count)) for route, count in dict(record["routes"]).items()}
        sites = {
            Site(symbol, frozenset(marks)): 1 + abs(int(count) - 1) for symbol, marks, count in record.get("sites", ())
        }
        return cls(tuple(record["symbols"]), tuple(questions), trees, counts, sites)
