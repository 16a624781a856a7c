import json

import numpy as np
import pytest

from featlex import read_lexicon
from featlex.companions.events import feature
from featlex.companions.ful.cohort import CohortOptions, Underspecified
from featlex.companions.ful.formants import RATE, spectral_parameters
from featlex.companions.ful.rules import Rules
from featlex.companions.ful.signal_features import corrected, stable_sets

WORDS = """green g r iy1 n\nbean b iy1 n\nbeam b iy1 m\nbee b iy1\nbag b ae1 g\nbagged b ae1 g d\nlame l ey1 m
lane l ey1 n\nmeet m iy1 t\npeat p iy1 t\nneat n iy1 t\nseat s iy1 t\nmat m ae1 t\nbagging b ae1 g ih0 ng\n"""


@pytest.fixture(scope="module")
def rules(english):
    return Rules.of(english)


@pytest.fixture
def match(cli, write):
    def match(*arguments):
        printed = cli("ful", "match", "--lexicon", write("lexicon", WORDS), *arguments).stdout
        return {word: rest for word, *rest in (line.split("\t") for line in printed.splitlines())}

    return match


@pytest.mark.parametrize(
    ("phones", "kept", "lost"),
    [
        ("g r iy m", "green", "beam"),
        ("g r iy ng", "green", "beam"),
        ("b iy n", "bean", "beam bee"),
        ("b iy m", "beam bean", "bag"),
        ("l ey n", "lane", "lame"),
        ("m iy t", "meet neat peat", "seat mat"),
    ],
)
def test_only_a_mismatch_rules_a_word_out(match, phones, kept, lost):
    found = match("--phones", phones)
    assert next(iter(found)) == kept.split()[0] and set(kept.split()) <= set(found) and not found.keys() & lost.split()


def test_a_cohort_opens_after_a_complete_word_and_forms_need_no_evidence(match, cli, write):
    found = match("--phones", "g r iy m b ae g", "--inflect", "--times")
    assert {word: found[word][1:] for word in list(found)[:2]} == {
        "green": ["0", "320", "greens greened greening"],
        "bag": ["320", "560", "bags bagged bagging"],
    }
    options = "--phones", "g r iy m b ae g", "--isolated", "--lexicon", write("lexicon", WORDS)
    assert cli("ful", "match", *options, fails=True).exit_code == 1


def test_scores_are_corrected_for_size_and_weigh_the_start_most(rules, write):
    assert len(rules.signal) == 13 and not any(
        {"coronal", "abrupt"} & slot for slot in rules.stored(list(rules.phones))
    )
    (m,), (n,) = rules.stored(["m"]), rules.stored(["n"])
    assert [rules.compare(m, each) for each in (m, n, frozenset(["voice"]))] == [1, pytest.approx(4 / 6), 0]
    lexicon = Underspecified(read_lexicon(write("lexicon", "man m ae1 n\nnam n ae1 m\n")), rules)
    cohort = lexicon.cohort([m, *rules.phones["ae"], m], CohortOptions())
    assert [each.word for each in lexicon.tree.survivors(cohort)] == ["man", "nam"]


def test_faults_forgive_a_mismatch_or_a_missed_sound(rules, write):
    lexicon = Underspecified(read_lexicon(write("lexicon", WORDS)), rules)
    for phones, word in (("b iy n", "beam"), ("g iy n", "green"), ("b b iy iy iy n", "beam")):
        sets = [rules.phones[each][0] for each in phones.split()]
        ranks = [
            lexicon.tree.standing(word, lexicon.cohort(sets, CohortOptions(True, faults, True))).rank
            for faults in (0, 1)
        ]
        assert ranks[0] is None and ranks[1] > 1 - 1e-9


def test_formants_of_a_made_up_vowel():
    time, formants = np.arange(RATE // 50) / RATE, (500, 1500, 2500, 3500, 4500)
    ring = sum(np.sin(2 * np.pi * each * time) * np.exp(-250 * time) * 500 / each for each in formants)
    found = spectral_parameters(np.convolve(np.arange(RATE // 5) % 120 == 0, ring, "same"))
    assert len(found["F1"]) == 201 and np.median(found["slope"]) < 0
    assert [np.median(found[f"F{n}"]) for n in range(1, 6)] == pytest.approx(formants, rel=0.06)


def track(*lengths):
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)


def test_gaps_are_filled_and_stretches_dropped_except_with_abrupt():
    raw = {"a": track(0, 10, 4, 10, 5, 14, 57), "b": track(60, 12, 28), "c": track(64, 36), "abrupt": track(60, 2, 38)}
    wanted = {"a": track(0, 24, 76), "b": track(60, 10, 30), "c": track(70, 30), "abrupt": track(60, 10, 30)}
    assert {name: each.tolist() for name, each in corrected(raw).items()} == {n: t.tolist() for n, t in wanted.items()}


def test_only_a_set_that_lasts_or_is_abrupt_reaches_the_lexicon():
    events = [feature("a", 0, 50), feature("b", 10, 100), feature("c", 69, 100), feature("abrupt", 100, 110)]
    assert stable_sets(events) == [(10, {"a", "b"}), (69, {"b", "c"}), (100, {"abrupt"})]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("F1 > 680", "F9 > 680", "unknown parameter 'F9'"),
        ("  hh: continuant\n", "", "'hh' has no features"),
        ("low: high", "low: hig", "did you mean"),
    ],
)
def test_mistakes_in_the_rules(cli, edited_english, old, new, message):
    folder = edited_english("underspecified.yaml", old, new)
    assert message in cli("validate", folder, fails=True).output


def test_real_speech(cli, match, shared, tmp_path):
    speaker = shared / "timit-sample" / "dr2-marc0"
    reetz = "--front-end", "baseline"
    cli(
        "ful",
        "test",
        speaker,
        *reetz,
        "--lexicon",
        shared / "librispeech/lexicon.txt",
        "--faults",
        0,
        "--out",
        tmp_path,
    )
    rows = {row["measure"]: row for row in json.loads((tmp_path / "accuracy.json").read_text(encoding="utf-8"))["rows"]}
    assert all(rows[name]["recall"] > 4 * rows[name]["false_alarms"] for name in ("strident", "vocalic", "low"))
    assert (words := rows["words, 0 faults allowed"])["survive"] > 3 * words["kept"]
    events = tmp_path / "events"
    events.write_text(cli("ful", "match", speaker / "sa1.wav", *reetz, "--events").stdout, encoding="utf-8")
    assert match(events) == match(speaker / "sa1.wav", *reetz) != {}
