import json

import numpy as np
import pytest

import featlex
from featlex.g2p.alignment import align_letters
from featlex.g2p.model import G2P, Spellings
from featlex.kneser_ney import END, START, Ngrams, modified_discounts
from featlex.languages import ENGLISH
from featlex.model.storage import read_model

SPANISH = ENGLISH.parent / "es" / "lexicon.txt"


def test_every_historys_probabilities_sum_to_one():
    random = np.random.default_rng(0)
    ngrams = Ngrams.estimate(
        np.concatenate([[START, *random.integers(2, 6, n), END] for n in random.integers(0, 7, 80)]),
        4,
        modified_discounts,
    )
    nodes, tokens = (each.ravel() for each in np.meshgrid(np.arange(len(ngrams.keys)), np.arange(6), indexing="ij"))
    assert np.allclose(np.exp(ngrams.step(nodes, tokens)[1]).reshape(-1, 6).sum(axis=1), 1)


def test_letters_find_their_phones():
    sounds, words = [[0], [1], [], [2, 3]], np.random.default_rng(0).integers(4, size=(200, 5)).tolist()
    words = [word for word in words if set(word) != {2}]
    found = align_letters(words, [[phone for letter in word for phone in sounds[letter]] for word in words])
    assert found == [[len(sounds[letter]) for letter in word] for word in words]


def test_held_out_words_are_mostly_right():
    lexicon = featlex.read_lexicon()
    sounds = {word: str(lexicon.entries(word)[0].pronunciation).split() for word in list(lexicon)[::5]}
    held = set(list(sounds)[::80])
    guesser = G2P(Spellings.of((word, phones) for word, phones in sounds.items() if word not in held))
    guesses = guesser.guess(held)
    assert np.mean([guesses.get(word) == sounds[word] for word in held]) > 0.35
    odd = guesser.guess(["Naïve", "naive", "2nd", "<unk>", "--", "日本", "x" * 999])
    assert list(odd) == ["Naïve", "naive"] and odd["Naïve"] == odd["naive"]


@pytest.mark.parametrize(
    ("policy", "expected"), [("skip", []), ("garbage", ["42 spn", "Bant spn"]), ("guess", ["42 spn", "Bant b ae n t"])]
)
def test_generate_lists_missing_words_and_does_as_told(cli, write, tmp_path, policy, expected):
    options = (
        "generate",
        write("lexicon", "a ey1\nb b iy1"),
        "--words",
        write("list", "A\nBant\n42\n<s>"),
        "--out",
        tmp_path,
    )
    assert "Bant, 42" in cli(*options, fails=True).stderr
    assert "Bant" in cli(*options, "--unknown", policy).stderr
    lines = (tmp_path / "htk" / "phones.dict").read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if line[0] != "!"] == sorted(["A ey", *expected])


def test_another_language_learns_from_its_own_lexicon(cli):
    shown = cli("show", "Palo,", "alto", "--lexicon", SPANISH, "--language", "es", "--unknown", "guess")
    assert "Palo (p a1 l o0)" in shown.stderr and "ClsLab" in shown.stdout
    assert cli("show", "zzzzq", "tree", "--unknown", "skip").stdout == cli("show", "tree").stdout


def test_training_and_decoding_do_as_told(cli, decode, tone_data, write, tmp_path):
    lexicon = write(
        "lexicon",
        (tone_data / "lexicon.txt").read_text(encoding="utf-8").lower().replace("tack", "x").replace("cat", "y"),
    )
    options = (
        "train",
        tone_data / "train",
        "--system",
        "mono",
        "--engine",
        "numba",
        "--lexicon",
        lexicon,
        "--out",
        tmp_path,
    )
    options += "--config", tone_data / "config.yaml", "--unknown"
    assert "tack" in cli(*options, "stop", fails=True).stderr.lower()
    cli(*options, "skip")
    assert 40 < json.loads((tmp_path / "train.json").read_text(encoding="utf-8"))["utterances"] < 80
    cli(*options, "guess")
    assert (tmp_path / "guessed_words.txt").read_text(encoding="utf-8").lower() == "tack t ae1 k\n"
    assert "tack" in read_model(tmp_path).hmms.lexicon()
    assert "cat" in decode(tmp_path, tmp_path / "out", "--unknown", "stop", fails=True).stderr.lower()
    decode(tmp_path, tmp_path / "out", "--unknown", "guess")
    assert "cat" in (tmp_path / "out" / "hyp.txt").read_text(encoding="utf-8").lower()
