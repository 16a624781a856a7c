from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from featlex import Bundle, load_language
from featlex.phonology.articulation import Triplet, articulation_by_rule, state_graph, triplets

PHONES = load_language().table.phones


def triplet(text, rules):
    before, phone, after = ([PHONES[symbol] for symbol in part.split()] for part in text.split("|"))
    return next(triplets(before, phone[0], after, rules))


@pytest.fixture(scope="module")
def free(english):
    return replace(english.articulation, prohibited={})


def test_the_searches_reach_three_phones_back_and_four_ahead(free):
    assert triplet("w s t | ih | k s t w", free)[::2] == (
        Bundle(">Rnd.u", ">ClsAlv", ">D.w", "0", "V-"),
        Bundle("<Rnd.u", "<CrtAlv", "<ClsVel", "0", "V-"),
    )
    assert [each.lips for each in triplet("w s t s | ih | k s t s w", free)] == ["0"] * 3


def test_the_centre_inherits_only_from_next_door_and_only_where_it_has_no_value(free):
    assert triplet("m | t | r ey", free).centre == Bundle("<Rnd.r", "ClsAlv", "0", "0", "V-")
    assert triplet("m | t | ey", free).centre == Bundle(">ClsLab", "ClsAlv", "<D.ey", "0", "V-")


def test_a_prohibited_tier_keeps_the_centres_value(english, free):
    assert [triplet("n | s | n", rules).left[1::2] for rules in (free, english.articulation)] == [
        (">ClsAlv", "N+"),
        ("CrtAlv", "0"),
    ]


def test_the_graph_grows_a_depth_at_a_time():
    left, centre, right = (Bundle(*each.split()) for each in (">a >b c N+ V+", "a b c 0 V+", "a b <c 0 V-"))
    graph = state_graph(Triplet(left, centre, right), vowel=False)
    by_depth = [
        sorted(str(s) for s, d in zip(graph.states, graph.depths, strict=True) if d == depth) for depth in range(5)
    ]
    assert by_depth == [
        [">a b c N+ V+", "a >b c N+ V+"],
        [">a b c 0 V+", "a >b c 0 V+", "a b c N+ V+"],
        ["a b c 0 V+"],
        ["a b <c 0 V+", "a b c 0 V-"],
        ["a b <c 0 V-"],
    ]
    assert len(graph.links) == 4 + 3 + 2 + 2
    assert len(state_graph(Triplet(left, centre, right), vowel=True).links) == 11 + 3 * 2


@given(st.lists(st.sampled_from(sorted(PHONES)), min_size=1, max_size=8), st.data())
def test_every_state_lies_on_a_way_through_and_borrows_one_constriction_at_most(english, symbols, data):
    phones, at = [PHONES[each] for each in symbols], data.draw(st.integers(0, len(symbols) - 1))
    for each in triplets(phones[:at], phones[at], phones[at + 1 :], english.articulation):
        graph = state_graph(each, vowel=phones[at].syllabic)
        everything = set(range(len(graph.states)))
        assert {b for _, b in graph.links} | set(graph.firsts) == everything
        assert {a for a, _ in graph.links} | set(graph.lasts) == everything
        assert all(sum(a != b for a, b in zip(state[:3], each.centre, strict=False)) <= 1 for state in graph.states)


def test_the_rule_gives_englishs_prohibitions_but_for_its_dental_closures(english):
    ruled = articulation_by_rule(english.table).prohibited
    assert [symbol for symbol in PHONES if ruled[symbol] != english.articulation.prohibited[symbol]] == ["th", "dh"]


def test_by_rule_neighbours_are_classed_by_place():
    contexts = articulation_by_rule(load_language("es").table).contexts
    assert contexts["p"] == contexts["m"] != contexts["k"] == contexts["x"]
    assert contexts["j"] == contexts["i"] != contexts["e"]
