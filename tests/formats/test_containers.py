import av
import numpy as np
import pytest
import soundfile

from featlex import FeatlexError
from featlex.audio.decoding import Span, header_of, read_audio
from featlex.audio.waveforms import Waveform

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


def stamped(path, codec, starts, rate=RATE):
    """A second of silence and then one of sound, in pieces that start at those seconds."""
    sound = 0.3 * np.sin(np.arange(rate) * 0.2, dtype=np.float32)
    hiss = np.random.default_rng(0).normal(0, 0.003, rate).astype(np.float32)
    with av.open(str(path), "w") as output:
        stream = output.add_stream(codec, rate, layout="mono")
        for start, samples in zip(starts, [hiss, sound], strict=True):
            frame = av.AudioFrame.from_ndarray(samples[None], "fltp", "mono")
            frame.sample_rate = rate
            frame.pts = start * rate
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
    return path


def onset(path):
    """Of the last loud stretch."""
    loud = np.abs(read_audio(path, RATE)) > 0.2
    return (np.flatnonzero(np.convolve(loud, np.ones(50))[: np.flatnonzero(loud)[-1]] == 0)[-1] + 1) / RATE


@pytest.mark.parametrize(("name", "codec"), [("a.caf", "alac"), ("a.wav", "g722"), ("a.ogg", "flac")])
def test_ffmpeg_reads_what_libsndfile_cannot(tmp_path, name, codec):
    assert onset(stamped(tmp_path / name, codec, [0, 1])) == pytest.approx(1, abs=0.01)


def test_a_gap_in_the_timestamps_is_kept(tmp_path, caplog):
    assert onset(stamped(tmp_path / "a.mkv", "pcm_s16le", [0, 5])) == pytest.approx(5, abs=0.01)
    assert "lacks 4.00 s of sound, first at 1.00 s" in caplog.text


@pytest.mark.parametrize(("name", "codec"), [("a.m4a", "aac"), ("a.mp3", "mp3"), ("a.aac", "aac"), ("a.flac", "flac")])
def test_a_damaged_packet_moves_nothing_after_it(tmp_path, write, caplog, name, codec):
    whole = stamped(tmp_path / name, codec, [0, 1])
    data = bytearray(whole.read_bytes())
    with av.open(str(whole)) as container:
        packet = [each for each in container.demux() if each.size][6]
    data[packet.pos : packet.pos + packet.size] = b"\xaa" * packet.size
    assert onset(write(f"damaged-{name}", bytes(data))) == pytest.approx(onset(whole), abs=0.002)
    assert "lacks 0." in caplog.text


@pytest.mark.parametrize(("name", "codec", "rate"), [("a.opus", "libopus", RATE), ("a.mp3", "mp3", 44100)])
def test_joined_streams_are_read_whole_and_each_at_its_own_rate(tmp_path, write, name, codec, rate):
    parts = [stamped(tmp_path / name, codec, [0, 1], each).read_bytes() for each in (rate, RATE)]
    assert onset(write(f"joined-{name}", b"".join(parts))) == pytest.approx(3, abs=0.15)
