"""The torchaudio front end. .ci/torchaudio.sh runs these tests on a Python where it imports."""

import shutil
import sys

import numpy as np
import pytest

import featlex
from featlex.features import extraction
from featlex.features.front_ends import (
    FilterBank,
    Mfcc,
)
from featlex.features.mfcc import static_coefficients
from featlex.features.torchaudio_front_end import check_torchaudio, torchaudio_coefficients
from featlex.formats.kaldi.archives import read_binary
from tests import tones

TOLERANCE = 0.01
"""Single precision, in sums that are taken in another order. The coefficients themselves run to about 100."""


@pytest.fixture(scope="module")
def torch():
    try:
        check_torchaudio("cpu")
    except featlex.FeatlexError as error:
        pytest.skip(str(error))
    return sys.modules["torch"]


@pytest.fixture
def bare(tone_data, tmp_path):
    """Makes a copy of the test set without its features."""

    def copy(name):
        folder = tmp_path / name
        folder.mkdir()
        for file in ("wav.scp", "text", "utt2spk"):
            shutil.copy(tone_data / "test" / file, folder)
        return folder

    return copy


@pytest.fixture
def devices(monkeypatch):
    """The device of each call to torchaudio."""
    called = []

    def record(samples, front_end, device):
        called.append(device)
        return torchaudio_coefficients(samples, front_end, device)

    monkeypatch.setattr(extraction, "torchaudio_coefficients", record)
    return called


def speech():
    return tones.speak(["moose", "tack"], np.random.default_rng(0)).astype(np.float32)


def frames_of(data):
    matrices = []
    for line in (data / "feats.scp").read_text(encoding="utf-8").splitlines():
        archive, _, offset = line.split(maxsplit=1)[1].rpartition(":")
        with (data / archive).open("rb") as stream:
            stream.seek(int(offset))
            matrices.append(read_binary(stream))
    return np.concatenate(matrices)


@pytest.mark.parametrize(
    ("front_end", "width"),
    [
        (Mfcc(), 13),
        (Mfcc(sample_rate=8000), 13),
        (Mfcc(sample_rate=22050), 13),
        (Mfcc(columns=40, mel_bins=40), 40),
        (FilterBank(columns=23), 23),
        (FilterBank(columns=80), 80),
    ],
)
def test_it_agrees_with_the_default_front_end(torch, front_end, width):
    coefficients = torchaudio_coefficients(speech(), front_end, "cpu")
    assert coefficients.shape[1] == width
    assert coefficients.dtype == np.float32
    np.testing.assert_allclose(coefficients, static_coefficients(speech(), front_end), rtol=0, atol=TOLERANCE)


@pytest.mark.parametrize("length", [400, 559, 560])
def test_it_agrees_on_a_frame_or_two_of_digital_silence(torch, length):
    silence = np.zeros(length, np.float32)
    coefficients = torchaudio_coefficients(silence, Mfcc(), "cpu")
    np.testing.assert_allclose(coefficients, static_coefficients(silence, Mfcc()), rtol=0, atol=TOLERANCE)


def test_the_same_samples_give_the_same_bits(torch):
    first, second = (torchaudio_coefficients(speech(), Mfcc(), "cpu") for _ in range(2))
    assert first.tobytes() == second.tobytes()


@pytest.mark.parametrize("coefficients", ["mfcc", "fbank"])
def test_the_option_and_the_setting_both_select_it(torch, cli, bare, write, devices, coefficients):
    usual = write("usual.yaml", f"features: {{coefficients: {coefficients}}}")
    selecting = write("selecting.yaml", f"features: {{coefficients: {coefficients}, library: torchaudio}}")
    cli("features", default := bare("default"), "--config", usual)
    assert devices == []
    cli("features", by_option := bare("option"), "--config", usual, "--front-end", "torchaudio", "--device", "cpu:0")
    assert set(devices) == {"cpu:0"}
    cli("features", by_setting := bare("setting"), "--config", selecting)
    assert set(devices) == {"cpu:0", "cpu"}
    for data in (by_option, by_setting):
        np.testing.assert_allclose(frames_of(data), frames_of(default), rtol=0, atol=TOLERANCE)


def test_the_samples_are_on_the_device_when_torchaudio_gets_them(torch, monkeypatch):
    """`meta` is the one device beside the CPU that every torch has. It holds no values, so a stand-in computes."""
    seen = []

    def mfcc(waveform, **options):
        seen.append(waveform.device.type)
        return torch.zeros(1, 13)

    monkeypatch.setattr("torchaudio.compliance.kaldi.mfcc", mfcc)
    torchaudio_coefficients(speech(), Mfcc(), "meta")
    assert seen == ["meta"]


@pytest.mark.parametrize("device", ["abacus", "cuda:99", "meta"])
def test_a_device_that_cannot_compute_is_refused(torch, cli, bare, device):
    result = cli("features", data := bare("data"), "--front-end", "torchaudio", "--device", device, fails=True)
    assert f"torch cannot use the device {device!r}" in result.stderr
    assert not (data / "feats.scp").exists()


def test_only_torchaudio_takes_a_device(cli, bare):
    assert "--front-end torchaudio" in cli("features", bare("data"), "--device", "cuda:0", fails=True).stderr


def test_a_missing_torchaudio_is_named(cli, bare, monkeypatch):
    for module in ("torch", "torchaudio", "torchaudio.compliance"):
        monkeypatch.setitem(sys.modules, module, None)
    result = cli("features", bare("data"), "--front-end", "torchaudio", fails=True)
    assert "torchaudio does not import" in result.stderr
