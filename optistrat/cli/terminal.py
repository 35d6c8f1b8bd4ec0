"""Text, tables and progress bars on the terminal. Users' text is never read as markup."""

import codecs
import io
import json
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from optistrat.aliases import Progress
from optistrat.report.text.tables import Table
from optistrat.wording import printable

if TYPE_CHECKING:
    import rich.progress

_PIPE_WIDTH = 200
_PLAIN_SIGNS = {
    **dict(zip("−–—×·‘’“”„łŁđĐøØµμ", '---x.\'\'"""lLdDoOuu', strict=True)),
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "→": "->", "∞": "inf", "€": "EUR", "£": "GBP"},
}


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


def progress_display(auto_refresh: bool = True) -> "rich.progress.Progress":
    """Bars on stderr if that is a terminal, and otherwise nothing."""
    from rich import progress

    console = _console(stderr=True)
    console.quiet = not sys.stderr.isatty()  # An older rich would end even a hidden bar with an empty line.
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console,
        auto_refresh=auto_refresh,
        transient=True,
        disable=console.quiet,
        redirect_stdout=False,
    )


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A callback that draws one bar."""
    with progress_display() as bar:
        task = bar.add_task(printable(description), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def spell_what_streams_lack() -> None:
    """Where output is not Unicode, as when Windows redirects it, write the nearest plain signs."""
    codecs.register_error("optistrat", _nearest_signs)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="optistrat")


def _nearest_signs(error: UnicodeError) -> tuple[str, int]:
    """For a letter, the one without its accent. What has nothing near it is spelt by its code, as \\u6cf5."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    bare = "".join(part for part in unicodedata.normalize("NFKD", sign) if not unicodedata.combining(part))
    nearest = _PLAIN_SIGNS.get(sign, bare)
    return nearest if nearest.isascii() else sign.encode("ascii", "backslashreplace").decode(), error.start + 1
