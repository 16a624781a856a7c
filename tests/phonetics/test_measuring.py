"""`featlex measure`: from TextGrids on disk, with no aligner."""

import csv
import shutil
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
import soundfile

import featlex
from featlex import FeatlexError, Interval
from featlex.formats.textgrid import textgrid_text
from featlex.phonetics import measuring
from tests.phonetics.test_landmarks import RATE, hiss, silence, voice

EDGES = 0.1, 0.25, 0.3804, 0.58
WORDS = [Interval(0.1, 0.25, "a"), Interval(0.25, 0.58, "car")]


def a_car():
    """The /k/ has a closure of 70 ms and a lag of 60."""
    return np.concatenate([silence(100), voice(150), silence(70), hiss(60), voice(200), silence(100)])


def phones(labels="AH0 K AA1"):
    return [Interval(0, 0.1, "sil"), *map(Interval, EDGES, EDGES[1:], labels.split())]


def record(folder, name="a", samples=None, tiers=None, **more):
    """A recording, and tiers like the Montreal Forced Aligner's."""
    samples = a_car() if samples is None else samples
    soundfile.write(folder / f"{name}.wav", samples, RATE, "FLOAT")
    tiers = tiers or {"words": WORDS, "phones": phones()} | more
    (folder / f"{name}.TextGrid").write_text(textgrid_text(tiers, 0, len(samples) / RATE), encoding="utf-16")
    return folder / f"{name}.wav"


def rows_of(source, **options):
    found = featlex.measure(source, jobs=1, **options)
    assert found.failures == {}
    return found.measurements


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines(), delimiter="\t"))


def vowel(pitch, formants):
    """300 ms of pulses through resonances."""
    hertz = np.arange(pitch, RATE / 2, pitch)
    poles = -np.pi * 80 + 2j * np.pi * np.array(formants)[:, None]
    gains = np.prod(np.abs(poles) ** 2 / ((2j * np.pi * hertz - poles) * (2j * np.pi * hertz - poles.conj())), axis=0)
    samples = np.real(gains / hertz @ np.exp(2j * np.pi * np.outer(hertz, np.arange(4800) / RATE)))
    return 0.5 * samples / np.abs(samples).max() + np.random.default_rng(0).normal(0, 1e-4, len(samples))


def test_a_textgrid_is_measured_where_its_boundaries_are(tmp_path):
    rows = rows_of(record(tmp_path, tiers={"Ann - words": WORDS, "Ann - phones": phones()}))
    assert [(row.start, row.end) for row in rows] == list(pairwise(EDGES))
    stop = rows[1]
    assert stop[:9] == ("a", "Ann", "car", "k", 1, 1, "onset", "ah", "aa")
    assert (stop.realisation, stop.confidence, stop.duration_ms, stop.doubt) == ("released", None, 130.4, None)
    assert (stop.closure_ms, stop.vot_ms) == pytest.approx((70, 60), abs=5)
    assert (stop.release, stop.voice_onset) == pytest.approx((0.32, 0.38), abs=0.005)
    assert [(row.word_id, row.place_in_word, row.previous_word, row.next_word) for row in rows] == [
        ("a:w1", "only", None, "car"),
        ("a:w2", "initial", "a", None),
        ("a:w2", "final", "a", None),
    ]
    assert {(row.utterance_id, row.speech_rate) for row in rows} == {("a:u1", round(2 / 0.48, 2))}


@pytest.mark.parametrize(
    ("dorsum", "voice_at", "wanted"),
    [
        ([(0.25, 0.3, "ClsVel"), (0.3, 0.3804, "RelVel")], 0.39, ("released", 50, 90, None)),
        ([(0.25, 0.35, "ClsVel&<D.aa")], 0.3804, ("released", 100, 30, None)),
        ([(0.25, 0.3804, "ClsVel")], 0.3804, ("unreleased", None, None, None)),
        ([(0.25, 0.3, "ClsVel"), (0.3, 0.3804, "RelVel")], 0.45, ("released", 50, 150, "contradiction")),
        ([(0.25, 0.3, "ClsVel"), (0.3, 0.3804, "RelVel")], 0.26, ("released", 50, -40, "contradiction")),
    ],
)
def test_a_marked_release_and_voice_onset_stand_whatever_the_sound_says(tmp_path, dorsum, voice_at, wanted):
    larynx = [Interval(0.1, 0.25, "V+"), Interval(voice_at, 0.58, "V+")]
    stop = rows_of(record(tmp_path, dorsum=[Interval(*each) for each in dorsum], larynx=larynx))[1]
    assert (stop.realisation, stop.closure_ms, stop.vot_ms, stop.doubt) == wanted


def test_a_corrected_vowel_keeps_its_stress_and_a_phone_outside_any_word_its_row(tmp_path):
    syllables = [Interval(0.1, 0.25, "ah0"), Interval(0.25, 0.58, "k aa1")]
    tiers = {"words": WORDS[1:], "syllables": syllables, "phones": phones("ah k ao")}
    rows = rows_of(record(tmp_path, tiers=tiers))
    assert [(row.word, row.phone, row.stress) for row in rows] == [("", "ah", 0), ("car", "k", 1), ("car", "ao", 1)]


@pytest.mark.parametrize("language", [None, "ipa"])
def test_phones_in_ipa_make_their_own_language(tmp_path, language):
    stop = rows_of(record(tmp_path, phones=phones("\u0259 k\u02b0 \u0251\u02d0")), language=language)[1]
    assert stop.phone == "k\u02b0" and stop.vot_ms == pytest.approx(60, abs=5)


def test_a_bad_recording_stops_only_itself(tmp_path):
    record(tmp_path, "good")
    record(tmp_path, "phone", phones=phones("AH0 KK AA1"))
    record(tmp_path, "tiers", tiers={"text": WORDS})
    soundfile.write(record(tmp_path, "short"), silence(100), RATE)
    record(tmp_path, "audio").write_bytes(b"nonsense")
    record(tmp_path, "damaged").with_suffix(".TextGrid").write_text("nonsense", encoding="utf-8")
    record(tmp_path, "alone").with_suffix(".TextGrid").unlink()
    found = featlex.measure(tmp_path, tmp_path / "out", jobs=1)
    causes = {
        "phone": "phone.TextGrid: 'car' at 0.25 s: unknown phone 'KK'",
        "tiers": "tiers.TextGrid: has no tiers named 'words' and 'phones'",
        "short": "short.TextGrid: has a phone up to 0.58 s, but its recording ends at 0.1 s",
        "audio": "audio.wav: ",
        "damaged": "damaged.TextGrid:1: is not a TextGrid",
        "alone": "alone.wav: has no TextGrid",
    }
    assert found.failures.keys() == causes.keys() and all(causes[name] in found.failures[name] for name in causes)
    assert [row["recording"] for row in table(tmp_path / "out/measurements.tsv")] == ["good"] * 3
    (good,) = (row for row in table(tmp_path / "out/alignments.tsv") if row["status"] == "ok")
    assert (good["audio"], good["textgrid"]) == ("../good.wav", "../good.TextGrid")


def test_textgrids_may_lie_in_a_folder_of_their_own(tmp_path):
    for name in ("audio/ann", "grids/ann"):
        (tmp_path / name).mkdir(parents=True)
    record(tmp_path / "audio/ann").with_suffix(".TextGrid").rename(tmp_path / "grids/ann/a.TextGrid")
    rows = rows_of(tmp_path / "audio", textgrids=tmp_path / "grids")
    assert {row[:2] for row in rows} == {("ann/a", "ann")}


def test_speakers_who_overlap_are_doubted_unless_each_has_a_channel(tmp_path):
    bob = {"Bob - words": [Interval(0.45, 0.6, "oh")], "Bob - phones": [Interval(0.45, 0.6, "OW1")]}
    samples = np.column_stack([a_car(), np.concatenate([silence(450), voice(150), silence(80)])])
    audio = record(tmp_path, samples=samples, tiers={"Ann - words": WORDS, "Ann - phones": phones()} | bob)
    rows = rows_of(audio)
    assert ["overlap" in (row.doubt or "") for row in rows] == [False, False, True, True]
    assert len({row.word_id for row in rows}) == 3 and len({row.utterance_id for row in rows}) == 2
    assert not any("overlap" in (row.doubt or "") for row in rows_of(audio, channel={"Ann": 1, "Bob": 2}))
    with pytest.raises(FeatlexError, match="'Anne', whom no tier names"):
        rows_of(audio, channel={"Anne": 1})


def test_a_long_recording_is_measured_in_stretches(tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "_LONGEST_STRETCH_SECONDS", 1.5)
    once = {"words": WORDS, "phones": phones()[1:]}
    tiers = {
        name: [Interval(start + step, end + step, label) for step in range(4) for start, end, label in own]
        for name, own in once.items()
    }
    rows = rows_of(record(tmp_path, samples=np.tile(np.concatenate([a_car(), silence(320)]), 4), tiers=tiers))
    assert [row.release for row in rows[1::3]] == pytest.approx([0.32, 1.32, 2.32, 3.32], abs=0.005)
    assert [row.utterance_id for row in rows[1::3]] == ["a:u1", "a:u2", "a:u3", "a:u4"]


def test_each_vowel_gets_the_ceiling_of_its_vocal_tract(tmp_path):
    pytest.importorskip("parselmouth")
    man = "AO1", 100, [560, 820, 2400, 3200, 3900]
    child = "IY1", 220, [440, 3000, 3700, 4900, 6100, 7400]
    for name, (label, pitch, formants) in {"child": child, "man": man, "wrong": ("AA1", *child[1:])}.items():
        tiers = {"words": [Interval(0, 0.3, "e")], "phones": [Interval(0, 0.3, label)]}
        record(tmp_path, name, vowel(pitch, formants), tiers)
    *rows, wrong = rows_of(tmp_path)
    for row, (_, pitch, formants) in zip(rows, (child, man), strict=True):
        assert (row.f0_hz, row.f1_hz, row.f2_hz, row.f3_hz) == pytest.approx([pitch, *formants[:3]], rel=0.06)
        assert row.f2_20_hz == pytest.approx(row.f2_80_hz, rel=0.02) and "formants" not in (row.doubt or "")
    assert rows[0].ceiling_hz > 6000 > 5000 > rows[1].ceiling_hz
    assert "formants" in (wrong.doubt or "") or wrong.f2_hz == pytest.approx(3000, rel=0.06)


def test_without_parselmouth_one_notice_says_how_to_get_it(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "find_spec", lambda _: None)
    monkeypatch.setattr(measuring, "has_praat", measuring.cache(measuring.has_praat.__wrapped__))
    record(tmp_path, "a")
    record(tmp_path, "b")
    notices = cli("measure", tmp_path, "--out", tmp_path / "out", "--jobs", 1).stderr
    rows = table(tmp_path / "out/measurements.tsv")
    assert notices.count("pip install praat-parselmouth") == 1
    assert rows[1]["vot_ms"] and not any(row["f0_hz"] or row["f1_hz"] for row in rows)


def test_align_with_measure_is_the_two_in_a_row(cli, shared, tmp_path):
    (corpus := tmp_path / "corpus").mkdir()
    for suffix in ("wav", "txt"):
        shutil.copy(shared / f"timit-sample/dr1-fvmh0/sa1.{suffix}", corpus)
    assert "anew" not in cli("align", corpus, "--out", tmp_path / "aligned", "--measure").stderr
    cli("measure", tmp_path / "aligned", "--out", tmp_path / "measured")
    both, alone = (table(tmp_path / name / "measurements.tsv") for name in ("aligned", "measured"))
    assert all(row["confidence"] for row in both) and any(row["vot_ms"] for row in both)
    assert [row | {"confidence": "", "word_confidence": ""} for row in both] == alone
    shutil.copy(tmp_path / "aligned/sa1.TextGrid", corpus)
    assert "use 'featlex measure'" in cli("align", corpus, "--out", tmp_path / "again").stderr


def test_measuring_imports_no_aligner():
    code = "import sys, featlex.api.measuring; print(*sys.modules)"
    assert "featlex.aligner" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
