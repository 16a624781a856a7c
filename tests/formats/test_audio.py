import numpy as np
import pytest
import soundfile

from featlex import FeatlexError
from featlex.formats.audio import read_audio


def tone(rate):
    return np.sin(2 * np.pi * 440 * np.arange(rate) / rate) / 2


@pytest.mark.parametrize(
    ("rate", "kind", "subtype"),
    [
        (44100, "WAV", "PCM_24"),
        (8000, "WAV", "ULAW"),
        (48000, "WAVEX", "FLOAT"),
        (22050, "FLAC", "PCM_24"),
        (16000, "NIST", "PCM_16"),
        (96000, "AIFF", "PCM_32"),
    ],
)
def test_audio_is_mixed_down_and_resampled(tmp_path, caplog, rate, kind, subtype):
    soundfile.write(tmp_path / "a", np.column_stack([tone(rate), tone(rate) * 0]), rate, subtype, format=kind)
    assert np.allclose(read_audio(tmp_path / "a", 16000)[100:-100], tone(16000)[100:-100] / 2, atol=0.01)
    assert not caplog.text


@pytest.mark.parametrize("kind", ["WAV", "NIST", "AIFF"])
def test_a_file_that_is_cut_short_is_read_with_a_warning(tmp_path, caplog, kind):
    soundfile.write(path := tmp_path / "a", tone(16000), 16000, format=kind)
    path.write_bytes(path.read_bytes()[:-16000])
    assert len(read_audio(path, 16000)) == 8000 and "cut short" in caplog.text


SHORTEN = b"NIST_1A\n   1024\nchannel_count -i 1\nsample_coding -s26 pcm,embedded-shorten-v2.00\nend_head\n".ljust(2000)


@pytest.mark.parametrize(
    ("content", "message"), [("text", "cannot be read as audio"), ("", "is empty"), (SHORTEN, "is SPHERE.*sph2pipe")]
)
def test_what_cannot_be_read(write, content, message):
    with pytest.raises(FeatlexError, match=rf"a\.wav: {message}"):
        read_audio(write("a.wav", content), 16000)


def test_the_limits(tmp_path):
    soundfile.write(tmp_path / "a.wav", [0.0, np.nan], 16000, "FLOAT")
    soundfile.write(tmp_path / "b.wav", [0.0] * 100, 1)
    soundfile.write(tmp_path / "c.flac", np.zeros(4 * 3600 * 1000 + 1, np.int16), 1000)
    for name, message in (("a.wav", "not numbers"), ("b.wav", "sample rate of 1,"), ("c.flac", "over 4 hours")):
        with pytest.raises(FeatlexError, match=message):
            read_audio(tmp_path / name, 16000)
