from itertools import pairwise, product

import pytest
from hypothesis import given

import featlex
from featlex import Bundle
from featlex.phonology.merging import State, realise
from featlex.phonology.networks import build_network
from featlex.phonology.operators import Direction
from featlex.phonology.similarity import distance
from tests.phonology.strategies import networks


def unmerged(network, english):
    """Every bundle sequence, by trying all combinations of the scans' outcomes."""
    left, right = (network.derivations[direction].outcomes for direction in Direction)
    aheads = [way for way in product(*left) if all(a.seen == b.shown for a, b in pairwise(way))]
    carries = [way for way in product(*right) if all(b.seen == a.shown for a, b in pairwise(way))]
    return {
        tuple(
            State(bundle, index)
            for index, segment in enumerate(network.segments)
            for bundle in realise(
                segment.phone, ahead[index].spreads, carried[index].spreads, english.possibilities.exclusive
            ).bundles
        )
        for ahead, carried in product(aheads, carries)
    }


@given(network=networks())
def test_merging_neither_adds_nor_loses_a_path(english, network):
    assert set(network.paths()) == unmerged(network, english)


@given(networks())
def test_arcs_run_forward_and_skip_no_phone(network):
    for source, target, _ in network.arcs:
        assert source is None or target is None or source < target
        before = -1 if source is None else network.states[source].segment
        after = len(network.segments) if target is None else network.states[target].segment
        assert after - before in (0, 1)


@given(networks())
def test_the_fastest_path_takes_at_most_a_frame_a_phase(network):
    frames = {None: 0}
    for source, target, _ in network.arcs:
        key = "end" if target is None else target
        frames[key] = min(frames.get(key, 999), frames[source] + (target is not None))
    assert len(network.segments) <= frames["end"] <= sum(len(segment.phone.phases) for segment in network.segments)


@given(networks())
def test_the_patterns_cover_every_demisyllable(network):
    for derivation in network.derivations.values():
        assert all(any(not pattern.adds for pattern in each.patterns) for each in derivation.selections)


def test_each_pattern_applies_to_its_example(english):
    for direction, patterns in english.patterns.items():
        for pattern in patterns.patterns:
            selections = featlex.network(pattern.example).derivations[direction].selections
            assert any(pattern in selection.patterns for selection in selections), pattern.name


def test_complexity_adds_paths_and_zero_leaves_the_canonical_bundles():
    none, one, two = (set(featlex.network("strong", complexity=number).paths()) for number in range(3))
    assert [[state.bundle for state in path] for path in none] == [
        [s.phone.phases[0] for s in featlex.network("strong").segments]
    ]
    assert one < two


def test_the_most_specific_operator_fires_first():
    def fired(complexity):
        outcomes = featlex.network("tree", complexity=complexity).derivations[Direction.LEFT].outcomes[0]
        return {operator.name for outcome in outcomes for operator in outcome.operators}

    assert (fired(1), fired(2)) == ({"Op12@1"}, {"Op12@1", "Op2"})


def test_blocking_stops_a_long_spread(edited_english, write):
    folder = edited_english("phones.yaml", "STP2: {sonority: 0, blocks: [", "STP2: {sonority: 0, blocks: [lips, ")
    network = featlex.network(
        "strong", featlex.read_lexicon(write("lexicon", "strong s t r ao1 ng"), featlex.load_language(folder))
    )
    assert [{s.bundle.lips for s in network.states if s.segment == place} for place in (0, 1)] == [
        {"0"},
        {"0", "<Rnd.r"},
    ]


def test_a_word_alone_borrows_from_unknown_neighbours(english):
    network = build_network(featlex.read_lexicon().lookup("sip"), english, utterance=False)
    assert {(path[0].bundle.dorsum, path[-1].bundle.dorsum) for path in network.paths()} == {(">#", "<#")}
    assert not any(segment.marks & {"ub", "ue"} for segment in network.segments)


def test_morpheme_boundaries_are_marked():
    assert [str(segment) for segment in featlex.network("displace").segments[2:4]] == ["[s cod me]", "[p ons mb]"]


def test_english_has_the_papers_operators_and_weaker_mirrors(english):
    leftward, rightward = (english.operators[direction] for direction in Direction)
    assert str(leftward[15]) == str(leftward[17])
    assert str(leftward[25]) == "(Op135@15, 1.L.rnd, 3.L, 5.L.V+, (.5, .25, .25; 1, .25, .25))"
    assert str(rightward[9]) == "(Op12@1, 1.R.rnd, 2.N, (.25, .25; .5, .25))"
    for ahead, carried in zip(leftward, rightward, strict=True):
        assert (ahead.name, ahead.steps) == (carried.name, carried.steps)
        assert max(carried.timings) <= max(ahead.timings)


@pytest.mark.parametrize(
    ("bundle", "nearer", "farther"),
    [
        ("0 ClsAlv <D.iy 0 V-", "0 ClsAlv <D.ih 0 V-", "0 ClsAlv <D.aa 0 V-"),
        ("0 ClsAlv <D.iy 0 V-", "0 ClsAlv <D.aa 0 V-", "ClsLab 0 <D.iy 0 V-"),
        ("0 >ClsAlv D.ae <N+ V+", "0 >ClsAlv D.ae 0 V+", "0 0 D.ae <N+ V+"),
    ],
)
def test_similarity_follows_the_features(english, bundle, nearer, farther):
    first, *others = (Bundle(*text.split()) for text in (bundle, bundle, nearer, farther))
    same, near, far = (distance(english.table, first, other) for other in others)
    assert 0 == same < near < far
