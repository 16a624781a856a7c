import pytest
from hypothesis import given

from featlex import read_lexicon
from featlex.phonology.bundles import PhonologyError
from featlex.phonology.pronunciations import parse_pronunciation
from local.syllable_agreement import agreement
from tests.phonology.strategies import phone_strings


def parse(english, phones, spelling="x"):
    return english.word(spelling, parse_pronunciation(phones.split(), english.table)).parse


@pytest.mark.parametrize(
    ("word", "syllables"),
    [
        ("extra", "eh1 k . s t r ah0"),
        ("empty", "eh1 m p . t iy0"),
        ("apron", "ey1 . p r ah0 n"),
        ("atlas", "ae1 t . l ah0 s"),
        ("singer", "s ih1 ng . er0"),
        ("chaos", "k ey1 . aa0 s"),
        ("antler", "ae1 n t . l er0"),
        ("texts", "t eh1 k s t s"),
        ("sixths", "s ih1 k s th s"),
        ("misplace", "m ih0 s . p l ey1 s"),
        ("mistake", "m ih0 . s t ey1 k"),
        ("disable", "d ih0 . s ey1 . b ah0 l"),
        ("weekly", "w iy1 k . l iy0"),
        ("humbly", "hh ah1 m . b l iy0"),
    ],
)
def test_english_words_are_inside_the_grammar(word, syllables):
    found = read_lexicon().lookup(word)[0].parse
    assert (str(found), found.fell_back) == (syllables, False)


@pytest.mark.parametrize(
    ("marked", "syllables"),
    [
        ("d ih0 s . p l ey1", "d ih0 s . p l ey1"),
        ("d ih0 s + p l ey1", "d ih0 s . p l ey1"),
        ("r ay1 . t + ih0 ng", "r ay1 . t ih0 ng"),
        ("k ae1 t + s", "k ae1 t s"),
        ("ae1 t . ah0 m ih0 k", "ae1 t . ah0 . m ih0 k"),
    ],
)
def test_marks_win_and_the_parser_does_the_rest(english, marked, syllables):
    assert str(parse(english, marked, "display")) == syllables


def test_a_syllable_mark_overrides_the_affix_rules(english):
    assert str(parse(english, "d ih0 . s p l ey1 s", "displace")) == "d ih0 . s p l ey1 s"


@pytest.mark.parametrize(
    ("phones", "nuclei"), [("hh m", (1,)), ("z b ih1 g n y uw0", (2, 6)), ("aa1 p k f t l aa0", (0, 6))]
)
def test_foreign_and_vowelless_words_fall_back(english, phones, nuclei):
    found = parse(english, phones)
    assert (found.nuclei, found.fell_back) == (nuclei, True)


@pytest.mark.parametrize(("phones", "cause"), [("s . t aa1", "no vowel"), ("t1 aa", "consonant"), ("+", "no phones")])
def test_nonsense_is_refused(english, phones, cause):
    with pytest.raises(PhonologyError, match=cause):
        parse(english, phones)


@given(phones=phone_strings)
def test_any_phone_string_keeps_its_phones_and_gets_a_nucleus_a_syllable(english, phones):
    found = parse(english, phones)
    assert str(found).replace(" . ", " ") == phones
    assert all(nucleus in span for nucleus, span in zip(found.nuclei, found.syllables, strict=True))


def test_agreement_with_a_syllabified_cmudict(shared):
    agreed, total = agreement(shared / "syllables" / "cmudict.rep")
    assert total > 100_000
    assert agreed / total >= 0.9
