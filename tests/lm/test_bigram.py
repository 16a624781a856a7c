import pytest

from featlex.lm.bigram import estimate_bigram


@pytest.mark.parametrize("text", ["a", "a b a c|b a|a b||c c c"])
def test_every_history_has_a_distribution_over_the_whole_vocabulary(text):
    lm = estimate_bigram([line.split() for line in text.split("|")], ["A", "unseen"])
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
