"""Real Dask schedulers and worker processes, on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import distributed
import pytest

from featlex import FeatlexError
from featlex.jobs import dask as clusters

ROOT = Path(__file__).parents[2]
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def remote(client):
    return "--scheduler", client.scheduler.address


def test_features_and_lattices_are_those_of_a_local_run(cli, decode, tri, tone_data, tmp_path, remote, monkeypatch):
    shutil.copytree(tone_data / "test", tmp_path / "data", ignore=shutil.ignore_patterns("feat*"))
    # The workers are in another folder.
    monkeypatch.chdir(tmp_path)
    assert "2 workers" in cli("features", "data", *remote).stderr
    assert Path("data/featlex.ark").read_bytes() == (tone_data / "test" / "featlex.ark").read_bytes()
    decode(tri, "there", *remote, data="data")
    decode(tri, "here")
    for name in ("hyp.txt", "lat.gz", "nbest_costs.txt"):
        assert Path("there", name).read_bytes() == Path("here", name).read_bytes()


def test_the_model_is_that_of_a_local_run(train, parameters, tmp_path, remote, engine):
    for name, options in (("here", ()), ("there", remote)):
        train(tmp_path / name, *options, engine=engine.name)
    assert parameters(tmp_path / "there") == parameters(tmp_path / "here")


def test_so_is_one_with_transforms_and_mmi(train, trained_system, parameters, tmp_path, remote):
    train(tmp_path, *remote, system="best")
    assert parameters(tmp_path) == parameters(trained_system("best"))


def test_so_it_is_when_workers_are_killed_in_mid_pass(train, tri, parameters, client, tmp_path, remote):
    class Killer(distributed.WorkerPlugin):
        """Twice in all, it kills a worker that has a job running and results that nobody has fetched."""

        begun = 0

        def setup(self, worker):
            self.worker = worker

        def transition(self, key, start, finish, **_):
            self.begun += finish == "executing"
            if finish == "memory" and self.begun > 15 and self.worker.state.executing:
                for name in ("first", "second"):
                    with suppress(FileExistsError):
                        (tmp_path / name).mkdir()
                        os.kill(os.getpid(), signal.SIGKILL)

    client.register_plugin(Killer(), name="killer")
    try:
        train(tmp_path / "exp", *remote, system="tri")
    finally:
        client.unregister_worker_plugin("killer")
    assert (tmp_path / "second").exists()
    assert parameters(tmp_path / "exp") == parameters(tri)


def test_a_workers_error_is_one_message(train, tone_data, tmp_path, remote):
    data = shutil.copytree(tone_data / "train", tmp_path / "data")
    (data / "featlex.ark").unlink()
    messages = train(tmp_path / "exp", *remote, data=data, fails=True).stderr
    assert "featlex.ark: cannot be read" in messages and "on a worker" in messages


def test_a_worker_with_other_code_is_refused(train, tmp_path, remote, monkeypatch):
    monkeypatch.setattr(clusters, "release", lambda: "another")
    assert "another version of featlex" in train(tmp_path, *remote, fails=True).stderr


def test_a_cluster_that_lacks_a_package(client):
    class Needy:
        def __call__(self, item):
            return item

        def __reduce__(self):
            return import_module, ("featlex_absent",)

    with (
        clusters.cluster_executor(client.scheduler.address) as executor,
        pytest.raises(FeatlexError, match=r"lack a package: .*featlex_absent"),
    ):
        list(executor.map(Needy(), [1], ""))


def test_a_scheduler_that_does_not_answer(train, tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert f"{address}: no Dask scheduler answers" in train(tmp_path, "--scheduler", address, fails=True).stderr


def test_a_scheduler_that_goes_away():
    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        clusters.cluster_executor(cluster.scheduler_address) as executor,
    ):
        job = executor.starter(abs)(-1)
        cluster.close()
        with pytest.raises(FeatlexError, match="the scheduler was lost"):
            executor.collect(job)


@pytest.mark.parametrize(("kind", "submit", "cancel"), [("slurm", "sbatch", "scancel"), ("sge", "qsub", "qdel")])
def test_the_example_runs_a_command_on_a_queues_workers(tone_data, tmp_path, write, kind, submit, cancel):
    """The queue is a stand-in that runs each batch script at once."""
    start = 'for last; do :; done; cp "$last" script; bash script >worker.log 2>&1 & echo $!'
    write(f"bin/{submit}", f"#!/bin/sh\n{start}\n").chmod(0o755)
    write(f"bin/{cancel}", "#!/bin/sh\ntouch cancelled\n").chmod(0o755)
    loopback = "lo0" if sys.platform == "darwin" else "lo"
    example = (ROOT / "conf" / "cluster" / "slurm.yaml").read_text(encoding="utf-8")
    config = write(
        "queue.yaml", example.replace("slurm:", f"{kind}:").replace("# interface: ib0", f"interface: {loopback}")
    )
    data = shutil.copytree(tone_data / "test", tmp_path / "data", ignore=shutil.ignore_patterns("feat*"))
    command = [sys.executable, ROOT / "local" / "cluster.py", "--batch-jobs", "1", config]
    environment = os.environ | {"PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    command += [sys.executable, "-m", "featlex", "features", data]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=300)
    assert (data / "featlex.ark").read_bytes() == (tone_data / "test" / "featlex.ark").read_bytes()
    assert "04:00:00" in (tmp_path / "script").read_text(encoding="utf-8") and (tmp_path / "cancelled").exists()
