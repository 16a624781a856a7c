from __future__ import annotations

from pathlib import Path

import click

from featlex import FeatlexError, load_language, read_lexicon
from featlex.api.arguments import executor_for
from featlex.cli import options


@click.command("parse-syllables")
@click.argument("source", metavar="INPUT", type=options.FILE_OR_FOLDER)
@options.out
@click.option("--train", type=options.FILE_OR_FOLDER, help="Speech to train on. The parser is kept in --out.")
@click.option("--parser", type=options.FILE_OR_FOLDER, help="Or the --out of an earlier run with --train.")
@options.labels
@options.model
@options.more_words
@options.language
@options.jobs
def command(
    *,
    source: Path,
    out: Path,
    train: Path | None,
    parser: Path | None,
    labels: Path | None,
    model: Path,
    lexicon: Path | None,
    language: Path | None,
    jobs: int | None,
) -> None:
    """Find the phonemes of segmented speech, and their places in the syllable (Ono).

    INPUT and --train are as for `align`. Segments come from label files, or else from aligning with --model. Where
    the words are known, it prints the accuracy.
    """
    from featlex.parsers.labelled import Labeller
    from featlex.parsers.syllables.model import PARSER_FILE, Parser
    from featlex.parsers.syllables.run import described, parse_all
    from featlex.parsers.syllables.template import Template

    if bool(train) == bool(parser):
        raise click.UsageError("give either --train or --parser")
    template = Template.of(phonology := load_language(language))
    with executor_for(jobs) as executor:
        labeller = Labeller(model, executor, read_lexicon(lexicon, phonology) if lexicon else None)
        trained = Parser.load(parser) if parser else None
        wanted = labeller.read(source, labels)
        if trained is None:
            assert train
            if not (known := [each for each in labeller.read(train, labels) if each.words]):
                raise FeatlexError("has no words to train on: its label files need those as well as phones", train)
            (trained := Parser.train(described(known, template, executor), template.groups)).save(out / PARSER_FILE)
        options.put_accuracy(out, parse_all(trained, described(wanted, template, executor), out, executor))
