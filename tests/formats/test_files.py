import pickle

import kaldiio
import numpy as np
import pytest

from featlex import FeatlexError
from featlex.audio.recordings import read_recordings
from featlex.files.writing import atomic, together, write_lines
from featlex.formats.kaldi.archives import Location, append_matrix, read_stacked


def test_a_failed_write_leaves_the_old_file_and_no_litter(write):
    path = write("out/file", "old")
    with pytest.raises(FeatlexError, match="file: cannot be written: No space"), atomic(path) as stream:
        stream.write(b"half")
        raise OSError(28, "No space left on device")
    assert [each.read_bytes() for each in path.parent.iterdir()] == [b"old"]


def test_files_written_together_change_together_or_not_at_all(write):
    first, second = write("out/a", "old\n"), write("out/b", "old\n")
    with pytest.raises(FeatlexError, match="below: cannot be written"), together():
        write_lines(first, ["new"])
        write_lines(second / "below", ["new"])
    assert [each.read_bytes() for each in first.parent.iterdir()] == [b"old\n"] * 2
    with together():
        write_lines(first, ["new"])
        assert first.read_bytes() == b"old\n"
        write_lines(second, ["new"])
    assert [each.read_bytes() for each in first.parent.iterdir()] == [b"new\n"] * 2


def test_archives_are_kaldis(tmp_path):
    matrix = np.arange(6, dtype=np.float32).reshape(2, 3)
    with atomic(tmp_path / "a.ark") as stream:
        offsets = [append_matrix(stream, key, matrix) for key in ("é", "b")]
    assert [key for key, _ in kaldiio.load_ark(str(tmp_path / "a.ark"))] == ["é", "b"]
    kaldiio.save_ark(str(tmp_path / "b.ark"), {"c": 2 * matrix.astype(float)})
    locations = [Location(tmp_path / "a.ark", offsets[1]), Location(tmp_path / "b.ark", 2)]
    assert np.array_equal(read_stacked(locations, [0, 2, 4], 3), np.vstack([matrix, 2 * matrix]))
    with pytest.raises(FeatlexError, match="no sound matrix"):
        read_stacked(locations, [0, 1, 3], 3)


@pytest.mark.parametrize("content", [b"PKL" + pickle.dumps(np.ones((2, 2))), b"\0BFM \4\2\0\0\0\4\2\0\0\0short", b""])
def test_anything_but_a_whole_matrix_is_refused(write, content):
    with pytest.raises(FeatlexError, match="no sound matrix"):
        read_stacked([Location(write("a.ark", content), 0)], [0, 2], 2)


@pytest.mark.parametrize(
    ("scp", "utt2spk", "message"),
    [
        ("a {0}\nb sox x.wav - |", "a s\nb s", "wav.scp:2: 'b' is a command"),
        ("a {0}\nb /no/such.wav", "a s\nb s", "wav.scp:2: .* does not exist"),
        ("a {0}\na {0}", "a s", "wav.scp:2: 'a' is already on line 1"),
        ("a {0}\nb {0}", "a s", "utt2spk: has no line for b"),
        ("a {0}", "a s t", "utt2spk:1: expected an utterance and one speaker"),
    ],
)
def test_bad_data_directories(write, scp, utt2spk, message):
    write("wav.scp", scp.format(write("with space.wav", "")))
    with pytest.raises(FeatlexError, match=message):
        read_recordings(write("utt2spk", utt2spk).parent)
