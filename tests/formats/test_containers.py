import av
import numpy as np
import pytest
import soundfile

from featlex import FeatlexError
from featlex.formats.audio import Span, header_of, read_audio
from featlex.formats.waveforms import Waveform

RATE = 16000
TONE = (0.3 * np.sin(np.arange(3 * RATE) * 0.2) * (np.arange(3 * RATE) >= 2 * RATE)).astype(np.float32)
"""Two seconds of silence, which a variable rate packs small, and then one of sound."""


def encode(path, codec, channels, **options):
    with av.open(str(path), "w", options=options) as container:
        stream = container.add_stream(codec, RATE, layout="stereo")
        frame = av.AudioFrame.from_ndarray(np.array(channels), "fltp", "stereo")
        frame.sample_rate = RATE
        frame.pts = 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return path


@pytest.mark.parametrize(("name", "codec"), [("a.m4a", "aac"), ("a.MP4", "aac"), ("a.mkv", "aac"), ("a.mp3", "mp3")])
def test_a_containers_sound_is_read_by_channel_and_by_span(tmp_path, name, codec):
    path = encode(tmp_path / name, codec, [0 * TONE, TONE])
    assert header_of(path, RATE) == (pytest.approx(3, abs=0.15), 2)
    assert read_audio(path, RATE, Span(2.2, 2.8, 1)).std() == pytest.approx(0.21, abs=0.03)
    assert read_audio(path, RATE, Span(2.2, 2.8, 0)).std() < 0.01


def test_an_mp3_is_read_to_its_end_whatever_its_start_suggests(tmp_path, write):
    parts = [encode(tmp_path / "part.mp3", "mp3", [TONE, TONE], write_xing=xing).read_bytes() for xing in "10"]
    assert len(read_audio(write("joined.mp3", b"".join(parts)), RATE)) == pytest.approx(6 * RATE, abs=0.3 * RATE)


def test_a_playlist_in_disguise_opens_no_other_file(tmp_path, write):
    soundfile.write(tmp_path / "secret.wav", TONE, RATE)
    with pytest.raises(FeatlexError, match="cannot be read as audio"):
        read_audio(write("a.mp4", "ffconcat version 1.0\nfile secret.wav\n"), RATE)


def test_channels_that_cancel_are_not_averaged(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.column_stack([TONE, -TONE]), RATE, "FLOAT")
    assert np.array_equal(read_audio(tmp_path / "a.wav", RATE), TONE)
    assert np.array_equal(Waveform.of([TONE, -TONE], RATE).samples, TONE)
    assert np.array_equal(Waveform.of([TONE, 0 * TONE], RATE).samples, TONE / 2)
