"""The packaged English network and the bigrams."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile

import featlex
from featlex.audio.decoding import read_audio
from featlex.formats.arpa import END, START, read_arpa
from featlex.lexicon import parse_lexicon
from featlex.pretrained import packaged
from featlex.transcriber.language_models import default_word_lm

RATE = 16000


@pytest.fixture(scope="module")
def speech(shared):
    """One speaker's first recordings."""
    return sorted((shared / "librispeech" / "dev").rglob("*.opus"))[:4]


def references(shared, kind, files):
    lines = (shared / "librispeech" / f"dev.{kind}").read_text(encoding="utf-8").lower().splitlines()
    listed = {name: tokens for name, *tokens in map(str.split, lines)}
    return {file.stem: listed[file.stem] for file in files}


@pytest.mark.parametrize("path", [packaged("word-bigram"), packaged("phone-bigram")], ids=lambda path: path.name)
def test_each_history_of_a_bigram_sums_to_one(path):
    ngrams = read_arpa(path).ngrams
    unigrams = {ngram[0]: 10 ** weights[0] for ngram, weights in ngrams.items() if len(ngram) == 1}
    totals = {word: 10 ** ngrams[word,][1] for word in unigrams}
    for ngram, (probability, _) in ngrams.items():
        if len(ngram) == 2:
            history, word = ngram
            totals[history] += 10**probability - 10 ** ngrams[history,][1] * unigrams[word]
    assert sum(unigrams.values()) == pytest.approx(1, abs=0.01)
    assert max(abs(total - 1) for total in totals.values()) < 0.03


def test_a_users_words_keep_their_spelling_and_new_ones_get_a_share(english):
    lexicon = parse_lexicon("OF ah1 v\nTHE dh ah0\nFEATLEX f iy1 t l eh2 k s\n", "mine", english)
    ngrams = default_word_lm(lexicon).ngrams
    assert {word for ngram in ngrams for word in ngram} == {START, END, "OF", "THE", "FEATLEX"}
    assert ngrams["OF", "THE"] == read_arpa(packaged("word-bigram")).ngrams["of", "the"]


@pytest.mark.parametrize(("kind", "most"), [("words", 32), ("phones", 24)])
def test_real_speech_is_recognised(shared, speech, kind, most):
    """The rates are 28 and 21%. An LM weight of 1 gives 47% for words, and one of 14 gives 36 and 33%."""
    results = featlex.transcribe(speech, phones=kind == "phones", jobs=1)
    heard = {each.name: each.tokens for each in results}
    assert featlex.score(references(shared, kind, speech), heard).error_rate < most


def test_silence_around_speech_only_moves_it(speech):
    samples = read_audio(speech[0], RATE)
    padded = np.pad(samples, 60 * RATE)
    plain, moved = (featlex.transcribe(each, sample_rate=RATE, phones=True, times=True) for each in (samples, padded))
    assert featlex.score({"a": plain.tokens}, {"a": moved.tokens}).error_rate < 15
    assert moved.times[0].start == pytest.approx(60 + plain.times[0].start, abs=0.1)
    assert moved.times[-1].end == pytest.approx(60 + plain.times[-1].end, abs=0.1)


def test_a_configuration_adds_to_the_packaged_weights(speech, write):
    usual = featlex.transcribe(speech[0], phones=True)
    assert featlex.transcribe(speech[0], phones=True, config=write("same.yaml", "version: 1")) == usual
    fewer = write("fewer.yaml", "version: 1\ndecode_phones: {word_penalty: 10}")
    assert len(featlex.transcribe(speech[0], phones=True, config=fewer).tokens) < len(usual.tokens)


def test_torch_is_not_imported(tmp_path):
    times = np.arange(RATE) / RATE
    soundfile.write(path := tmp_path / "a.wav", np.sin(2000 * times) * times**4, RATE)
    code = "import sys, featlex; featlex.transcribe(sys.argv[1], phones=True); print(*sys.modules)"
    result = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, check=True)
    assert {"featlex.transcriber", "torch", "k2", "matplotlib"} & set(result.stdout.split()) == {"featlex.transcriber"}


@pytest.mark.parametrize("name", ["small", "large", "coarticulation", "phone-bigram", "word-bigram"])
def test_each_packaged_model_has_credits_that_name_it(name):
    assert packaged(name).is_file()
    assert packaged(name).name in packaged(name).with_name("CREDITS").read_text(encoding="utf-8")
