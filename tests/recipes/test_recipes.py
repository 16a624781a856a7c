import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.tones import CONFIG

RECIPES = Path(__file__).parents[2] / "recipes"


def run(script, *arguments, cwd, path=()):
    search = os.pathsep.join(map(str, [*path, Path(sys.executable).parent, os.environ["PATH"]]))
    command = [RECIPES / script, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env={**os.environ, "PATH": search}, capture_output=True, text=True)


def error_rates(work):
    results = json.loads((work / "results.json").read_text(encoding="utf-8"))["results"]
    return {(result["system"], result["set"]): result["error_rate"] for result in results}


def test_a_recipe_runs_in_stages_from_any_folder(tone_corpus, tmp_path, write):
    work = tmp_path / "my work; $(touch x)"
    options = ["--work", work.name, "--config", write("c.yaml", CONFIG).name, "--engine=numba", "--systems", "bundle"]
    first = run("librispeech/run.sh", *options, "--corpus", tone_corpus, "--stop-stage", 4, cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    assert (work / "generated" / "htk" / "hmmdefs").exists() and not (work / "exp").exists()
    second = run("librispeech/run.sh", *options, "--stage", 5, cwd=tmp_path)
    assert second.returncode == 0, second.stderr
    assert [row.split()[:2] for row in second.stdout.splitlines()] == [
        ["system", "set"],
        ["bundle", "dev"],
        ["bundle", "test"],
    ]
    assert error_rates(work)["bundle", "test"] < 10
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "--corpus DIR is needed"),
        ("--stage x", "take a number"),
        ("--systems tree", "not 'tree'"),
        ("--work", "needs a value"),
        ("--wrok x", "unknown option"),
    ],
)
def test_bad_options_stop_before_any_work(tmp_path, arguments, message):
    result = run("an4/run.sh", *arguments.split(), cwd=tmp_path)
    assert result.returncode == 2 and message in result.stderr


@pytest.mark.parametrize("reachable", [True, False])
def test_the_demo_download_falls_back_from_apt_and_leaves_nothing_half_done(tmp_path, write, reachable):
    with tarfile.open(tmp_path / "archive.tar.gz", "w:gz") as archive:
        archive.add(write("core-sounds-en.txt", "added: Added.\n"), "core-sounds-en.txt")
    curl = 'while [ "$1" != --output ]; do shift; done; cp archive.tar.gz "$2"' if reachable else "exit 6"
    for name, body in (("apt-get", "exit 100"), ("curl", curl)):
        write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)
    result = run("demo/download.sh", "work/corpus", cwd=tmp_path, path=[tmp_path / "bin"])
    assert (result.returncode == 0) == reachable
    assert [path.name for path in (tmp_path / "work").rglob("*")] == (
        ["corpus", "core-sounds-en.txt"] if reachable else []
    )


def test_real_speech_is_recognised(shared, tmp_path):
    options = ["--corpus", shared / "an4", "--work", tmp_path, "--systems", "bundle", "--engine", "numba"]
    result = run("an4/run.sh", *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert error_rates(tmp_path)["bundle", "dev"] < 12
