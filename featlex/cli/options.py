"""Arguments and options that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Any

import click

from featlex.config import ENGINES, TOOLKITS, UNKNOWN_WORDS
from featlex.files.inputs import note_input
from featlex.files.writing import write_lines
from featlex.formats.htk.kinds import Kind
from featlex.formats.lexicons import FORMATS
from featlex.lexicon import DictionaryFile
from featlex.pretrained import model_path
from featlex.transcriber.names import is_hub_name


class _Input(click.Path):
    """A path that the command reads, and so must not write over."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path: Any = super().convert(value, param, ctx)
        note_input(path)
        return path


class _Model(_Input):
    """A model's path, or the name of a packaged one, which becomes its path. With `hub`, it may be OWNER/NAME too."""

    def __init__(self, *, hub: bool = False) -> None:
        super().__init__(exists=True, path_type=Path)
        self._hub = hub

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if self._hub and is_hub_name(value):
            return value
        return super().convert(model_path(Path(value)), param, ctx)


MODEL = _Model()
MODEL_OR_WHISPER = _Model(hub=True)
FILE = _Input(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
FILE_OR_FOLDER = _Input(exists=True, path_type=Path)
NEW_FILE = click.Path(dir_okay=False, readable=False, path_type=Path)
NEW_FOLDER = click.Path(file_okay=False, path_type=Path)

out = click.option("--out", required=True, type=NEW_FOLDER, help="Where to write.")
out_file = click.option("--out", type=NEW_FILE, help="[default: standard output]")
out_folder = click.option("--out", type=NEW_FOLDER, help="Where to keep the results as well.")
lexicon = click.option(
    "--lexicon", type=FILE_OR_FOLDER, help="A dictionary or Kaldi dict directory.  [default: CMUdict]"
)
trained_lexicon = click.option(
    "--lexicon", type=FILE_OR_FOLDER, help="[default: the one that the system was trained with]"
)
network = click.option(
    "--model", type=MODEL, help="A packaged network, small or large, or a system that you trained.  [default: small]"
)
more_words = click.option(
    "--lexicon", type=FILE_OR_FOLDER, help="Pronunciations that add to the model's, or replace them."
)
format = click.option(
    "--format", type=click.Choice(list(FORMATS)), help="The dictionary's.  [default: by the contents]"
)
words = click.option(
    "--words",
    type=FILE_OR_FOLDER,
    multiple=True,
    help="Keep just the words of this list, data directory, MLF or ARPA model, spelt as there.",
)
target_kind = click.option(
    "--kind", type=Kind.parse, metavar="KIND", help="Convert HTK's parameter files to this, as TARGETKIND does."
)
allow_commands = click.option("--allow-commands", is_flag=True, help="Run the commands in wav.scp, which end in |.")
language = click.option(
    "--language",
    type=click.Path(path_type=Path),
    help="A folder of phonology YAML, en or es. Or ipa, or a table from the dictionary's phones to IPA, to build one "
    "from the dictionary. Or espeak:VOICE, which needs no dictionary.  [default: en]",
)
config = click.option("--config", type=FILE, help="A YAML file of settings.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
complexity = click.option(
    "--complexity",
    type=click.IntRange(0, 10),
    help="How many operators may fire on a phone in each scan.  [default: 1]",
)
jobs = click.option(
    "--jobs", type=click.IntRange(1, 1024), help="Threads, or for k2 processes.  [default: one a core, up to 8]"
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask scheduler's workers instead."
)
if_changed = click.option(
    "--if-changed", is_flag=True, help="Do nothing if the output is there from such a run with the same inputs."
)
engine = click.option(
    "--engine", type=click.Choice(ENGINES), help="[default: numba on the CPU, and k2 on any other --device]"
)
device = click.option(
    "--device", default="cpu", help="Where k2 searches, a network trains and an encoder runs, such as cuda:0."
)
lm_weight = click.option("--lm-weight", type=click.FloatRange(1, 100), help="The inverse of the acoustic scale.")
word_penalty = click.option(
    "--word-penalty", type=click.FloatRange(-100, 100), help="Taken from each word's LM log probability."
)


def toolkit(choices: Sequence[str]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    kind = click.Choice(choices)
    return click.option(
        "--toolkit", "toolkits", type=kind, multiple=True, default=TOOLKITS, help="Whose files to write."
    )


def channel(default: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    described = f"From 1.  [default: {default}]"
    return click.option("--channel", multiple=True, metavar="[SPEAKER=]N", callback=_channels, help=described)


def _channels(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, int]:
    pairs = [each.rpartition("=") for each in given]
    if not all(number.isdecimal() and len(number) < 5 for _, _, number in pairs):
        raise click.BadParameter("write a number, or NAME=NUMBER")
    return {name: int(number) for name, _, number in pairs}


def dictionary(command: Callable[..., Any]) -> Callable[..., Any]:
    """How the command's `lexicon` is read."""

    @wraps(command)
    def reading(*, skip_bad_lines: bool, lexicon: Path | None, **settings: Any) -> Any:
        return command(lexicon=DictionaryFile(lexicon) if lexicon and skip_bad_lines else lexicon, **settings)

    skip = click.option(
        "--skip-bad-lines", is_flag=True, help="List the dictionary's bad lines, and go on without them."
    )
    return format(skip(reading))


def unknown(default: str, *excluded: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    choices = click.Choice([each for each in UNKNOWN_WORDS if each not in excluded])
    return click.option("--unknown", type=choices, default=default, help="For words that the dictionary lacks.")


def put(path: Path | None, lines: Iterable[str]) -> None:
    """Write lines in a file, or on standard output."""
    if path:
        write_lines(path, lines)
    else:
        click.echo("\n".join(lines).encode())


def refuse_lexicon_with_phones(settings: Mapping[str, Any]) -> None:
    if settings["phones"] and settings["lexicon"]:
        raise click.UsageError("--phones needs no --lexicon")
