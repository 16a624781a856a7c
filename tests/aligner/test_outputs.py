"""What `align` writes, and what it leaves alone."""

import csv
import json
import unicodedata

import pytest

from featlex.formats.annotations import read_document
from featlex.formats.textgrid import Interval, read_textgrid, textgrid_text
from tests.aligner.test_align import WORDS, align, labels, record, summary  # noqa: F401

TEXT = "Sam, tack. Moose team!"


@pytest.fixture
def corpus(tmp_path, write):
    record(tmp_path / "in" / "a.wav")
    write("in/a.lab", TEXT)
    return tmp_path / "in"


def names(folder):
    return sorted(path.name for path in folder.glob("[!.]*"))


def test_an_edited_output_is_kept_and_an_old_one_is_moved_aside(align, corpus, tmp_path, write):  # noqa: F811
    out = tmp_path / "out"
    align(corpus, "--ctm")
    align(corpus, "--ctm")
    assert names(out) == ["a.TextGrid", "alignments.tsv", "phones.ctm", "words.ctm"]
    for edit in ("first", "second"):
        write("out/a.TextGrid", edit)
        assert "is kept as a.TextGrid.edited" in align(corpus, "--ctm").stderr
    assert [(out / f"a.TextGrid.edited{number}").read_bytes() for number in ("", 2)] == [b"first", b"second"]
    write("in/a.lab", "")
    align(corpus, fails=True)
    assert [name for name in names(out) if not name.endswith((".old", "edited", "2"))] == ["alignments.tsv"]


def test_no_input_is_written_over(align, corpus, tmp_path, write):  # noqa: F811
    write("in/a.lab", "sam tak moose teem")
    corrected = write("out/guessed_words.txt", "tak t ae1 k\n")
    align(corpus, "--lexicon", corrected)
    assert corrected.read_bytes() == b"tak t ae1 k\n" and (tmp_path / "out/guessed_words.new.txt").exists()
    (corpus / "a.lab").unlink()
    transcript = write("in/a.TextGrid", text := textgrid_text({"Ann": [Interval(0, 9, TEXT)]}, 0, 9))
    align(corpus, "--overwrite", out=corpus)
    assert transcript.read_text(encoding="utf-8") == text
    assert labels(read_textgrid(corpus / "a.new.TextGrid")["words"]) == WORDS


def test_no_recording_is_dropped_or_shares_a_key(align, tmp_path, write):  # noqa: F811
    for name in ("x/a", "x_a", unicodedata.normalize("NFD", "é")):
        record(tmp_path / "in" / f"{name}.wav")
        write(f"in/{unicodedata.normalize('NFC', name)}.en.TXT", TEXT)
    write("in/x/.featlex.lock", "")
    align(tmp_path / "in", "--ctm")
    keys = {line.split()[0] for line in (tmp_path / "out/words.ctm").read_text(encoding="utf-8").splitlines()}
    assert keys == {"x%2Fa", "x_a", "é"} and len(summary(tmp_path / "out")) == 3


def test_layouts_and_formats_for_the_next_tool(align, corpus, tmp_path):  # noqa: F811
    out = tmp_path / "out"
    align(corpus, "--layout", "mfa", "--eaf", "--srt", "--vtt", "--table", "--json")
    tiers = read_textgrid(out / "a.TextGrid")
    assert list(tiers) == ["words", "phones"] and labels(tiers["phones"])[:3] == ["S", "AE1", "M"]
    assert read_document(out / "a.eaf", ["words"]).text.split() == WORDS
    for suffix in ("srt", "vtt"):
        assert read_document(out / f"a.{suffix}").text == "Sam, tack.\nMoose team!"
    rows = list(csv.DictReader((out / "intervals.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t"))
    assert [(row["label"], row["written"]) for row in rows if row["word_number"] == "1"][:2] == [
        ("sam", "Sam,"),
        ("S", "Sam,"),
    ]
    assert json.loads((out / "a.json").read_text(encoding="utf-8"))["words"][2]["span"] == [11, 16]
    align(corpus, "--ipa")
    tiers = read_textgrid(out / "a.TextGrid")
    assert (labels(tiers["phones"])[:3], tiers["syllables"][0].label) == (["s", "æ", "m"], "\u02c8sæm")


def test_a_recordings_speakers_also_share_one_textgrid(align, tmp_path, write):  # noqa: F811
    times = record(tmp_path / "a.wav")
    write("data/wav.scp", f"talk {tmp_path / 'a.wav'}\n")
    write("data/segments", f"u talk 0 {times[6, 0]}\nv talk {times[6, 0]} -1\n")
    write("data/text", "u sam tack\nv moose team\n")
    write("data/utt2spk", "u Ann\nv Bob\n")
    align(tmp_path / "data", "--layout", "mfa")
    tiers = read_textgrid(tmp_path / "out/talk.TextGrid")
    assert list(tiers) == ["Ann - words", "Ann - phones", "Bob - words", "Bob - phones"]
    assert labels(tiers["Bob - words"]) == WORDS[2:]
