"""The axioms of Appendix 2."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given

import featlex
from featlex import TIERS, Event
from tests.phonology.strategies import timelines


def relation(events, name):
    return np.array([[getattr(x, name)(y) for y in events] for x in events])


@given(timelines())
def test_dominance_is_a_strict_order_that_implies_overlap(events):
    dominates = relation(events, "dominates")
    assert not (dominates & ~relation(events, "overlaps")).any()
    assert not (dominates & dominates.T).any()
    assert not (dominates @ dominates & ~dominates).any()


@given(timelines())
def test_two_events_overlap_or_else_one_precedes(events):
    precedes = relation(events, "precedes").astype(int)
    assert (precedes + precedes.T + relation(events, "overlaps") == 1).all()


@given(timelines())
def test_precedence_is_transitive_through_overlap(events):
    precedes = relation(events, "precedes")
    assert not (precedes @ relation(events, "overlaps") @ precedes & ~precedes).any()


@given(timelines())
def test_mix_is_overlap_on_one_tier_and_never_happens_in_the_larynx(events):
    for x, y in product(events, repeat=2):
        assert x.mixes(y) == (x is not y and x.kind == y.kind == "feature" and x.tier == y.tier and x.overlaps(y))
        assert not (x.mixes(y) and x.tier == "larynx")


@given(timelines())
def test_the_prosodic_and_tier_structure(events):
    below = {
        "syllable": {"constituent", "boundary"},
        "constituent": {"segment", "stress"},
        "segment": {"articulator"},
        "articulator": {"feature"},
    }
    labels = {
        "boundary": {"ub", "ue", "wb", "we", "mb", "me"},
        "constituent": {"onset", "nucleus", "coda"},
        "stress": {"0", "1"},
        "articulator": set(TIERS),
    }
    for event in events:
        assert {part.kind for part in event.parts} <= below.get(event.kind, set())
        assert bool(event.parts) == (event.kind in below)
        assert event.label in labels.get(event.kind, {event.label})


def test_every_feature_value_is_a_place_a_degree_or_a_shape(english):
    for values in english.table.values.values():
        assert all(properties and properties.keys() <= {"place", "degree", "shape"} for properties in values.values())


def test_the_structure_of_display():
    network = featlex.network("display")
    events = featlex.events(network, next(network.paths()))
    named = {(event.kind, event.label): event for event in reversed(events)}
    syllable, nucleus, vowel = named["syllable", "d ih"], named["constituent", "nucleus"], named["segment", "ih"]
    assert syllable.dominates(nucleus) and nucleus.dominates(vowel) and vowel.dominates(named["feature", "V+"])
    segments = [event for event in events if event.kind == "segment"]
    assert [event.label for event in segments] == ["d", "ih", "s", "p", "l", "ey"]
    assert all(segments[index].precedes(segments[index + 1]) for index in range(5))
    blade = named["feature", "B.l"]
    assert blade.overlaps(named["segment", "p"]) and not named["segment", "p"].dominates(blade)


def test_the_blades_of_t_and_r_mix():
    network = featlex.network("tree")
    for path in network.paths():
        named = {event.label: event for event in featlex.events(network, path)}
        assert named["ClsAlv"].mixes(named["B.r"])
        assert named["ClsAlv"].overlaps(named["Rnd.r"]) and not named["ClsAlv"].mixes(named["Rnd.r"])


def test_events_that_would_break_the_axioms_cannot_be_made():
    with pytest.raises(ValueError, match="end after"):
        Event("feature", "N+", 2, 2)
    with pytest.raises(ValueError, match="overlap each"):
        Event("segment", "n", 0, 1, parts=(Event("articulator", "velum", 1, 2),))
