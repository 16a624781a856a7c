import csv
import json
import random
import re
import shutil
import subprocess

import numpy as np
import pytest

from featlex.scoring.alignment import KALDI, SCLITE
from featlex.scoring.counts import Counts, count_errors
from featlex.scoring.significance import interval, paired_p, subset_interval

REFERENCE = "fabc0_sx1 'em naïve 2 b\nmdef0_sx1 c d\nmdef0_sx2 e\n"
FORMS = {
    "text": "fabc0_sx1 'em naïve 2 x\nmdef0_sx1 c d d\nmdef0_sx2 e\n",
    "trn": ";; a comment\n'em naïve 2 x (FABC0-SX1)\nc d d (mdef0_sx1 -3412)\ne (mdef0_sx2)\n",
    "ctm": "fabc0_sx1 1 0.9 .1 x 0.5\nfabc0_sx1 1 0 .1 'em\nfabc0_sx1 1 0.2 .1 naïve\nfabc0_sx1 1 0.4 .1 2\n"
    "mdef0_sx1 1 0 1 c\nmdef0_sx1 1 1 1 d\nmdef0_sx1 1 2 1 d\nmdef0_sx2 A 0 1 e\n",
    "mlf": '#!MLF!#\n"*/fabc0_sx1.rec"\n0 10 "\'em" -3.5\n10 20 na\\303\\257ve -1\n20 30 "2" -1\nx\n///\ny\n.\n'
    '"/d/dr1/mdef0/sx1.rec"\nc\nd\nd\n.\n"mdef0_sx2.lab"\n0 5 e -1.0 word\n.\n',
}


@pytest.fixture
def score(cli, write):
    def score(reference, *hypotheses, options=(), fails=False):
        files = [write(f"hyp{place}", text) for place, text in enumerate(hypotheses)]
        return cli("score", write("ref", reference), *files, *options, fails=fails)

    return score


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_figures_on_either_side(score, form):
    found = json.loads(score(REFERENCE, FORMS[form], options=["--json"]).stdout)
    keys = ("n", "substitutions", "insertions", "correct", "accuracy", "error_rate", "sentence_error_rate")
    assert [found[key] for key in keys] == [7, 1, 1, 85.71, 71.43, 28.57, 66.67]
    assert json.loads(score(FORMS[form], REFERENCE, options=["--json"]).stdout)["deletions"] == 1


def test_text_of_digits_is_not_taken_for_ctm_and_the_format_can_be_named(score):
    assert json.loads(score("u 1 2 3 4\nv 5 6 7 8\n", "u 1 2 3 4\nv 5 6 7 8\n", options=["--json"]).stdout)["hits"] == 8
    options = ["--json", "--ref-format", "text", "--hyp-format", "text"]
    assert json.loads(score("u a (uh)\n", "u a (uh)\n", options=options).stdout)["hits"] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a (u)\nb (v)\nc\n", "hyp0:3: expected tokens, then"),
        ("u 1 0.0 0.5 a\nu 1 0.5 0.5 b\nu 1 x 0.5 b\n", "hyp0:3: expected a recording"),
        ('#!MLF!#\n"*/u.rec"\na\n', "hyp0:2: this entry is cut short"),
        ('#!MLF!#\n"*/u.rec"\na\n"*/v.rec"\nb\n.\n', "hyp0:4: the entry of line 2 has not been ended"),
        ('#!MLF!#\n"*/u.rec"\n.\n"x/u.rec"\n.\n', "hyp0:4: 'u' is already on line 2"),
        ("{ a / b } (u)\n", "hyp0:1: has alternatives"),
    ],
)
def test_a_bad_line_is_named(score, text, message):
    assert message in score("u a\nv b\n", text, fails=True).stderr


def test_missing_and_empty_hypotheses_are_deleted_and_listed(score):
    result = score(REFERENCE, "fabc0_sx1\nmdef0_sx2 e\n", options=["--json"])
    found = json.loads(result.stdout)
    assert (found["deletions"], found["missing"], found["empty"]) == (6, ["mdef0_sx1"], ["fabc0_sx1"])
    assert "no hypothesis for mdef0_sx1" in result.stderr and "an empty hypothesis for fabc0_sx1" in result.stderr


@pytest.mark.parametrize(("by", "expected"), [("speaker", {"fabc0": 4, "mdef0": 3}), ("sex", {"f": 4, "m": 3})])
def test_groups_come_from_timits_names(score, by, expected):
    groups = json.loads(score(REFERENCE, FORMS["text"], options=["--by", by, "--json"]).stdout)["groups"]
    assert {group[by]: group["n"] for group in groups} == expected


def test_groups_come_from_kaldis_tables(score, write):
    assert (
        "does not give the region of u, v"
        in score("u a\nv b\n", "u a\n", options=["--by", "region"], fails=True).stderr
    )
    write("utt2spk", "u kim\nv lee\n")
    write("spk2region", "kim north\nlee south\n")
    rows = [row.split() for row in score("u a\nv b\n", "u a\n", options=["--by", "region"]).stdout.splitlines()]
    assert [(row[1], row[-1]) for row in rows[1:]] == [("north", "0.00"), ("south", "100.00"), ("all", "50.00")]


def test_foldings_rename_and_drop_without_merging_repeats(score, write):
    options = ["--fold", write("map", "# Kaldi's layout\nax-h ax ah\nq\n"), "--ignore", "sil", "--json"]
    found = json.loads(score("u sil ax-h q ah\n", "u ax ah sil\n", options=options).stdout)
    assert (found["n"], found["error_rate"]) == (2, 0)
    assert (
        "map:2: 'a' is already folded to b"
        in score("u a", "u a", options=["--fold", write("map", "a b\na c")], fails=True).stderr
    )
    assert "timit39" in score("u a", "u a", options=["--fold", "timit"], fails=True).stderr


def test_confusions_in_csv_stay_text(score):
    text = score("u =a =a b\nv c\n", "u x x b y\nv c\n", options=["--csv", "--confusions", 2]).stdout
    totals, confusions = (list(csv.DictReader(part.splitlines())) for part in text.split("\n\n"))
    assert totals[0]["error_rate"] == "75.0" and float(totals[0]["interval_high"]) == 100
    assert [list(row.values())[1:] for row in confusions] == [["'=a", "x", "2"], ["", "y", "1"]]


def test_hresults_layout(score):
    lines = score("u a b c d\n", "u a b x d e\n", options=["--hresults"]).stdout.splitlines()
    assert lines[:1] + lines[4:] == [
        "====================== HTK Results Analysis =======================",
        "------------------------ Overall Results --------------------------",
        "SENT: %Correct=0.00 [H=0, S=1, N=1]",
        "WORD: %Corr=75.00, Acc=50.00 [H=3, D=0, S=1, I=1, N=4]",
        "=" * 67,
    ]


def test_systems_are_compared_with_the_first_by_utterance_or_by_speaker(score):
    def said(wrong):
        return "".join(f"s{n % 2}-{n} a {'x' if n in wrong else 'b'}\n" for n in range(40))

    first, same, better = json.loads(
        score(said([]), *map(said, (range(20), range(1, 21), [])), options=["--json"]).stdout
    )
    assert "p" not in first and first["interval"][0] < 25 < first["interval"][1]
    assert (same["difference"], same["p"], better["difference"]) == (0, 1, -25)
    assert better["p"] < 0.001 and better["difference_interval"][1] < 0
    options = ["--json", "--resample", "speaker"]
    assert json.loads(score(said([]), said(range(20)), said([]), options=options).stdout)[1]["p"] > 0.4


def test_the_interval_and_the_test_match_their_closed_forms():
    errors = (np.arange(400) < 80).astype(float)
    assert interval(errors, np.ones(400)) == pytest.approx([20 - 1.96 * 2, 20 + 1.96 * 2], abs=0.3)
    assert paired_p(np.array([1.0] * 8 + [-1.0] * 2)) == pytest.approx(2 * (1 + 10 + 45) / 1024, abs=0.01)


@pytest.mark.skipif(not shutil.which("sctk"), reason="Debian's sctk is not installed")
def test_sclites_counts_are_those_of_sclite(cli, write):
    draw = random.Random(0)
    pairs = [[draw.choices("abcA", k=draw.randint(least, 12)) for least in (1, 0)] for _ in range(3000)]
    files = [
        write(f"{side}.trn", "".join(f"{' '.join(pair[side])} (s_{n:04})\n" for n, pair in enumerate(pairs)))
        for side in (0, 1)
    ]
    command = [
        "sctk",
        "sclite",
        "-r",
        files[0],
        "trn",
        "-h",
        files[1],
        "trn",
        "-i",
        "spu_id",
        "-o",
        "pralign",
        "stdout",
    ]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    theirs = np.array(re.findall(r"#I\) (\d+) (\d+) (\d+) (\d+)", report), int)
    keys = ("hits", "substitutions", "deletions", "insertions")
    ours = (count_errors(*([token.lower() for token in side] for side in pair), SCLITE) for pair in pairs)
    assert [[getattr(counts, key) for key in keys] for counts in ours] == theirs.tolist()
    totals = [
        json.loads(cli("score", *files, "--json", *more).stdout) for more in (["--counts", "sclite"], ["--ignore-case"])
    ]
    assert [totals[0][key] for key in keys] == theirs.sum(axis=0).tolist() != [totals[1][key] for key in keys]


def test_speakers_are_resampled_by_default_if_there_are_enough(score, write):
    def said(wrong):
        return "".join(f"u{n} a {'x' if n in wrong else 'b'}\n" for n in range(80))

    def compared(speakers):
        write("utt2spk", "".join(f"u{n} s{n * speakers // 80}\n" for n in range(80)))
        result = score(said([]), said(range(30)), said([]), options=["--json"])
        return json.loads(result.stdout)[1], result.stderr

    found, notice = compared(8)
    # Three speakers gain, so two of their eight swaps are as extreme.
    assert (found["resampled"], found["p"], found["difference_interval"][1]) == ("speaker", 0.25, 0)
    assert "speakers (8)" in notice
    found, notice = compared(4)
    assert found["resampled"] == "utterance" and found["p"] < 0.001 and "utterances (80)" in notice


def test_the_interval_over_eight_speakers_covers_the_true_rate_and_agrees_with_p():
    draw = np.random.default_rng(0)
    covered = 0
    for _ in range(1000):
        tokens = draw.uniform(100, 900, 8)
        differences = np.rint(tokens * draw.normal(0, 0.5, 8))
        low, high = subset_interval(differences, tokens)
        covered += low <= 0 <= high
        assert (low <= 0 <= high) == (paired_p(differences) > 0.05)
    assert 935 <= covered <= 970


@pytest.mark.parametrize(
    ("files", "taken"),
    [
        ({"hyp.txt": "u a b x\n"}, "hyp.txt"),
        (
            {
                "scoring_kaldi/best_wer": "%WER 33.33 [ 1 / 3, 0 ins, 0 del, 1 sub ] exp/tri_1/decode/wer_12_0.5\n",
                "scoring_kaldi/penalty_0.0/12.txt": "u x\n",
                "scoring_kaldi/penalty_0.5/11.txt": "u x\n",
                "scoring_kaldi/penalty_0.5/12.txt": "u a b x\n",
            },
            "12.txt",
        ),
        (
            {
                "wer_10": "%WER 100.00 [ 3 / 3 ]\n",
                "wer_9": "%WER 33.33 [ 1 / 3 ]\n",
                "scoring/10.tra": "u 3\n",
                "scoring/9.tra": "u 1 2 3\n",
                "../graph/words.txt": "<eps> 0\na 1\nb 2\nx 3\n",
            },
            "9.tra",
        ),
    ],
)
def test_a_decode_folder_gives_its_best_hypotheses(cli, write, tmp_path, files, taken):
    folder = tmp_path / "exp/decode"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    result = cli("score", write("text", "u a b c\n").parent, folder, "--json")
    assert json.loads(result.stdout)["error_rate"] == 33.33 and taken in result.stderr


def test_a_decode_folder_of_lattices_alone_is_refused(cli, write):
    folder = write("lat.1.gz", "").parent
    assert "lattices but no hypotheses" in cli("score", write("ref", "u a\n"), folder, fails=True).stderr


@pytest.mark.skipif(not shutil.which("compute-wer"), reason="Kaldi's programs are not on PATH")
def test_kaldis_counts_are_those_of_compute_wer(write):
    draw = random.Random(0)
    pairs = [[draw.choices("abc", k=draw.randint(1, 12)) for _ in range(2)] for _ in range(1000)]
    files = [write(f"{side}", "".join(f"u{n} {' '.join(p[side])}\n" for n, p in enumerate(pairs))) for side in (0, 1)]
    report = subprocess.check_output(["compute-wer", "--text", *(f"ark:{file}" for file in files)], text=True)
    ours = sum((count_errors(*pair, KALDI) for pair in pairs), Counts())
    assert f"{ours.insertions} ins, {ours.deletions} del, {ours.substitutions} sub" in report
