import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from featlex.lm.ngrams import estimate_ngrams, language_model


@pytest.mark.parametrize("text", ["a", "a b a c|b a|a b||c c c"])
def test_every_history_has_a_distribution_over_the_whole_vocabulary(text):
    lm = estimate_ngrams([line.split() for line in text.split("|")], ["A", "unseen"])
    assert "unseen" in lm.words and "A" not in lm.words
    for history in ["<s>", *lm.words]:
        logs = [
            lm.ngrams[history, word][0]
            if (history, word) in lm.ngrams
            else lm.ngrams[history,][1] + lm.ngrams[word,][0]
            for word in [*lm.words, "</s>"]
        ]
        assert sum(10**each for each in logs) == pytest.approx(1)


def test_without_back_off_only_seen_pairs_can_follow(cli, write):
    text = cli("lm", write("text", "u a b\nv b\n"), "--no-backoff").stdout
    unigrams, bigrams = (part.split("\\")[0].strip().splitlines() for part in text.split("-grams:")[1:])
    assert {float(line.split()[0]) for line in unigrams} == {-99} and len(bigrams) == 4


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="pipes have no names here")
@pytest.mark.parametrize(
    "text",
    ["u a b\n", '#!MLF!#\n"*/u.lab"\na\nb\n.\n', "\\data\\\n\\1-grams:\n-1 </s>\n-1 a\n-1 b\n\\end\\\n"],
    ids=["text", "mlf", "arpa"],
)
def test_a_pipe_gives_what_a_file_does(write, text):
    reading, writing = os.pipe()
    os.write(writing, text.encode())
    os.close(writing)
    try:
        lm = language_model(Path(f"/dev/fd/{reading}"))
    finally:
        os.close(reading)
    assert lm.words == ["a", "b"] and lm == language_model(write("file", text))


@given(st.lists(st.lists(st.sampled_from("abc"), max_size=5), min_size=1, max_size=6), st.integers(1, 4))
def test_every_history_of_any_order_gives_probabilities_that_add_up(sentences, order):
    ngrams = estimate_ngrams(sentences, ["unseen"], order).ngrams

    def probability(ngram):
        if ngram in ngrams:
            return 10 ** ngrams[ngram][0]
        return 10 ** ngrams.get(ngram[:-1], (0, 0))[1] * probability(ngram[1:])

    words = [ngram for ngram in ngrams if len(ngram) == 1]
    for history in [(), *(ngram for ngram in ngrams if len(ngram) < order)]:
        assert sum(probability(history + word) for word in words) == pytest.approx(1)
