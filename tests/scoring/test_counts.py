import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from featlex.scoring.counts import count_errors

tokens = st.lists(st.sampled_from("abc"), max_size=6)


def cheapest(reference, hypothesis):
    if not reference or not hypothesis:
        return 7 * len(reference + hypothesis)
    diagonal = cheapest(reference[1:], hypothesis[1:]) + 10 * (reference[0] != hypothesis[0])
    return min(diagonal, 7 + cheapest(reference[1:], hypothesis), 7 + cheapest(reference, hypothesis[1:]))


@given(tokens, tokens)
def test_the_counts_are_those_of_a_cheapest_alignment(reference, hypothesis):
    counts = count_errors(reference, hypothesis)
    assert 10 * counts.substitutions + 7 * (counts.deletions + counts.insertions) == cheapest(reference, hypothesis)
    assert (counts.n, counts.hits + counts.substitutions + counts.insertions) == (len(reference), len(hypothesis))


@pytest.mark.parametrize(("options", "hits"), [([], 2), (["--ignore-case"], 3)])
def test_a_missing_hypothesis_counts_as_deletions(cli, write, options, hits):
    result = cli("score", write("ref", "u a b c\nv d e\n"), write("hyp", "u A b c x\n"), "--json", *options)
    counts = json.loads(result.stdout)
    assert [counts[key] for key in ("n", "hits", "substitutions", "deletions", "insertions")] == [
        5,
        hits,
        3 - hits,
        2,
        1,
    ]
    assert "no hypothesis for v" in result.stderr
    assert ("letter case" in result.stderr) == (not options)


def test_several_files_give_a_row_each(cli, write):
    reference = write("ref", "u a b\n")
    rows = cli("score", reference, reference, write("hyp", "u a\n")).stdout.splitlines()
    assert [row.split()[-1] for row in rows[1:]] == ["0.00", "50.00"]


def test_a_hypothesis_for_another_utterance_is_an_error(cli, write):
    assert "hyp:2:" in cli("score", write("ref", "u a\n"), write("hyp", "u a\nw b\n"), fails=True).stderr
