import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.toolkits.test_generate import LEXICON

ROOT = Path(__file__).parents[2]

AWKWARD = f"""{LEXICON.replace("read r iy1", "read 0.25 r iy1")}
reddy r eh1 d iy0
<unk> spn
[noise] nsn
!SIL sil
. p ih1 r iy0 ah0 d
7 s eh1 v ah0 n
"""


@pytest.fixture(scope="session")
def awkward(cli, tmp_path_factory):
    """What `generate` makes of words that toolkits trip over. Tests must not change it."""
    (lexicon := tmp_path_factory.mktemp("awkward") / "lexicon").write_text(AWKWARD, encoding="utf-8")
    cli("generate", lexicon, "--format", "kaldi", "--out", lexicon.parent, "--max-paths", 2)
    return lexicon.parent


@pytest.fixture(scope="session")
def run():
    """Runs another tool's command line, which must succeed, with featlex on PATH."""

    def run(command, folder, **variables):
        environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", **variables}
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", command], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    return run


@pytest.fixture(scope="session")
def htk(run):
    if not shutil.which("HVite"):
        pytest.skip("HTK is not on PATH")
    return run


@pytest.fixture(scope="session")
def openfst(run):
    if not shutil.which("fstcompose"):
        pytest.skip("OpenFst's tools are not on PATH")
    return run


@pytest.fixture(scope="session")
def kaldi(run):
    """With Kaldi's programs, from PATH or from a built Kaldi in KALDI_ROOT."""
    root = Path(os.environ.get("KALDI_ROOT") or os.devnull)
    path = os.pathsep.join(map(str, [*root.glob("src/*bin"), *root.glob("tools/openfst/bin"), os.environ["PATH"]]))
    if not shutil.which("gmm-est", path=path):
        pytest.skip("Kaldi's programs are not on PATH, or in KALDI_ROOT")
    return lambda command, folder: run(command, folder, PATH=f"{Path(sys.executable).parent}:{path}")


@pytest.fixture(scope="session")
def kaldi_scripts(kaldi):
    """With its steps and utils too."""
    if not Path(os.environ.get("KALDI_ROOT", ""), "egs/wsj/s5/utils").is_dir():
        pytest.skip("KALDI_ROOT does not name a folder with Kaldi's scripts")
    prelude = 'ln -sfn "$KALDI_ROOT"/egs/wsj/s5/{steps,utils} .; touch path.sh; export LC_ALL=C PATH=$PWD/utils:$PATH; '
    return lambda command, folder: kaldi(prelude + command, folder)


@pytest.fixture(scope="session")
def peer(tmp_path_factory):
    if not (python := ROOT / ".venv" / "peer" / "bin" / "python").exists():
        pytest.skip("kaldi-hmm-gmm is not in .venv/peer, where .ci/run puts it")

    def peer(lang, job, *model):
        (path := tmp_path_factory.mktemp("peer") / "job.json").write_text(json.dumps(job), encoding="utf-8")
        command = [python, Path(__file__).with_name("kaldi_peer.py"), lang, path, *model]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)

    return peer
