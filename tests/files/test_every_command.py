"""Every command that writes, against each promise of docs/guides/reruns.md.

A new command needs only a line in COMMANDS."""

import shutil
import stat
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from featlex.cli import main, options
from featlex.files import placing
from featlex.formats.kaldi.tables import read_table
from featlex.formats.textgrid import Interval, textgrid_text

# Each line writes only in out/. A file in `given/` that is named first is also tried as the place of an output.
COMMANDS = {
    "show": "show --lexicon given/lexicon.txt see --plot out/a.svg",
    "align": "align --lexicon given/lexicon.txt given/a.flac --text see --model {bundle} --ctm --out out",
    "measure": "measure given/a.flac --out out",
    "posteriors": "posteriors given/a.flac --format tsv --format kaldi --out out",
    "lexicon": "lexicon given/data/text --language espeak:en --out out/a.dict",
    "language": "language given/ipa.dict --out out",
    "generate": "generate given/lexicon.txt --jobs 1 --out out",
    "prepare": "prepare custom --lexicon given/lexicon.txt given/data --out out",
    "features": "features --config given/config.yaml given/data --htk out",
    "features --from-htk": "features --from-htk given/htk/files.scp out",
    "labels": "labels given/data/text --out out/a.mlf --list out/list",
    "lm": "lm given/data/text --out out/a.arpa",
    "train": "train --lexicon given/lexicon.txt given/data --system mono --config given/config.yaml --out out",
    "learn": "learn --config given/config.yaml {bundle} given/data --out out",
    "decode": "decode --lm given/lm.arpa {bundle} given/data --out out",
    "rescore": "rescore --lexicon given/lexicon.txt {bundle} given/data {work}/exp/bundle/decode_dev_words --out out",
    "report": "report {work} --out out/report.html",
    "export": "export --lexicon given/lexicon.txt {bundle} --out out",
    "import": "import given/exported/htk/hmmdefs --dict given/exported/htk/dict --out out",
    "parse-syllables": "parse-syllables --lexicon given/lexicon.txt given/data --train given/data --most 1 "
    "--model {bundle} --out out",
    "timemap build": "timemap build --lexicon given/lexicon.txt --out out/a.yaml",
    "timemap draw": "timemap draw given/automaton.yaml --out out/a.svg",
    "timemap rank": "timemap rank --automaton given/automaton.yaml given/data --most 1 --model {bundle} --out out/a",
    "timemap test": "timemap test --lexicon given/lexicon.txt given/data --most 1 --model {bundle} --out out",
    "ful test": "ful test --lexicon given/lexicon.txt given/data --most 1 --faults 0 --model {bundle} --out out",
}
MINE = b"\n# a user's line\n"


def writers(command=main, name=""):
    if isinstance(command, click.Group):
        context = click.Context(command)
        for below in command.list_commands(context):
            yield from writers(command.get_command(context, below), f"{name} {below}".strip())
    elif any(each.type in (options.NEW_FILE, options.NEW_FOLDER) for each in command.params):
        yield name


def test_every_command_that_writes_is_listed():
    assert set(writers()) - set(COMMANDS) == set()


@pytest.fixture(scope="module")
def material(cli, decode, tone_data, trained_system, tmp_path_factory):
    """The inputs, of which each test gets a copy; and what the commands' lines name in braces."""
    root = tmp_path_factory.mktemp("material")
    given, work, bundle = root / "given", root / "work", trained_system("bundle")
    shutil.copytree(tone_data / "dev", given / "data")
    for name in ("lexicon.txt", "lm.arpa", "config.yaml"):
        shutil.copy(tone_data / name, given)
    shutil.copy(next(iter(read_table(given / "data/wav.scp").values())).value, given / "a.flac")
    tiers = {"words": [Interval(0.1, 0.3, "a")], "phones": [Interval(0.1, 0.3, "AA1")]}
    (given / "a.TextGrid").write_text(textgrid_text(tiers, 0, 0.3), encoding="utf-8")
    (given / "ipa.dict").write_text("mama\tm a m a\ntiki\tt i k i\n", encoding="utf-8")
    cli("timemap", "build", "--lexicon", given / "lexicon.txt", "--out", given / "automaton.yaml")
    (given / "automaton.yaml").write_bytes((given / "automaton.yaml").read_bytes() + MINE)
    cli("export", bundle, "--toolkit", "htk", "--out", given / "exported")
    cli("features", given / "data", "--htk", given / "htk")
    shutil.copytree(tone_data / "dev", work / "data/dev")
    decode(bundle, work / "exp/bundle/decode_dev_words", data=work / "data/dev")
    return given, {"bundle": bundle, "work": work}


def files(folder):
    return {path: path.read_bytes() for path in sorted(Path(folder).rglob("*")) if path.is_file()}


def outputs():
    return {path: data for path, data in files("out").items() if not path.name.startswith((".", "checkpoint"))}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_loses_nothing(name, material, tmp_path, monkeypatch):
    if "espeak:" in COMMANDS[name] and not shutil.which("espeak-ng"):
        pytest.skip("espeak-ng is not on PATH")
    shutil.copytree(material[0], tmp_path / "given")
    monkeypatch.chdir(tmp_path)
    words = [word.format(**material[1]) for word in COMMANDS[name].split()]

    def run():
        return CliRunner().invoke(main, words, catch_exceptions=False)

    def run_on_a_full_disk():
        """It fills when the last file in out/ is complete."""
        carry_out = placing.Placing.carry_out

        def fail(self):
            if any(ledger.folder.name == "out" for ledger in self._ledgers):
                raise OSError(28, "No space left on device")
            carry_out(self)

        with monkeypatch.context() as patch:
            patch.setattr(placing.Placing, "carry_out", fail)
            return run()

    # A run that fails leaves nothing but a checkpoint.
    assert "No space left" in run_on_a_full_disk().stderr
    assert [path for path in files("out") if not path.name.startswith("checkpoint")] == []

    # Its own files are replaced without fuss, and keep their modes.
    assert run().exit_code == 0
    first = outputs()
    assert first
    for path in first:
        path.chmod(0o640)
    again = run()
    assert again.exit_code == 0 and "kept" not in again.stderr and outputs().keys() == first.keys()
    assert {stat.S_IMODE(path.stat().st_mode) for path in first} == {0o640}

    # Edited files are untouched by a run that fails, and are kept by one that does not.
    for path in first:
        path.write_bytes(path.read_bytes() + MINE)
    edited = outputs()
    run_on_a_full_disk()
    assert outputs() == edited
    run()
    assert all(data in outputs().values() for data in edited.values())

    # So are files that featlex never wrote. A link is written through.
    shutil.rmtree("out")
    *others, linked = first
    for path in first:
        path.parent.mkdir(parents=True, exist_ok=True)
    for path in others:
        path.write_bytes(MINE + bytes(path))
    (elsewhere := Path("elsewhere")).mkdir()
    linked.symlink_to(tmp_path / "elsewhere/file")
    (elsewhere / "file").write_bytes(MINE)
    succeeded = run().exit_code == 0
    assert all(MINE + bytes(path) in outputs().values() for path in others)
    assert linked.is_symlink() and MINE in files(elsewhere).values() and (linked.read_bytes() != MINE) == succeeded

    # An input is never replaced, under whatever name.
    if source := next((Path(word) for word in words if word.startswith("given/") and Path(word).is_file()), None):
        before = source.read_bytes(), set(source.parent.iterdir())
        shutil.rmtree("out")
        linked.parent.mkdir(parents=True)
        linked.symlink_to(source.absolute())
        result = run()
        assert (source.read_bytes(), set(source.parent.iterdir())) == before
        assert result.exit_code == 1 or "was read, and stays as it is" in result.stderr
