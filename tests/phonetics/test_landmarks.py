"""What the waveform says of stops and of the larynx, on sounds whose times are known and on real speech."""

import csv
import shutil
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

import featlex
from featlex import Interval
from featlex.annotation.editing import Edit, edited, replacing, warped
from featlex.features.cues import Cues, cues_of
from featlex.features.grid import KALDI_GRID, Track
from featlex.languages import ENGLISH
from featlex.phonetics.gestures import as_spoken
from featlex.phonetics.landmarks import Landmarks
from featlex.phonetics.measurements import measurements_of
from featlex.phonetics.sound import Sound
from featlex.phonetics.words import TimedWord

RATE = 16000
NOISE = np.random.default_rng(0).standard_normal(RATE)
LEARNERS = ("adult1033", "330085", "country", 105), ("adult0960", "600140", "captain", 55)


def silence(ms):
    return NOISE[: 16 * ms] * 1e-4


def hiss(ms, level=0.02):
    return np.diff(NOISE[-16 * ms - 1 :]) * level


def voice(ms, harmonics=25, level=0.1):
    time = np.arange(16 * ms) / RATE
    return level * sum(np.sin(2 * np.pi * 120 * n * time) / n for n in range(1, harmonics + 1)) + silence(ms)


def creak(ms):
    pulses = np.zeros(16 * ms)
    pulses[[40, 330, 450, 800, 1010][: ms // 13]] = 0.1
    return np.convolve(pulses, np.sin(np.arange(50) / 4) * np.exp(-np.arange(50) / 15))[: 16 * ms] + silence(ms)


class Analysis(NamedTuple):
    landmarks: Landmarks
    rows: list
    tiers: dict
    """The articulators' tiers, in ms."""


def analysed(language, parts, *words, frames=None):
    """Each word is phones and the edges between them, in ms, as a model might have placed them."""
    phones = [
        [Interval(a / 1000, b / 1000, label) for label, (a, b) in zip(word[1::2], pairwise(word[::2]), strict=True)]
        for word in words
    ]
    spectra = None if frames is None else Track(frames, KALDI_GRID, ())
    sound = Sound(cues_of(np.concatenate(parts).astype(np.float32), RATE), spectra=spectra)
    landmarks = Landmarks.of(sound, phones, language).refined()
    timed = [TimedWord("", warped(own, landmarks.moves), None) for own in phones]
    spoken = as_spoken({name: [] for name in featlex.TIERS}, landmarks)
    tiers = {name: [(round(1000 * a), round(1000 * b), label) for a, b, label in own] for name, own in spoken.items()}
    return Analysis(landmarks, list(measurements_of("", "", timed, spoken, landmarks)), tiers)


def near(*intervals):
    return [(pytest.approx(start, abs=8), pytest.approx(end, abs=8), label) for start, end, label in intervals]


@pytest.mark.parametrize("lag", [15, 40, 90])
def test_a_stop_has_its_closure_its_release_and_its_voice_onset_time(english, lag):
    parts = voice(150), silence(70), hiss(lag), voice(200)
    _, rows, tiers = analysed(english, parts, [0, "aa1", 160, "k", 210 + lag, "aa1", 420 + lag])
    assert tiers["dorsum"] == near((150, 220, "ClsVel"), (220, 220 + lag, "RelVel"))
    assert (rows[1].realisation, rows[1].closure_ms, rows[1].vot_ms) == (
        "released",
        pytest.approx(70, abs=8),
        pytest.approx(lag, abs=5),
    )
    assert ("ASP" in [label for *_, label in tiers["larynx"]]) == (lag > 25)


def test_short_lags_are_told_apart(english):
    lags = [3, 6, 9, 12]
    word = [0, "aa1", 160, "p", 230, "aa1", 420]
    vots = [analysed(english, [voice(150), silence(70), hiss(lag), voice(200)], word).rows[1].vot_ms for lag in lags]
    assert vots == pytest.approx(lags, abs=2) and vots == sorted(set(vots))


@pytest.mark.parametrize("phone", ["k", "g"])
def test_voice_that_lingers_past_the_burst_and_stops_is_no_prevoicing(english, phone):
    lingering = voice(80, 2, 0.04) + np.concatenate([silence(60), hiss(20)])
    parts = voice(150), lingering, hiss(70), voice(200)
    _, rows, _ = analysed(english, parts, [0, "aa1", 150, phone, 290, "aa1", 500])
    assert rows[1].vot_ms == pytest.approx(90, abs=5)


@pytest.mark.parametrize("closure", [20, 70])
def test_a_closure_that_is_voiced_throughout_leads_by_its_length(english, closure):
    parts = voice(150), voice(closure, 2, 0.03), hiss(4, 0.05), voice(200)
    _, rows, _ = analysed(english, parts, [0, "aa1", 150, "b", 155 + closure, "aa1", 350 + closure])
    assert rows[1].vot_ms == pytest.approx(-closure, abs=8)


def test_prevoicing_that_fades_just_before_the_burst_is_still_negative(english):
    parts = silence(100), voice(80, 2, 0.04), silence(12), hiss(8), voice(200)
    _, rows, _ = analysed(english, parts, [150, "b", 200, "aa1", 400])
    assert rows[0].vot_ms == pytest.approx(-92, abs=10)


def test_a_hum_is_no_prevoicing(english):
    said = np.concatenate([silence(200), hiss(12), voice(200), silence(200)])
    _, rows, _ = analysed(english, [said + voice(612, 1, 0.04)], [100, "b", 210, "aa1", 412])
    assert rows[0].vot_ms == pytest.approx(12, abs=4)


def test_a_vowels_own_start_is_no_burst(english):
    opening = hiss(50, 0.002) * np.minimum(np.linspace(0.3, 3, 800), 1) + hiss(50, 0.0001)
    parts = voice(150), hiss(60, 0.0009), opening, voice(200)
    _, rows, _ = analysed(english, parts, [0, "aa1", 150, "k", 255, "aa1", 460])
    assert rows[1].vot_ms == pytest.approx(47, abs=8)


def test_a_stop_that_was_never_said_is_not_released(english):
    parts = voice(150), voice(100, level=0.04), voice(150)
    _, rows, _ = analysed(english, parts, [0, "ae1", 150, "n", 235, "d", 265], [265, "ah0", 400])
    assert (rows[2].realisation, rows[2].closure_ms, rows[2].vot_ms) == ("no closure", None, None)


def test_a_vowel_lasts_until_the_closure_however_early_the_model_ends_it(english):
    parts = voice(300), voice(70, 1, 0.02), hiss(20), silence(100)
    _, rows, _ = analysed(english, parts, [0, "ao1", 225, "d", 390])
    assert rows[0].end == pytest.approx(0.3, abs=0.008)


def test_prevoicing_is_a_negative_voice_onset_time(english):
    parts = silence(100), voice(80, 2, 0.04), voice(200)
    _, rows, _ = analysed(english, parts, [150, "b", 190, "aa1", 380])
    assert rows[0].vot_ms == pytest.approx(-80, abs=10)
    assert rows[0].start == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    ("middle", "label", "realisation", "blade"),
    [
        ([voice(20, 3, 0.04)], "aa1", "flap", ["TapAlv"]),
        ([silence(60), voice(80, 2)], "m", "unreleased", ["ClsAlv"]),
        ([hiss(140, 0.05)], "s", "no closure", []),
    ],
)
def test_a_t_shows_as_it_was_spoken(english, middle, label, realisation, blade):
    first = [voice(150)] if label != "s" else [hiss(150, 0.05)]
    length = 20 if realisation == "flap" else 60
    word = [0, "aa1" if label != "s" else "s", 150, "t", 150 + length, label, 280]
    _, rows, tiers = analysed(english, [*first, *middle, voice(150)], word)
    assert rows[1].realisation == realisation and [each[2] for each in tiers["blade"]] == blade


def test_a_t_is_a_flap_before_the_h_of_the_next_word(english):
    _, rows, _ = analysed(
        english, [voice(150), voice(20, 3, 0.04), voice(150)], [0, "ah1", 150, "t", 170], [170, "hh", 220, "iy1", 320]
    )
    assert rows[1].realisation == "flap"


def test_a_language_flaps_only_the_stops_that_its_folder_names(tmp_path):
    folder = shutil.copytree(ENGLISH.parent / "es", tmp_path / "es")
    said = [voice(150), voice(20, 3, 0.04), voice(150)], [0, "a", 150, "d", 170, "a", 320]
    assert analysed(featlex.load_language(folder), *said).rows[1].realisation != "flap"
    (folder / "allophones.yaml").write_text("version: 1\nflapped: [d]\n", encoding="utf-8")
    assert analysed(featlex.load_language(folder), *said).rows[1].realisation == "flap"


def test_a_language_made_from_ipa_has_no_flaps(tmp_path):
    (tmp_path / "it.dict").write_text("dato\td a t o\n", encoding="utf-8")
    italian = featlex.read_lexicon(tmp_path / "it.dict", "ipa").language
    said = [voice(150), voice(20, 3, 0.04), voice(150)], [0, "a", 150, "t", 170, "o", 320]
    assert analysed(italian, *said).rows[1].realisation in ("released", "unreleased", "no closure")


def test_silence_and_a_burst_make_a_stop_however_short(english):
    vowel = voice(150) * np.minimum(np.hanning(2400) * 20, 1)
    _, rows, _ = analysed(english, [vowel, silence(12), hiss(4, 0.1), vowel], [0, "aa1", 140, "t", 175, "iy1", 316])
    assert rows[1].realisation == "released"


@pytest.mark.parametrize(("phone", "sound", "share"), [("z", hiss(100), 0), ("s", voice(100) + hiss(100, 0.005), 1)])
def test_the_sound_overrules_the_dictionarys_voicing(english, phone, sound, share):
    _, rows, _ = analysed(english, [voice(150), sound, voice(150)], [0, "aa1", 150, phone, 250, "aa1", 400])
    assert rows[1].voiced_share == pytest.approx(share, abs=0.15)


@pytest.mark.parametrize(("between", "labels"), [(creak(70), ["V+", "?", "V+"]), (voice(70), ["V+"])])
def test_creak_before_a_vowel_is_a_glottal_stop(english, between, labels):
    _, _, tiers = analysed(english, [voice(150), between, voice(200)], [0, "iy1", 170], [170, "aa1", 420])
    assert [label for *_, label in tiers["larynx"]] == labels


@pytest.mark.parametrize("placed", [180, 220])
def test_an_edge_between_sonorants_moves_towards_the_middle_of_the_spectrums_change(english, placed):
    frames = np.interp(12.5 + 10 * np.arange(38), [190, 210], [0, 1])[:, None]
    _, rows, _ = analysed(english, [voice(400)], [0, "aa1", placed, "m", 400], frames=frames)
    assert rows[1].start == pytest.approx(0.2, abs=0.006)


def test_a_last_sonorant_ends_where_its_voice_has_faded(english):
    _, rows, _ = analysed(english, [voice(200), voice(100, level=0.005), silence(100)], [0, "aa1", 100, "m", 300])
    assert rows[-1].end == pytest.approx(0.2, abs=0.008)


def test_an_edit_changes_only_its_own_values_and_time():
    tier = [Interval(0, 2, "a&<b"), Interval(3, 4, "c")]
    assert edited(tier, [Edit(1, 3.5, replacing("a".__eq__, "x"))]) == [
        (0, 1, "a&<b"),
        (1, 2, "x&<b"),
        (2, 3, "x"),
        (3, 3.5, "x&c"),
        (3.5, 4, "c"),
    ]


def test_a_long_recordings_blocks_join_without_a_shift():
    sound = np.concatenate([voice(300), hiss(200), voice(500)]).astype(np.float32)
    joined = Cues.joined([cues_of(sound[:8320], RATE), cues_of(sound[8000:], RATE)], 500)
    whole = cues_of(sound, RATE)
    assert list(map(len, joined)) == list(map(len, whole)) and np.allclose(
        joined.high[600:900], whole.high[600:900], 0.05
    )


def test_real_voice_onset_times_are_near_those_that_were_marked(cli, shared, tmp_path):
    marked = list(csv.DictReader((shared / "vot/times.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t"))[
        ::9
    ]
    for row in marked:
        for path in (shared / "vot/speech").glob(f"{row['recording']}.*"):
            (tmp_path / path.name).write_bytes(path.read_bytes())
    cli("align", tmp_path, "--out", tmp_path / "out", "--measure")
    rows = list(
        csv.DictReader((tmp_path / "out/measurements.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t")
    )
    errors = []
    for row in marked:
        own = next(each for each in rows if (each["recording"], each["word"]) == (row["recording"], row["word"]))
        assert (own["position"], own["stress"]) == ("onset", "1")
        errors.append(float(own["vot_ms"] or "inf") - 1000 * (float(row["voicing"]) - float(row["release"])))
    assert np.mean(np.abs(errors)) < 3.5


@pytest.mark.parametrize(("speaker", "name", "word", "vot"), LEARNERS)
def test_a_real_aspirated_stop_after_a_voiced_closure_has_a_long_lag(shared, speaker, name, word, vot):
    """These lags are model-labelled, from spectrograms."""
    audio, text = sorted((shared / "learners" / speaker).glob(f"*{name}.*"), key=lambda path: path.suffix == ".lab")
    rows = featlex.align(audio, text.read_text(encoding="utf-8")).measurements
    assert next(row.vot_ms for row in rows if (row.word, row.phone) == (word, "k")) == pytest.approx(vot, abs=10)


def test_a_wrong_word_has_a_low_confidence_and_tiers_stay_in_order(shared):
    audio = shared / "timit-sample/dr1-fvmh0/sa1.wav"
    found = featlex.align(audio, "She had your dark boat in greasy wash water all year.")
    assert min(found.words, key=lambda word: word.confidence).word == "boat" and found.words[4].confidence < 0.5
    assert all(a.start < a.end <= b.start for tier in found.tiers.values() for a, b in pairwise(tier))
    assert [each[:2] for each in found.tiers["phones"]] == [(each.start, each.end) for each in found.measurements]
    assert found.plot(start=1.0, end=2.0).axes[-1].get_xlim() == pytest.approx((1, 2))
