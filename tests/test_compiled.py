import os
import subprocess
import sys

import pytest

CALLEE = "from featlex.compiled import inner\n@inner\ndef answer():\n    return {}\n"
CALLER = """
from featlex.compiled import kernel
from callee import answer
@kernel
def ask():
    return answer()
print(ask(), len(ask.stats.cache_hits))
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
    assert any(place.rglob("*.nbi")) == bool(writable)
    assert runs[0].stderr.count("set FEATLEX_CACHE") == (0 if writable else 1)
