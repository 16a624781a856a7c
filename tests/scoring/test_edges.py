import json

import pytest

from featlex.formats.textgrid import Interval, textgrid_text


@pytest.fixture
def grid(write):
    """Writes a TextGrid whose tiers are given as times and labels in turn."""

    def grid(name, tiers, encoding="utf-8"):
        intervals = {tier: list(map(Interval, row[::2], row[2::2], row[1::2])) for tier, row in tiers.items()}
        return write(name, textgrid_text(intervals, 0, 3).encode(encoding))

    return grid


@pytest.fixture
def rows(cli):
    return lambda *arguments: json.loads(cli("score", *arguments, "--json").stdout)


def test_edges_are_compared_whatever_the_case_stress_pauses_and_encoding(grid, rows, tmp_path):
    grid("ref/a.TextGrid", {"Word": [1, "See", 1.4, "it", 2], "phones": [0, "sil", 1, "S", 1.2, "IY1", 1.4]}, "utf-16")
    grid("hyp/ann/a.TextGrid", {"words": [1.02, "see", 1.36, "at", 2], "phones": [1.02, "z", 1.2, "iy", 1.36]})
    grid("hyp/ann/uncorrected.TextGrid", {"words": [0, "no", 1]})
    words, phones = rows(tmp_path / "ref", tmp_path / "hyp")
    assert [words[key] for key in ("edges", "unpaired", "mean_ms", "bias_ms", "within_20_ms")] == [2, 1, 30, -10, 50]
    assert [phones[key] for key in ("edges", "unpaired", "mean_ms", "median_ms", "within_10_ms")] == [4, 0, 15, 10, 50]


def test_two_files_give_word_errors_unless_edges_are_asked_for(grid, rows):
    files = grid("a.TextGrid", {"words": [1, "see", 2]}), grid("b.TextGrid", {"words": [1.1, "see", 2]})
    assert rows(*files)["error_rate"] == 0
    assert [row["mean_ms"] for row in rows(*files, "--edges")] == [50]


def test_speakers_are_compared_with_themselves(grid, rows):
    ref = grid("a.TextGrid", {"Ann - words": [1, "hi", 2], "Bob - words": [1.01, "hi", 2.5]})
    hyp = grid("b.TextGrid", {"Ann - words": [1.02, "hi", 2], "Bob - words": [1.01, "hi", 2.5]})
    found = rows(ref, hyp, "--edges", "--by", "speaker")
    assert {row["speaker"]: row["mean_ms"] for row in found} == {"Ann": 10, "Bob": 0, "all": 5}
    assert rows(ref, hyp, "--speaker", "Ann")[0]["mean_ms"] == 10


def test_timit_is_a_reference_and_only_shared_sentences_count(cli, grid, write, tmp_path):
    for name in ("SA1", "SA2"):
        write(f"timit/DR1/FAKS0/{name}.WRD", "16000 32000 tea\n")
        write(f"timit/DR1/FAKS0/{name}.PHN", "0 16000 h#\n16000 17600 tcl\n17600 19200 t\n19200 32000 iy\n")
    grid("out/faks0_sa1.TextGrid", {"words": [1, "tea", 2], "phones": [1, "t", 1.21, "iy", 2]})
    result = cli("score", tmp_path / "timit", tmp_path / "out", "--csv")
    assert "faks0/sa2" in result.stderr and ",phones,4,0,5.0," in result.stdout


@pytest.mark.parametrize(
    ("other", "tier", "options", "cause"),
    [
        ("b", "words", [], "no TextGrid that is named like"),
        ("a", "text", [], "a.TextGrid: has no tier 'words'"),
        ("a", "words", ["--tier", "vot"], "no labels on a tier 'vot'"),
        ("a", "words", ["--speaker", "Zoe"], "no speaker 'Zoe'"),
        ("a", "words", ["--cer"], "--cer does not apply"),
    ],
)
def test_what_cannot_be_compared_is_named(cli, grid, other, tier, options, cause):
    ref, hyp = grid("ref/a.TextGrid", {"words": [1, "a", 2]}), grid(f"hyp/{other}.TextGrid", {tier: [1, "a", 2]})
    assert cause in cli("score", ref.parent, hyp.parent, *options, fails=True).stderr
