import re

import pytest

import featlex
from featlex import FeatlexError
from featlex.languages import ENGLISH


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("features.yaml", "version: 1", "version: 2", "format version 2"),
        ("phones.yaml", "features: ClsLab 0 0 0 V-", "features: ClsLap 0 0 0 V-", "did you mean 'ClsLab'"),
        ("phones.yaml", "features: ClsLab 0 0 0 V-", "features: ClsLab 0 V-", "a value for each of lips"),
        ("phones.yaml", "  b: {category", "  p:  {category", "'p' is given twice"),
        ("syllables.yaml", "inflections:", "inflektions:", "did you mean 'inflections'"),
        ("syllables.yaml", "- s t r\n", "- s t rr\n", "'rr' is no phone"),
        ("words.yaml", "[aw t]", "[aw tt]", "unknown phone 'tt'"),
        ("operators.yaml", "(Op1, 1.M, (.25))", "(Op1, 1.M, (.3))", "timing '.3'"),
        ("operators.yaml", "(Op1, 1.M, (.25))", "(Op1, 2.M, (.25))", "tiers 1"),
        ("operators.yaml", "(Op1, 1.M, (.25))", "(Op1, 1.N, (.25))", "not a leftward step"),
        ("operators.yaml", "4.L.N+, (.5; 1)", "4.L.V+, (.5; 1)", "not a value of the velum tier"),
        ("patterns.yaml", "(Op23@2) ons", "(Op99) ons", "'Op99' is no operator"),
        ("patterns.yaml", "ons !wb]", "ons !wx]", "'!wx' is not one of the marks"),
        ("patterns.yaml", 'before: "[SON]"', "before: [SON]", "needs quotes"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(edited_english, name, old, new, message):
    folder = edited_english(name, old, new)
    text = (folder / name).read_text(encoding="utf-8")
    line = text[: text.index(new)].count("\n") + 1
    with pytest.raises(FeatlexError, match=f"{name}:{line}: .*{re.escape(message)}"):
        featlex.load_language(folder)


def test_editing_a_rule_changes_the_network(edited_english, write, cli):
    folder = edited_english("patterns.yaml", "[t|d (Op23@2)", "[d (Op23@2)")
    lexicon = write("lexicon", "water w ao1 t er0\n")
    assert "TapAlv" in cli("show", "water", "--lexicon", lexicon).stdout
    assert "TapAlv" not in cli("show", "water", "--lexicon", lexicon, "--language", folder).stdout


def test_a_language_needs_nothing_of_english(write, tmp_path):
    write(
        "features.yaml",
        "name: Toy\nvalues: {lips: {Shut: {}}, blade: , dorsum: {Low: {}}, velum: {Down: {}}, larynx: }",
    )
    write(
        "phones.yaml",
        "categories: {Vok: {sonority: 1, syllabic: true}, Kons: {sonority: 0}}\n"
        "phones: {m: {category: Kons, features: Shut 0 0 Down 0}, ä: {category: Vok, features: 0 0 Low 0 0}}",
    )
    write("syllables.yaml", "onsets: [Kons]\ncodas: []\nmedial: [{name: one, coda: 0, clusters: [Kons]}]")
    write("words.yaml", "")
    write("operators.yaml", "leftward:\n  - (Op4, 4.L, (.5))\nrightward:\n  - (Op1, 1.R, (.25))")
    write(
        "patterns.yaml",
        "leftward: [{name: a, match: '... [Vok (Op4)]'}]\nrightward: [{name: b, match: '... [Vok (Op1)]'}]",
    )
    lexicon = featlex.read_lexicon(write("lexicon", "mämä m ä1 m ä0"), featlex.load_language(tmp_path))
    (path,) = featlex.network("mämä", lexicon).paths()
    assert [str(state.bundle) for state in path[1:4]] == [">Shut 0 Low 0 0", "0 0 Low 0 0", "0 0 Low <Down 0"]


def test_the_timit_dictionary_is_covered(shared):
    lexicon = featlex.read_lexicon(shared / "timit-sample" / "timitdic.txt")
    assert len(lexicon) == 660
    assert not any(word.parse.fell_back for spelling in lexicon for word in lexicon.lookup(spelling))


def test_spanish_goes_through_generate(cli, tmp_path):
    path, spanish = ENGLISH.parent / "es" / "lexicon.txt", featlex.load_language("es")
    lexicon = featlex.read_lexicon(path, spanish)
    assert "51 words" in cli("generate", path, "--language", "es", "--out", tmp_path).stdout
    assert set((tmp_path / "htk" / "monophones").read_text(encoding="utf-8").split()) == {"sil", *spanish.table.phones}
    parses = {word: lexicon.lookup(word)[0].parse for word in lexicon}
    assert not any(parse.fell_back or parse.ambiguities for parse in parses.values())
    assert str(parses["construir"]) == "k o0 n s . t r w i1 r"
    for word, bundle in (
        ("lado", "0 AprDen 0 0 V+"),
        ("mismo", "0 CrtAlv 0 0 <V+"),
        ("cinco", "0 ClsAlv <ClsVel N+ V+"),
    ):
        assert bundle in {str(state.bundle) for state in featlex.network(word, lexicon).states}
    assert "name a dictionary" in cli("show", "hola", "--language", "es", fails=True).stderr
