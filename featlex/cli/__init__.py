"""The `featlex` command. Each subcommand imports its heavy parts only when it runs."""

from __future__ import annotations

import atexit
import errno
import gc
import logging
from importlib import import_module
from keyword import iskeyword
from typing import Any

import click

from featlex import __version__
from featlex.errors import FeatlexError
from featlex.files.inputs import noting_inputs
from featlex.files.reading import reason
from featlex.files.system import settle_matplotlib, write_utf8

_COMMANDS = (
    *("show", "align", "measure", "transcribe", "posteriors", "syllabify", "validate", "lexicon", "language"),
    *("generate", "prepare", "features", "labels", "lm", "train", "learn", "decode", "rescore", "score", "results"),
    *("report", "export", "import"),
    *("parse-syllables", "timemap", "ful"),
)
"""Each is a module here. They are in the order of use, not of the alphabet."""


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage(), err=True)


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        # A quarter of a short run would go on collecting garbage among the imported modules.
        gc.set_threshold(20_000, 20, 20)
        atexit.register(gc.freeze)
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # An unknown name loads them all, so that click can suggest the nearest.
        for name in [cmd_name] if cmd_name in _COMMANDS else _COMMANDS:
            self.add_command(import_module(f"featlex.cli.{name.replace('-', '_')}{'_' * iskeyword(name)}").command)
        return super().get_command(ctx, cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List each command with its whole first sentence, which click would cut off at the end of the line."""
        commands = {name: self.get_command(ctx, name) for name in _COMMANDS}
        with formatter.section("Commands"):
            formatter.write_dl([(name, each.get_short_help_str(1000)) for name, each in commands.items() if each])

    def invoke(self, ctx: click.Context) -> Any:
        write_utf8()
        settle_matplotlib()
        logger = logging.getLogger("featlex")
        notices = _Notices()
        level = logger.level
        logger.setLevel(logging.INFO)
        logger.addHandler(notices)
        try:
            with noting_inputs():
                return super().invoke(ctx)
        except FeatlexError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            raise click.ClickException(str(FeatlexError(reason(error), error.filename))) from None
        except MemoryError:
            raise click.ClickException("there is not enough memory: try fewer --jobs, or shorter recordings") from None
        finally:
            logger.removeHandler(notices)
            logger.setLevel(level)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="featlex")
def main() -> None:
    """Overlapping articulatory features for HTK and Kaldi, and recognisers built on them."""
