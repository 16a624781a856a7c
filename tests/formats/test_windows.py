"""Windows, as far as another system can imitate it."""

import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
import soundfile

from featlex import FeatlexError
from featlex.audio.decoding import command_output, read_audio
from featlex.files import drafts, system, writing
from featlex.files.names import file_stem
from featlex.formats.kaldi.archives import Location, append_matrix, read_script
from featlex.formats.matrices import file_of, read_matrix
from featlex.formats.textgrid import read_textgrid
from featlex.jobs import executors

# Python runs this as it starts, and so do the processes of a pool.
IMITATION = """
import os, signal, sys, warnings

# These have chosen their POSIX code by the time that the calls go, and on Windows would not need them.
import multiprocessing.resource_tracker, multiprocessing.popen_spawn_posix, shutil, subprocess, types, filelock
import platformdirs
for name, module in list(sys.modules.items()):
    if name.startswith(("filelock", "multiprocessing", "shutil", "subprocess")):
        for real in (os, signal):
            if vars(module).get(real.__name__) is real:
                setattr(module, real.__name__, types.SimpleNamespace(**vars(real)))

for name in '''
    chown fchmod fchown fdatasync fork forkpty getegid geteuid getgid getloadavg getpgid getuid killpg link lockf mkfifo
    nice posix_fadvise posix_fallocate pread preadv pwrite pwritev readv sched_getaffinity sched_setaffinity sendfile
    setsid statvfs symlink sync sysconf wait wait4 writev O_CLOEXEC O_DIRECTORY O_NOFOLLOW O_NONBLOCK
'''.split():
    vars(os).pop(name, None)
for name in "SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGQUIT SIGUSR1 alarm pause pthread_sigmask setitimer".split():
    vars(signal).pop(name, None)
for name in ("fcntl", "grp", "pwd", "resource", "termios"):
    sys.modules[name] = None

def refuse_open_files(event, arguments):
    if event in ("os.rename", "os.remove") and os.path.isdir("/proc/self/fd"):
        held = {os.path.realpath(f"/proc/self/fd/{number}") for number in os.listdir("/proc/self/fd")}
        for path in arguments[: 2 if event == "os.rename" else 1]:
            if os.path.realpath(path) in held and not str(path).endswith(".lock"):
                raise PermissionError(13, "The file is in use", path)

sys.addaudithook(refuse_open_files)
# Text that names no encoding would be in the local code page.
warnings.filterwarnings("error", category=EncodingWarning, module="featlex")

import featlex.files.system
featlex.files.system.WINDOWS = True
"""


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(system, "WINDOWS", True)


@pytest.fixture
def python(write, tmp_path):
    search = [write("site/sitecustomize.py", IMITATION).parent, Path(system.__file__).parents[2]]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, search)), "PYTHONWARNDEFAULTENCODING": "1"}

    def run(*arguments):
        command = [sys.executable, *map(str, arguments)]
        result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")
        assert result.returncode == 0, result.stderr
        return result.stdout

    return run


def test_the_imitation_takes_effect(python):
    code = "import os, featlex.files.system as system; print(hasattr(os, 'pread'), system.WINDOWS)"
    assert python("-c", code).split() == ["False", "True"]


def test_the_commands_need_nothing_that_only_posix_has(python, tone_corpus, tone_data, tmp_path):
    def featlex(line):
        return python("-m", "featlex", *line.split())

    (tmp_path / "corpus").symlink_to(tone_corpus)
    (tmp_path / "c.yaml").symlink_to(tone_data / "config.yaml")
    featlex("prepare librispeech corpus --out é")
    featlex("features é/train")
    featlex("features é/test")
    featlex("lm é/train --lexicon é/lexicon.txt --out lm.arpa")
    featlex("train é/train --system tri --lexicon é/lexicon.txt --config c.yaml --engine numba --out exp")
    # The second time, every file takes the place of an old one.
    for _ in range(2):
        featlex("decode exp é/test --lm lm.arpa --engine numba --out decoded")
    featlex("align é/test --model exp --out aligned")
    featlex("generate é/lexicon.txt --jobs 2 --out generated --if-changed")
    featlex("show tree --plot tree.png")
    references = (tmp_path / "é/test/text").read_text(encoding="utf-8").lower().splitlines()
    hypotheses = (tmp_path / "decoded/hyp.txt").read_text(encoding="utf-8").lower().splitlines()
    assert len(set(references) & set(hypotheses)) > len(references) / 2
    key, *words = references[0].split()
    assert [each.label for each in read_textgrid(tmp_path / "aligned" / f"{key}.TextGrid")["words"]] == words
    assert (tmp_path / "generated/htk/hmmdefs").stat().st_size and (tmp_path / "tree.png").stat().st_size


def test_audio_is_read_the_same(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a.raw", np.sin(np.arange(8000)) / 2, 8000, format="FLAC")
    usual = read_audio(tmp_path / "a.raw", 16000)
    monkeypatch.setattr(system, "WINDOWS", True)
    assert len(usual) == 16000 and np.array_equal(read_audio(tmp_path / "a.raw", 16000), usual)


def test_a_drive_letter_is_not_an_offset(write, tmp_path, monkeypatch):
    assert str(Location(PureWindowsPath(r"C:\my data\a.ark"), 12)) == "C:/my data/a.ark:12"
    assert read_script(write("feats.scp", "u C:\\my data\\a.ark:12\n")) == {"u": (Path(r"C:\my data\a.ark"), 12)}
    assert file_of(r"C:\12.mfc") == Path(r"C:\12.mfc")
    monkeypatch.chdir(tmp_path)
    matrix = np.arange(6, dtype=np.float32).reshape(3, 2)
    with writing.atomic(Path("C:/a.ark")) as stream:
        offset = append_matrix(stream, "u", matrix)
    assert np.array_equal(read_matrix(f"C:/a.ark:{offset}[1:2]").frames, matrix[1:])


@pytest.mark.parametrize("refusals", [2, 100])
def test_a_file_that_is_in_use_is_waited_for_a_while(windows, write, monkeypatch, refusals):
    path = write("out/a", "old\n")
    pauses = []
    real = Path.replace

    def replace(draft, target):
        if len(pauses) < refusals:
            raise PermissionError(13, "The file is in use")
        return real(draft, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(drafts.time, "sleep", pauses.append)
    if refusals == 2:
        writing.write_lines(path, ["new"])
    else:
        with pytest.raises(FeatlexError, match="a: cannot be written: The file is in use"):
            writing.write_lines(path, ["new"])
    assert [each.read_bytes() for each in path.parent.iterdir()] == [b"new\n" if refusals == 2 else b"old\n"]


def test_no_utterance_is_named_after_a_device(windows):
    names = ["con", "NUL.1", "com1", "cone", "a:b"]
    assert [file_stem(name) for name in names] == ["%63on", "%4EUL.1", "%63om1", "cone", "a%3Ab"]


def test_a_source_on_another_drive_is_remembered(tmp_path, write, monkeypatch):
    def relpath(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    source = write("other/model.npz", "old")
    monkeypatch.setattr(os.path, "relpath", relpath)
    with writing.output_folder(tmp_path / "out", "decode") as output:
        output.stands_on(source)
    assert output.ledger().changed_sources("decode") == []
    source.write_bytes(b"new")
    assert output.ledger().changed_sources("decode") == [source]


def test_a_pool_is_no_larger_than_windows_allows(windows):
    with executors.process_executor(128) as executor:
        assert executor.ahead == 2 * 61


def test_a_command_without_bash_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FeatlexError, match="needs bash"):
        command_output("cat a.wav", tmp_path)
