"""The tiers follow a network's posteriors, and the packaged models serve every command."""

import numpy as np
import pytest

import featlex
from featlex.aligner.overlaps import OverlapFinder
from featlex.config import Units
from featlex.graphs.spans import BundleSpan, WordSpan
from featlex.hmm.hmm_set import HmmSet
from featlex.lexicon import parse_lexicon
from featlex.phonology.bundles import OPEN, TIERS
from featlex.pretrained import DEFAULT_NETWORK
from featlex.search.choice import make_engine
from featlex.systems import SYSTEMS
from tests import tones

LENGTH = 20
"""Frames, of each phone."""


def overlapped(english, phones, tier, value, frames, lacking=(), spelling="word"):
    """The bundles of a word whose phones are heard with their own values, but for `value` in those frames."""
    (word,) = parse_lexicon(f"{spelling} {phones}\n", "lexicon", english).lookup(spelling)
    own = [phone.phases[0] for phone in word.parse.pronunciation.phones]
    streams = {name: [each for each in (OPEN, *english.table.values[name]) if each not in lacking] for name in TIERS}
    heard = {name: [getattr(bundle, name) for bundle in own for _ in range(LENGTH)] for name in TIERS}
    heard[tier][frames] = [value] * (frames.stop - frames.start)
    posteriors = {name: np.equal.outer(heard[name], streams[name]).astype(np.float32) for name in TIERS}
    bundles = [BundleSpan(place, bundle, place * LENGTH, (place + 1) * LENGTH) for place, bundle in enumerate(own)]
    finder = OverlapFinder(HmmSet(SYSTEMS["mono"], english, Units()), streams, make_engine("numba"))
    (found,) = finder.words([WordSpan(spelling, word, 0, len(own) * LENGTH, bundles)], posteriors)
    return found.bundles


@pytest.mark.parametrize(
    ("phones", "tier", "value", "edge"), [("b ae1 n", "velum", "N+", 40), ("s uw1", "lips", "Rnd.u", 20)]
)
@pytest.mark.parametrize("lead", [5, 13])
def test_a_value_is_anticipated_from_where_it_is_heard(english, phones, tier, value, edge, lead):
    bundles = overlapped(english, phones, tier, value, slice(edge - lead, edge))
    early = [each for each in bundles if getattr(each.bundle, tier) == f"<{value}"]
    assert (early[0].start, early[-1].end) == (edge - lead, edge)


@pytest.mark.parametrize(("value", "reduced"), [("D.ax", True), ("D.ae", False)])
def test_a_variant_of_connected_speech_is_taken_only_if_it_is_heard(english, value, reduced):
    bundles = overlapped(english, "ae1 t", "dorsum", value, slice(0, LENGTH), spelling="at")
    assert any(each.bundle.dorsum == "D.ax" for each in bundles) == reduced


def test_a_value_that_the_network_lacks_leaves_the_phones_where_they_were(english):
    bundles = overlapped(english, "b ae1 n", "velum", "N+", slice(30, 40), lacking=["D.ae"])
    assert [min(each.start for each in bundles if each.phone == place) for place in range(3)] == pytest.approx(
        [0, 20, 40], abs=1
    )


def test_the_packaged_network_is_the_default_and_its_posteriors_are_drawn():
    samples = tones.speak(["sam"], np.random.default_rng(0), [])
    alignment = featlex.align(samples, "sam", sample_rate=tones.RATE, strict=True)
    (heard,) = alignment.posteriors
    alone = featlex.posteriors(samples, sample_rate=tones.RATE)
    assert heard.columns == alone.columns and heard.matrix == pytest.approx(alone.matrix, abs=1e-3)
    figure = alignment.plot()
    assert [label.get_text() for label in figure.axes[2].get_yticklabels()] == [f"P({tier})" for tier in TIERS]
    assert "posterior" in figure.legends[0].get_texts()[0].get_text()
    assert DEFAULT_NETWORK.stat().st_size <= 20e6
