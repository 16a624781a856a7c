import io
import os
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import pytest

from featlex import FeatlexError
from featlex.files import system
from featlex.search import choice


@pytest.fixture
def nowhere(write):
    """Nothing can be made below a file, even by root."""
    return write("file", "") / "below"


@pytest.fixture(autouse=True)
def surroundings(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path / "home")})
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.mark.skipif(sys.platform != "linux", reason="other platforms have other places")
@pytest.mark.parametrize(
    ("variable", "place"),
    [(None, "home/.cache/featlex"), ("XDG_CACHE_HOME", "chosen/featlex"), ("FEATLEX_CACHE", "chosen")],
)
def test_the_cache_is_where_the_user_or_the_platform_says(tmp_path, variable, place):
    if variable:
        os.environ[variable] = str(tmp_path / "chosen")
    assert system.cache_folder() == tmp_path / place
    assert list((tmp_path / place).iterdir()) == []


def test_a_user_with_no_home_gets_no_folder_named_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    assert system.cache_folder().parent == tmp_path and not (tmp_path / "~").exists()


def test_each_place_that_cannot_be_written_is_passed_over(tmp_path, nowhere, monkeypatch, caplog):
    os.environ["FEATLEX_CACHE"] = str(nowhere)
    assert system.cache_folder() == tmp_path / "home" / ".cache" / "featlex"
    os.environ["HOME"] = str(nowhere)
    private = system.cache_folder()
    assert private.parent == tmp_path and private.stat().st_mode & 0o777 == 0o700
    monkeypatch.setattr(tempfile, "tempdir", str(nowhere))
    assert system.cache_folder() is None
    assert caplog.text.count("FEATLEX_CACHE is ignored") == 1


@pytest.mark.parametrize("fault", ["open", "link", "owner"])
def test_a_temporary_folder_that_others_could_fill_is_refused(tmp_path, nowhere, monkeypatch, fault):
    os.environ["HOME"] = str(nowhere)
    folder = system.cache_folder()
    if fault == "open":
        folder.chmod(0o777)
    elif fault == "link":
        folder.symlink_to(folder.rename(tmp_path / "elsewhere"))
    else:
        monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
    assert system.cache_folder() is None


def test_matplotlib_is_moved_only_if_it_has_no_home(nowhere):
    system.settle_matplotlib()
    assert "MPLCONFIGDIR" not in os.environ
    os.environ["HOME"] = str(nowhere)
    system.settle_matplotlib()
    assert Path(os.environ["MPLCONFIGDIR"]).parent == system.cache_folder()
    os.environ["MPLCONFIGDIR"] = "mine"
    system.settle_matplotlib()
    assert os.environ["MPLCONFIGDIR"] == "mine"


def test_a_pipe_on_windows_takes_ipa(monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(system, "WINDOWS", True)
    monkeypatch.setattr(sys, "stdout", pipe)
    monkeypatch.setattr(sys, "stderr", None)
    system.write_utf8()
    pipe.write("ʃŋ")
    assert pipe.buffer.getvalue() == "ʃŋ".encode()


@pytest.mark.parametrize(
    ("torch", "numpy", "works"),
    [
        ("1.13.1", "2.0.0", False),
        ("2.0.1+cpu", "2.1.3", False),
        ("2.2.2", "2.0.0", False),
        ("2.2.2", "1.26.4", True),
        ("2.3.0", "2.0.0", True),
        ("2.13.0+cpu", "2.4.0", True),
    ],
)
def test_a_torch_that_needs_numpy_1_is_named_before_it_is_imported(monkeypatch, caplog, torch, numpy, works):
    real = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: {"torch": torch, "numpy": numpy}.get(name) or real(name))
    monkeypatch.setattr(choice, "find_spec", lambda name: True)
    if works:
        assert system.check_torch() is None
        return
    with pytest.raises(FeatlexError, match="needs numpy 1: run pip install 'numpy<2'"):
        choice.make_engine("k2")
    assert type(choice.make_engine(None, "cuda", insist=False)).__name__ == "NumbaEngine" and "numpy<2" in caplog.text
