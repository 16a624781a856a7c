from __future__ import annotations

from functools import partial
from pathlib import Path

import click

from featlex import load_language, read_lexicon
from featlex.api.arguments import executor_for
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
def command(
    path: Path, lexicon: Path | None, format: str | None, language: Path | None, allow_commands: bool, jobs: int | None
) -> None:
    """Check a dictionary, data directory or language folder, and list every fault.

    PATH may also be a Kaldi dict directory, an ARPA model or a YAML configuration. A data directory's recordings are
    all read, and its words looked up in --lexicon.
    """
    from featlex.api.validate import check_data, check_file, is_data

    if not is_data(path) and path.is_dir() and any(path.glob("*.yaml")):
        from featlex.parsers.checking import check_parser_files

        check_parser_files(found := load_language(path))
        click.echo(printable(f"{path}: the language {found.name}, with {len(found.table.phones)} phones"))
        return
    read = partial(read_lexicon, language=load_language(language), format=format)
    try:
        with executor_for(jobs) as executor:
            report = (
                check_data(path, read(lexicon), executor, commands=allow_commands)
                if is_data(path)
                else check_file(path, read)
            )
            for line in report:
                click.echo(printable(line))
    except Faults as error:
        raise click.ClickException("\n".join(error.messages)) from None
