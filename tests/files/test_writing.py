"""The one way to write, on its own."""

import hashlib
import json
import os
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from featlex import FeatlexError
from featlex.files.fingerprints import sightings
from featlex.files.ledger import LEDGER
from featlex.files.reading import read_text
from featlex.files.writing import Policy, atomic, output_file, output_folder, remove, write_lines


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def run(folder, command="make", policy=None, **texts):
    with output_folder(folder, command, policy or Policy()):
        for name, text in texts.items():
            write_lines(folder / name, [text])


def shown(folder):
    paths = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8").strip() for path in paths}


def test_what_a_run_does_not_write_again_is_moved_aside_and_named(out, write, caplog):
    run(out, a="1", b="1", c="1")
    write("out/c", "mine")
    write("out/b.old", "mine too")
    run(out, a="2")
    assert shown(out) == {"a": "2", "b.old": "mine too", "b.old2": "1", "c.edited": "mine"}
    assert "ending in .old: b" in caplog.text and "kept as c.edited" in caplog.text


def test_another_commands_file_is_kept_unless_it_is_superseded(out):
    run(out, "train", model="trained")
    run(out, "lm", model="n-grams")
    assert shown(out) == {"model": "n-grams", "model.old": "trained"}
    run(out, "export", Policy(supersedes=["lm"]), model="exported")
    assert shown(out) == {"model": "exported", "model.old": "trained"}


def test_an_edit_that_must_stay_does_or_else_the_run_is_refused(out, write):
    policy = Policy(edits_stay=True)
    run(out, policy=policy, text="1", audio="1")
    write("out/text", "corrected")
    run(out, policy=policy, text="1", audio="2")
    assert shown(out) == {"text": "corrected", "audio": "2"}
    with pytest.raises(FeatlexError, match="text: is not as featlex left it, and this run would not keep it"):
        run(out, policy=policy, audio="3", text="2")
    assert shown(out) == {"text": "corrected", "audio": "2"}


def test_an_input_is_neither_replaced_nor_removed_nor_out_of_date(out, tmp_path):
    run(out, a="1", b="1")
    os.link(out / "a", tmp_path / "alias")
    for change in (lambda: write_lines(out / "a", ["2"]), lambda: remove(out / "a")):
        with pytest.raises(FeatlexError, match="a: is an input"), output_folder(out, "make"):
            read_text(tmp_path / "alias")
            change()
    with output_folder(out, "make"):
        write_lines(out / "b", [read_text(out / "a") + "2"])
    assert shown(out) == {"a": "1", "b": "1\n2"}


@pytest.mark.parametrize("step", range(9))
def test_a_kill_at_any_move_mixes_no_runs_and_makes_no_edits(out, step):
    run(out, a="1", b="1", c="1")
    code = f"""
import os, pathlib
from featlex.files.writing import output_folder, write_lines
moves, replace = iter(range({step}, -1, -1)), pathlib.Path.replace
pathlib.Path.replace = lambda *paths: replace(*paths) if next(moves) else os._exit(9)
with output_folder(out := pathlib.Path({str(out)!r}), "make"):
    for name in "abcd":
        write_lines(out / name, ["2"])
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9
    assert len({text for name, text in shown(out).items() if ".featlex" not in name}) <= 1
    run(out, a="3", b="3", c="3", d="3")
    assert shown(out) == dict.fromkeys("abcd", "3")
    assert {path.name for path in out.glob(".*")} <= {LEDGER, ".featlex.lock"}


def test_a_move_that_fails_brings_the_old_files_back(out, write, monkeypatch):
    run(out, a="1", b="1", c="1")
    write("out/a", "mine")
    replace = Path.replace

    def fail_at_d(source, target):
        if target.name == "d":
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", fail_at_d)
    with pytest.raises(FeatlexError, match="d: cannot be written: Permission denied"):
        run(out, a="2", b="2", d="2")
    assert shown(out) == {"a": "mine", "b": "1", "c": "1"}


def test_a_folder_of_the_first_release_loses_nothing(out, write):
    for name in ("same", "other", "dropped", "edited"):
        os.utime(write(f"out/{name}", "1\n"), (1, 3 if name == "edited" else 1))
    stamp = {"version": 1, "inputs": "0", "outputs": ["same", "other", "dropped", "edited", "../outside"]}
    os.utime(write("out/.featlex-make.json", json.dumps(stamp)), (2, 2))
    outside = write("outside", "mine")
    run(out, same="1", other="2", edited="2")
    kept = {"other.old": "1", "dropped.old": "1", "edited.edited": "1"}
    assert shown(out) == {"same": "1", "other": "2", "edited": "2", **kept} and outside.exists()


def test_the_first_releases_ledger_is_read_and_a_later_one_is_refused(out, write):
    write("out/a", "1\n")
    write(f"out/{LEDGER}", json.dumps({"version": 1, "files": {"a": [hashlib.sha256(b"1\n").hexdigest(), "a"]}}))
    run(out, "align", a="2")
    assert shown(out) == {"a": "2"}
    write(f"out/{LEDGER}", json.dumps({"version": 3, "files": {}}))
    with pytest.raises(FeatlexError, match="upgrade it"):
        run(out, a="3")


def test_a_file_that_its_writer_goes_back_in_is_known_again(out):
    for text in "12":
        with output_folder(out, "make"), atomic(out / "a.zip") as stream, zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("a", text)
    assert [path.name for path in out.glob("[!.]*")] == ["a.zip"]


def test_one_file_is_written_while_a_run_holds_its_folder_and_the_reverse(out):
    with ThreadPoolExecutor(1) as pool, output_file(out / "lm"), atomic(out / "lm") as stream:
        pool.submit(run, out, a="1").result()
        stream.write(b"n-grams")
    with output_folder(out, "make"), output_file(out / "lm"):
        write_lines(out / "lm", ["others"])
    assert shown(out) == {"lm": "others", "a.old": "1"}


def test_a_pipe_is_written_into(cli, write, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(pipe.read_bytes)
        cli("lm", write("text", "u1 a b\nu2 b\n"), "--text-format", "text", "--out", pipe)
    assert b"\\data\\" in received.result() and sorted(path.name for path in tmp_path.iterdir()) == ["pipe", "text"]


def test_standard_output_is_added_to_where_the_shell_has_opened_a_file(write, tmp_path):
    command = [sys.executable, "-m", "featlex", "labels", write("text", "u1 a b\n"), "--out", "/dev/stdout"]
    with write("log", "before\n").open("ab") as log:
        subprocess.run(command, stdout=log, check=True)
    assert (tmp_path / "log").read_bytes().startswith(b"before\n#!MLF!#")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log", "text"]


def test_a_folder_that_featlex_has_written_in_is_still_watched(out, write, tmp_path):
    run(out, a="1")
    before = sightings(tmp_path)
    write("out/text", "corrected")
    assert sightings(tmp_path) != before
