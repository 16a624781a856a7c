"""The `featlex` command. Each subcommand imports its heavy parts only when it runs."""

from __future__ import annotations

import atexit
import errno
import gc
import logging
from typing import Any

import click

from featlex import __version__
from featlex.cli import decode, features, generate, lm, prepare, results, score, show, syllabify, train
from featlex.errors import FeatlexError
from featlex.formats.files import reason


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage(), err=True)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of use, not of the alphabet."""
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        logger, notices = logging.getLogger("featlex"), _Notices()
        logger.setLevel(logging.INFO)
        logger.addHandler(notices)
        try:
            return super().invoke(ctx)
        except FeatlexError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            raise click.ClickException(str(FeatlexError(reason(error), error.filename))) from None
        finally:
            logger.removeHandler(notices)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="featlex")
def main() -> None:
    """Overlapping articulatory features for HTK and Kaldi, and recognisers built on them."""
    # Caches hold millions of small objects with no cycles, which the collector would go through again and again.
    gc.set_threshold(100_000, 50, 100)
    atexit.register(gc.freeze)


for _module in (show, syllabify, generate, prepare, features, lm, train, decode, score, results):
    main.add_command(_module.command)
