"""Merged cells. A file keeps the value in the first of them, but whoever merged them meant it for all."""

from collections.abc import Iterable
from dataclasses import dataclass

from optistrat.files.tables.broken_cells import COVERED, Position
from optistrat.files.tables.totals import names_summary
from optistrat.files.tables.values import Value

_LAST_HEADING_ROW = 200


@dataclass(frozen=True)
class Merge:
    """The rows and the columns of one merged range, counted from 0."""

    rows: range
    columns: range


def fill_merged(rows: list[list[Value]], merges: Iterable[Merge]) -> dict[Position, Merge]:
    """Copy each merged value to the cells that it covers. Returns those cells, by row and column.

    Merging that only makes room copies nothing: a title across the table, a row two lines tall, or a column two wide.
    """
    width = len(rows[0]) if rows else 0
    first_filled = [
        next((at for at, row in enumerate(rows[:_LAST_HEADING_ROW]) if row[column] != ""), len(rows))
        for column in range(width)
    ]
    counts: dict[int, int] = {}  # How many cells of its own each row fills.
    copies: dict[Position, Merge] = {}
    for merge in merges:
        top, left = merge.rows[0], merge.columns[0]
        if top >= len(rows) or left >= width or (value := rows[top][left]) == "":
            continue
        covered = range(top, min(merge.rows.stop, len(rows)))
        counts |= {row: width - rows[row].count("") for row in covered if row not in counts}
        is_caption = counts[top] == 1 or (isinstance(value, str) and names_summary(value))
        beside = [at for at in merge.columns[1 : width - left] if first_filled[at] < top and not is_caption]
        for row, column in ((row, column) for row in covered if counts[row] for column in (left, *beside)):
            if (row, column) != (top, left):
                rows[row][column] = value if rows[row][column] in ("", value) else COVERED
                copies[row, column] = merge
    return copies
