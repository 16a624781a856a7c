"""`score` in place of sclite and of jiwer."""

import json
import random
import re
import shutil
import subprocess

import jiwer
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import featlex
from featlex.formats.nist import OptionalToken
from featlex.scoring import alignment
from featlex.scoring.diagonals import steps_of

needs_sclite = pytest.mark.skipif(not shutil.which("sctk"), reason="Debian's sctk is not installed")
sentences = st.lists(st.sampled_from(["a", "b", "Ab,", "b-a"]), min_size=1, max_size=8).map(" ".join)


def counts(score):
    return [score.hits, score.substitutions, score.deletions, score.insertions]


def sclite(ref, hyp):
    """Each utterance's counts."""
    files = ["-r", ref, ref.suffix[1:], "-h", hyp, hyp.suffix[1:]] + ["-i", "spu_id"] * (ref.suffix == ".trn")
    command = ["sctk", "sclite", *files, "-D", "-o", "pralign", "stdout"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return np.array(re.findall(r"#I\) (\d+) (\d+) (\d+) (\d+)", report), int)


def some_words(draw, most, notation):
    words = []
    for _ in range(draw.randint(1, most)):
        branches = [" ".join(draw.choices("abcd", k=draw.randint(1, 2))), draw.choice("abcd@")]
        special = {"optional": f"({draw.choice('abcd')})", "braces": f"{{ {' / '.join(branches)} }}"}.get(notation)
        words.append(special if special and draw.random() < 0.3 else draw.choice("abcd"))
    return " ".join(words)


@needs_sclite
@pytest.mark.parametrize(("notation", "heard"), [("optional", None), ("braces", None), ("optional", "optional")])
def test_notation_counts_as_in_sclite(write, notation, heard):
    draw = random.Random(0)
    ref = write("ref.trn", "".join(f"{some_words(draw, 7, notation)} (s_{n:04})\n" for n in range(1000)))
    hyp = write("hyp.trn", "".join(f"{some_words(draw, 7, heard)} (s_{n:04})\n" for n in range(1000)))
    ours = featlex.score(ref, hyp, counts="sclite")._scored.counts.values()
    assert list(map(counts, ours)) == sclite(ref, hyp).tolist()


@needs_sclite
def test_an_stm_against_a_ctm_counts_as_in_sclite(write):
    draw = random.Random(0)
    segments = []
    tokens = []
    for place in ("r1 A", "r1 B", "r2 A"):
        for start in range(2, 200, 4):
            text = "IGNORE_TIME_SEGMENT_IN_SCORING" if draw.random() < 0.1 else some_words(draw, 6, "optional")
            segments.append(f"{place} spk {start}.0 {start + draw.choice([2.5, 4.0])} <o,f0> {text}\n")
        tokens += [f"{place} {n * 0.71:.2f} 0.37 {draw.choice('abcD')}\n" for n in range(300) if draw.random() < 0.8]
    ref = write("ref.stm", "".join(segments))
    hyp = write("hyp.ctm", "".join(tokens))
    assert counts(featlex.score(ref, hyp)) == sclite(ref, hyp).sum(axis=0).tolist()


@given(st.lists(st.tuples(sentences, sentences), min_size=1, max_size=3))
def test_jiwers_counts_are_those_of_jiwer(pairs):
    ref, hyp = map(list, zip(*pairs, strict=True))
    assert counts(featlex.score(ref, hyp, counts="jiwer")) == counts(jiwer.process_words(ref, hyp))
    assert counts(featlex.score(ref, hyp, characters=True)) == counts(jiwer.process_characters(ref, hyp))
    plain = jiwer.Compose([jiwer.ToLowerCase(), jiwer.RemovePunctuation(), jiwer.ReduceToListOfListOfWords()])
    normalised = featlex.score(ref, hyp, counts="jiwer", normalise="case,punctuation")
    assert counts(normalised) == counts(jiwer.process_words(ref, hyp, plain, plain))


@given(st.text("abcA", min_size=1, max_size=30), st.text("abc", min_size=1, max_size=30), st.integers(1, 9))
def test_diagonals_give_the_alignment_that_the_whole_table_does(said, heard, stride):
    reference = [OptionalToken("a") if each == "A" else each for each in said]
    for rules in (alignment.HRESULTS, alignment.SCLITE):
        hits = np.array([alignment._gap(each, rules) + rules.gap for each in reference], np.int8)
        numbers = (np.array(list(map(ord, side))) for side in (reference, heard))
        steps = steps_of(*numbers, hits, rules.substitution, rules.preference, stride)
        assert alignment._pairs(reference, heard, steps) == alignment.align(reference, heard, rules)


def test_a_long_utterance_is_scored_and_one_over_the_limit_refused():
    assert counts(featlex.score("a b " * 3000, "a c " * 3000 + "d")) == [3000, 3000, 0, 1]
    with pytest.raises(featlex.FeatlexError, match="200,001 tokens, over the limit of 200,000"):
        featlex.score("a " * 200_001, "a")


@pytest.mark.parametrize(
    ("suffix", "ref", "hyp"),
    [
        ("trn", "<s> the cat sat </s>(a-1)\nthe world(a-2)\n", "the cat sat(a-1)\nthe word (a-2 -12)\n"),
        ("txt", "the cat sat\nthe world\n", "the cat sat\n\nthe word\n"),
        ("txt", "the cat sat\nhello world\n", "the cat sat\nyellow world\n"),
        ("txt", "The cat sat.\nHello world.\n", "The cat sat.\nHello word.\n"),
        ("csv", "u1,the cat sat\nu2,hello world\n", "u2,hello word\nu1,the cat sat\n"),
        ("tsv", "path\tsentence\nc/1.mp3\tthe cat sat\nc/2.mp3\tthe world\n", "1 the cat sat\n2 the word\n"),
        ("csv", *["hypothesis,reference\nthe cat sat,the cat sat\nthe word,the world\n"] * 2),
        ("stm", "r 1 s 0 1.5 the cat sat\nr 1 s 1.5 3.0 the world\n", None),
    ],
)
def test_no_first_word_is_lost(cli, write, suffix, ref, hyp):
    hypotheses = write(f"hyp.{suffix}", hyp) if hyp else write("hyp", "r the cat sat the word")
    found = json.loads(cli("score", write(f"ref.{suffix}", ref), hypotheses, "--json").stdout)
    assert (found["n"], found["substitutions"], found["error_rate"]) == (5, 1, 20)


def test_first_words_that_may_be_ids_get_a_warning_and_an_option(cli, write):
    path = write("said", "call one\ndial two\n")
    for command, option in ((["score", path, path], "--ref-format"), (["lm", path], "--text-format")):
        assert f"{option} lines" in cli(*command).stderr
    assert json.loads(cli("score", path, path, "--ref-format", "lines", "--json").stdout)["n"] == 4
    assert "call one" in cli("lm", path, "--text-format", "lines").stdout


def test_plain_lines_go_in_pairs(cli, write):
    ref = write("ref", "the cat\nthe dog\n\nthe end\n")
    assert counts(featlex.score(ref, write("hyp", "the cat\n\num\nthe end\n"))) == [4, 0, 2, 1]
    assert "has 2 lines" in cli("score", ref, write("hyp", "the cat\nthe dog\n"), fails=True).stderr


def test_score_reads_what_labels_writes(cli, write, tmp_path):
    text = write("said", "rec:0-5 red green\ndr1/spk/sa1 blue\n")
    cli("labels", text, "--out", mlf := tmp_path / "words.mlf")
    assert counts(featlex.score(text, mlf)) == counts(featlex.score(mlf, text)) == [3, 0, 0, 0]


def test_normalisations_are_printed_with_the_score(cli, write):
    files = write("ref", "u Né, well-paid [cough]\n"), write("hyp", "u ne well paid\n")
    rows = cli("score", *files, "--normalise", "case,hyphens,punctuation,accents,noises", "--cer").stdout.splitlines()
    assert (
        "characters" in rows[0] and "noises+hyphens+punctuation+accents+case" in rows[1] and rows[1].endswith(" 0.00")
    )
