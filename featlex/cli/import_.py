from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options


@click.command("import")
@click.argument("mmf", type=options.FILE, nargs=-1, required=True)
@click.option("--dict", "dictionary", required=True, type=options.FILE, help="HTK's dictionary for these models.")
@click.option("--list", "listing", type=options.FILE, help="The model list, such as tiedlist.  [default: every model]")
@click.option("--silence", metavar="MODEL", help="[default: sil]")
@options.out
def command(mmf: tuple[Path, ...], dictionary: Path, listing: Path | None, silence: str | None, out: Path) -> None:
    """Turn models that HTK trained into a system that `decode` takes. Give the files in the order of HVite's -H."""
    from featlex.api.models import import_htk

    import_htk(mmf, dictionary, listing, silence, out)
