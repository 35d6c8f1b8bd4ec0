"""The `optistrat` command: its subcommands, exit codes and handling of errors."""

import errno
import functools
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from optistrat.cli.flags import flag
from optistrat.cli.terminal import note, spell_what_streams_lack
from optistrat.errors import InputError, InputWarning, OptistratError, quote
from optistrat.options import spelt_by
from optistrat.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # With Python's 700, it searches the libraries again and again as they load.

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in ("run", "evaluate", "init", "convert", "estimate", "compare", "export", "loss", "uncertainty"):
    _command = importlib.import_module(f"optistrat.cli.commands.{_name}").command
    app.command(_name, short_help=_command.__doc__.partition("\n")[0])(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"optistrat {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback when something fails.")] = False,
) -> None:
    """Find the fleet strategies that best trade risk against readiness.

    Start with: optistrat run city-bus
    """


def execute(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code: 0, 2 for bad input, and 1 otherwise."""
    debug = "--debug" in arguments  # Taken here so that it may stand anywhere on the line.
    try:
        with warnings.catch_warnings(), spelt_by(flag):
            warnings.simplefilter("default", InputWarning)
            warn_once = functools.cache(lambda text: note(text, "warning"))
            warnings.showwarning = lambda message, *_, **__: warn_once(str(message))
            app([argument for argument in arguments if argument != "--debug"], prog_name="optistrat")
    except SystemExit as stop:
        if stop.code == 130:
            note("interrupted")
        return stop.code if stop.code in (0, 2) else 1
    except Exception as error:
        if debug:
            import traceback

            traceback.print_exc()
        note(_explain(error), "error")
        return 2 if isinstance(error, InputError) or getattr(error, "errno", None) == errno.ENAMETOOLONG else 1
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, OptistratError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        name = quote(error.filename) if error.errno == errno.ENAMETOOLONG else error.filename
        return f"{name}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"unexpected {type(error).__name__}: {error}; run again with --debug for the traceback"


def main() -> None:
    """The entry point of the installed command."""
    spell_what_streams_lack()
    os.environ.setdefault("MPLBACKEND", "agg")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    code = execute(sys.argv[1:])
    gc.freeze()  # The process is ending, so a last search for garbage would gain nothing.
    sys.exit(code)
