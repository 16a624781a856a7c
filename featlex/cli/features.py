from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from featlex.cli import options
from featlex.config import FRONT_ENDS


@click.command("features")
@click.argument("data", type=click.Path(path_type=Path))
@options.config
@click.option(
    "--front-end", type=click.Choice(FRONT_ENDS), help="What computes them.  [default: as in --config, else numpy]"
)
@click.option("--device", default="cpu", help="Where torchaudio computes, such as cuda:0.")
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
    front_end: str | None,
    device: str,
    allow_commands: bool,
    htk: Path | None,
    compress: bool,
    checksum: bool,
    from_htk: Path | None,
    mlf: Path | None,
    **settings: Any,
) -> None:
    """Compute speaker-normalised MFCCs and deltas for DATA, or the filter bank that --config asks for.

    Features that Kaldi or HTK made are only checked: `train` and `decode` read them as they are.
    """
    from featlex.api.corpora import data_directory
    from featlex.api.data import adopt_htk_features, make_features, write_htk_features
    from featlex.features.external import has_given

    if (mlf and not from_htk) or ((compress or checksum) and not htk):
        raise click.UsageError("--mlf goes with --from-htk, and --compress and --checksum with --htk")
    if not from_htk and not data.exists():
        raise click.BadParameter(f"Directory {str(data)!r} does not exist.", param_hint="'DATA'")
    if from_htk:
        adopt_htk_features(from_htk, mlf, data)
    if htk:
        data = data_directory(data, commands=allow_commands)
    if not (htk and has_given(data)):
        make_features(data, front_end=front_end, device=device, allow_commands=allow_commands, **settings)
    if htk:
        write_htk_features(data, htk, compress=compress, checksum=checksum, **settings)
