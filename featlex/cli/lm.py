from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.config import Units
from featlex.formats.arpa import arpa_lines
from featlex.formats.kaldi.data import transcript_file
from featlex.formats.kaldi.dictionaries import dictionary_files
from featlex.lm.bigram import headwords, language_model, network_lines, without_backoff


@click.command("lm")
@click.argument("data", type=options.FILE_OR_FOLDER)
@options.out_file
@click.option("--lexicon", type=options.FILE_OR_FOLDER, help="Give this dictionary's other words a probability too.")
@options.format
@click.option("--phones", is_flag=True, help="Count the phone transcripts in DATA/phones.")
@click.option("--no-backoff", is_flag=True, help="Lower the unigrams to -99, so that only seen pairs are allowed.")
@click.option("--slf", is_flag=True, help="Write HTK's word network instead, of just the words in --lexicon.")
@options.if_changed
def command(
    *,
    data: Path,
    out: Path | None,
    lexicon: Path | None,
    format: str | None,
    phones: bool,
    no_backoff: bool,
    slf: bool,
    if_changed: bool,
) -> None:
    """Estimate a bigram from transcripts, as an ARPA model or an HTK network.

    DATA is a data directory, Kaldi text or an MLF. It may also be an ARPA model, which is then only converted.
    """
    from featlex.jobs.stages import run_stage

    text = transcript_file(data, phones) if data.is_dir() else data

    def make() -> None:
        words = headwords(lexicon, format) if lexicon else []
        lm = language_model(text, words)
        lm = without_backoff(lm) if no_backoff else lm
        options.put(out, network_lines(lm, words, Units().silence_probability, text) if slf else arpa_lines(lm))

    if out and if_changed:
        run_stage(
            out.name,
            out.parent,
            make,
            lambda: [text, dictionary_files(lexicon), format, no_backoff, slf],
            if_changed=True,
        )
    else:
        make()
