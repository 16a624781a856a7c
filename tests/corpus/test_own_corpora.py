"""Corpora as their owners keep them, and data directories that have gone wrong."""

import gzip
import io
import json
import os
import shutil

import numpy as np
import pytest
import soundfile

import featlex
from featlex.audio.recordings import read_recordings
from featlex.corpus.sources import read_sources
from featlex.features import freshness
from featlex.features.derived import audio_identity
from featlex.features.extraction import samples_of
from featlex.formats.kaldi.tables import read_table, read_transcripts
from tests import tones

SOUND = np.random.default_rng(0).uniform(-0.5, 0.5, (8000, 2)).astype(np.float32)


@pytest.fixture(scope="module")
def folder(tone_data, tmp_path_factory):
    """The training set as audio with typed transcripts, in a folder for each of four speakers."""
    root = tmp_path_factory.mktemp("own")
    texts = read_transcripts(tone_data / "train/text")
    for number, (key, row) in enumerate(read_table(tone_data / "train/wav.scp").items()):
        (place := root / f"speaker {number % 4}").mkdir(exist_ok=True)
        shutil.copy(row.value, place / f"{key}.flac")
        (place / f"{key}.txt").write_text(", ".join(texts[key]).capitalize() + ".", encoding="utf-8")
    return root


@pytest.fixture
def data(tmp_path, write):
    soundfile.write(tmp_path / "a.wav", SOUND, 16000, "FLOAT")
    return write("data/wav.scp", f"a {tmp_path / 'a.wav'}\n").parent


def test_a_folder_is_validated_trained_on_decoded_and_scored(cli, folder, tone_data, train, decode, tmp_path):
    corpus = shutil.copytree(folder, tmp_path / "corpus")
    assert "4 speakers" in cli("validate", corpus, "--lexicon", tone_data / "lexicon.txt").stdout
    assert not (corpus / ".featlex").exists()
    train(tmp_path / "exp", data=corpus, system="mono")
    next(corpus.glob("*/*.txt")).unlink()
    decode(tmp_path / "exp", tmp_path / "out", data=corpus)
    hypotheses = read_table(tmp_path / "out/hyp.txt")
    assert len(hypotheses) == len(list(corpus.glob("*/*.flac")))
    decode(tmp_path / "exp", tmp_path / "out", "--tune", data=corpus)
    assert featlex.score(corpus, tmp_path / "out/hyp.txt", ignore_case=True).error_rate < 10


def test_prepare_holds_out_speakers(cli, folder, tone_data, tmp_path):
    cli("prepare", "custom", folder, "--out", tmp_path, "--lexicon", tone_data / "lexicon.txt")
    speakers = [set(read_table(tmp_path / part / "spk2utt")) for part in ("train", "dev", "test")]
    assert list(map(len, speakers)) == [2, 1, 1] and len(set().union(*speakers)) == 4
    assert {word for words in read_transcripts(tmp_path / "dev/text").values() for word in words} <= set(tones.LEXICON)


def test_a_transcript_with_times_gives_segments(data, write):
    write("a.txt", "A\tAnn\t0\t0.2\tTwo cats\nB\tBob\t0.2\t9\t(laughs) 3\n")
    made = featlex.make_features(shutil.copytree(data.parent, data.parent / "c", ignore=lambda *_: ["data"])).parent
    assert read_transcripts(made / "text") == {"a-0001": ["two", "cats"], "a-0002": ["(laughs)", "three"]}
    assert [(each.speaker, each.span) for each in read_recordings(made)] == [
        ("a-Ann", (0, 0.2, None)),
        ("a-Bob", (0.2, None, None)),
    ]


def test_lhotses_manifests_and_common_voices_table(data, write):
    audio = data.parent / "a.wav"
    recording = {"id": "r", "sources": [{"type": "file", "channels": [0, 1], "source": str(audio)}]}
    supervision = {
        "id": "u",
        "recording_id": "r",
        "start": 0.125,
        "duration": 0.25,
        "channel": 1,
        "text": "hi",
        "speaker": "s",
    }
    cut = {"id": "c", "start": 0.125, "recording": recording, "supervisions": [supervision | {"start": 0}]}
    write("m/x_recordings_a.jsonl", json.dumps(recording))
    write("m/x_supervisions_a.jsonl", json.dumps(supervision))
    for path in (data.parent / "m", write("cuts.jsonl.gz", gzip.compress(json.dumps(cut).encode()))):
        (found,) = (sources := read_sources(path)).recordings
        assert (found.id, found.speaker, found.span, sources.documents["u"].text) == ("u", "s", (0.125, 0.375, 1), "hi")
    write("cv/clips/a.wav", audio.read_bytes())
    write("cv/validated.tsv", 'client_id\tpath\tsentence\tage\nk\ta.mp3\t"Hi," she said\t\nk\tgone.mp3\tx\t\n')
    sources = read_sources(data.parent / "cv")
    assert (sources.recordings[0].speaker, sources.documents["a"].text) == ("k", '"Hi," she said')
    assert "validated.tsv:3: " in sources.failures["gone"]


def test_wav_scp_means_what_it_does_in_kaldi(data, write):
    soundfile.write(wav := io.BytesIO(), SOUND, 16000, "FLOAT", format="WAV")
    archive = write("wav.ark", b"a " + wav.getvalue() + b"b " + wav.getvalue())
    write("data/wav.scp", f"a {data.parent / 'a.wav'}\nb {archive}:{len(wav.getvalue()) + 4}\n")
    assert all(np.array_equal(samples_of(each, 16000), SOUND[:, 0]) for each in read_recordings(data))


def test_audio_that_has_changed_is_noticed_and_a_mere_copy_is_not(cli, data):
    cli("features", data)
    os.utime(data.parent / "a.wav", (1, 1))
    cli("validate", data)
    soundfile.write(data.parent / "a.wav", SOUND[::-1], 16000, "FLOAT")
    assert "recordings have changed" in cli("validate", data, fails=True).stderr


def test_copied_audio_is_read_once_and_keeps_a_networks_features(data, monkeypatch, tmp_path):
    monkeypatch.setenv("FEATLEX_CACHE", str(tmp_path / "cache"))
    before = audio_identity(data)
    os.utime(data.parent / "a.wav", (1, 1))
    assert audio_identity(data) == before
    with monkeypatch.context() as patch:
        patch.setattr(freshness, "_hashed", lambda files: "read again")
        assert audio_identity(data) == before
    soundfile.write(data.parent / "a.wav", SOUND[::-1], 16000, "FLOAT")
    assert audio_identity(data) != before


def test_features_that_disagree_with_the_config_and_text_with_no_recording_are_noticed(cli, data, write):
    write("data/text", "a one\nc two\n")
    assert "text:2: no recording in wav.scp, so left out: c" in cli("features", data).stderr
    options = ["--system", "mono", "--out", data / "exp", "--config", write("c.yaml", "features: {sample_rate: 8000}")]
    assert "have sample_rate 16000, but" in cli("train", data, "--engine", "numba", *options, fails=True).stderr


def test_a_timit_folder_counts_twins_once_and_gives_words_and_phones(cli, data, write, tmp_path):
    for name in ("SA1.WAV", "SA1.WAV.wav"):
        write(f"TRAIN/DR1/FABC0/{name}", (data.parent / "a.wav").read_bytes())
    write("TRAIN/DR1/FABC0/SA1.TXT", "0 8000 She had.")
    write("TRAIN/DR1/FABC0/SA1.PHN", "0 2000 h#\n2000 8000 sh\n")
    corpus = tmp_path / "TRAIN"
    assert len(read_sources(corpus).recordings) == 1 and not read_sources(corpus).failures
    assert cli("labels", corpus, "--phones").stdout.split()[1:] == ['"*/fabc0_sa1.lab"', "h#", "sh", "."]
    assert featlex.generate(None, tmp_path / "out", toolkits="k2", words=corpus).words == 2
