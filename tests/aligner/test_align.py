import csv
import json
import shutil

import numpy as np
import pytest
import soundfile
from praatio import textgrid

from featlex import TIERS
from featlex.formats.textgrid import read_textgrid
from featlex.formats.transcripts import read_any
from tests import tones

WORDS = ["sam", "tack", "moose", "team"]


def record(path, words=WORDS, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, tones.speak(words, np.random.default_rng(seed), times := []), tones.RATE)
    return np.array(times)


def summary(out):
    lines = (out / "alignments.tsv").read_text(encoding="utf-8").splitlines()
    return {row["recording"]: row for row in csv.DictReader(lines, delimiter="\t")}


def labels(tier):
    return [each.label for each in tier]


@pytest.fixture
def align(cli, trained_system, tmp_path):
    def align(source, *options, system="bundle", out=tmp_path / "out", fails=False):
        return cli("align", source, "--model", trained_system(system), "--out", out, *options, fails=fails)

    return align


@pytest.mark.parametrize("system", ["bundle", "bundle-tree", "mono", "quin-topo", "best"])
def test_any_system_finds_the_phones_where_they_were_made(align, tmp_path, system):
    times = record(tmp_path / "a.wav")
    align(tmp_path / "a.wav", "--text", "Sam, tack: “moose” team!", system=system)
    grid = textgrid.openTextgrid(str(tmp_path / "out" / "a.TextGrid"), includeEmptyIntervals=False)
    assert grid.tierNames == ("words", "syllables", "phones", *TIERS)
    assert grid.maxTimestamp == pytest.approx(soundfile.info(tmp_path / "a.wav").duration)
    tiers = {tier.name: tier.entries for tier in grid.tiers}
    assert labels(tiers["words"]) == WORDS and labels(tiers["syllables"]) == [tones.LEXICON[word] for word in WORDS]
    assert np.abs(np.array([each[:2] for each in tiers["phones"]]) - times).mean() < 0.03
    nasals = [each[:2] for each in tiers["phones"] if each.label == "m"]
    assert [each[:2] for each in tiers["velum"] if each.label == "N+"] == nasals
    assert ("<N+" in labels(tiers["velum"])) == system.startswith("bundle")
    assert not any("#" in each.label for each in tiers["dorsum"])


def test_bad_recordings_are_listed_and_the_rest_go_on(align, tmp_path, write):
    texts = {
        "good": "see me",
        "ann/also good.v2": "see me",
        "long": "moose " * 200,
        "blank": "...",
        "wrong": "tack suit",
    }
    for name, text in texts.items():
        record(tmp_path / "in" / f"{name}.WAV", ["see", "me"])
        write(f"in/{name}.txt", text.encode("utf-16"))
    record(tmp_path / "in" / "alone.flac")
    for name, content in {"empty.wav": "", "empty.lab": "see", "orphan.lab": "me", "._good.wav": "x"}.items():
        write(f"in/{name}", content)
    assert "aligned 3 of 8" in align(tmp_path / "in", fails=True).stderr
    rows = summary(tmp_path / "out")
    causes = {
        "long": "200 words",
        "blank": "no words",
        "alone": "no transcript",
        "empty": "is empty",
        "orphan": "no rec",
    }
    assert all(cause in rows[name]["cause"] for name, cause in causes.items())
    assert [rows[name]["status"] for name in ("good", "ann/also good.v2", "wrong")] == ["ok", "ok", "poor fit"]
    assert labels(read_textgrid(tmp_path / "out" / "ann" / "also good.v2.TextGrid")["words"]) == ["see", "me"]


def test_the_formats_agree_and_a_speaker_with_enough_speech_is_adapted_to(align, tone_data, tmp_path):
    align(tone_data / "train", "--ctm", "--mlf", "--json")
    texts = {key: [w.lower() for w in each.tokens] for key, each in read_any(tone_data / "train" / "text").items()}
    for name in ("words.ctm", "words.mlf"):
        found = read_any(tmp_path / "out" / name)
        assert {key: [word for word in each.tokens if word != "sil"] for key, each in found.items()} == texts
    key = next(iter(texts))
    stored = json.loads((tmp_path / "out" / f"{key}.json").read_text(encoding="utf-8"))["tiers"]
    assert stored == {
        name: list(map(list, own)) for name, own in read_textgrid(tmp_path / "out" / f"{key}.TextGrid").items()
    }
    assert {row["adapted"] for row in summary(tmp_path / "out").values()} == {"yes"}
    align(tone_data / "dev", "--speaker-per-file")
    assert {row["adapted"] for row in summary(tmp_path / "out").values()} == {"no"}


def test_segments_keep_their_recordings_times_and_no_name_leaves_the_folder(align, tmp_path, write):
    times = record(tmp_path / "a.wav")
    write("data/wav.scp", f"a {tmp_path / 'a.wav'}\ngone nowhere.wav\n")
    write("data/segments", f"../u a {times[3, 0]} -1\nv gone 0 1\n")
    write("data/text", "../u tack moose team\nv see\n")
    assert "nowhere.wav" in align(tmp_path / "data", fails=True).stderr
    (path,) = (tmp_path / "out").glob("*.TextGrid")
    assert read_textgrid(path)["words"][1].start == pytest.approx(times[6, 0], abs=0.04)


def test_noises_guesses_and_the_users_own_words(align, tmp_path, write):
    record(tmp_path / "a.wav")
    align(tmp_path / "a.wav", "--text", 'Zzz ["cough"] moose teem', "--lexicon", write("extra", "zzz s ae1 m\n"))
    tiers = read_textgrid(tmp_path / "out" / "a.TextGrid")
    assert labels(tiers["words"]) == ["zzz", '["cough"]', "moose", "teem"] and labels(tiers["phones"])[:4] == [
        "s",
        "ae",
        "m",
        "spn",
    ]
    assert (tmp_path / "out" / "guessed_words.txt").read_text(encoding="utf-8").split() == ["teem", "t", "iy1", "m"]


@pytest.mark.parametrize("text", ["0 23000 Sam tack.", "0 1500000 sil\n1500000 4000000 sam\n4000000 7000000 tack\n"])
def test_times_in_a_transcript_are_not_read_out(align, tmp_path, write, text):
    record(tmp_path / "a.wav", WORDS[:2])
    write("a.lab", text)
    align(tmp_path / "a.wav")
    assert labels(read_textgrid(tmp_path / "out" / "a.TextGrid")["words"]) == WORDS[:2]


def test_a_textgrid_beside_its_recording_is_not_replaced_unasked(align, tmp_path, write):
    record(tmp_path / "a.wav")
    mine, options = write("a.TextGrid", "my labels"), [tmp_path / "a.wav", "--text", " ".join(WORDS)]
    assert "--overwrite" in align(*options, out=tmp_path, fails=True).stderr and mine.read_bytes() == b"my labels"
    align(*options, "--overwrite", "--plot", out=tmp_path)
    assert read_textgrid(mine)["words"] and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_packaged_model_comes_near_timits_labels(cli, shared, tmp_path):
    corpus = shutil.copytree(shared / "timit-sample" / "dr2-marc0", tmp_path / "in" / "dr2-marc0").parent
    cli("align", corpus, "--out", tmp_path / "out")
    printed = cli("score", corpus, tmp_path / "out").stdout.splitlines()
    (words, _, word_error), (_, _, phone_error) = (line.split()[-8:-5] for line in printed[1:])
    # Refinement gives 16.2 and 11.6 ms, and the model alone 20.4 and 14.2.
    assert int(words) > 150 and float(word_error) < 18 and float(phone_error) < 12.8
