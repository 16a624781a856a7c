"""What a new process loads and prints, which pytest's own imports and log handlers would hide."""

import subprocess
import sys

import pytest

import featlex


def loaded_by(code, folder):
    """The modules that the code leaves loaded. It must print nothing."""
    script = f"import featlex, pathlib, sys\n{code}\npathlib.Path('modules').write_text(' '.join(sys.modules))"
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    return set((folder / "modules").read_text(encoding="utf-8").split())


def test_importing_featlex_loads_nothing_else_of_it_and_no_library(tmp_path):
    loaded = loaded_by("", tmp_path)
    assert {name for name in loaded if name.startswith("featlex")} == {"featlex"}
    assert not loaded & {"numpy", "yaml", "click", "numba", "torch", "matplotlib"}


@pytest.mark.parametrize(
    "call",
    [
        "generate({'a': 'ah0'}, 'out')",
        "network('a')",
        "syllabify(lexicon={'a': 'ah0'})",
        "score({'u': 'a', 'missed': 'b'}, {'u': 'a'})",
    ],
)
def test_the_light_calls_import_neither_torch_nor_numba(tmp_path, call):
    assert not loaded_by(f"featlex.{call}", tmp_path) & {"torch", "numba", "k2"}


def test_aligning_needs_no_torch(tone_corpus, tmp_path):
    recording = next(tone_corpus.rglob("*.flac"))
    assert not loaded_by(f"featlex.align({str(recording)!r}, 'zee')", tmp_path) & {"torch", "k2", "matplotlib"}


def test_every_public_name_is_there_and_no_other_is_made_up():
    assert all(hasattr(featlex, name) and name in dir(featlex) for name in featlex.__all__)
    assert not hasattr(featlex, "allign")
