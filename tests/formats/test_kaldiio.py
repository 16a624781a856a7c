"""kaldiio's licence allows only evaluation, so nothing may import it that can do without."""

import io
import os
import subprocess
import sys

import kaldiio
import numpy as np
import pytest

from featlex import FeatlexError
from featlex.formats.kaldi.archives import append_matrix
from featlex.formats.matrices import read_matrix

MATRIX = np.arange(60, dtype=np.float32).reshape(20, 3)


def test_featlex_writes_the_bytes_that_kaldiio_does():
    kaldiio.save_ark(theirs := io.BytesIO(), {"u": MATRIX})
    append_matrix(ours := io.BytesIO(), "u", np.asfortranarray(MATRIX))
    assert ours.getvalue() == theirs.getvalue()


@pytest.mark.parametrize(
    ("precision", "options", "needed"),
    [
        (np.float32, {}, False),
        (np.float32, {"text": True}, False),
        (np.float64, {}, True),
        *((np.float32, {"compression_method": method}, True) for method in (2, 3, 5)),
    ],
)
def test_only_compressed_and_double_matrices_need_it(tmp_path, monkeypatch, precision, options, needed):
    kaldiio.save_ark(str(tmp_path / "a.ark"), {"u": MATRIX.astype(precision)}, **options)
    place = f"{tmp_path / 'a.ark'}:2"
    assert np.allclose(read_matrix(place).frames, MATRIX, atol=0.2)
    monkeypatch.setitem(sys.modules, "kaldiio", None)
    if needed:
        with pytest.raises(FeatlexError, match=r"a\.ark: .* need kaldiio"):
            read_matrix(place)
    else:
        assert np.array_equal(read_matrix(place).frames, MATRIX)


def test_featlex_trains_on_its_own_archives_without_it(tone_corpus, tone_data, cli, write, tmp_path):
    blocker = write("blocked/kaldiio.py", "raise SystemExit('kaldiio was imported')")
    search = [str(blocker.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(search)}
    cli("prepare", "librispeech", tone_corpus, "--out", tmp_path)
    files = ["--lexicon", tmp_path / "lexicon.txt", "--config", tone_data / "config.yaml", "--out", tmp_path / "exp"]
    for command, *options in (["features"], ["train", "--system", "mono", "--engine", "numba", *files]):
        arguments = [sys.executable, "-m", "featlex", command, tmp_path / "train", *options]
        result = subprocess.run(arguments, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
    assert (tmp_path / "exp" / "model.npz").exists()
