import errno
import os
import random
import re
import resource
import shutil
import subprocess
import sys
import time
from itertools import count

import numpy as np
import pytest
import soundfile

from featlex import FeatlexError
from featlex.features.archive import Features
from featlex.files.fingerprints import fingerprint
from featlex.files.locks import locked
from featlex.formats.kaldi.tables import read_table, write_table
from featlex.jobs.executors import process_executor


def contents(folder):
    return {
        path.name: path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
        if not re.match(r"\.featlex(\.lock|-graph)", path.name)
    }


@pytest.fixture
def start_training(tone_data):
    def start(out, *more, **options):
        files = ["--config", tone_data / "config.yaml", "--lexicon", tone_data / "lexicon.txt", "--out", out]
        command = [
            sys.executable,
            "-m",
            "featlex",
            "train",
            tone_data / "train",
            "--system",
            "tri",
            "--engine",
            "numba",
        ]
        return subprocess.Popen([*command, *files, *more], stderr=subprocess.PIPE, text=True, **options)

    return start


@pytest.fixture
def data(tone_data, tmp_path):
    return shutil.copytree(tone_data / "test", tmp_path / "data")


def test_training_that_is_killed_again_and_again_reaches_the_same_model(start_training, tri, parameters, tmp_path):
    delays, statuses = random.Random(0), []
    while 0 not in statuses:
        with start_training(tmp_path) as process:
            for _ in zip(range(5), process.stderr, strict=False):
                time.sleep(delays.random() / 100)
            if len(statuses) < 6:
                process.kill()
            process.communicate()
        statuses.append(process.returncode)
        assert process.returncode <= 0
    assert len(statuses) > 1 and parameters(tmp_path) == parameters(tri)
    assert contents(tmp_path).keys() == contents(tri).keys()


def test_a_second_run_waits_for_the_first_and_finds_its_work_done(start_training, tri, tmp_path):
    with locked(tmp_path):
        process = start_training(tmp_path)
        assert "waiting for another featlex" in process.stderr.readline()
        shutil.copytree(tri, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*"))
    assert "already trained" in process.communicate()[1] and process.returncode == 0


def test_a_disk_too_full_for_the_graphs_leaves_the_finished_model(start_training, tri, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    out = shutil.copytree(tri, tmp_path / "exp")
    process = start_training(out, "--method", "viterbi", preexec_fn=limit)
    messages = process.communicate()[1]
    assert process.returncode == 1 and "cannot be written: File too large" in messages and "Traceback" not in messages
    assert contents(out) == contents(tri)


@pytest.mark.parametrize("command", ["features", "decode", "generate", "prepare"])
def test_a_disk_that_fills_at_any_file_leaves_the_earlier_output_whole(
    cli, decode, tri, tone_corpus, tone_data, data, write, tmp_path, monkeypatch, command
):
    out, config = (
        tmp_path / "out",
        write("c.yaml", "features: {cepstra: 9}\ndecode: {lm_weight: 3}\nunits: {complexity: 0}"),
    )
    if command == "features":
        out, arguments = data, [data]
    elif command == "decode":
        arguments = [tri, data, "--lm", tone_data / "lm.arpa", "--engine", "numba", "--out", out]
    else:
        arguments = [
            *([tone_data / "lexicon.txt"] if command == "generate" else ["librispeech", tone_corpus]),
            "--out",
            out,
        ]
    cli(command, *arguments)
    before = contents(out)
    for room in range(sum(map(bool, before.values())) if out != data else 5):
        files = count()

        def fsync(_, room=room, files=files):
            if next(files) >= room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        monkeypatch.setattr(os, "fsync", fsync)
        messages = cli(command, *arguments, *(["--config", config] * (command != "prepare")), fails=True).stderr
        assert "cannot be written: No space left on device" in messages and contents(out) == before


def test_every_unreadable_recording_is_named_and_the_old_features_stay(cli, data, write, tmp_path):
    paths = {key: row.value for key, row in read_table(data / "wav.scp").items()}
    soundfile.write(tmp_path / "short.wav", np.zeros(100), 16000)
    write_table(
        data / "wav.scp", paths | {"4-7-0001": str(write("bad.flac", "fLaC")), "4-7-0009": str(tmp_path / "short.wav")}
    )
    before = contents(data)
    first, second = cli("features", data, fails=True).stderr.splitlines()
    assert "bad.flac: cannot be read as audio" in first and "'4-7-0001'" in first
    assert "short.wav: is shorter than one 25 ms frame" in second
    assert contents(data) == before


def test_features_that_are_made_anew_under_a_reader_are_not_mixed_with_the_old(cli, data, write):
    features = Features.open(data)
    cli("features", data, "--config", write("c.yaml", "features: {normalise: variance}"))
    with pytest.raises(FeatlexError, match="made anew while"):
        features.stack()


def test_a_stage_is_skipped_only_on_request_and_while_its_outputs_are_its_own(cli, data, write):
    def skipped(*options):
        return "up to date" in cli("features", data, *options).stderr

    assert [skipped("--if-changed"), skipped("--if-changed"), skipped(), skipped("--if-changed")] == [0, 1, 0, 0]
    (data / "utt2num_frames").unlink()
    assert not skipped("--if-changed")
    write("data/.featlex-written.json", "{")
    assert not skipped("--if-changed")
    assert not skipped("--if-changed", "--config", write("c.yaml", "features: {deltas: 1}"))


def test_an_input_from_a_pipe_always_counts_as_changed(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    assert fingerprint([pipe]) != fingerprint([pipe])
    assert fingerprint([tmp_path / "absent"]) == fingerprint([tmp_path / "absent"])


def test_a_jobs_process_that_dies_is_an_error_and_no_hang():
    with pytest.raises(FeatlexError, match="process died"), process_executor(2) as executor:
        list(executor.map(os._exit, [1], ""))
