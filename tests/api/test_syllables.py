import pytest

import featlex
from featlex import FeatlexError

LINES = "display d ih0 s p l ey1\nandrew ae1 n d r uw0\nhmm hh m\n<unk> spn\n"


def test_words_in_a_string_or_a_list_are_looked_up_in_cmudict():
    found = featlex.syllabify("display either")
    assert found == featlex.syllabify(["display", "either"]) and isinstance(found[0], featlex.Syllabified)
    assert [each.word for each in found] == ["display", "either", "either"]
    assert found[0].syllables == (("d", "ih0"), ("s", "p", "l", "ey1")) and str(found[0]) == "d ih0 . s p l ey1"


def test_a_whole_lexicon_is_divided_with_its_doubts_marked(write):
    path = write("lexicon", LINES)
    found = featlex.syllabify(path)
    assert found == featlex.syllabify(str(path)) == featlex.syllabify(featlex.read_lexicon(path))
    assert [(each.word, each.ambiguous, each.fell_back, each.speech) for each in found] == [
        ("display", False, False, True),
        ("andrew", True, False, True),
        ("hmm", False, True, True),
        ("<unk>", False, False, False),
    ]


def test_a_dict_in_another_language():
    (found,) = featlex.syllabify("pasta", lexicon={"pasta": "p a1 s t a0"}, language="es")
    assert str(found) == "p a1 s . t a0"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tree zzzq", "no entry for 'zzzq'"),
        ("no/lexicon", "does not exist"),
        (3, "words must be"),
        ([3], "words must be"),
    ],
)
def test_bad_input(words, message):
    with pytest.raises(FeatlexError, match=message):
        featlex.syllabify(words, lexicon={"tree": "t r iy1"})
