import unicodedata
from pathlib import Path

import pytest

import featlex
from featlex.lexicon import stored_lexicon

# ruff: noqa: RUF001

VOXANGELES = Path(__file__).parents[3] / "shared" / "data" / "voxangeles"


@pytest.fixture(scope="module")
def ipa():
    return featlex.load_language("ipa")


@pytest.fixture
def read(write, ipa):
    """Each reading also checks that a model's copy of the lexicon is the same."""

    def read(text, language=ipa, **options):
        lexicon = featlex.read_lexicon(write("lexicon", text), language, **options)
        again = stored_lexicon("\n".join(lexicon.lines()), "a model", lexicon.language)
        assert [again.entries(word) for word in again] == [lexicon.entries(word) for word in lexicon]
        return lexicon

    return read


def divided(lexicon):
    return [str(each) for each in featlex.syllabify(lexicon)]


CASES = {
    "spaced": ("a\tt͡ʃ aː k' a\nb\ta ɪ̯ ə", ["t͡ʃ aː . k' a", "a . ɪ̯ ə"]),
    "slashes": ("a\t/ˈt͡ʃaɪ̯.nə/, /t͡ʃiˈnaː/", ["t͡ʃ ˈaɪ̯ . n ə", "t͡ʃ i . n ˈaː"]),
    "no ties": ("a [tʃaɪts]\nb [ˈga:dʒo]", ["tʃ aɪ t s", "g ˈa: . dʒ o"]),
    "initial affricate": ("a tsa\nb atsʰa", ["ts a", "a . tsʰ a"]),
    "ties elsewhere": ("a t͡ʃa\nb atʃa", ["t͡ʃ a", "a t . ʃ a"]),
    "apostrophe for stress": ("a 'kasa\nb ka'fe", ["k ˈa . s a", "k a . f ˈe"]),
    "apostrophe for ejectives": ("a k'asa\nb mat'", ["k' a . s a", "m a t'"]),
    "stress at the onset": ("a ˈtapa\nb apˈa", ["t ˈa . p a", "a p . ˈa"]),
    "stress at the vowel": ("a tˈapa\nb apˈa", ["t ˈa . p a", "a . p ˈa"]),
    "prenasalised": ("a ᵐbaⁿda\nb aʰta", ["ᵐb a . ⁿd a", "a . ʰt a"]),
    "tones after codas": ("a\tk a n ˧ a ˥˩\nb\tm a t ˨", ["k a n ˧ . a ˥˩", "m a t ˨"]),
    "tone numbers": ("a ni3 hau3\nb man55a21", ["n i 3 . h a . u 3", "m a n 55 . a 21"]),
    "tones first": ("a\t² a n a\nb\t¹ a n", ["a ² . n a", "a n ¹"]),
    "cut-off diacritics": ("a\tt ə ˞ ◌̃\nb\t⁽ʰ n a ‿ t ⁾", ["t ə˞̃", "ʰn a t"]),
    "raised letters apart": ("a\ta ʰ t a ⁿ\nb\tk ʼ a`", ["a ʰ . t a ⁿ", "kʼ aˋ"]),
    "alternatives": ("a\tt a ~ t o", ["t a", "t o"]),
    "syllable with no vowel": ("a\tr i ð . m\nb\tp s t", ["r i ð m", "p s t"]),
    "an unspaced line": ("a\tk a t a\nb\tt a k a\nc\tka", ["k a . t a", "t a . k a", "k a"]),
    "header": ("word,ipa\ncasa,ˈkasa\nsil,sil", ["k ˈa . s a", "s i l"]),
    "title": ("Field notes\n\na\t/ʃa/\nb\t/ta/", ["ʃ a", "t a"]),
    "x-sampa": ('a\t"tSa:.r\\@\nb\t%k_hV"4a_H', ["tS ˈa: . r\\ @", "k_h ˌV . 4 ˈa ˦"]),
    "x-sampa digits": ('oeuf 9 f\ndeux 0.5 d 2\nchant " S A~\nclick |\\ a', ["9 f", "d 2", "S ˈA~", "|\\ a"]),
}


@pytest.mark.parametrize("case", CASES)
def test_ipa_is_read_as_it_is_typed(read, case):
    text, expected = CASES[case]
    lexicon = read(text)
    assert divided(lexicon) == expected
    printed = "\n".join(f"{each.word}\t{each}" for each in featlex.syllabify(lexicon))
    assert divided(read(printed)) == expected


def test_variant_spellings_are_one_phone_and_keep_their_labels(read):
    lexicon = read(unicodedata.normalize("NFD", "a\tɡ ẽ ɡ á\nb\tg a˥˩ ts à t͡s"))
    first, second = (lexicon.entries(word)[0].pronunciation for word in "ab")
    assert sorted(lexicon.language.table.phones) == sorted(["ɡ", "ẽ", "a", "ts"])
    assert (first.labels, first.tones) == (("ɡ", "ẽ", "ɡ", "á"), ("", "", "", "˦"))
    assert (second.labels, second.tones) == (("g", "a˥˩", "ts", "à", "t͡s"), ("", "˥˩", "", "˨", ""))


def test_a_bad_symbol_is_named_with_its_line(read):
    text = "a\tʃ a\nb\tʃ a\nc\tʃ ж a\nd\tˈ"
    with pytest.raises(featlex.FeatlexError, match=r"lexicon:3: 'ж' \(U\+0436 cyr.* in 'c'\n.*lexicon:4: no phones"):
        read(text)
    assert list(read(text, skip_bad_lines=True)) == ["a", "b"]


def test_arpabet_is_not_taken_for_ipa(read):
    with pytest.raises(featlex.FeatlexError, match="is in ARPAbet"):
        read("about AH0 B AW1 T\ncat K AE1 T")


def test_it_needs_a_dictionary(ipa):
    with pytest.raises(featlex.FeatlexError, match="needs its dictionary"):
        featlex.read_lexicon(None, "ipa")


def test_silence_and_noise(read):
    lexicon = read("<unk> spn\n!SIL sil\na t a sp\nb ʃ a")
    assert lexicon.filler_words == ["<unk>", "!SIL"] and list(lexicon.language.table.phones) == ["t", "ʃ", "a"]


def test_onsets_are_the_dictionarys_that_rise_in_sonority(read):
    lexicon = read("a p r a\nb s t a s\nc a p r a\nd a s t a\ne a t l a\nf a n s p r a")
    assert divided(lexicon)[2:] == ["a . p r a", "a s . t a", "a t . l a", "a n s . p r a"]


def test_a_language_without_codas_keeps_its_clusters_whole(read):
    assert divided(read("a m b a\nb a m b a"))[1] == "a . m b a"


def test_a_consonant_that_only_ends_words_starts_no_syllable(read):
    words = [f"{onset}ang {onset} a ŋ" for onset in "ptkmn"]
    assert divided(read("\n".join([*words, "anga a ŋ a"])))[-1] == "a ŋ . a"


@pytest.mark.parametrize(
    ("word", "value", "rival"), [("p a n", "<N+", "ã"), ("k u", "<Rnd.u", "kʷ"), ("t i", "<D.iy", "tʲ")], ids=range(3)
)
def test_a_value_spreads_unless_the_language_contrasts_it(read, word, value, rival):
    def spreads(text):
        return any(value in state.bundle for state in featlex.network("w", read(text)).states)

    assert spreads(f"w {word}\nother õ ɡʷ dʲ")
    assert not spreads(f"w {word}\nother {rival} o")


def test_a_long_phone_takes_longer(read):
    lexicon = read("short a\nlong aː\nother t a")
    assert [len(featlex.network(word, lexicon).states) for word in ("short", "long")] == [1, 2]
    assert lexicon.language.table.classes["LONG"] == {"aː"}


def test_a_built_language_reads_further_words_in_any_notation(read):
    language = read("a\tt͡ʃ a ɡ iː").language
    assert divided(read("b\t/ˈgi:tʃá/", language)) == ["ɡ ˈiː . t͡ʃ á"]
    assert divided(read('b\t"gi:tSa', language)) == ["ɡ ˈiː . t͡ʃ a"]
    with pytest.raises(featlex.FeatlexError, match="lexicon:1: unknown phone 'u' in 'b'"):
        read("b\tɡ u", language)


def test_a_table_lets_a_dictionary_keep_its_symbols(read, write):
    table = write("table.txt", "phone ipa\n# Vowels\nA1 ˈɑ\na2 = a˧˥\na: aː\nzh,ʈ͡ʂ\nN\tŋ\nn: n\nSIL sil")
    language = featlex.load_language(table)
    lexicon = read("one zh A1 N\ntwo n a2 n a:", language)
    one, two = (lexicon.entries(word)[0].pronunciation for word in lexicon)
    assert (one.symbols, one.stress, one.phones[0].category) == (("zh", "A1", "N"), (None, 1, None), "AFR")
    assert (str(two), two.tones) == ("n a2 n a:", ("", "˧˥", "", ""))
    with pytest.raises(featlex.FeatlexError, match=r"lexicon:1: unknown phone 'zhh' \(did you mean 'zh'"):
        read("one zhh A1", language)


@pytest.mark.parametrize("text", ['"S"\t"ʃ"\n"a"\t"a"', "ʃ\tS\na\ta", "Mandarin phones\n\nS ʃ\na a"], ids=range(3))
def test_a_table_may_come_from_a_spreadsheet(write, text):
    phones = featlex.load_language(write("table", text)).table.phones
    assert {symbol: phone.ipa for symbol, phone in phones.items()} == {"S": "ʃ", "a": "a"}


def test_a_bad_table_names_its_lines(write):
    with pytest.raises(featlex.FeatlexError, match=r"(?s)table:2: .*'Q'.*table:3: .*already.*table:4: expected"):
        featlex.load_language(write("table", "a a\nb Q\na e\nc"))


@pytest.mark.skipif(not VOXANGELES.is_dir(), reason="VoxAngeles is not in ../shared/data")
def test_voxangeles_is_read_whole(ipa):
    for path in sorted(VOXANGELES.glob("*.dict")):
        lexicon = featlex.read_lexicon(path, ipa)
        for line in unicodedata.normalize("NFC", path.read_text(encoding="utf-8")).splitlines():
            word, *segments = line.split()
            assert tuple(segments) in [entry.pronunciation.labels for entry in lexicon.entries(word)]
