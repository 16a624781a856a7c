"""Run a command with `--scheduler ADDRESS` added, on workers that SLURM or Grid Engine starts for as long as it takes.

python local/cluster.py --batch-jobs 8 conf/cluster/slurm.yaml recipes/librispeech/run.sh --corpus DIR --engine numba
"""

from __future__ import annotations

import signal
import subprocess
import sys
from pathlib import Path

import click
import dask.config
import yaml
from dask_jobqueue import SGECluster, SLURMCluster

from featlex.cli.options import FILE
from featlex.errors import FeatlexError
from featlex.files.reading import read_text
from featlex.formats.yaml import parse_document

_CLUSTERS = {"slurm": SLURMCluster, "sge": SGECluster}


def configure(path: Path) -> str:
    """Hand the file to Dask, and return the kind of queue that it is for."""
    text = read_text(path)
    queues = parse_document(text, path, 1, ["jobqueue"], ["distributed"])["jobqueue"]
    if len(kinds := queues.fields(optional=_CLUSTERS)) != 1:
        raise queues.error(f"expected one of {' and '.join(_CLUSTERS)} here")
    ((kind, settings),) = kinds.items()
    given = settings.fields(["cores", "memory"], dask.config.get(f"jobqueue.{kind}"))
    try:
        dask.config.update(dask.config.config, yaml.safe_load(text))
    except yaml.YAMLError as error:
        raise FeatlexError(f"is not plain YAML: {error}", path) from None
    # Unquoted, YAML reads 4:00:00 as a number.
    dask.config.set({f"jobqueue.{kind}.{key}": given[key].text() for key in given.keys() & {"walltime"}})
    dask.config.set({f"jobqueue.{kind}.{key}": given[key].integer() for key in given.keys() & {"cores", "processes"}})
    return kind


@click.command(help=__doc__, context_settings={"allow_interspersed_args": False, "show_default": True})
@click.option("--batch-jobs", type=click.IntRange(1), default=8, help="How many to submit.")
@click.argument("config", type=FILE)
@click.argument("command", nargs=-1, required=True)
def main(batch_jobs: int, config: Path, command: tuple[str, ...]) -> None:
    # Leaving by an exception cancels the batch jobs.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        kind = configure(config)
        options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        options |= dask.config.get(f"jobqueue.{kind}.scheduler-options", {})
        with _CLUSTERS[kind](scheduler_options=options) as cluster:
            cluster.scale(jobs=batch_jobs)
            status = subprocess.call([*command, "--scheduler", cluster.scheduler_address])
    except (FeatlexError, OSError, ValueError, RuntimeError) as error:
        raise click.ClickException(str(error)) from None
    sys.exit(status)


if __name__ == "__main__":
    main()
