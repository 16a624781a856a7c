import csv
import shutil

import numpy as np
import pytest
import soundfile

import featlex
from featlex.formats.htk.parameters import unpacked
from featlex.formats.kaldi.tables import read_table
from featlex.formats.matrices import read_matrix
from featlex.inference.posterior_files import file_of
from tests import tones


@pytest.fixture
def spoken(tmp_path):
    """A recording of s ae m k iy, and the times of those phones."""
    times = []
    (tmp_path / "audio").mkdir()
    path = tmp_path / "audio" / "my take.wav"
    soundfile.write(path, tones.speak(["sam", "key"], np.random.default_rng(1), times), tones.RATE)
    return path, times


def test_each_tier_is_heard_when_its_phone_is_spoken(nnet, spoken):
    path, times = spoken
    found = featlex.posteriors(path, model=nnet)
    frames = [np.searchsorted(found.times, np.mean(each)) for each in times]

    def heard(tier, phone):
        return found.values[tier][found.tiers[tier][frames[phone]].argmax()]

    assert [heard("blade", 0), heard("dorsum", 1), heard("velum", 2), heard("larynx", 0)] == [
        "CrtAlv",
        "D.ae",
        "N+",
        "V-",
    ]
    assert found.values["lips"][found.tiers["lips"][0].argmax()] == "sil"
    for values in found.tiers.values():
        np.testing.assert_allclose(values.sum(axis=1), 1, atol=1e-5)


def test_every_format_holds_the_same_numbers(nnet, spoken, cli, tmp_path):
    path, _ = spoken
    out = tmp_path / "out"
    formats = [each for kind in ("tsv", "npz", "htk", "kaldi") for each in ("--format", kind)]
    cli("posteriors", path.parent, "--model", nnet, "--out", out, "--plot", "png", *formats)
    expected = featlex.posteriors(path, model=nnet)
    with (out / "my take.posteriors.tsv").open(encoding="utf-8") as stream:
        heading, *rows = csv.reader(stream, delimiter="\t")
    assert heading[1:] == expected.columns == (out / "posteriors.columns").read_text(encoding="utf-8").split()
    with np.load(out / "my take.posteriors.npz", allow_pickle=False) as arrays:
        from_numpy = np.hstack([arrays[tier] for tier in featlex.TIERS])
        assert list(arrays["velum_values"]) == ["sil", "0", "N+"]
    from_htk, kind = unpacked((out / "my take.posteriors.htk").read_bytes())
    from_kaldi = read_matrix(read_table(out / "posteriors.scp")["my_take"].value).frames
    for matrix in (np.array(rows, float)[:, 1:], from_numpy, from_htk, from_kaldi):
        np.testing.assert_allclose(matrix, expected.matrix, atol=1e-4)
    assert str(kind) == "USER" and (out / "my take.posteriors.png").read_bytes().startswith(b"\x89PNG")


def test_logarithms_are_tandem_features_that_gaussians_train_on(nnet, cli, train, decode, write, tone_data, tmp_path):
    for part in ("train", "test"):
        out = tmp_path / part
        cli("posteriors", tone_data / part, "--model", nnet, "--out", out, "--format", "kaldi", "--log")
        shutil.copy(out / "posteriors.scp", out / "feats.scp")
        for name in ("text", "utt2spk"):
            shutil.copy(tone_data / part / name, out)
    train(tmp_path / "exp", data=tmp_path / "train", system="mono")
    decode(
        tmp_path / "exp",
        tmp_path / "out",
        "--lm-weight",
        6,
        "--config",
        write("c.yaml", "decode: {beam: 100}"),
        data=tmp_path / "test",
    )
    assert featlex.score(tone_data / "test", tmp_path / "out" / "hyp.txt").error_rate < 20


def test_a_bad_recording_stops_no_other(nnet, spoken, cli, write, tmp_path):
    write("audio/broken.wav", b"RIFF")
    result = cli("posteriors", tmp_path / "audio", "--model", nnet, "--tier", "velum", "--out", tmp_path, fails=True)
    assert "broken.wav" in result.stderr
    heading = (tmp_path / "my take.posteriors.tsv").read_text(encoding="utf-8").splitlines()[0]
    assert heading.split("\t") == ["time", "velum:sil", "velum:0", "velum:N+"]


def test_a_model_or_tier_that_will_not_do_is_named(nnet, tri, spoken):
    with pytest.raises(featlex.FeatlexError, match="tri system, which predicts no tiers"):
        featlex.posteriors(spoken[0], model=tri)
    with pytest.raises(featlex.FeatlexError, match="did you mean 'velum'"):
        featlex.posteriors(spoken[0], model=nnet, tiers="velun")


@pytest.mark.parametrize("name", ["../../a", "/etc/a", "C:\\a\\..\\..\\b", "..", "/"])
def test_no_name_leads_out_of_the_folder(tmp_path, name):
    assert tmp_path in file_of(tmp_path, name, "tsv").resolve().parents
