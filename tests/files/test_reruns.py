"""What particular commands do in a folder that holds an earlier run, or with one bad recording."""

import csv
import json
import os
import shutil

import numpy as np
import pytest
import soundfile

import featlex
from featlex.audio.recordings import read_recordings
from featlex.formats.kaldi.tables import read_table
from featlex.inference import speech
from featlex.model.storage import read_model
from tests import tones


@pytest.fixture
def corpus(tmp_path, write):
    for name in "az":
        write(f"in/{name}.lab", "see sam")
        soundfile.write(tmp_path / f"in/{name}.wav", tones.speak(["see", "sam"], np.random.default_rng(0)), tones.RATE)
    return tmp_path / "in"


def test_a_trained_model_is_not_lost_to_another_system_or_a_flat_start(cli, train, tri, trained_system, tmp_path):
    exp = shutil.copytree(tri, tmp_path / "exp")
    assert "is a trained tri system, which mono would replace" in train(exp, system="mono", fails=True).stderr
    assert read_model(exp).digest == read_model(tri).digest
    out = "--toolkit", "htk", "--out", tmp_path / "htk"
    cli("export", tri, *out)
    exported = (tmp_path / "htk/htk/hmmdefs").read_bytes()
    assert "holds exported models" in cli("generate", *out, fails=True).stderr
    assert "exported tri system" in cli("export", trained_system("bundle"), *out, fails=True).stderr
    assert (tmp_path / "htk/htk/hmmdefs").read_bytes() == exported


def test_another_toolkits_files_stay_only_while_they_are_of_the_same_lexicon(tmp_path):
    for toolkit in ("kaldi", "htk"):
        featlex.generate({"cat": "k ae1 t"}, tmp_path, toolkits=toolkit)
    assert (tmp_path / "kaldi/dict/lexicon.txt").exists()
    featlex.generate({"dog": "d ao1 g"}, tmp_path, toolkits="htk")
    assert {path.suffix for path in (tmp_path / "kaldi").rglob("*") if path.is_file()} == {".old"}


def test_a_dict_directory_is_an_input_as_a_whole(cli, tmp_path):
    featlex.generate({"cat": "k ae1 t"}, tmp_path, toolkits="kaldi")
    questions = tmp_path / "kaldi/dict/extra_questions.txt"
    questions.write_bytes(b"k t\n")
    assert "is an input" in cli("generate", questions.parent, "--out", tmp_path, "--jobs", 1, fails=True).stderr
    assert questions.read_bytes() == b"k t\n"


def test_results_leaves_out_the_decoding_of_a_model_that_is_gone(cli, decode, tri, trained_system, tone_data, tmp_path):
    work = tmp_path / "first"
    shutil.copytree(tone_data / "test", work / "data/test")
    for name, source in (("tri", tri), ("bundle", trained_system("bundle"))):
        exp = shutil.copytree(source, work / "exp" / name)
        decode(exp, exp / "decode_test_words", data=work / "data/test")
    work = work.rename(tmp_path / "moved")
    assert {"tri", "bundle"} <= set(cli("results", work).stdout.split())
    shutil.copy(tri / "model.npz", work / "exp/bundle")
    result = cli("results", work)
    assert "bundle" not in result.stdout and "bundle/model.npz has changed since" in result.stderr
    (work / "exp/tri/model.npz").unlink()
    assert "has gone since" in cli("results", work, fails=True).stderr


def test_a_recipes_prepare_keeps_edits_and_notices_a_dropped_option(cli, tone_data, tmp_path):
    source = shutil.copytree(tone_data / "dev", tmp_path / "corpus")
    data = tmp_path / "data"
    command = "prepare", "custom", source, "--lexicon", tone_data / "lexicon.txt", "--out", data, "--if-changed"
    cli(*command, "--lm", tone_data / "lm.arpa")
    (data / "train/text").write_text("corrected", encoding="utf-8")
    cli(*command)
    assert (data / "train/text").read_text(encoding="utf-8") == "corrected" and not (data / "words.arpa").exists()
    (source / "text").write_text("".join(f"{key} see\n" for key in read_table(source / "text")), encoding="utf-8")
    assert "train/text: is not as featlex left it" in cli(*command, fails=True).stderr


def test_posteriors_leaves_no_file_of_another_run(cli, corpus, tmp_path):
    out = tmp_path / "out"
    cli("posteriors", corpus, "--format", "tsv", "--format", "kaldi", "--out", out)
    (corpus / "z.wav").write_bytes(b"")
    cli("posteriors", corpus, "--tier", "velum", "--out", out, fails=True)
    assert [path.name for path in out.glob("[!.]*") if path.suffix != ".old"] == ["a.posteriors.tsv"]


@pytest.mark.parametrize("name", [os.fsdecode(b"caf\xe9"), "m" * 250])
def test_an_odd_name_stops_only_its_recording(corpus, tri, tmp_path, name):
    for suffix in (".wav", ".lab"):
        try:
            shutil.copy(corpus / f"a{suffix}", corpus / f"{name}{suffix}")
        except OSError:
            pytest.skip("this file system takes no such name")
    aligned = featlex.align_corpus(corpus, tmp_path / "out", model=tri, also=["measure", "mlf"])
    assert (list(aligned.textgrids), list(aligned.failures)) == (["a", "z"], [name])
    assert list(featlex.posteriors_corpus(corpus, tmp_path / "heard", formats=["tsv", "kaldi"])) == [name]
    assert {"a", "z"} <= read_table(featlex.make_features(corpus)).keys()


def test_a_shortage_of_memory_stops_only_its_recording(corpus, tri, tone_data, tmp_path, monkeypatch):
    statics_of = speech.statics_of

    def short(recording, *others, **settings):
        if recording.file.stem == "z":
            raise MemoryError
        return statics_of(recording, *others, **settings)

    monkeypatch.setattr(speech, "statics_of", short)
    aligned = featlex.align_corpus(corpus, tmp_path / "out", model=tri)
    assert list(aligned.textgrids) == ["a"] and "z.wav: does not fit in memory" in aligned.failures["z"]
    assert list(featlex.posteriors_corpus(corpus, tmp_path / "heard")) == ["z"]
    heard, failed = featlex.transcribe_each(corpus, model=tri, lm=tone_data / "lm.arpa")
    assert heard.text.lower() == "see sam" and failed.name == "z"


def test_a_damaged_recording_is_left_out_of_a_folder(corpus, decode, tri, tmp_path):
    (corpus / "a.wav").write_bytes(b"RIFF")
    assert "left out" in decode(tri, tmp_path / "out", "--tune", data=corpus).stderr
    assert list(read_table(tmp_path / "out/hyp.txt")) == ["z"]


def test_a_name_stays_text_in_what_transcribe_prints(cli, corpus, tri, tone_data):
    (corpus / "a.wav").rename(corpus / "=1+1.wav")
    (corpus / "z.wav").rename(corpus / '"z.wav')
    printed = cli("transcribe", corpus, "--model", tri, "--lm", tone_data / "lm.arpa").stdout
    assert sorted(row[0] for row in csv.reader(printed.splitlines(), delimiter="\t")) == ['"z', "'=1+1"]


def test_audio_that_a_command_reads_is_watched_too(cli, corpus, write):
    data = write("data/wav.scp", f"a cat {corpus / 'a.wav'} |\n").parent
    command = "features", data, "--allow-commands", "--if-changed"
    cli(*command)
    soundfile.write(corpus / "a.wav", tones.speak(["me"], np.random.default_rng(0)), tones.RATE)
    assert "recordings have changed" in cli("validate", data, "--allow-commands", fails=True).stderr
    assert "up to date" not in cli(*command).stderr


def test_train_guesses_unknown_words_and_takes_numba_on_a_cpu(tone_data, tmp_path):
    lexicon = {word: phones for word, phones in tones.LEXICON.items() if word != "tack"}
    model = featlex.train(
        tone_data / "train", tmp_path, system="mono", lexicon=lexicon, config=tone_data / "config.yaml"
    )
    assert "tack" in model.hmms.lexicon()
    assert json.loads((tmp_path / "train.json").read_text(encoding="utf-8"))["engine"] == "numba"


@pytest.mark.parametrize("channels", ["0 0", "0 1"])
def test_prepare_keeps_the_rules_of_kaldis_data_directories(cli, write, tone_data, tmp_path, channels):
    sound = np.random.default_rng(0).uniform(-0.5, 0.5, (16000, 2))
    soundfile.write(tmp_path / "a.wav", sound, 16000)
    first, second = channels.split()
    for part in ("train", "dev", "test"):
        write(f"in/{part}/wav.scp", f"r {tmp_path / 'a.wav'}\n")
        write(f"in/{part}/segments", f"u1 r 0 0.25 {first}\nu2 r 0.25 0.5 {second}\nu3 r 0.5 -1 {first}\n")
        write(f"in/{part}/text", "u1 see\nu2 me\nu3 key\n")
        write(f"in/{part}/utt2spk", "u1 a\nu2 a-b\nu3 a\n")
    cli("prepare", "custom", tmp_path / "in", "--lexicon", tone_data / "lexicon.txt", "--out", tmp_path / "data")
    data = tmp_path / "data/train"
    assert [row.value for row in read_table(data / "utt2spk").values()] == ["a", "a", "a-b"]
    times = [list(map(float, row.value.split()[1:])) for row in read_table(data / "segments").values()]
    assert times == [[0, 0.25], [0.5, 1], [0.25, 0.5]]
    heard = soundfile.read(read_recordings(data)[2].file, always_2d=True)[0][:, 0]
    assert np.allclose(heard, sound[:, int(second)], atol=1e-3)


def test_prepare_keeps_a_users_segments(cli, tone_data, write, tmp_path):
    segments = write("data/train/segments", "mine")
    command = "prepare", "custom", tone_data / "dev", "--lexicon", tone_data / "lexicon.txt", "--out", tmp_path / "data"
    assert "segments: is not known to be featlex's" in cli(*command, "--if-changed", fails=True).stderr
    assert segments.read_bytes() == b"mine"
    cli(*command)
    assert segments.with_suffix(".edited").read_bytes() == b"mine" and not segments.exists()


def test_a_path_with_quotes_is_one_word_of_an_htk_script(cli, corpus, tmp_path):
    out = tmp_path / 'the "clean" set'
    cli("features", corpus, "--htk", out)
    assert (out / "files.scp").read_text(encoding="utf-8").splitlines()[0] == f"'{out / 'a.mfc'}'"
    cli("features", tmp_path / "data", "--from-htk", out / "files.scp")
