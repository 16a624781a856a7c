"""Fixtures that shell other tools' programs, and skip a test where those are missing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shell():
    """Runs another tool's command line, which must succeed, with featlex on PATH."""

    def shell(command, folder, **variables):
        environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", **variables}
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", command], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    return shell


@pytest.fixture(scope="session")
def htk(shell):
    if not shutil.which("HVite"):
        pytest.skip("HTK is not on PATH")
    return shell


@pytest.fixture(scope="session")
def openfst(shell):
    if not shutil.which("fstcompose"):
        pytest.skip("OpenFst's tools are not on PATH")
    return shell


@pytest.fixture(scope="session")
def kaldi(shell):
    """With Kaldi's programs, from PATH or from a built Kaldi in KALDI_ROOT."""
    root = Path(os.environ.get("KALDI_ROOT") or os.devnull)
    path = os.pathsep.join(map(str, [*root.glob("src/*bin"), *root.glob("tools/openfst/bin"), os.environ["PATH"]]))
    if not shutil.which("gmm-est", path=path):
        pytest.skip("Kaldi's programs are not on PATH, or in KALDI_ROOT")
    return lambda command, folder: shell(command, folder, PATH=f"{Path(sys.executable).parent}:{path}")


@pytest.fixture(scope="session")
def kaldi_scripts(kaldi):
    """With its steps and utils too."""
    if not Path(os.environ.get("KALDI_ROOT", ""), "egs/wsj/s5/utils").is_dir():
        pytest.skip("KALDI_ROOT does not name a folder with Kaldi's scripts")
    prelude = 'ln -sfn "$KALDI_ROOT"/egs/wsj/s5/{steps,utils} .; touch path.sh; export LC_ALL=C PATH=$PWD/utils:$PATH; '
    return lambda command, folder: kaldi(prelude + command, folder)
