"""The worked examples of Sun and Deng, and the processes that they name, under the general rules."""

import pytest

import featlex
from featlex import Bundle
from featlex.lexicon import parse_lexicon
from featlex.phonology.merging import realise
from featlex.phonology.operators import Direction, parse_operator
from featlex.phonology.overlap import fire

# The paper's own transcriptions, where CMUdict's differ.
PAPER = """
the dh iy0
other ah1 dh ax
one w ah1 n
is ih1 s
too t uw1
big b ih1 g
"""


def spoken(text, place, **options):
    """The bundle sequences of the utterance's segment at `place`."""
    network = featlex.network(text, **options)
    return {tuple(state.bundle for state in path if state.segment == place) for path in network.paths()}


def bundles(text, place):
    return {bundle for sequence in spoken(text, place) for bundle in sequence}


@pytest.fixture
def the_other_one(english):
    return featlex.network("The other one is too big", parse_lexicon(PAPER, "paper", english))


def test_the_other_one_has_the_prosody_of_section_2_1(the_other_one):
    assert " ".join(map(str, the_other_one.segments)) == (
        "[dh ons ub] [iy nuc we ust] [ah nuc wb] [dh ons] [ax nuc we ust] [w ons wb] [ah nuc ust] [n cod we] "
        "[ih nuc wb ust] [s cod we] [t ons wb] [uw nuc we str] [b ons wb] [ih nuc str] [g cod ue]"
    )


def test_the_other_one_has_the_features_of_section_2_2(the_other_one):
    assert [str(*segment.phone.phases) for segment in the_other_one.segments] == [
        "0 ClsDen 0 0 V+",
        "0 0 D.iy 0 V+",
        "0 0 D.ah 0 V+",
        "0 ClsDen 0 0 V+",
        "0 0 D.ax 0 V+",
        "Rnd.u 0 D.w 0 V+",
        "0 0 D.ah 0 V+",
        "0 ClsAlv 0 N+ V+",
        "0 0 D.ih 0 V+",
        "0 CrtAlv 0 0 V-",
        "0 ClsAlv 0 0 V-",
        "Rnd.u 0 D.uw 0 V+",
        "ClsLab 0 0 0 V+",
        "0 0 D.ih 0 V+",
        "0 0 ClsVel 0 V+",
    ]


def test_the_other_one_has_the_demisyllables_of_section_3_1(the_other_one):
    assert [str(half) for half in the_other_one.demisyllables] == [
        "[FRI1 ons ub] [V nuc we ust]",
        "[V nuc wb]",
        "[FRI1 ons] [V nuc we ust]",
        "[GLD ons wb] [V nuc ust]",
        "[V nuc ust] [NAS cod we]",
        "[V nuc wb ust] [FRI2 cod we]",
        "[STP2 ons wb] [V nuc we str]",
        "[STP1 ons wb] [V nuc str]",
        "[V nuc str] [STP1 cod ue]",
    ]


@pytest.mark.parametrize(
    ("word", "tier", "value", "reached", "through"),
    [("strong", "lips", "<Rnd.r", 0, 1), ("strong", "velum", "<N+", 2, 3), ("scream", "lips", "<Rnd.r", 0, 1)],
)
def test_a_long_spread_needs_full_overlap_of_the_phone_between(word, tier, value, reached, through):
    outcomes = set()
    for path in featlex.network(word).paths():
        cells = {place: [getattr(s.bundle, tier) for s in path if s.segment == place] for place in (reached, through)}
        outcomes.add((value in cells[reached], set(cells[through]) == {value}))
    assert outcomes == {(True, True), (False, False)}


def test_a_stop_is_never_nasalised():
    assert {bundle.velum for place in (0, 1) for bundle in bundles("strong", place)} == {"0"}


def test_display_is_unaspirated_and_displace_aspirated():
    assert str(featlex.network("display").words[0].parse) == "d ih0 . s p l ey1"
    assert str(featlex.network("displace").words[0].parse) == "d ih0 s . p l ey1 s"
    assert {sequence[-1] for sequence in spoken("display", 3)} == {Bundle("ClsLab", "<B.l", "0", "0", "<V+")}
    assert {sequence[-1] for sequence in spoken("displace", 3)} == {Bundle("ClsLab", "<B.l", "0", "0", "V-")}


def test_op125_on_t_before_r_derives_two_bundles_on_two_paths(english):
    text = "(Op125@15, tier_1.L.rnd, tier_2.M, tier_5.L.V+, time:(.5,.25,.25; 1,.25,.25))"
    operator = parse_operator(text, Direction.LEFT, english.table, english.possibilities)
    assert str(operator) == str(english.operators[Direction.LEFT][21])
    t, r = english.table.phones["t"], english.table.phones["r"]
    seen = tuple(() if value == "0" else (value,) for value in r.phases[0])
    outcomes = fire(t, (operator,), seen, Direction.LEFT, english.possibilities, 1)
    plain, rounded, released = "0 ClsAlv 0 0 V-", "<Rnd.r ClsAlv 0 0 V-", "<Rnd.r ClsAlv&<B.r 0 0 <V+"
    paths = [realise(t, outcome.spreads, (), english.possibilities.exclusive).bundles for outcome in outcomes]
    assert [list(map(str, path)) for path in paths] == [[plain, rounded, released], [rounded, released]]
    assert ["Rnd.r" in outcome.shown[0] for outcome in outcomes] == [False, True]
    assert {plain, rounded, released} <= set(map(str, bundles("strong", 1)))


def test_the_rule_for_strong_can_be_written_as_the_paper_prints_it(edited_english, write):
    rule = (
        "[FRI2 (Op2, Op3, Op13@1) ons wb] [STP2 (Op2, Op125@15) ons] [LQD (Op3, Op34@4) ons] [V (Op3, Op34@4) nuc str]"
    )
    folder = edited_english("patterns.yaml", "leftward:\n", f"leftward:\n  - {{name: printed, match: '{rule}'}}\n")
    network = featlex.network(
        "strong", featlex.read_lexicon(write("lexicon", "strong s t r ao ng"), featlex.load_language(folder))
    )
    leftward = network.derivations[Direction.LEFT]
    assert [selection.patterns[0].name for selection in leftward.selections] == ["printed"] * 4 + ["coda"]
    fired = [
        {operator.name for outcome in outcomes for operator in outcome.operators} for outcomes in leftward.outcomes
    ]
    assert fired[1] == {"Op125@15"} and fired[3] == {"Op34@4"}


def test_parallel_sequences_share_their_states():
    network = featlex.network("tree")
    assert [state.segment for state in network.states].count(0) == 3
    assert len(spoken("tree", 0)) == 2


def test_a_tree_at_right_has_the_demisyllables_of_section_3_2():
    # The paper tags r as FRI1 here, and leaves out that "a" ends a word.
    assert [str(half) for half in featlex.network("a tree at right").demisyllables] == [
        "[V nuc ub we ust]",
        "[STP2 ons wb] [LQD ons] [V nuc we str]",
        "[V nuc wb ust] [STP2 cod we]",
        "[LQD ons wb] [V nuc str]",
        "[V nuc str] [STP2 cod ue]",
    ]


def test_a_tree_at_right_affricates_the_onset_t_only():
    assert all(sequence[-1].blade == "ClsAlv&<B.r" for sequence in spoken("a tree at right", 1))
    assert not any("<" in str(bundle) for bundle in bundles("a tree at right", 5))


def test_only_an_utterance_may_begin_with_a_glottal_onset():
    assert {sequence[0].larynx for sequence in spoken("a tree at right", 0)} == {"?", "V+"}
    assert {bundle.larynx for bundle in bundles("a tree at right", 4)} == {"V+"}


def test_step_in():
    # CMUdict's second "in" has the paper's full /ih/.
    assert {(eh[0].blade, eh[-1].lips) for eh in spoken("step in(2)", 2)} == {(">ClsAlv", "<ClsLab")}
    assert {p[-1].dorsum for p in spoken("step in(2)", 3)} >= {"<D.ih"}
    assert any(
        (ih[0].lips, ih[0].velum, ih[-1].blade, ih[-1].velum) == (">ClsLab", "0", "<ClsAlv", "<N+")
        for ih in spoken("step in(2)", 4)
    )


def test_andrew_is_ambiguous_and_resolved():
    parse = featlex.network("Andrew").words[0].parse
    assert [[(way.rule, way.boundary) for way in rivals] for rivals in parse.ambiguities] == [
        [("MidC31", 2), ("MidC32", 3)]
    ]
    assert str(parse) == "ae1 n . d r uw0"


@pytest.mark.parametrize(
    ("text", "place", "flaps"),
    [
        ("water", 2, True),
        ("ladder", 2, True),
        ("party", 3, True),
        ("attack", 1, False),
        ("after", 2, False),
        ("paper", 2, False),
        ("see today", 2, False),
    ],
)
def test_flapping_is_an_option_between_a_stressed_and_an_unstressed_vowel_of_one_word(text, place, flaps):
    options = {any("TapAlv" in bundle.blade for bundle in sequence) for sequence in spoken(text, place)}
    assert options == {False, flaps}


def test_a_coda_stop_has_no_release_before_a_consonant():
    assert not any("<" in str(bundle) for bundle in bundles("captain", 2))
    assert all("<" in str(sequence[-1]) for sequence in spoken("captain", 3))


@pytest.mark.parametrize(
    ("text", "place", "reduces"),
    [("at", 0, True), ("to", 1, True), ("cat", 1, False), ("at/NN", 0, False), ("cat/DT", 1, True)],
)
def test_only_unaccented_words_reduce_to_schwa(text, place, reduces):
    assert (Bundle("0", "0", "D.ax", "0", "V+") in bundles(text, place)) == reduces


def test_did_you_palatalises():
    assert {sequence[-1].blade for sequence in spoken("did you", 2)} == {"ClsAlv&<B.y"}


def test_the_blade_may_assimilate():
    assert {"CrtAlv", "CrtPal"} <= {bundle.blade for bundle in bundles("this shoe", 2)}
