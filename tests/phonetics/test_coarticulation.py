"""Nasality and rounding in the phone before a nasal or a rounded vowel."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import featlex
from featlex import Interval
from featlex.audio.decoding import read_audio
from featlex.features.grid import KALDI_GRID, Track
from featlex.features.mfcc import static_coefficients
from featlex.formats.timit import read_tree
from featlex.phonetics.coarticulation import Detector, detectors_for, with_anticipation
from tests.phonetics.test_landmarks import analysed, hiss, voice


def tilt_detector(*phones):
    """It hears the feature where the first of two bins is the louder."""
    weights = np.array([[1.0, -1.0], [-1.0, 1.0]])
    return Detector(np.array(phones), weights, np.zeros((len(phones), 2)), np.array([1.0, -1.0]), np.zeros(len(phones)))


def spectra_from(onset):
    sign = np.where(12.5 + 10 * np.arange(38) > onset, 1.0, -1.0)
    return Track(np.column_stack([sign, -sign]), KALDI_GRID, ())


def in_ms(tier):
    return [(pytest.approx(1000 * start, abs=8), pytest.approx(1000 * end, abs=8), label) for start, end, label in tier]


@pytest.mark.parametrize(
    ("onset", "wanted"),
    [(-99, [(0, 200, "<N+")]), (60, [(60, 200, "<N+")]), (150, [(150, 200, "<N+")]), (999, [])],
)
def test_a_vowel_is_nasal_from_where_it_sounds_so_whatever_was_inferred(english, onset, wanted):
    landmarks, _, _ = analysed(english, [voice(400)], [0, "aa1", 200, "m", 400])
    inferred = {"velum": [Interval(0.1, 0.2, "<N+"), Interval(0.2, 0.4, "N+")]}
    tiers = with_anticipation(inferred, landmarks, spectra_from(onset), {"velum": tilt_detector("aa")})
    assert in_ms(tiers["velum"]) == [*wanted, (200, 400, "N+")]


def test_one_odd_frame_does_not_start_the_nasality(english):
    landmarks, _, _ = analysed(english, [voice(400)], [0, "aa1", 200, "m", 400])
    spectra = spectra_from(150)
    spectra.values[4] *= -1
    tiers = with_anticipation({"velum": []}, landmarks, spectra, {"velum": tilt_detector("aa")})
    assert in_ms(tiers["velum"]) == [(150, 200, "<N+")]


def test_rounding_keeps_the_other_values_and_leaves_no_island_further_back(english):
    landmarks, _, _ = analysed(english, [voice(100), hiss(100), voice(200)], [0, "aa1", 100, "f", 200, "uw1", 400])
    start, end = map(landmarks.time, landmarks.edges[2:4])
    inferred = {"lips": [Interval(0.05, start, "<Rnd.u"), Interval(start, end, "CrtLab&<Rnd.u")]}
    tiers = with_anticipation(inferred, landmarks, spectra_from(150), {"lips": tilt_detector("f")})
    assert in_ms(tiers["lips"]) == [(100, 150, "CrtLab"), (150, 200, "<Rnd.u&CrtLab")]


@pytest.mark.parametrize("phones", [("iy1", "m"), ("aa1", "b")])
def test_the_tier_stays_without_a_nasal_or_for_a_phone_that_the_detector_lacks(english, phones):
    landmarks, _, _ = analysed(english, [voice(400)], [0, phones[0], 200, phones[1], 400])
    inferred = {"velum": [Interval(0.1, 0.2, "<N+")]}
    assert with_anticipation(inferred, landmarks, spectra_from(0), {"velum": tilt_detector("aa")}) == inferred


def test_a_network_of_english_at_their_sample_rate_gets_the_packaged_detectors():
    small = featlex.load_model()
    assert set(detectors_for(small)) == set(detectors_for(featlex.load_model("large"))) == {"velum", "lips"}
    assert not detectors_for(replace(small, front_end=replace(small.front_end, sample_rate=8000)))
    assert not detectors_for(featlex.load_model(Path(__file__).parents[1] / "stored" / "model-1.npz"))


def test_the_packaged_detector_hears_nasality_in_another_corpus(shared):
    model = featlex.load_model()
    detector = detectors_for(model)["velum"]
    odds = {True: [], False: []}
    for sentence in read_tree(shared / "timit-sample").sentences[::2]:
        spectra = static_coefficients(read_audio(sentence.audio, 16000), model.front_end)
        spectra -= spectra.mean(axis=0)
        phones = sentence.intervals("phn")
        for own, after in pairwise(phones):
            if own.label in detector.phones:
                frame = round(100 * own.end) - 4
                odds[after.label in ("m", "n", "ng")] += list(detector.log_odds(own.label, spectra[frame : frame + 2]))
    assert np.mean(np.array(odds[True])[:, None] > odds[False]) > 0.7
