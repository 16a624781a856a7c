from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import click

from featlex.cli import options
from featlex.config import read_config
from featlex.formats.kaldi.dictionaries import dictionary_files


@click.command("decode")
@click.argument("exp", type=options.FILE_OR_FOLDER)
@click.argument("data", type=options.FOLDER)
@click.option("--lm", required=True, type=options.FILE, help="An ARPA language model.")
@options.out
@options.trained_lexicon
@options.format
@options.unknown("skip", "garbage")
@click.option("--phones", is_flag=True, help="Recognise phones: --lm is a model of them, and --tune reads DATA/phones.")
@options.config
@click.option("--lm-weight", type=click.FloatRange(1, 100), help="The inverse of the acoustic scale.")
@click.option("--word-penalty", type=click.FloatRange(-100, 100), help="Taken from each word's LM log probability.")
@click.option(
    "--tune", is_flag=True, help="Choose those two from the lattices, by DATA's transcripts. For dev sets only."
)
@click.option("--weights-from", type=options.FOLDER, help="Use those two as an earlier decoding in this folder did.")
@click.option(
    "--nbest", type=click.IntRange(1, 10000), help="How long the lists are.  [default: as in --config, else 10]"
)
@options.engine
@options.device
@options.jobs
@options.scheduler
@options.if_changed
def command(
    *,
    exp: Path,
    data: Path,
    lm: Path,
    out: Path,
    lexicon: Path | None,
    format: str | None,
    unknown: str,
    phones: bool,
    config: Path | None,
    lm_weight: float | None,
    word_penalty: float | None,
    tune: bool,
    weights_from: Path | None,
    nbest: int | None,
    engine: str | None,
    device: str,
    jobs: int | None,
    scheduler: str | None,
    if_changed: bool,
) -> None:
    """Recognise DATA with the system in EXP, and write hypotheses, N-best lists and lattices."""
    from featlex.decoding import decode
    from featlex.decoding.recogniser import Recogniser
    from featlex.features.external import feature_identity
    from featlex.formats.scratch import scratch_folder
    from featlex.graphs.cache import GraphCache
    from featlex.jobs.stages import fingerprint, run_stage
    from featlex.model.storage import model_file, searching_model
    from featlex.search.choice import make_engine

    if phones and lexicon:
        raise click.UsageError("--phones needs no --lexicon")
    sources = fingerprint([model_file(exp), lm, dictionary_files(lexicon), format, unknown, phones])
    model = searching_model(exp)
    sections = read_config(config, model.system_name)
    settings = sections.decode_phones if phones else sections.decode
    if weights_from:
        settings = decode.weights_from(weights_from, settings)
    settings = decode.with_weights(replace(settings, nbest=nbest or settings.nbest), lm_weight, word_penalty)
    speech = feature_identity(data)
    searcher = make_engine(engine, device)
    cache = GraphCache(exp / f".featlex-graph-{'phones' if phones else 'words'}.npz", sources) if exp.is_dir() else None

    def make() -> None:
        words = None if phones else decode.words_for(model, lexicon, format, lm, unknown)
        with options.executor(jobs, scheduler) as executor, scratch_folder(out) as scratch:
            fitted, features = decode.features_for(model, data, scratch, executor)
            recogniser = Recogniser.build(fitted, words, lm, searcher, executor, cache)
            decode.decode(recogniser, features, settings, out, tune=tune)

    def inputs() -> list[object]:
        references = decode.tuning_inputs(data, phones=phones) if tune else None
        return [sources, speech, lm.name, settings, searcher.name, references]

    run_stage("decode", out, make, inputs, if_changed=if_changed)
