import copy
import os
import subprocess
import sys

import numpy as np
import pytest

import featlex
from featlex import compiled

CALLEE = "from featlex.compiled import inner\n@inner\ndef answer():\n    return {}\n"
CALLER = """
import sys
from featlex.compiled import kernel
from callee import answer
@kernel
def ask():
    return answer()
# Only compiling imports numba's NumPy.
print(ask(), int("numba.np.linalg" not in sys.modules))
"""


def test_a_kernel_is_cached_until_one_that_it_calls_from_another_file_changes(write):
    caller, printed = write("caller.py", CALLER), []
    for number in (1, 1, 22):
        write("callee.py", CALLEE.format(number))
        printed.append(subprocess.check_output([sys.executable, caller], text=True).split())
    assert printed == [["1", "0"], ["1", "1"], ["22", "0"]]


@pytest.mark.parametrize("writable", ["FEATLEX_CACHE", "NUMBA_CACHE_DIR", "HOME", "TMPDIR", None])
def test_a_kernel_that_cannot_be_cached_beside_its_source_is_cached_wherever_it_can_be(write, tmp_path, writable):
    # Not even root can make a folder where a file is, or below one.
    nowhere = write("source/__pycache__", "") / "below"
    write("source/callee.py", CALLEE.format(7))
    # Left alone, tempfile would go on to /tmp.
    setup = "import logging, os, tempfile\ntempfile.tempdir = os.environ['TMPDIR']\nlogging.basicConfig()\n"
    caller = write("source/caller.py", setup + CALLER)
    unset = "FEATLEX_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment.update(HOME=str(nowhere), TMPDIR=str(nowhere))
    place = tmp_path / "place"
    place.mkdir()
    if writable:
        environment[writable] = str(place)
    runs = [subprocess.run([sys.executable, caller], env=environment, capture_output=True, text=True) for _ in range(2)]
    assert [run.stdout.split() for run in runs] == [["7", "0"], ["7", "1" if writable else "0"]], runs[0].stderr
    assert any(place.rglob("*.nbc")) == bool(writable)
    assert runs[0].stderr.count("set FEATLEX_CACHE") == (0 if writable else 1)


def test_a_damaged_cache_is_compiled_again_and_mended(write, tmp_path):
    write("callee.py", CALLEE.format(5))
    command = [sys.executable, write("caller.py", CALLER)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def printed():
        return subprocess.check_output(command, env=environment, text=True).split()

    assert printed() == ["5", "0"]
    (file,) = (tmp_path / "cache").glob("*.nbc")
    whole = file.read_bytes()
    middle = len(whole) // 4
    for damaged in (whole[:100], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        file.write_bytes(damaged)
        assert printed() == ["5", "0"]
    assert printed() == ["5", "1"]


def test_a_kernel_runs_in_python_until_compiling_would_have_been_cheaper(monkeypatch):
    monkeypatch.setattr(compiled.KernelCache, "was_filled", False)

    @compiled.kernel_unless_small(lambda _: 0.4 * compiled._COMPILING_SECONDS)
    def wraps_round(number):
        return number << 2 == 0

    assert [wraps_round(1 << 62) for _ in range(4)] == [False, False, True, True]


def test_one_short_recording_is_aligned_without_numba(tmp_path):
    script = (
        "import sys, featlex, numpy as np\n"
        "noise = np.random.default_rng(0).standard_normal(16000) * np.repeat([0.001, 0.2, 0.001, 0.2, 0.001], 3200)\n"
        "alignment = featlex.align(noise, 'she sees', sample_rate=16000, strict=True)\n"
        "print(len(alignment.words), 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["2", "False"]


def test_python_and_numba_give_a_kernel_the_same_result(monkeypatch):
    compared = set()

    def both_ways(kernel, *arguments):
        if kernel._seconds is None:
            return kernel._dispatcher()(*arguments)
        copies = copy.deepcopy(arguments)
        found = kernel._dispatcher()(*arguments)
        with np.errstate(all="ignore"):
            np.testing.assert_equal([kernel.body(*copies), copies], [found, arguments])
        compared.add(kernel.body.__name__)
        return found

    monkeypatch.setattr(compiled._Kernel, "run", both_ways)
    noise = np.random.default_rng(0).standard_normal(16000) * np.repeat([0.001, 0.2, 0.001, 0.2, 0.001], 3200)
    featlex.align(noise, "she sees the sea", sample_rate=16000, strict=True)
    featlex.transcribe(noise, sample_rate=16000, phones=True)
    assert compared >= {"_acceptor", "_expand", "_with_self_loops", "_viterbi", "topological_order", "_best_way"}
