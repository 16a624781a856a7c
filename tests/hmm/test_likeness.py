import numpy as np
import pytest

from featlex.hmm.likeness import posture_distances, postures, stream_weights, usual_frames, value_shares
from featlex.hmm.neighbours import class_tying, neighbour_classes
from featlex.hmm.questions import LEFT, RIGHT
from featlex.hmm.trees import leaves
from featlex.languages import load_language
from featlex.lexicon import parse_lexicon
from featlex.phonology.bundles import TIERS, Bundle

# ruff: noqa: RUF001

SEGMENTS = "a aː ã i y u q t̪ t θ x ɕ ɲ ɓ kʼ r ɾ t͡s ʔ h j"


@pytest.fixture(scope="module")
def table():
    lines = (f"w{number}\t{segment} a" for number, segment in enumerate(SEGMENTS.split()))
    return parse_lexicon("\n".join(lines), "test", load_language("ipa")).language.table


@pytest.mark.parametrize(
    ("segment", "wanted"),
    [("q", "k"), ("t̪", "t"), ("θ", "th"), ("ɕ", "sh"), ("ɓ", "b"), ("kʼ", "k"), ("y", "iy"), ("x", "hh"), ("j", "y")],
)
def test_the_nearest_english_phone_is_found_from_the_tiers(table, english, segment, wanted):
    theirs = [postures(english.table, phone)[0] for phone in english.table.phones.values()]
    distances = posture_distances(postures(table, table.phones[segment]), theirs)[0]
    assert list(english.table.phones)[distances.argmin()] == wanted


def test_a_value_that_english_has_stands_for_itself_and_another_is_shared_out(table, english):
    assert value_shares(table, "blade", "ClsAlv", english.table) == {"ClsAlv": 1.0}
    assert value_shares(table, "lips", "0", english.table) == {"0": 1.0}
    for tier in TIERS:
        for value in table.values[tier]:
            assert sum(value_shares(table, tier, value, english.table).values()) == pytest.approx(1)
    assert value_shares(table, "dorsum", "ClsUvu", english.table) == {"ClsVel": 1.0}
    assert value_shares(table, "larynx", "V+.implosive", english.table) == {"V+": 1.0}


def test_the_values_of_a_mix_share_their_tier(table, english):
    streams = {tier: ["sil", "0", *english.table.values[tier]] for tier in TIERS}
    weights = stream_weights(table, [Bundle("0", "0", "ClsUvu&<D.iy", ">N+", "V-")], english.table, streams)
    asked = {(tier, streams[tier][n]): weights[tier][0, n] for tier in TIERS for n in np.flatnonzero(weights[tier])}
    assert asked[("dorsum", "ClsVel")] == asked[("dorsum", "D.iy")] == 0.5
    assert asked[("velum", "N+")] == asked[("lips", "0")] == 1


def test_long_vowels_are_long_and_taps_are_short(table):
    lengths = [usual_frames(table, table.phones[symbol]) for symbol in ("ɾ", "ɲ", "a", "aː")]
    assert lengths == sorted(set(lengths))


def test_a_state_depends_on_the_kind_of_its_neighbour(table):
    classes = neighbour_classes(table)
    assert "t͡s" in classes[LEFT]["sibilant"]
    assert "t͡s" in classes[RIGHT]["coronal"]
    tying = class_tying(table, classes)
    size = len(tying.symbols)
    neighbours = np.array([0, *(tying.symbols.index(each) * size for each in ("i", "j", "u", "q"))])
    pause, *others = leaves(tying.trees["a/0"], tying.masks, neighbours, np.zeros(5, int))
    assert pause == 0
    assert [list(classes[LEFT])[leaf - 1] for leaf in others] == ["front", "front", "back", "dorsal"]
