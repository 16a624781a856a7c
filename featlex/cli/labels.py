from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.formats.files import together, write_lines
from featlex.formats.htk.labels import in_context, mlf_lines
from featlex.formats.htk.names import escape
from featlex.formats.kaldi.data import transcript_file
from featlex.formats.transcripts import read_any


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

    SOURCE is a data directory, or Kaldi text, MLF, trn or ctm.
    """
    found = read_any(transcript_file(source, phones), "text") if source.is_dir() else read_any(source)
    labels = {key: each.tokens for key, each in found.items()}
    labels = in_context(labels, int(context)) if context else labels
    with together():
        if listing:
            write_lines(listing, sorted({escape(label) for tokens in labels.values() for label in tokens}))
        options.put(out, mlf_lines(labels))
