import shutil

import numpy as np
import pytest
import soundfile

from featlex.audio.recordings import read_recordings
from featlex.formats.kaldi.tables import read_transcripts

PARTS = ("train", "dev", "test")


def speakers(data):
    return [{recording.speaker for recording in read_recordings(data / part)} for part in PARTS]


def test_librispeech_as_published(cli, tone_corpus, tmp_path):
    shutil.copytree(tone_corpus, tmp_path / "LibriSpeech", ignore=shutil.ignore_patterns("lexicon.txt"))
    shutil.copytree(tone_corpus / "train-clean", tmp_path / "LibriSpeech" / "dev-other")
    cli("prepare", "librispeech", tmp_path, "--out", tmp_path / "data")
    assert speakers(tmp_path / "data") == [{"1", "2"}, {"3"}, {"4"}]
    assert "moose m uw1 s\n" in (tmp_path / "data" / "lexicon.txt").read_text(encoding="utf-8")


def test_librispeech_without_a_test_set_shares_out_the_dev_speakers(cli, tone_corpus, tmp_path):
    root = shutil.copytree(tone_corpus, tmp_path / "mini")
    (root / "test-clean").rename(root / "dev-clean-2")
    cli("prepare", "librispeech", root, "--out", tmp_path / "data")
    assert speakers(tmp_path / "data") == [{"1", "2"}, {"3"}, {"4"}]


def test_a_missing_recording_is_named(cli, tone_corpus, tmp_path):
    root = shutil.copytree(tone_corpus, tmp_path / "corpus", ignore=shutil.ignore_patterns("3-7-0001.flac"))
    assert "3-7.trans.txt:2: there is no" in cli("prepare", "librispeech", root, "--out", tmp_path, fails=True).stderr


@pytest.mark.parametrize("form", ["sph", "<i2", ">i2"])
def test_an4_in_its_published_forms(cli, write, tmp_path, form):
    samples = (np.sin(np.arange(4000) / 9) * 3000).astype(np.int16)
    for part, names in (("train", ["fa", "fb"]), ("test", ["mc"])):
        write(f"an4/etc/an4_{part}.fileids", "".join(f"clstk/{name}/an1-{name}-b\n" for name in names))
        write(f"an4/etc/an4_{part}.transcription", "".join(f"<s> YES </s> (an1-{name}-b)\n" for name in names))
        for name in names:
            path = write(f"an4/wav/clstk/{name}/an1-{name}-b.{'sph' if form == 'sph' else 'raw'}", b"")
            if form == "sph":
                soundfile.write(path, samples, 16000, format="NIST")
            else:
                samples.astype(form).tofile(path)
    cli("prepare", "an4", tmp_path, "--out", tmp_path / "data")
    assert speakers(tmp_path / "data") == [{"fa"}, {"fb"}, {"mc"}]
    assert read_transcripts(tmp_path / "data" / "test" / "text") == {"mc-an1-mc-b": ["YES"]}
    assert np.array_equal(
        soundfile.read(read_recordings(tmp_path / "data" / "test")[0].audio, dtype="int16")[0], samples
    )


def test_the_demo_corpus_drops_tones_and_keeps_equal_prompts_together(cli, write, tmp_path):
    prompts = {f"{folder}/{number}": f"Press {number}." for number in range(40) for folder in "ab"}
    prompts |= {"beep": "[a beep]", "vm-intro": "Hang up. (a tone plays)"}
    write("core-sounds-en.txt", "; heading\nno-audio: Hello\n" + "".join(f"{k}: {v}\n" for k, v in prompts.items()))
    for name in prompts:
        write(f"{name}.wav", b"")
    cli("prepare", "demo", tmp_path, "--out", tmp_path / "data")
    said = [
        [" ".join(words) for words in read_transcripts(tmp_path / "data" / part / "text").values()] for part in PARTS
    ]
    assert sum(map(len, said)) == 81
    assert sum(len(set(part)) for part in said) == len(set().union(*said)) == 41
    assert {"hang up", "press twenty one"} <= set().union(*said)


@pytest.mark.parametrize("corpus", ["an4", "demo", "librispeech", "timit"])
def test_the_wrong_folder(cli, tmp_path, corpus):
    assert f"{tmp_path}: is not" in cli("prepare", corpus, tmp_path, "--out", tmp_path / "data", fails=True).stderr


@pytest.mark.parametrize(("corpus", "sizes"), [("librispeech", [1519, 409, 716]), ("an4", [831, 117, 130])])
def test_real_corpora(cli, shared, tmp_path, corpus, sizes):
    cli("prepare", corpus, shared / corpus, "--out", tmp_path)
    assert [len(read_recordings(tmp_path / part)) for part in PARTS] == sizes
    assert sum(map(len, speakers(tmp_path))) == len(set().union(*speakers(tmp_path)))
    if corpus == "librispeech":
        for part in ("dev", "test"):
            assert read_transcripts(tmp_path / part / "phones") == read_transcripts(shared / corpus / f"{part}.phones")
        assert (tmp_path / "phones.arpa").exists()
