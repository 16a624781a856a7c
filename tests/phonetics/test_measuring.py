"""Measuring from a TextGrid on disk, with no aligner."""

import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

import featlex
from featlex import FeatlexError, Interval
from featlex.annotation import Annotation
from featlex.audio.decoding import read_audio
from featlex.features.cues import cues_of
from featlex.formats.textgrid import textgrid_text
from featlex.phonetics.measurements import measure
from featlex.phonetics.sound import Sound
from tests.phonetics.test_landmarks import RATE, hiss, silence, voice

EDGES = 0.1, 0.25, 0.3804, 0.58


def measured(write, language, labels):
    """The rows of "a car" with a closure of 70 ms and a lag of 60, from tiers like the Montreal Forced Aligner's."""
    samples = np.concatenate([silence(100), voice(150), silence(70), hiss(60), voice(200), silence(100)])
    phones = [Interval(0, 0.1, "sil"), *map(Interval, EDGES, EDGES[1:], labels)]
    tiers = {"Ann - words": [Interval(0.1, 0.25, "a"), Interval(0.25, 0.58, "car")], "Ann - phones": phones}
    annotation = Annotation.read(write("a.TextGrid", textgrid_text(tiers, 0, 0.68)))
    return measure("a", Sound(cues_of(samples.astype(np.float32), RATE)), annotation, language)


def test_a_textgrid_is_measured_where_its_boundaries_are(write, english):
    rows = measured(write, english, ["AH0", "K", "AA1"])
    assert [(row.start, row.end) for row in rows] == list(pairwise(EDGES))
    assert rows[1][:9] == ("a", "Ann", "car", "k", 1, 1, "onset", "ah", "aa")
    assert (rows[1].realisation, rows[1].confidence) == ("released", None)
    assert (rows[1].closure_ms, rows[1].vot_ms) == pytest.approx((70, 60), abs=5)


def test_an_unknown_phone_missing_tiers_and_a_short_recording_are_named(write, english):
    with pytest.raises(FeatlexError, match=r"'car' at 0\.25 s: .*'KK'"):
        measured(write, english, ["AH0", "KK", "AA1"])
    short = Sound(cues_of(silence(100).astype(np.float32), RATE))
    with pytest.raises(FeatlexError, match="no tiers named"):
        measure("a", short, Annotation(0, 1, []), english)
    late = Annotation.of({"": {"words": [Interval(1, 2, "a")], "phones": [Interval(1, 2, "ah")]}}, 0, 2)
    with pytest.raises(FeatlexError, match=r"ends at 0\.1 s"):
        measure("a", short, late, english)


def test_the_aligners_own_textgrid_gives_its_rows_again(shared, tmp_path, english):
    audio = shared / "timit-sample/dr1-fvmh0/sa1.wav"
    aligned = featlex.align(audio)
    annotation = Annotation.read(aligned.write_textgrid(tmp_path / "a.TextGrid"))
    assert annotation == aligned.annotation
    rows = measure("a", Sound(cues_of(read_audio(audio, RATE), RATE)), annotation, english)
    assert [row[2:11] for row in rows] == [row[2:11] for row in aligned.measurements]
    assert [row.nasal_lead_ms for row in rows] == [row.nasal_lead_ms for row in aligned.measurements]
    lags = [(ours.vot_ms, theirs.vot_ms) for ours, theirs in zip(rows, aligned.measurements, strict=True)]
    errors = [abs(ours - theirs) for ours, theirs in lags if ours and theirs]
    assert len(errors) >= 2 and np.median(errors) <= 2


def test_measuring_imports_no_aligner():
    code = "import sys, featlex.phonetics.measurements; print(*sys.modules)"
    assert "featlex.aligner" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
