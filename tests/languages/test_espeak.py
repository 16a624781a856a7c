"""`espeak:VOICE`: espeak-ng's pronunciations, and the commands that take them."""

# ruff: noqa: RUF001

import shutil
import subprocess

import pytest

import featlex
from featlex.languages import espeak
from featlex.lexicon.voices import words_in

needs_espeak = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="espeak-ng is not on PATH")
FRENCH = "L'homme a vu 21 chats, au parking."


def unstressed(segments):
    return segments.replace("\u02c8", "").replace("\u02cc", "")


def said(word, voice):
    return unstressed(espeak.pronunciations([word], voice)[word])


def speak(path, text, voice="fr"):
    path.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run(["espeak-ng", "-v", voice, "-s", "150", "-w", path, text], check=True)
    path.with_suffix(".txt").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("language", "printed", "segments"),
    [
        ("fr", "(en)_p_ɑː_k_ɪ_ŋ_(fr)", "p ɑː k ɪ ŋ"),
        ("it", "b_ɛ_l_l_o k_a_ss_a p_i_tsː_a", "b ɛ lː o k a sː a p i tsː a"),
        ("hi", "ʌ_cʰcʰ_aː b_ʌ_r._aː", "ʌ cʰː aː b ʌ ɽ aː"),
        ("ky", "dZ_ɑ_q_S_ɯ k_oe:_t[", "dʒ ɑ q ʃ ɯ k øː t̪"),
        ("ro", "a_nʲʲ", "a nʲ"),
        ("ru", "ts_ɑ_r_ɪ^ ja", "ts ɑ rʲ j a"),
        ("de", "d_??_ç", "d ʊɐ ç"),
        ("en", "b_ˈɜː_d ??_1", "b ˈɜː d"),
        ("vi", "m_ˈaːɜ_ ˈe-7_ɲ_", "m ˈaː ˈɛ ɲ"),
        ("cmn", "ts.h_i.5_ ts._onɡɜ_", "ʈʂʰ ɨ ʈʂ ʊ ŋ"),
        ("yue", "h_oenɡ1_ p_aaɜ_k_ ˈnɡ5_", "h œ ŋ pʰ aː k ˈŋ̩"),
    ],
)
def test_what_espeak_prints_becomes_ipa(language, printed, segments):
    assert " ".join(espeak.segments_of(printed, language)) == segments


@needs_espeak
@pytest.mark.parametrize(
    ("voice", "word", "segments"),
    [
        *(("ru", word, sound) for word, sound in zip("вкс", "vks", strict=True)),
        ("cs", "k", "k"),
        ("el", "η", "i"),
        ("fr", "football", "f ʊ t b ɔː l"),
        ("it", "bello", "b ɛ lː o"),
        ("it", "pizza", "p i tsː a"),
        ("it", "3", "t r e"),
        ("as", "এতিয\u09bcা", "e t i a"),
    ],
)
def test_the_traps(voice, word, segments):
    assert said(word, voice) == segments


@needs_espeak
def test_odd_words_are_text_and_shift_no_other():
    odd = ["--version", "[[a]]", "un, deux. Trois", "a\nb", "\x01100S", "...", "x" * 2000]
    found = espeak.pronunciations([*odd, "chat"], "fr")
    assert unstressed(found["chat"]) == "ʃ a"
    assert found["--version"] == espeak.pronunciations(["version"], "fr")["version"]
    assert set(odd) - found.keys() == {"...", "x" * 2000}


def test_words_in_any_script():
    text = "«Кто-то» [door slams] नहीं, 我们是学生。中国 l\u2019eau"
    assert list(words_in(text)) == ["кто-то", "नहीं", *"我们是学生", "中国", "l'eau"]


def test_a_missing_program_says_how_to_get_it(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    espeak.check_voice.cache_clear()
    assert "apt install espeak-ng" in cli("show", "chat", "--language", "espeak:fr", fails=True).stderr


@needs_espeak
@pytest.mark.parametrize("voice", ["zz", "", "../fr", "-w"])
def test_a_missing_voice_says_how_to_find_one(cli, voice):
    assert "espeak-ng --voices" in cli("show", "chat", "--language", f"espeak:{voice}", fails=True).stderr


@needs_espeak
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "Le chat.\nLe CHAT !"),
        ("a.srt", "1\n00:00:01,000 --> 00:00:02,000\nLe <i>chat</i>\n"),
        ("text", "utt001 le chat\nutt002 chat\n"),
        ("a.arpa", "\\data\\\nngram 1=4\n\n\\1-grams:\n-1 <s>\n-1 </s>\n-1 le\n-1 chat\n\n\\end\\\n"),
        ("folder/a.lab", "le chat"),
    ],
)
def test_a_lexicon_is_written_of_any_text(cli, write, tmp_path, name, text):
    write(name, text)
    cli("lexicon", tmp_path / name.split("/")[0], "--language", "espeak:fr", "--out", tmp_path / "fr.dict")
    assert unstressed((tmp_path / "fr.dict").read_text(encoding="utf-8")) == "chat\tʃ a\nle\tl ə\n"


@needs_espeak
def test_a_dictionary_wins_and_the_voice_says_the_rest(write):
    for lexicon in (write("own.dict", "chat\tt ʃ a t\n"), {"chat": "t ʃ a t"}):
        words = featlex.syllabify("chat doux", lexicon=lexicon, language="espeak:fr")
        assert [unstressed(str(each)) for each in words] == ["t ʃ a t", "d u"]


@needs_espeak
def test_a_command_with_no_words_asks_for_some(cli, tmp_path):
    assert "featlex lexicon" in cli("generate", "--language", "espeak:fr", "--out", tmp_path, fails=True).stderr
    assert (
        "--words" in cli("transcribe", speak(tmp_path / "a.wav", "oui"), "--language", "espeak:fr", fails=True).stderr
    )


@needs_espeak
def test_generate_reads_a_corpus_in_its_language(cli, tmp_path):
    speak(tmp_path / "corpus/a.wav", FRENCH)
    options = "--language", "espeak:fr", "--toolkit", "kaldi", "--no-bundles", "--jobs", 1
    cli("generate", "--words", tmp_path / "corpus", *options, "--out", tmp_path / "out")
    words = (tmp_path / "out/kaldi/lang/words.txt").read_text(encoding="utf-8").split()[::2]
    assert {"l'homme", "21", "parking"} <= set(words) and "twenty" not in words
    assert "1 utterances" in cli("validate", tmp_path / "corpus", "--language", "espeak:fr").stdout


@needs_espeak
def test_prepare_needs_no_dictionary(cli, tmp_path):
    for part, text in {"train": "le chat", "dev": "le", "test": "chien"}.items():
        speak(tmp_path / "corpus" / part / "a.wav", text)
    cli("prepare", "custom", tmp_path / "corpus", "--language", "espeak:fr", "--out", tmp_path / "data")
    lexicon = featlex.read_lexicon(tmp_path / "data/lexicon.txt", "espeak:fr")
    assert sorted(lexicon) == ["chat", "le"]


@needs_espeak
def test_aligning_and_recognising_need_no_dictionary(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("FEATLEX_CACHE", str(tmp_path / "cache"))
    audio = speak(tmp_path / "a.wav", "Six chats.")
    alignment = featlex.align(audio, language="espeak:fr")
    assert [each.label for each in alignment.tiers["words"]] == ["six", "chats"] and not alignment.guessed
    options = audio, "--language", "espeak:fr", "--words", audio.with_suffix(".txt"), "--jobs", 1
    assert cli("transcribe", *options).stdout == "a\tsix chats\n"
    assert "ʃ" in cli("transcribe", *options, "--phones").stdout.split()
