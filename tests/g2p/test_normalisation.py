import pytest
from hypothesis import given
from hypothesis import strategies as st

from featlex import read_lexicon
from featlex.g2p.normalisation import NOISE, said_words, tokens_of


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\u2018Don\u2019t,\u2019 she said\u2014twice\u2026 Come in.", "don't she said twice come in"),
        ("Get 'em at 10:05 a.m., or 9:00!", "get 'em at ten oh five a.m. or nine"),
        ("3.14, 007 and 12345678", "three point one four zero zero seven and one two three four five six seven eight"),
        ("the 1990s; 2,005 or 101", "the nineteen nineties two thousand five or one hundred one"),
        ("50% & $1 or $0.01, $2.5 million", "fifty percent and one dollar or one cent two point five million dollars"),
        ("The 21st XQZ and/or B2B Zorblax's", "the twenty first x q z and or b two b zorblax's"),
        ("THE XQZ", "the xqz"),
        ("wa[ter all] year [next ye]ar", "water all year next year"),
        ("well[door slams]<unk> - ok", "well [door slams] <unk> ok"),
    ],
)
def test_text_is_read_aloud(text, words):
    assert " ".join(said_words(text, read_lexicon())) == words


@given(st.text(st.one_of(st.sampled_from("0123456789$.,:'[]<> -%sth"), st.characters()), max_size=40))
def test_any_text_gives_plain_words(text):
    assert all(word and (NOISE.fullmatch(word) or word.split() == [word]) for word in said_words(text, read_lexicon()))


@pytest.mark.parametrize(
    ("text", "first", "other"),
    [
        ("5535", "five thousand five hundred thirty five", "five five three five"),
        ("2\u00bd", "two and a half", "two and one half"),
        (".5", "point five", "zero point five"),
        ("$5m", "five million dollars", "five million"),
        ("-3", "minus three", "negative three"),
        ("7:30", "seven thirty", "half past seven"),
        ("105", "one hundred five", "one oh five"),
        ("5-7", "five seven", "five to seven"),
        ("VIII", "eight", "the eighth"),
        ("(laughs)", "(laughs)", ""),
        ("(by far)", "by far", ""),
        ("[is that clear]", "[is that clear]", "is that clear"),
        ("<by far>", "<by far>", "by far"),
    ],
)
def test_a_token_may_have_several_readings(text, first, other):
    (token,) = tokens_of(f"a {text}", read_lexicon())[1:]
    assert " ".join(token.readings[0]) == first and tuple(other.split()) in token.readings[1:]


@pytest.mark.parametrize("typed", ["don`t", "don\u00b4t", "do\u200bn't", "do::n't", "do\u00adn\u2019t", "do\u02d0n't"])
def test_a_word_stays_whole(typed):
    assert said_words(typed, read_lexicon()) == ["don't"]
