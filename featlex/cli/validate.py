from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from featlex.cli import options
from featlex.errors import Faults
from featlex.views.tables import printable


@click.command("validate")
@click.argument("path", type=options.FILE_OR_FOLDER)
@options.lexicon
@options.format
@options.language
@options.allow_commands
@options.jobs
def command(*, path: Path, **settings: Any) -> None:
    """Check a dictionary, corpus or language folder, and list every fault.

    PATH may also be a Kaldi dict directory, an ARPA model, a YAML configuration, a recording or a transcript.
    A corpus's recordings are all read, and its words looked up in --lexicon.
    """
    from featlex.api.validate import validate

    try:
        for line in validate(path, **settings):
            click.echo(printable(line))
    except Faults as error:
        raise click.ClickException("\n".join(error.messages)) from None
