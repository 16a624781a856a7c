from __future__ import annotations

import logging
from pathlib import Path

import click

from featlex.cli import options

log = logging.getLogger(__name__)


@click.command("report")
@click.argument("folder", metavar="DIR", type=options.FOLDER)
@click.option("--out", type=options.NEW_FILE, help="[default: DIR/report.html]")
def command(folder: Path, out: Path | None) -> None:
    """Write one HTML page, to check aligned or measured recordings, or on a recipe's results.

    DIR is a folder that align or measure wrote, or a recipe's --work folder.
    """
    from featlex.views.checking.folder import lists_recordings

    out = out or folder / "report.html"
    if lists_recordings(folder):
        from featlex.views.checking.page import write_checking_page

        beside = write_checking_page(folder, out)
        log.info("the report is in %s; %s has a copy of the sound, and must stay beside it", out, beside.name)
    else:
        from featlex.views.report import write_report

        write_report(folder, out)
        log.info("the report is in %s", out)
