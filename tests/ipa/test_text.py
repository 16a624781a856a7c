import unicodedata

import pytest

import featlex
from featlex.g2p.normalisation import said_words, tokens_of
from featlex.g2p.oov import added_entries, guess
from featlex.lexicon import Entry, Filler, Lexicon, parse_lexicon

# ruff: noqa: RUF001

WORDS = "Straße ırmak için οδός की क l' eau k'a ka mat' mat ʻaina aina pʰa pha 我 喜欢 喜 北京 กิน ข้าว Hà_Nội z.B. é e"


@pytest.fixture(scope="module")
def ipa():
    return featlex.load_language("ipa")


@pytest.fixture(scope="module")
def lexicon(ipa):
    return Lexicon((Entry(word, Filler(["spn"])) for word in WORDS.split()), ipa, "words")


CASES = {
    "case": ("STRASSE, IRMAK İÇİN ΟΔΌΣ", "Straße ırmak için οδός"),
    "vowel signs": ("«की»। क", "की क"),
    "apostrophes": ("k’a mat', ‘mat’ 'aina \"ka\" t'u", "k'a mat' mat' ʻaina ka t'u"),
    "elision": ("L’eau", "l' eau"),
    "ipa": ("pʰa pha.", "pʰa pha"),
    "no spaces": ("我喜欢上海、北京。กินข้าว", "我 喜欢 上海 北京 กิน ข้าว"),
    "phrase": ("hà nội!", "Hà_Nội"),
    "numbers": ("1984: 3,5 % — ka/mat", "1984 3,5 ka mat"),
    "abbreviation and note": ("(z.B.) [lacht laut]", "z.B. [lacht laut]"),
    "accents count": (unicodedata.normalize("NFD", "É è"), "é è"),
}


@pytest.mark.parametrize("case", CASES)
def test_text_is_split_and_cased_by_unicode(lexicon, case):
    text, words = CASES[case]
    assert " ".join(said_words(text, lexicon)) == words


def test_tokens_know_their_places(lexicon):
    text = "Ka, 我喜欢 l'eau"
    assert [text[start:end] for start, end, _ in tokens_of(text, lexicon)] == ["Ka,", "我", "喜欢", "l'", "eau"]


def test_punctuation_is_no_reason_to_lose_a_vowel_sign(lexicon):
    lexicon = parse_lexicon("की k iː\nक k ə", "words", lexicon.language)
    assert [str(entry.pronunciation) for entry in added_entries(lexicon, ["की,"], "stop", "text")] == ["k iː"]


GUESSES = {
    "cyrillic": ("мама m ˈa m a\nдама d ˈa m a\nдом d ˈo m\nмода m ˈo d a", "Дома", "d ˈo m a"),
    "devanagari": ("की k iː\nमी m iː\nका k aː\nमाकी m aː k iː", "मीका", "m iː k aː"),
    "hangul": ("가 k a\n나 n a\n기 k i\n난 n a n\n긴 k i n", "닌", "n i n"),
    "han": ("山 ʂ a n ˥\n水 ʂ w e j ˨˩\n上山 ʂ a ŋ ˥˩ ʂ a n ˥", "山水", "ʂ a n ˥ ʂ w e j ˨˩"),
    "ejectives": ("k’a kʼ a\nka k a\nki k i\nak’ a kʼ", "k'i", "kʼ i"),
}


@pytest.mark.parametrize("script", GUESSES)
def test_words_are_guessed_from_the_dictionary_in_any_script(ipa, script):
    text, word, phones = GUESSES[script]
    lexicon = parse_lexicon(text, "words", ipa)
    guesses = guess(lexicon, [word, "42", "other"])
    assert list(guesses) == [word]
    assert guesses[word].pronunciation == parse_lexicon(f"w {phones}", "", lexicon.language).entries("w")[0][1]
