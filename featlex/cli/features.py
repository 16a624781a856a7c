from __future__ import annotations

from pathlib import Path

import click

from featlex.cli import options
from featlex.config import read_config
from featlex.formats.htk.kinds import Kind


@click.command("features")
@click.argument("data", type=options.NEW_FOLDER)
@options.config
@options.allow_commands
@click.option("--htk", type=options.NEW_FOLDER, help="Also write HTK parameter files, their script and words.mlf here.")
@click.option("--compress", is_flag=True, help="Compress those files.")
@click.option("--checksum", is_flag=True, help="Give them a checksum.")
@click.option("--from-htk", type=options.FILE, metavar="SCRIPT", help="Make DATA of the parameter files listed here.")
@click.option("--mlf", type=options.FILE, help="The words of those files.")
@options.target_kind
@options.jobs
@options.scheduler
@options.if_changed
def command(
    *,
    data: Path,
    config: Path | None,
    allow_commands: bool,
    htk: Path | None,
    compress: bool,
    checksum: bool,
    from_htk: Path | None,
    mlf: Path | None,
    kind: Kind | None,
    jobs: int | None,
    scheduler: str | None,
    if_changed: bool,
) -> None:
    """Compute speaker-normalised MFCCs and deltas for DATA.

    Features that Kaldi or HTK made are only checked: `train` and `decode` read them as they are.
    """
    from featlex.features.external import check_given, feature_identity, has_given, open_features, require_htk
    from featlex.features.extraction import described, feature_inputs, make_features
    from featlex.formats.scratch import scratch_folder
    from featlex.jobs.stages import run_stage
    from featlex.toolkits.htkdata import adopt_listing, write_parameters

    if (mlf and not from_htk) or ((compress or checksum) and not htk):
        raise click.UsageError("--mlf goes with --from-htk, and --compress and --checksum with --htk")
    if not from_htk and not data.exists():
        raise click.BadParameter(f"Directory {str(data)!r} does not exist.", param_hint="'DATA'")
    front_end = read_config(config).features
    if from_htk:
        run_stage("features", data, lambda: adopt_listing(from_htk, mlf, data), list, if_changed=False)

    def make() -> None:
        with options.executor(jobs, scheduler) as executor:
            make_features(data, front_end, executor, commands=allow_commands)

    def convert(out: Path) -> None:
        with options.executor(jobs, scheduler) as executor, scratch_folder(out) as scratch:
            features = open_features(data, front_end, kind, scratch, executor)
            require_htk(features, kind)
            write_parameters(features, out, compress=compress, checksum=checksum)

    if not has_given(data):
        run_stage(
            "features",
            data,
            make,
            lambda: feature_inputs(data, front_end, commands=allow_commands),
            if_changed=if_changed,
        )
    elif not htk:
        with options.executor(jobs, scheduler) as executor:
            found = check_given(data, kind, executor)
        click.echo(
            f"{data}: {described(found)}. It keeps its own features, {found.kind} of width {found.width}; "
            "to compute featlex's instead, move feats.scp aside",
            err=True,
        )
    if htk:
        settings = [front_end, str(kind), compress, checksum, data / "text"]
        run_stage("htk", htk, lambda: convert(htk), lambda: [feature_identity(data), *settings], if_changed=if_changed)
