import unicodedata

import pytest

from featlex.languages.ipa import describe
from featlex.languages.ipa.chart import load_chart, xsampa_symbols
from featlex.languages.ipa.transcriptions import Style, characters_of
from featlex.phonology.bundles import TIERS, PhonologyError

# ruff: noqa: RUF001

CHART = "pbtdʈɖcɟkɡqɢʔmɱnɳɲŋɴʙrʀⱱɾɽɸβfvθðszʃʒʂʐçʝxɣχʁħʕhɦɬɮʋɹɻjɰlɭʎʟʘǀǃǂǁɓɗʄɠʛʍwɥʜʢʡɕʑɺɧiyɨʉɯuɪʏʊeøɘɵɤoəɛœɜɞʌɔæɐaɶɑɒ"


@pytest.mark.parametrize(
    ("segment", "category", "phases"),
    [
        ("q", "STP2", "0 0 ClsUvu 0 V-"),
        ("y", "V", "Rnd.u 0 D.iy 0 V+"),
        ("aː", "V", "0 0 D.ay 0 V+, 0 0 D.ay 0 V+"),
        ("pʰ", "STP2", "ClsLab 0 0 0 ASP"),
        ("bʱ", "STP1", "ClsLab 0 0 0 V+.breathy"),
        ("ʰt", "STP2", "0 0 0 0 ASP, 0 ClsAlv 0 0 V-"),
        ("ɔ̃", "V", "Rnd.o 0 D.ao N+ V+"),
        ("kʷ", "STP2", "Rnd.u 0 ClsVel 0 V-"),
        ("pʷ", "STP2", "ClsLab_rounded 0 0 0 V-"),
        ("tʲ", "STP2", "0 ClsAlv D.y 0 V-"),
        ("sˤ", "FRI2", "0 CrtAlv AprPha 0 V-"),
        ("kʼ", "STP2", "0 0 ClsVel 0 V-.ejective"),
        ("m'", "NAS", "ClsLab 0 0 N+ V+.creaky"),
        ("ɗ", "STP1", "0 ClsAlv 0 0 V+.implosive"),
        ("ǀ", "STP2", "0 ClsDen_click ClsVel 0 V-"),
        ("ᵑǃ", "STP1", "0 ClsAlv_click ClsVel N+ V+"),
        ("ǃ͡qʰ", "STP2", "0 ClsAlv_click ClsUvu 0 ASP"),
        ("ⁿɡ", "STP1", "0 0 ClsVel N+ V+, 0 0 ClsVel 0 V+"),
        ("mb", "STP1", "ClsLab 0 0 N+ V+, ClsLab 0 0 0 V+"),
        ("k͡p", "STP2", "ClsLab 0 ClsVel 0 V-"),
        ("t͡ʃ", "AFR", "0 ClsPal 0 0 V-, 0 CrtPal 0 0 V-"),
        ("t͡ɬ", "AFR", "0 ClsAlv 0 0 V-, 0 CrtAlv_lateral 0 0 V-"),
        ("aʊ̯", "V", "0 0 D.ay 0 V+, Rnd.u 0 D.uh 0 V+"),
        ("iau", "V", "0 0 D.ay 0 V+, Rnd.u 0 D.uw 0 V+"),
        ("i̯", "GLD", "0 0 D.iy 0 V+"),
        ("n̩", "V", "0 ClsAlv 0 N+ V+"),
        ("β̞", "GLD", "AprLab 0 0 0 V+"),
        ("t̪", "STP2", "0 ClsDen 0 0 V-"),
        ("s̪", "FRI2", "0 CrtAlv_dental 0 0 V-"),
        ("ç", "FRI2", "0 CrtPlt D.y 0 V-"),
        ("ˈá", "V", "0 0 D.ay 0 V+"),
    ],
    ids=lambda value: value.encode("ascii", "backslashreplace").decode(),
)
def test_tiers_follow_from_letters_and_diacritics(segment, category, phases):
    found = describe(segment)
    assert (found.category, ", ".join(map(str, found.phases))) == (category, phases)


def test_every_letter_of_the_chart_differs_from_the_rest():
    assert len({describe(letter).phases for letter in CHART}) == len(CHART)


def test_every_diacritic_goes_on_every_letter_and_no_value_has_two_meanings():
    meanings = {}
    for letter in CHART:
        for diacritic in load_chart().diacritics:
            found = describe(letter + diacritic)
            for tier in TIERS:
                assert {getattr(phase, tier) for phase in found.phases} - {"0"} == set(found.values[tier])
                for name, properties in found.values[tier].items():
                    assert meanings.setdefault(name, (tier, properties)) == (tier, properties)


def test_englishs_names_have_englishs_properties(english):
    shared = set()
    for letter in CHART:
        for tier, values in describe(letter).values.items():
            for name in values.keys() & english.table.values[tier].keys():
                assert values[name] == english.table.values[tier][name]
                shared.add(name)
    assert len(shared) > 30


def test_the_ways_to_type_a_segment_agree():
    for ways in ("t͡ʃ t͜ʃ tʃ ʧ č", "ɡː g: gː", "kʼ k' k’", "ŋ̥ ŋ̊", f"ẽ {unicodedata.normalize('NFD', 'ẽ')} e~"):
        first, *others = map(describe, ways.split())
        assert all(each == first for each in others), ways


def test_every_entry_of_the_tables_is_ipa():
    for ipa in (*load_chart().typed.values(), *xsampa_symbols().values()):
        assert list(characters_of(f"a{ipa}", Style()))


def test_a_symbol_that_is_not_ipa_is_named():
    with pytest.raises(PhonologyError, match="'Q'"):
        describe("Qʷ")
