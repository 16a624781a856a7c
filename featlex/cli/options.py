"""Arguments and options that several commands share."""

from __future__ import annotations

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from featlex.config import ENGINES

if TYPE_CHECKING:
    from featlex.pipeline.jobs import Executor

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
FILE_OR_FOLDER = click.Path(exists=True, path_type=Path)

out = click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="Where to write.")
lexicon = click.option("--lexicon", type=FILE, help="A pronunciation dictionary.  [default: CMUdict]")
language = click.option("--language", type=FOLDER, help="A folder of phonology YAML.  [default: American English]")
config = click.option("--config", type=FILE, help="A YAML file of settings.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
complexity = click.option(
    "--complexity",
    type=click.IntRange(0, 10),
    help="How many operators may fire on a phone in each scan.  [default: 1]",
)
jobs = click.option("--jobs", type=click.IntRange(1, 1024), help="Threads.  [default: one a core, up to 8]")
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask scheduler's workers instead."
)
if_changed = click.option(
    "--if-changed", is_flag=True, help="Do nothing if the output is there from such a run with the same inputs."
)
engine = click.option("--engine", type=click.Choice(ENGINES), help="[default: k2 if it imports, else numba]")
device = click.option("--device", default="cpu", help="Where k2 searches, such as cuda:0.")


def executor(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    """What --jobs and --scheduler ask for."""
    from featlex.pipeline.cluster import cluster_executor
    from featlex.pipeline.jobs import local_executor

    return cluster_executor(scheduler) if scheduler else local_executor(jobs)
