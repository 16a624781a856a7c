from __future__ import annotations

import math
from pathlib import Path

import click

from featlex.cli import options
from featlex.formats.kaldi.dictionaries import dictionary_files
from featlex.formats.records import DECODING, read_record


@click.command("rescore")
@click.argument("exp", type=options.FILE_OR_FOLDER)
@click.argument("data", type=options.FOLDER)
@click.argument("nbest", type=options.FILE_OR_FOLDER)
@options.out
@options.trained_lexicon
@options.format
@click.option("--phones", is_flag=True, help="The hypotheses are phones.")
@click.option("--lm-weight", type=click.FloatRange(0, 100), help="0 is the sound alone.  [default: the first pass's]")
@click.option("--word-penalty", type=click.FloatRange(-100, 100), help="[default: the first pass's]")
@click.option("--first-pass", type=click.FloatRange(0, 1), help="Its share of the acoustic score.  [default: 0]")
@click.option("--tune", is_flag=True, help="Choose the weight and penalty by DATA's transcripts. For dev sets only.")
@click.option("--interpolate", is_flag=True, help="Let --tune choose --first-pass too.")
@click.option("--weights-from", type=options.FOLDER, help="Use those three as an earlier rescoring in this folder did.")
@options.engine
@options.device
@options.jobs
@options.scheduler
@options.if_changed
def command(
    *,
    exp: Path,
    data: Path,
    nbest: Path,
    out: Path,
    lexicon: Path | None,
    format: str | None,
    phones: bool,
    tune: bool,
    interpolate: bool,
    weights_from: Path | None,
    engine: str | None,
    device: str,
    jobs: int | None,
    scheduler: str | None,
    if_changed: bool,
    **weights: float | None,
) -> None:
    """Reorder N-best lists with the system in EXP.

    NBEST is a folder that `decode` wrote, its nbest.txt, or an MLF from HVite -n. If DATA has transcripts, it prints
    how good the top 1, 5, 10 and 15 are.
    """
    from featlex.decoding import decode
    from featlex.decoding.nbest import read_nbest
    from featlex.decoding.rescore import Blend, Request, rescore
    from featlex.features.external import feature_identity
    from featlex.formats.scratch import scratch_folder
    from featlex.jobs.stages import run_stage
    from featlex.model.storage import load_model, model_file
    from featlex.search.choice import make_engine
    from featlex.views.paper import candidate_table

    source = nbest if nbest.is_dir() else nbest.parent
    if phones and lexicon:
        raise click.UsageError("--phones needs no --lexicon")
    if interpolate and not tune:
        raise click.UsageError("--interpolate goes with --tune; to fix the share, give --first-pass")
    if out.resolve() == source.resolve():
        raise click.UsageError("--out must not be the folder of the lists, which would be replaced")
    model = load_model(exp)[0]
    lists = read_nbest(nbest)
    searcher = make_engine(engine, device)
    first = read_record(source, DECODING) if (source / DECODING.file).exists() else {}
    chosen = first | {"first_pass": 0.0} | (read_record(weights_from, DECODING) if weights_from else {})
    blend = Blend(
        *(float(chosen.get(name, 0) if weights[name] is None else weights[name] or 0) for name in Blend._fields)
    )
    if not math.isfinite(sum(blend)):
        raise click.UsageError("the weights must be numbers")
    request = Request(phones or first.get("task") == "phones", blend, tune, interpolate, first.get("lm"))

    def make() -> None:
        words = None if request.phones else decode.dictionary_for(model, lexicon, format)
        with options.executor(jobs, scheduler) as executor, scratch_folder(out) as scratch:
            fitted, features = decode.features_for(model, data, scratch, executor)
            rescore(fitted, words, lists, features, request, out, engine=searcher, executor=executor)

    def inputs() -> list[object]:
        references = [data / name for name in ("text", "phones", "protocol.json")]
        return [
            model_file(exp),
            lists,
            dictionary_files(lexicon),
            format,
            feature_identity(data),
            request,
            searcher.name,
            references,
        ]

    run_stage("rescore", out, make, inputs, if_changed=if_changed)
    if candidates := read_record(out, DECODING)["candidates"]:
        click.echo(candidate_table(candidates))
