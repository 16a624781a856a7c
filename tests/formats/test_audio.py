import shutil

import numpy as np
import pytest
import soundfile

from featlex import FeatlexError
from featlex.audio.decoding import Span, command_output, decode_audio, header_of, read_audio
from featlex.audio.recordings import read_recordings
from featlex.audio.waveforms import Waveform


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
    # Whoever reads in blocks asks for the header first. A segment of the recording is within the limit.
    assert header_of(tmp_path / "c.flac", 16000) is None
    assert header_of(tmp_path / "c.flac", 16000, any_length=True).seconds == 14400.001
    assert len(read_audio(tmp_path / "c.flac", 16000, Span(14399))) == 16016
    with pytest.raises(FeatlexError, match="over 4 hours"):
        read_audio(shutil.copy(tmp_path / "c.flac", tmp_path / "c.mkv"), 16000)
    with pytest.raises(FeatlexError, match="over 4 hours"):
        Waveform.of(np.zeros(4 * 3600 * 1000 + 1, np.int8), 1000)


@pytest.mark.parametrize("subtype", ["GSM610", "G721_32", "NMS_ADPCM_32"])
def test_a_telephone_coding_that_allows_no_seeking(tmp_path, subtype):
    soundfile.write(path := tmp_path / "a.wav", tone(8000), 8000, subtype)
    whole = read_audio(path, 8000)
    assert whole.std() == pytest.approx(0.35, abs=0.03)
    assert np.array_equal(read_audio(path, 8000, Span(0.5, 0.75)), whole[4000:6000])


@pytest.mark.parametrize("following", [b"\0\0\0\0", b"abcd", b"\1\xfe\2\xff"])
@pytest.mark.parametrize("stated", [0, 8000])
def test_a_wav_whose_header_was_never_finished_is_read_to_its_end(tmp_path, caplog, stated, following):
    soundfile.write(path := tmp_path / "a.wav", tone(16000), 16000)
    data = bytearray(path.read_bytes())
    data[4:8] = (stated + 36).to_bytes(4, "little")
    data[40:44] = stated.to_bytes(4, "little")
    data[44 + stated : 48 + stated] = following
    assert len(decode_audio(bytes(data), "a", 16000)) == 16000 and "fewer samples" in caplog.text


@pytest.mark.parametrize("start", [b"ID3\3", b"JUNK\x10\x27\0\0"])
def test_what_follows_a_wavs_samples_is_no_sound(tmp_path, start):
    soundfile.write(path := tmp_path / "a.wav", tone(16000), 16000)
    assert len(decode_audio(path.read_bytes() + start + b"\1" * 10_000, "a", 16000)) == 16000


def test_a_quiet_recording_is_raised_by_one_gain_if_it_has_the_bits(tmp_path):
    samples = np.concatenate([tone(16000) / 1e5, tone(16000) / 1e4])
    soundfile.write(tmp_path / "a.wav", samples, 16000, "FLOAT")
    assert read_audio(tmp_path / "a.wav", 16000).max() == pytest.approx(1 / 16)
    assert read_audio(tmp_path / "a.wav", 16000, Span(0, 1)).max() == pytest.approx(1 / 160)
    assert Waveform.of(samples, 16000).samples.max() == pytest.approx(1 / 16)
    soundfile.write(tmp_path / "b.wav", tone(16000) / 50, 16000)
    assert read_audio(tmp_path / "b.wav", 16000).max() == pytest.approx(0.01, abs=1e-4)


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_a_command_may_stop_reading_early_but_must_give_something(tmp_path):
    assert command_output("yes | head -c 4", tmp_path) == b"y\ny\n"
    with pytest.raises(FeatlexError, match=r"gave no output: .*absent\.wav"):
        command_output("cat absent.wav | cat", tmp_path)


def test_a_path_in_wav_scp_keeps_its_unicode_form(write, tmp_path):
    path = write("caf\u00e9/cafe\u0301.wav", "")
    write("wav.scp", f"a {path}\n")
    assert [each.audio for each in read_recordings(tmp_path)] == [path]
