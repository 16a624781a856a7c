"""A system's trees: which state each phone has in each context, seen or not."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from featlex.arrays import Bools
from featlex.hmm.marks import Site
from featlex.hmm.phones import root_of
from featlex.hmm.questions import Question
from featlex.hmm.topology import NON_SPEECH, Topology, chain
from featlex.hmm.trees import Split, Tree, splits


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
    """The questions that the trees use, each with all its contexts, so that no change of the rules alters it."""
    trees: Mapping[str, Tree]
    """Each monophone state's tree. A state without a tree is a single leaf."""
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

    def certain_marks(self, state: str) -> frozenset[str]:
        """The marks that a phone has on every way to this tied state."""
        root = root_of(state)

        def ways(tree: Tree, marks: frozenset[str]) -> list[frozenset[str]]:
            if not isinstance(tree, Split):
                return [marks] if leaf_name(root, tree) == state else []
            mark = self.questions[tree.question].mark
            return ways(tree.yes, marks | {mark} if mark else marks) + ways(tree.no, marks)

        found = ways(self.trees.get(root, 0), frozenset())
        return frozenset.intersection(*found) if found else frozenset()

    @cached_property
    def masks(self) -> Bools:
        """(questions, side, pair of neighbours)."""
        return np.array([each.masks for each in self.questions], np.bool_).reshape(-1, 2, len(self.symbols) ** 2)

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
        """The trees as JSON, in which a split is a list of its question, gain and two branches."""
        questions = []
        for each in self.questions:
            packed = np.packbits(each.masks).tobytes().hex()
            question = {"name": each.name, "masks": packed, "predictions": each.predictions}
            questions.append({**question, "mark": each.mark} if each.mark else question)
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
            question = Question.of(each["name"], size, sides, each["predictions"])
            questions.append(replace(question, mark=each.get("mark")))

        def tree(node: Any) -> Tree:
            if isinstance(node, int):
                return node
            question, gain, yes, no = node
            return Split(range(len(questions)).index(question), float(gain), tree(yes), tree(no))

        trees = {root: tree(node) for root, node in dict(record["trees"]).items()}
        counts = {route: abs(int(count)) for route, count in dict(record["routes"]).items()}
        sites = {Site(symbol, frozenset(marks)): max(int(count), 1) for symbol, marks, count in record.get("sites", ())}
        return cls(tuple(record["symbols"]), tuple(questions), trees, counts, sites)
