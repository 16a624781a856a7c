"""`align`, `measure` and `transcribe` keep their finished parts, here and on a cluster."""

import logging
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import distributed
import pytest

import featlex
from featlex.aligner.alignment import CorpusAligner
from featlex.api import transcription
from featlex.files.checkpoints import FOLDER
from featlex.jobs import progress

KILLED_AFTER_TWO = """
import os, signal, sys
from featlex.cli import main
from featlex.files.checkpoints import Checkpoints

def save(self, key, data, save=Checkpoints.save, saved=[]):
    saved.append(save(self, key, data))
    if len(saved) == 2:
        os.kill(os.getpid(), signal.SIGKILL)

Checkpoints.save = save
main(sys.argv[1:])
"""


@pytest.fixture
def corpus(shared, tmp_path, monkeypatch):
    """Four speakers, with two sentences each."""
    monkeypatch.setenv("FEATLEX_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    for speaker in sorted((shared / "timit-sample").glob("dr*"))[:4]:
        (folder := tmp_path / "corpus" / speaker.name).mkdir(parents=True)
        for name in ("sa1", "sa2"):
            shutil.copyfile(speaker / f"{name}.wav", folder / f"{name}.wav")
            text = (speaker / f"{name}.txt").read_text(encoding="utf-8").split(maxsplit=2)[2]
            (folder / f"{name}.lab").write_text(text, encoding="utf-8")
    return tmp_path / "corpus"


@pytest.fixture
def aligned_now(monkeypatch):
    """The names of the recordings that are really aligned."""
    names = []
    aligned = CorpusAligner.aligned

    def noted(self, executor, part):
        names.extend(each.id for each in part)
        return aligned(self, executor, part)

    monkeypatch.setattr(CorpusAligner, "aligned", noted)
    return names


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files if ".featlex" not in str(path)}


def test_a_killed_run_goes_on_to_the_same_files(cli, corpus, tmp_path, aligned_now):
    options = "--jobs", "1", "--measure", "--json"
    command = [sys.executable, "-c", KILLED_AFTER_TWO, "align", "corpus", "--out", "resumed", *options]
    assert subprocess.run(command).returncode == -signal.SIGKILL
    assert "4 of 8 recordings were finished earlier" in cli("align", "corpus", "--out", "resumed", *options).stderr
    assert len(aligned_now) == 4
    cli("align", "corpus", "--out", "whole", *options)
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")


def test_a_rerun_aligns_only_the_speakers_whose_inputs_changed(corpus, tmp_path, aligned_now):
    def rerun(**options):
        aligned_now.clear()
        featlex.align_corpus(corpus, "out", jobs=1, **options)
        return {name.partition("/")[0] for name in aligned_now}

    first, second, third, _ = sorted(corpus.iterdir())
    assert len(rerun()) == 4
    before = contents(tmp_path / "out")
    assert rerun() == set() and contents(tmp_path / "out") == before
    assert rerun(layout="mfa", also="ctm") == set()
    (first / "sa1.lab").write_text("she had your dark coat in greasy wash water all year", encoding="utf-8")
    shutil.copy2(third / "sa2.wav", second / "sa2.wav")
    assert rerun() == {first.name, second.name}
    assert rerun(lexicon={"coat": "k ow1 d"}) == {first.name}
    assert len(rerun(strict=True)) == 4
    assert len(list((tmp_path / "out" / FOLDER / "align").iterdir())) == 4


def test_a_damaged_checkpoint_is_made_again(corpus, tmp_path, aligned_now):
    featlex.align_corpus(corpus, "out", jobs=1)
    before = contents(tmp_path / "out")
    os.truncate(next((tmp_path / "out" / FOLDER / "align").iterdir()), 100)
    featlex.align_corpus(corpus, "out", jobs=1)
    assert len(aligned_now) == 8 + 2 and contents(tmp_path / "out") == before


def test_a_corrected_textgrid_is_measured_again(cli, corpus, tmp_path):
    textgrid = next(iter(featlex.align_corpus(corpus, "aligned", jobs=1).textgrids.values()))
    cli("measure", "aligned", "--out", "measured")
    textgrid.write_text(textgrid.read_text(encoding="utf-8").replace('"suit"', '"soot"'), encoding="utf-8")
    assert "7 of 8 recordings were finished earlier" in cli("measure", "aligned", "--out", "measured").stderr
    assert "soot" in (tmp_path / "measured/measurements.tsv").read_text(encoding="utf-8")


def test_transcribe_keeps_a_large_jobs_results_until_its_settings_change(cli, corpus, monkeypatch):
    monkeypatch.setattr(transcription, "MANY", 8)
    first, again, other = (cli("transcribe", corpus, "--phones", *more) for more in ([], [], ["--word-penalty", 9]))
    assert "8 of 8 recordings were finished earlier" in again.stderr and again.stdout == first.stdout
    assert "finished earlier" not in other.stderr and other.stdout != first.stdout


def test_a_log_shows_progress(corpus, monkeypatch, caplog):
    monkeypatch.setattr(progress, "_LINE_SECONDS", 0)
    with caplog.at_level(logging.INFO, "featlex"):
        featlex.align_corpus(corpus, "out", jobs=1)
    assert "aligning: 6 of 8 recordings" in caplog.text


def test_a_cluster_whose_worker_is_killed_gives_the_same_results(cli, corpus, tmp_path):
    class Killer(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "memory" and start == "executing":
                with suppress(FileExistsError):
                    (tmp_path / "killed").mkdir()
                    os.kill(os.getpid(), signal.SIGKILL)

    def run(name, *options):
        cli("align", "corpus", "--out", f"{name}/aligned", *options)
        cli("measure", f"{name}/aligned", "--out", f"{name}/measured", *options)
        return contents(tmp_path / name), cli("transcribe", "corpus", "--phones", *options).stdout

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.register_plugin(Killer())
        assert run("there", "--scheduler", cluster.scheduler_address) == run("here")
    assert (tmp_path / "killed").exists()
