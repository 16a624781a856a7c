"""Graphs with context against a plain walk down the trees for every phone of every sentence."""

from collections import defaultdict
from itertools import product

import numpy as np
import pytest

from featlex.config import Units
from featlex.formats.arpa import Arpa
from featlex.graphs.hclg import UNFINISHED
from featlex.graphs.tied_hmms import TiedHmms
from featlex.hmm.phones import Phones, Unit
from featlex.hmm.questions import PAUSE, Question
from featlex.hmm.topology import SILENCE, routes
from featlex.hmm.trees import Split
from featlex.hmm.tying import Tying
from featlex.lexicon import parse_lexicon
from featlex.search.graph import NONE
from tests.search.paths import transcript_graph, untrained

SYMBOLS = (PAUSE, "aa", "ay", "s", "t")
LEXICON = "a aa1\neye ay1\neye aa1 ay0\nsot s aa1 t\nt t"
UNITS = Units(silence_probability=0.5)


def random_tying(system, seed):
    random = np.random.default_rng(seed)
    sides = [[0], [1], [0, 1]] * 4
    questions = [Question.of("q", 5, {side: random.random((5, 5)) < 0.6 for side in each}) for each in sides]
    questions += [Question.of("q", 5, {side: random.random((5, 1)) < 0.5}) for side in (0, 1) * 6]

    def tree(depth):
        if not depth or random.random() < 0.2:
            return int(random.integers(4))
        return Split(int(random.integers(len(questions))), 1.0, tree(depth - 1), tree(depth - 1))

    roots = [state for symbol in SYMBOLS[1:] for state in system.unit_topology(Unit(symbol)).states]
    return Tying(SYMBOLS, tuple(questions), {root: tree(3) for root in roots}, {"t/0 t/1 t/2": 9, "t/0": 1})


def tied_hmms(lexicon, system, tying):
    hmms = untrained("quin-topo" if system.shaped else "quin", system.language, UNITS, tying)
    return TiedHmms(hmms, tying, lexicon)


def spoken(tying, system, tokens):
    """Each state sequence of some tokens, with its log weight. A token is its variants, each a list of units."""
    for variants, pauses in product(product(*tokens), product([[], [None]], repeat=len(tokens) + 1)):
        units = pauses[0] + [unit for word, pause in zip(variants, pauses[1:], strict=True) for unit in [*word, *pause]]
        symbols = [0, 0, *(SYMBOLS.index(unit.symbol) if unit else 0 for unit in units), 0, 0]
        choices = []
        for at, unit in enumerate(units, 2):
            topology, ways = system.unit_topology(unit) if unit else SILENCE, []
            for route in routes(topology):
                roots, states = [topology.states[place] for place in route], []
                for root in roots:
                    node = tying.trees.get(root)
                    while isinstance(node, Split):
                        left, right = tying.questions[node.question].masks
                        yes = left[symbols[at - 1], symbols[at - 2]] and right[symbols[at + 1], symbols[at + 2]]
                        node = node.yes if yes else node.no
                    states.append(root if node is None else f"{root}/{node}")
                ways.append((states, np.log(tying.route_counts.get(" ".join(roots), 0) + 1)))
            choices.append([(states, weight - max(weight for _, weight in ways)) for states, weight in ways])
        for parts in product(*choices):
            yield tuple(s for states, _ in parts for s in states), sum(w for _, w in parts) + len(pauses) * np.log(0.5)


def accepted(graph, names, limit):
    """The best weight of each pair of word and state sequences with up to `limit` states."""
    found, pending = defaultdict(lambda: -np.inf), [(0, (), (), 0.0)]
    while pending:
        state, words, states, weight = pending.pop()
        if graph.finals[state] > UNFINISHED:
            found[words, states] = max(found[words, states], weight + graph.finals[state])
        for arc in range(graph.offsets[state], graph.offsets[state + 1]):
            more = () if graph.pdfs[arc] == NONE else (names[graph.pdfs[arc]],)
            if graph.targets[arc] != state and len(states + more) <= limit:
                said = words + (() if graph.words[arc] == NONE else (int(graph.words[arc]),))
                pending.append((graph.targets[arc], said, states + more, weight + graph.weights[arc]))
    return dict(found)


@pytest.fixture(params=list(product([False, True], range(2))), ids=str)
def case(request, english):
    system = Phones(english, shaped=request.param[0])
    return system, random_tying(system, request.param[1]), parse_lexicon(LEXICON, "test", english)


def test_a_transcript_has_exactly_the_states_that_the_trees_choose_across_words(case):
    system, tying, lexicon = case
    builder, words = tied_hmms(lexicon, system, tying), ["sot", "a", "eye"]
    graph = transcript_graph(builder, words)
    expected = dict(spoken(tying, system, [[system.units(each) for each in lexicon.lookup(word)] for word in words]))
    found = accepted(graph, builder.states, 99)
    assert {states: weight for (_, states), weight in found.items()} == pytest.approx(expected, abs=1e-4)
    assert (graph.pdfs != NONE).all() and len(set(zip(graph.targets, graph.pdfs, strict=True))) == len(
        set(graph.targets)
    )


@pytest.mark.parametrize("task", ["words", "phones"])
def test_a_recognition_graph_has_exactly_those_of_every_sentence(case, task):
    system, tying, lexicon = case
    tokens = list(lexicon if task == "words" else SYMBOLS[1:])
    lm = Arpa({("</s>",): (-1, 0), **{(token,): (-0.5 - place / 10, 0) for place, token in enumerate(tokens)}})
    builder = tied_hmms(lexicon if task == "words" else None, system, tying)
    limit, expected = 4 if system.shaped else 12, {}
    for length in range(5):
        for said in product(range(len(tokens)), repeat=length):
            if task == "words":
                variants = [[system.units(each) for each in lexicon.lookup(tokens[place])] for place in said]
            else:
                variants = [[[Unit(tokens[place])]] for place in said]
            least = sum(
                min(sum(1 + (u.symbol != "t") if system.shaped else 3 for u in each) for each in v) for v in variants
            )
            for states, weight in spoken(tying, system, variants) if least <= limit else ():
                if len(states) <= limit:
                    expected[said, states] = weight + np.log(10) * (sum(lm.ngrams[tokens[p],][0] for p in said) - 1)
    found = accepted(builder.hclg(lm, tokens), builder.states, limit)

    def distinct_neighbours(paths):
        """A one-state stop after itself may be an arc to its own state, which looks like a self-loop."""
        return {key: weight for key, weight in paths.items() if all(map(str.__ne__, key[1], key[1][1:]))}

    assert len(expected) > 20
    assert distinct_neighbours(found) == pytest.approx(distinct_neighbours(expected), abs=2e-2)


def test_a_phone_that_training_never_saw_is_spoken_as_the_most_similar_one(english):
    system = Phones(english)
    lexicon = parse_lexicon("saw s aa1\nzaw z aa1", "test", english)
    builder = tied_hmms(lexicon, system, random_tying(system, 0))
    assert transcript_graph(builder, ["zaw"]).pdfs.tolist() == transcript_graph(builder, ["saw"]).pdfs.tolist()
