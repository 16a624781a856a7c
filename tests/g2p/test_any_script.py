import pytest

import featlex
from featlex.g2p.normalisation import tokens_of
from featlex.lexicon import Entry, Filler, Lexicon

# ruff: noqa: RUF001

WORDS = "l' qu' eau arc-en-ciel ciel maße masse کیف ג'ירפה hòa thuý și ёж cœur كَتَبَ كُتُب"


@pytest.fixture(scope="module")
def lexicon():
    return Lexicon((Entry(word, Filler(["spn"])) for word in WORDS.split()), featlex.load_language("ipa"), "words")


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("L'arc-en-ciel, qu'l'eau arc-en-ciel/eau", ["l'", "arc-en-ciel", "qu'", "l'", "eau", "arc-en-ciel", "eau"]),
        ("Masse. Maße", ["masse", "maße"]),
        ("كيف ג׳ירפה hoà thúy şi еж coeur", ["کیف", "ג'ירפה", "hòa", "thuý", "și", "ёж", "cœur"]),
        ("كتب كُتب", ["كَتَبَ | كُتُب", "كُتُب"]),
        ("[l'eau] [laughs] ci[el", ["[l'eau] | l' eau", "[laughs]", "ciel"]),
    ],
)
def test_each_token_has_the_headwords_that_fit_it(lexicon, text, readings):
    assert [" | ".join(map(" ".join, token.readings)) for token in tokens_of(text, lexicon)] == readings
