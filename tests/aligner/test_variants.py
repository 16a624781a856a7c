"""The rules of connected speech, and `align --variants`."""

import pytest

import featlex
from featlex import FeatlexError
from featlex.languages.variants import read_variant_rules
from featlex.lexicon import parse_lexicon
from featlex.lexicon.variants import with_variants
from featlex.phonology.variants import MOST_VARIANTS

RULE = "rules:\n  lost:\n    change: {}\n    to: {}\n    example: {}\n"


def varied(english, dictionary, rules="casual"):
    """Each pronunciation's probability and citation form."""
    lexicon, citations = with_variants(parse_lexicon(dictionary, "", english), read_variant_rules(rules, english))
    return {
        str(each.pronunciation): (each.probability, str(citations[word, tuple(each.pronunciation.tokens())]))
        for word in lexicon
        for each in lexicon.entries(word)
    }


@pytest.mark.parametrize(
    ("entry", "variants"),
    [
        ("west w eh1 s t", ["w eh1 s"]),
        ("wet w eh1 t", []),
        ("going g ow1 ih0 ng", ["g ow1 ih0 n"]),
        ("king k ih1 ng", []),
        ("and ae1 n d", ["ae1 n", "ah0 n d", "ah0 n"]),
        ("him hh ih1 m", ["ih1 m"]),
        ("hymn hh ih1 m", []),
    ],
)
def test_casual_english(english, entry, variants):
    citation = entry.partition(" ")[2]
    assert {form: cited for form, (_, cited) in varied(english, entry).items()} == dict.fromkeys(
        [citation, *variants], citation
    )


def test_a_dictionarys_shorter_variant_has_the_full_citation_form_and_a_homograph_its_own(english):
    found = varied(english, "last l ae1 s\nlast l ae1 s t\nfamily f ae1 m l iy0\nfamily f ae1 m ah0 l iy0\n")
    assert found["l ae1 s"] == (0.02, "l ae1 s t") and found["f ae1 m l iy0"] == (1, "f ae1 m ah0 l iy0")
    assert varied(english, "and ah0 n d\nand ae1 n d")["ah0 n d"][1] == "ae1 n d"
    assert varied(english, "read r iy1 d\nread r eh1 d")["r eh1 d"] == (1, "r eh1 d")


def test_a_word_keeps_a_vowel_and_its_variants_are_limited(english, write):
    rules = write("a.yaml", RULE.format("V", "nothing", "away ah0 w ey1 > w ey1"))
    assert list(varied(english, "a ah0", rules)) == ["ah0"]
    rule = "{change: C, to: nothing, odds: 2, example: at ae1 t > ae1}"
    rules = write("b.yaml", "rules:\n" + "".join(f"  r{number}: {rule}\n" for number in range(4)))
    found = varied(english, "strengths s t r eh1 ng k th s", rules)
    assert len(found) == MOST_VARIANTS and found["s t r eh1 ng k th s"][0] == 1 / 16


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (("tt", "nothing", "at ae1 t > ae1"), r"a\.yaml:3: 'tt' is no phone"),
        (("t", "d z", "at ae1 t > ae1"), r"a\.yaml:4: a phone becomes one phone"),
        (("t", "d", "at ae1 t > ae1"), r"a\.yaml:5: the rule 'lost' gives 'ae1 d' for 'at'"),
        (("t", "d", "at"), r"a\.yaml:5: an example is"),
    ],
)
def test_a_bad_rule_is_named_with_its_line(english, write, rule, message):
    with pytest.raises(FeatlexError, match=message):
        read_variant_rules(write("a.yaml", RULE.format(*rule)), english)


def test_a_language_without_casual_rules_says_so():
    with pytest.raises(FeatlexError, match=r"has no casual\.yaml"):
        read_variant_rules("casual", featlex.load_language("es"))


def test_a_phone_that_was_not_spoken_keeps_its_row_and_has_no_interval(shared, tmp_path, write):
    """The dictionary here gives three words a phone that the speaker did not say."""
    audio = tmp_path / "sa1.wav"
    audio.write_bytes((shared / "timit-sample/dr1-fvmh0/sa1.wav").read_bytes())
    text = "She had your dark suit in greasy wash water all year."
    lexicon = {"all": "ao1 l d", "greasy": "g r iy1 s ih0 ng", "suit": "s uw1 t"}
    rules = RULE.format("d|ng", "nothing", "at ae1 d > ae1") + "    before: edge\n    words: [at, all, greasy]\n"
    rules += "  hushed: {change: f, to: sh, example: if ih1 f > ih1 sh}\n"
    aligned = featlex.align(audio, text, lexicon=lexicon | {"wash": "w aa1 f"}, variants=write("a.yaml", rules))
    rows = aligned.measurements
    lost = [row for row in rows if row.realisation == "deleted"]
    assert [(row.word, row.phone, row.position, row.place_in_word, row.next_word) for row in lost] == [
        ("greasy", "ng", "coda", "final", "wash"),
        ("all", "d", "coda", "final", "year"),
    ]
    assert all(row.start == row.end and row.duration_ms == 0 and row.spoken is None for row in lost)
    assert [(row.phone, row.spoken) for row in rows if row.realisation == "replaced"] == [("f", "sh")]
    assert [(row.start, row.end, row.spoken) for row in rows if row.spoken] == aligned.tiers["phones"]
    assert list(aligned.tiers)[8] == "citation"
    aligned.write_textgrid(audio.with_suffix(".TextGrid"))
    again = featlex.measure(audio).measurements
    assert again == [row._replace(confidence=None, word_confidence=None) for row in rows]
    aligned.write_textgrid(audio.with_suffix(".TextGrid"), overwrite=True, ipa=True)
    in_ipa = featlex.measure(audio).measurements
    assert [row.phone for row in in_ipa if row.realisation == "deleted"] == ["\u014b", "d"]
