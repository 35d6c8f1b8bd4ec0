"""Text, tables and progress bars on the terminal. Users' text is never read as markup."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from optistrat.aliases import Progress
from optistrat.report.text.tables import Table
from optistrat.wording import printable

_PIPE_WIDTH = 200


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _PIPE_WIDTH
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def say(text: str = "", style: str = "") -> None:
    """A line of results, on stdout."""
    _console().print(Text(printable(text), style), soft_wrap=True)


def note(text: str, kind: str = "") -> None:
    """A line on stderr; `kind` is "warning", "error" or nothing."""
    prefix = (f"{kind}: ", "bold red" if kind == "error" else "bold yellow") if kind else ""
    _console(stderr=True).print(Text.assemble(prefix, printable(text)), soft_wrap=True)


def say_json(value: object) -> None:
    """A result as JSON, on stdout."""
    print(json.dumps(value, indent=2, allow_nan=False))


def say_table(table: Table) -> None:
    """A table on stdout, between its title and its note. A cell's remark follows its text in brackets."""
    drawn = rich.table.Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for header, side in zip(table.headers, table.align, strict=True):
        drawn.add_column(Text(printable(header)), justify="right" if side == "r" else "left", overflow="fold")
    for row in table.rows:
        drawn.add_row(*(Text(printable(cell.text + f" ({cell.remark})" * bool(cell.remark))) for cell in row))
    say()
    if table.title:
        say(table.title, "bold")
    _console().print(drawn)
    if table.note:
        say(table.note, "dim")


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A callback that draws a bar on stderr if that is a terminal, and otherwise does nothing."""
    from rich import progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    hidden = not sys.stderr.isatty()
    console = _console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(printable(description), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
