"""Which sheet of a workbook, or which CSV file, holds each table of a model."""

import re
from collections.abc import Collection
from pathlib import Path

from optistrat.errors import InputError, quote
from optistrat.files.sheets.headed_grid import NOTES
from optistrat.files.sheets.layout import TABLES
from optistrat.files.tables.grid import Grid, read_grids, visible_first, warn_of_unread
from optistrat.wording import listed

TEXT_SUFFIXES = (".csv", ".tsv")

_TABLE_OF = {name: table for table, names in TABLES.items() for name in names}
_NOTE_SHEETS = (*NOTES, "help", "read me", "readme")
_ALSO_IN_MODELS_NAMES = ("parts", "workshops")


def is_text(path: Path) -> bool:
    """Whether a path stands for CSV tables, and not for a workbook."""
    return path.is_dir() or path.suffix.lower() in TEXT_SUFFIXES


def find_grids(path: Path) -> dict[str, Grid]:
    """The grid of each table, from a workbook, a folder of CSV tables, or one of them. A lone table is the states."""
    if is_text(path):
        return {table: read_grids(file)[0] for table, file in text_tables(path).items()}
    found = read_grids(path)
    grids: dict[str, Grid] = {}
    for grid in found:
        table = _TABLE_OF.get(grid.name.strip().casefold())
        if table and grids.setdefault(table, grid) is not grid:
            first, second = (quote(each.name) + " (hidden)" * each.hidden for each in (grids[table], grid))
            raise InputError(f"{path}: sheet {second}: sheet {first} holds this table too; keep one")
    if "states" not in grids and len(lone := visible_first(found)) == 1:
        grids = {table: grid for table, grid in grids.items() if grid is not lone[0]} | {"states": lone[0]}
    unread = [grid for grid in found if grid not in grids.values() and grid.name.strip().casefold() not in _NOTE_SHEETS]
    warn_of_unread(unread, f"; a model's sheets are named {listed(TABLES)}")
    return grids


def split_name(path: Path, models: Collection[str] = ()) -> tuple[str, str]:
    """`bus-hazards.csv` is the hazards of "bus", and `bus.csv` its states.

    `van-parts.csv` is the parts of "van", unless "van-parts" is itself among the names of `models`.
    """
    *before, last = re.split(r"[-_ .]+", path.stem.casefold())
    whole = "-".join([*before, last])
    if last not in _TABLE_OF or (_TABLE_OF[last] in _ALSO_IN_MODELS_NAMES and whole in models):
        return whole, ""
    return "-".join(before), _TABLE_OF[last]


def text_tables(path: Path) -> dict[str, Path]:
    """The files of one model, by table. `path` is their folder or one of them."""
    folder = path if path.is_dir() else path.parent
    files = sorted(file for file in folder.iterdir() if file.suffix.lower() in TEXT_SUFFIXES)
    if not path.is_dir():
        files = [file for file in files if file.suffix.lower() == path.suffix.lower()]
    models = {prefix for prefix, table in map(split_name, files) if table}
    named = {file: split_name(file, models) for file in files}
    if path.is_dir():
        prefixes = {prefix for prefix, table in named.values() if table} or {prefix for prefix, _ in named.values()}
        if len(prefixes) > 1:
            raise InputError(f"{path}: the folder holds tables of several models; name one of their files")
    else:
        prefixes = {split_name(path, models)[0]}
    tables: dict[str, Path] = {}
    for file, (prefix, table) in named.items():
        if prefix in prefixes and tables.setdefault(table or "states", file) != file:
            raise InputError(f"{file}: {tables[table or 'states'].name} holds this table too; keep one")
    if "states" in tables or path.is_dir():
        return tables
    return {table: file for table, file in tables.items() if file != path} | {"states": path}
