"""The packaged networks outside the studio: noise, music, quiet speech, single words and mixed speakers."""

import csv
import shutil
import sys

import numpy as np
import pytest

import featlex
from featlex.audio.decoding import read_audio
from featlex.audio.recordings import Recording
from featlex.inference.mixed_speakers import with_speakers_apart
from featlex.inference.speech import read_speech
from featlex.jobs.executors import InTurn
from tests.aligner.test_mismatches import music

RATE = 16000
TEXT = "She had your dark suit in greasy wash water all year."


@pytest.fixture(scope="module")
def sentence(shared):
    return read_audio(shared / "timit-sample/dr1-fvmh0/sa1.wav", RATE)


@pytest.fixture(scope="module")
def in_babble(shared, sentence):
    """The sentence, so many decibels above eight talkers whom no network was trained on."""
    chapters = sorted((shared / "librispeech/dev").iterdir())
    talkers = [np.resize(read_audio(min(each.rglob("*.opus")), RATE)[RATE:], len(sentence)) for each in chapters]
    babble = sum(each / each.std() for each in talkers)
    return lambda decibels: sentence + babble * sentence.std() / babble.std() * 10 ** (-decibels / 20)


def edges(alignment):
    return np.array([word.end for word in alignment.words])


def test_words_keep_their_places_in_babble(sentence, in_babble):
    clean, noisy = (featlex.align(each, TEXT, sample_rate=RATE) for each in (sentence, in_babble(10)))
    assert noisy.status == "ok"
    assert np.median(np.abs(edges(noisy) - edges(clean))) < 0.02


@pytest.mark.parametrize("decibels", [0, -10])
def test_speech_that_is_drowned_is_never_ok(in_babble, decibels):
    drowned = featlex.align(in_babble(decibels), TEXT, sample_rate=RATE, strict=True)
    assert drowned.noisy and drowned.status == "poor fit"


@pytest.mark.parametrize(("decibels", "is_warned"), [(30, False), (0, True)])
def test_transcribe_says_when_it_is_too_noisy(in_babble, caplog, decibels, is_warned):
    featlex.transcribe(in_babble(decibels), sample_rate=RATE, phones=True)
    assert ("too noisy to trust" in caplog.text) == is_warned


def test_music_is_no_speech(sentence):
    assert featlex.transcribe(music(8), sample_rate=RATE, phones=True).tokens == []
    heard = featlex.transcribe(np.concatenate([music(6), sentence, music(6)]), sample_rate=RATE, times=True)
    assert heard.times[0].start > 6 and heard.times[-1].end < 6 + len(sentence) / RATE


@pytest.mark.parametrize("adapt", [False, True])
def test_quiet_words_are_not_dropped(shared, tmp_path, adapt):
    featlex.align_corpus(shared / "casual/monologue", tmp_path, adapt=adapt, also="ctm", jobs=1)
    words = [line.split()[4] for line in (tmp_path / "words.ctm").read_text(encoding="utf-8").splitlines()]
    assert "hopefully the recording levels are" in " ".join(words)


def test_nor_does_transcribe_take_them_for_a_silence(shared):
    heard = featlex.transcribe(shared / "casual/monologue/cold.flac", times=True)
    assert "recording" in [word.label for word in heard.times if 4 < word.start < 5]


def test_single_words_that_are_cut_close_are_ok(shared, tmp_path):
    with (shared / "vowels/formants.tsv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.reader(stream, delimiter="\t") if row[1] == "w03"]
    (folder := tmp_path / "words").mkdir()
    for name, _, word, *_ in rows:
        shutil.copy(shared / f"vowels/w03/{name}.flac", folder)
        (folder / f"{name}.lab").write_text(word, encoding="utf-8")
    aligned = featlex.align_corpus(folder, tmp_path / "out", jobs=1)
    assert (len(aligned.textgrids), aligned.poor) == (12, [])


@pytest.mark.parametrize(("pattern", "speakers"), [("timit-sample/dr1-fvmh0/s*.wav", 1), ("commonvoice/fi/clips/*", 8)])
def test_a_folder_of_different_speakers_is_not_taken_for_one(shared, pattern, speakers):
    files = sorted(shared.glob(pattern))
    files = files[:: len(files) // 8][:8]
    recordings = [Recording(str(file), "folder", file, str(file)) for file in files]
    speech, _ = read_speech(recordings, featlex.load_model().audio_front_end, InTurn())
    assert len(with_speakers_apart(speech).moments) == speakers


def test_large_without_its_extra_stops_with_one_message(cli, shared, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "transformers", None)
    result = cli("align", shared / "timit-sample", "--model", "large", "--out", tmp_path / "out", fails=True)
    assert result.output.count("install featlex[encoder]") == 1
    assert not (tmp_path / "out/alignments.tsv").exists()


@pytest.mark.release
def test_large_recognises_and_aligns_in_babble(sentence, in_babble):
    """It downloads Whisper."""
    pytest.importorskip("transformers")
    assert featlex.transcribe(sentence, sample_rate=RATE, model="large").text.endswith("all year")
    clean, noisy = (featlex.align(each, TEXT, sample_rate=RATE, model="large") for each in (sentence, in_babble(10)))
    assert noisy.status == "ok" and np.median(np.abs(edges(noisy) - edges(clean))) < 0.02
