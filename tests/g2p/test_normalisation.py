import pytest
from hypothesis import given
from hypothesis import strategies as st

from featlex import read_lexicon
from featlex.g2p.normalisation import NOISE, said_words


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
        ("well[door slams]<unk> - ok", "well [door slams] <unk> ok"),
    ],
)
def test_text_is_read_aloud(text, words):
    assert " ".join(said_words(text, read_lexicon())) == words


@given(st.text(st.one_of(st.sampled_from("0123456789$.,:'[]<> -%sth"), st.characters()), max_size=40))
def test_any_text_gives_plain_words(text):
    assert all(word and (NOISE.fullmatch(word) or word.split() == [word]) for word in said_words(text, read_lexicon()))
