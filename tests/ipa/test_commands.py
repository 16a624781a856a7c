import json
import re
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

import featlex
from featlex.formats.htk.definitions import read_definitions
from featlex.formats.htk.kinds import Kind
from featlex.formats.htk.parameters import packed
from featlex.formats.transcripts import read_any
from featlex.hmm.marks import phone_sites
from tests import tones

# ruff: noqa: RUF001

LEXICON = "чай\tt͡ʃ ˈá j\nкот\tk' ɔ̃ t̪\nта\tt̠ aː ˥˩\n'ан\ta n\n"


@pytest.fixture(scope="module")
def lexicon(tmp_path_factory):
    path = tmp_path_factory.mktemp("ipa") / "lexicon"
    path.write_text(LEXICON, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def generated(lexicon):
    return featlex.generate(lexicon, lexicon.parent / "out", language="ipa").folder


def words(path):
    return path.read_text(encoding="utf-8").split()


def test_show_syllabify_and_validate(cli, lexicon):
    shown = json.loads(
        cli(
            "show", "«Чай», та(1) тай", "--lexicon", lexicon, "--language", "ipa", "--unknown", "guess", "--json"
        ).stdout
    )
    assert [(word["word"], word.get("tones")) for word in shown["words"]][:2] == [("чай", ["˦"]), ("та", ["˥˩"])]
    assert shown["words"][2]["word"] == "тай"
    assert cli("syllabify", lexicon, "--language", "ipa").stdout.startswith("чай\tt͡ʃ ˈá j\n")
    assert "4 words" in cli("validate", lexicon, "--language", "ipa").stdout
    assert "has no entry for '2'" in cli("show", "2", "--lexicon", lexicon, "--language", "ipa", fails=True).stderr


def test_trees_may_ask_about_tone(lexicon):
    network = featlex.network("та", featlex.read_lexicon(lexicon, featlex.load_language("ipa")))
    assert all("tone_˥˩" in site.marks for site in phone_sites(network.words[0]))


def test_the_folder_is_the_same_language_and_can_be_edited(cli, lexicon, tmp_path):
    def shown(language):
        return cli("show", "чай кот 'ан", "--lexicon", lexicon, "--language", language).stdout

    cli("language", lexicon, "--out", tmp_path)
    assert "9 phones" in cli("validate", tmp_path).stdout
    assert shown(tmp_path) == shown("ipa") and "<N+" in shown("ipa")
    operators = tmp_path / "operators.yaml"
    operators.write_text(operators.read_text(encoding="utf-8") + "  a: [N+]\n", encoding="utf-8")
    assert "<N+" not in shown(tmp_path)
    assert "operators.yaml: differs" in cli("language", lexicon, "--out", tmp_path, fails=True).stderr


def test_kaldi_has_the_dictionarys_symbols_and_htk_has_ascii(generated):
    phones = {each.partition("_")[0] for each in words(generated / "kaldi" / "dict" / "nonsilence_phones.txt")}
    names = words(generated / "htk" / "phone_names")
    assert sorted(phones) == sorted(names[1::2]) == sorted(["t͡ʃ", "a", "j", "k'", "ɔ̃", "t̪", "t̠", "aː", "n"])
    assert list(read_definitions([generated / "htk" / "phones.mmf"]).hmms) == ["sil", *names[::2]]
    assert all(re.fullmatch("[a-z_]+", name) for name in names[::2])


def test_a_table_keeps_symbols_in_both_toolkits(write, tmp_path):
    table = write("table", "a1 a˥\na2 a˧˥\n@ ə\nS ʃ\ns s\n9 œ\n")
    featlex.generate(write("lexicon", "x S a1 s a2\ny 9 S @\n"), tmp_path, language=table, marks="none")
    assert words(tmp_path / "kaldi" / "dict" / "nonsilence_phones.txt") == ["9", "@", "S", "a1", "a2", "s"]
    assert words(tmp_path / "htk" / "monophones") == ["sil", "oe", "@", "S", "a1", "a_two", "s"]


@pytest.mark.skipif(not shutil.which("HVite"), reason="HTK is not on PATH")
@pytest.mark.parametrize("files", ["hmmdefs dict hmmlist", "phones.mmf phones.dict monophones"])
def test_hvite_aligns_with_the_result(cli, generated, write, tmp_path, files):
    write("u.mfc", packed(np.random.default_rng(0).normal(size=(200, 39)), Kind.parse("MFCC_0_D_A")))
    cli("labels", write("text", "u чай кот та 'ан"), "--out", tmp_path / "words.mlf")
    models = [generated / "htk" / name for name in files.split()]
    command = ["HVite", "-a", "-I", "words.mlf", "-l", "*", "-i", "out.mlf", "-H", *models, tmp_path / "u.mfc"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert read_any(tmp_path / "out.mlf")["u"].tokens == ["чай", "кот", "та", "'ан"]


def test_a_trained_model_keeps_its_language(write, tmp_path):
    spellings = {"see": "ши", "me": "мі", "moose": "муш"}
    lexicon = write("lexicon", "ши\t/ˈʃíː/\nмі\t/mìː/\nмуш\t/muʃ/\n")
    random = np.random.default_rng(0)
    for number in range(12):
        said = random.choice(list(spellings), 3)
        write(f"corpus/{number}.txt", " ".join(spellings[word] for word in said).capitalize() + ".")
        soundfile.write(tmp_path / "corpus" / f"{number}.wav", tones.speak(said, random), tones.RATE)
    options = {"config": write("config.yaml", tones.CONFIG), "engine": "numba", "jobs": 1}
    featlex.train(tmp_path / "corpus", tmp_path / "exp", system="tri", lexicon=lexicon, language="ipa", **options)
    lexicon.unlink()
    model = featlex.load_model(tmp_path / "exp")
    assert list(model.hmms.lexicon().lines()) == ["ши ʃ ˈíː", "мі m ìː", "муш m u ʃ"]
    assert {name.split("/")[0] for name in model.hmms.state_names} >= {"ʃ", "iː", "m", "u"}
    soundfile.write(tmp_path / "new.wav", tones.speak(["moose", "see"], random), tones.RATE)
    lm = featlex.estimate_lm(tmp_path / "corpus", tmp_path / "lm.arpa", language="ipa")
    assert featlex.transcribe(tmp_path / "new.wav", model=model, lm=lm, engine="numba").text == "муш ши"
