from pathlib import Path

import pytest

import featlex
from featlex import FeatlexError

SAID = {"u": "the cat sat down", "v": "on a red mat"}
HEARD = {"u": "the hat sat", "v": "on a big red mat"}


def as_file(write, name, texts):
    return write(name, "".join(f"{key} {text}\n" for key, text in texts.items()))


def test_the_error_rate_is_in_per_cent():
    assert featlex.score("the cat sat down", "the hat sat down").error_rate == 25


@pytest.mark.parametrize("form", ["dict", "list", "tokens", "path", "name"])
def test_every_form_of_transcripts_gives_the_same_counts(write, form):
    def given(name, texts):
        return {
            "dict": texts,
            "list": list(texts.values()),
            "tokens": [text.split() for text in texts.values()],
            "path": as_file(write, name, texts),
            "name": str(as_file(write, name, texts)),
        }[form]

    found = featlex.score(given("ref", SAID), given("hyp", HEARD))
    assert isinstance(found, featlex.Score) and found.error_rate == 37.5
    assert (found.n, found.substitutions, found.deletions, found.insertions) == (8, 1, 1, 1)
    assert repr(found) == "<Score 37.50% of 8: 1 substituted, 1 deleted, 1 inserted>"


def test_case_and_tokens_can_be_ignored():
    assert featlex.score("a b", "A uh b").error_rate == 100
    assert featlex.score("a b", "A uh b", ignore="uh", ignore_case=True).error_rate == 0


def test_a_score_gives_its_confusions_interval_and_difference_from_another():
    found = featlex.score(SAID, HEARD)
    assert set(found.confusions()) == {("cat", "hat", 1), ("down", None, 1), (None, "big", 1)}
    assert found.interval() == (25, 50)
    assert featlex.score(SAID, SAID).against(found).difference == -37.5
    with pytest.raises(FeatlexError, match="the same reference"):
        featlex.score(HEARD, SAID).against(found)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ref": Path("missing")}, "missing: does not exist"),
        ({"hyp": "exp/hyp.txt"}, "hyp.txt: does not exist"),
        ({"ref": "", "hyp": "a"}, "no words"),
        ({"ref": ["a", "b"], "hyp": ["a"]}, "differ in length"),
        ({"hyp": None}, "hyp must be a string"),
        ({"hyp": {"u": [1]}}, "utterance 'u' of hyp"),
        ({"hyp": {"w": "a"}}, "ref has no utterance w"),
        ({"counts": "sclight"}, "did you mean 'sclite'"),
        ({"fold": "missing"}, "missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(change, message):
    with pytest.raises(FeatlexError, match=message):
        featlex.score(**{"ref": SAID, "hyp": HEARD} | change)
