from __future__ import annotations

from pathlib import Path

import click

from featlex import read_lexicon
from featlex.cli import options
from featlex.config import read_config


@click.command("decode")
@click.argument("exp", type=options.FILE_OR_FOLDER)
@click.argument("data", type=options.FOLDER)
@click.option("--lm", required=True, type=options.FILE, help="An ARPA language model.")
@options.out
@click.option("--lexicon", type=options.FILE, help="[default: the one that the system was trained with]")
@click.option("--phones", is_flag=True, help="Recognise phones: --lm is a model of them, and --tune reads DATA/phones.")
@options.config
@click.option("--lm-weight", type=click.FloatRange(1, 100), help="The inverse of the acoustic scale.")
@click.option("--word-penalty", type=click.FloatRange(-100, 100), help="Taken from each word's LM log probability.")
@click.option(
    "--tune", is_flag=True, help="Choose those two from the lattices, by DATA's transcripts. For dev sets only."
)
@click.option("--weights-from", type=options.FOLDER, help="Use those two as an earlier decoding in this folder did.")
@options.engine
@options.device
@options.jobs
def command(
    *,
    exp: Path,
    data: Path,
    lm: Path,
    out: Path,
    lexicon: Path | None,
    phones: bool,
    config: Path | None,
    lm_weight: float | None,
    word_penalty: float | None,
    tune: bool,
    weights_from: Path | None,
    engine: str | None,
    device: str,
    jobs: int | None,
) -> None:
    """Recognise DATA with the system in EXP, and write hypotheses, N-best lists and lattices."""
    from featlex.pipeline import decode
    from featlex.pipeline.jobs import default_jobs
    from featlex.pipeline.model import load_model
    from featlex.pipeline.recogniser import Recogniser
    from featlex.search.choice import make_engine

    if phones and lexicon:
        raise click.UsageError("--phones needs no --lexicon")
    model, _ = load_model(exp)
    sections = read_config(config, model.system_name)
    settings = sections.decode_phones if phones else sections.decode
    if weights_from:
        settings = decode.weights_from(weights_from, settings)
    settings = decode.with_weights(settings, lm_weight, word_penalty)
    features = decode.open_features(data, model)
    words = None if phones else read_lexicon(lexicon, model.language) if lexicon else model.lexicon()
    recogniser = Recogniser.build(model, words, lm, make_engine(engine, device), jobs or default_jobs())
    decode.decode(recogniser, features, settings, out, tune=tune)
