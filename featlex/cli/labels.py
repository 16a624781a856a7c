from __future__ import annotations

from pathlib import Path

import click

from featlex.api.data import read_labels
from featlex.cli import options
from featlex.files.writing import together, write_lines
from featlex.formats.htk.labels import mlf_lines
from featlex.formats.htk.names import escape


@click.command("labels")
@click.argument("source", type=options.FILE_OR_FOLDER)
@options.out_file
@click.option("--phones", is_flag=True, help="Take a folder's phone transcripts, not its words.")
@click.option(
    "--context", type=click.Choice(["3", "5"]), help="Turn phones into triphones or quinphones, across words."
)
@click.option("--list", "listing", type=options.NEW_FILE, help="Write the different labels here, as HLEd's -n does.")
def command(source: Path, out: Path | None, phones: bool, context: str | None, listing: Path | None) -> None:
    """Write transcripts as an HTK master label file.

    SOURCE is a corpus, or any transcripts that `score` reads.
    """
    labels = read_labels(source, phones=phones, context=int(context) if context else None)
    with together():
        if listing:
            write_lines(listing, sorted({escape(label) for tokens in labels.values() for label in tokens}))
        options.put(out, mlf_lines(labels))
