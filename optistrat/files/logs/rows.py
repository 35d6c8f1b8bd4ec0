"""The cells taken from one or more tables of one shape, and which of their rows are still in play."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from optistrat.errors import InputError, quote
from optistrat.estimate.records import ROWS_A_FILE, Ledger, labels_of
from optistrat.files.logs.headings import fits
from optistrat.files.logs.roles import Positions
from optistrat.files.tables.broken_cells import why_broken
from optistrat.files.tables.columns import Column, blank, relabelled, to_labels
from optistrat.files.tables.frame import LargeTable
from optistrat.files.tables.totals import names_summary
from optistrat.options import option
from optistrat.wording import counted

_LISTED_BAD_ROWS = 5
_LAST_ROWS = 6  # Where totals stand.
_ROW_NUMBERS = "|index|row(_(no|num|number))?|lp|unnamed_0"
_MIDNIGHT = r"(?i)[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)(?:Z| ?UTC| ?[+-][0-9:]{2,5})?$"
_DAY_ZERO = r"^(?:1899-12-3[01]|1900-01-01|1970-01-01)[ T]"


@dataclass
class LogRows:
    """`frame` has each `row` that is in play, its cells, and what has been read of them so far.

    `tables` are by the numbers of their files. `positions` has the columns of each role.
    """

    tables: Mapping[int, LargeTable]
    positions: Mapping[str, Positions]
    frame: pl.DataFrame
    ledger: Ledger
    skips_bad_rows: bool
    _bad: list[pl.Series] = field(default_factory=list)
    _faults: dict[int, str] = field(default_factory=dict)

    @classmethod
    def load(
        cls, tables: Mapping[int, LargeTable], positions: Mapping[str, Positions], files: Mapping[int, str], skip: bool
    ) -> "LogRows":
        """Load the columns, without the rows that are empty, repeat the headings or hold totals."""
        wanted = sorted({column for columns in positions.values() for column in columns})
        parts = [_cells(table, number, wanted) for number, table in tables.items()]
        frame = pl.concat(parts, how="diagonal_relaxed")
        rows = cls(tables, positions, frame, Ledger(frame.height, files=files), skip)
        empty = again = frame
        for column in wanted:
            name, heading = f"cells {column}", rows.table.headings[column]
            empty = empty.filter(blank(empty[name]))
            again = again.filter(pl.col(name) == heading) if frame[name].dtype == pl.String else again.clear()
        rows.drop("empty", pl.col("row").is_in(pl.concat([empty, again])["row"].implode()))
        rows._drop_totals(
            frame.filter(pl.col("row").is_in([row for part in parts for row in part["row"].tail(_LAST_ROWS)]))
        )
        if rows.frame.is_empty():
            raise InputError(f"{rows.table.place}: there are no rows under the headings")
        rows._refuse_spilt()
        return rows

    @property
    def table(self) -> LargeTable:
        """The first table, which stands for all."""
        return next(iter(self.tables.values()))

    def drop(self, fate: str, unwanted: pl.Expr | pl.Series) -> None:
        """Leave rows out."""
        self.frame = self.ledger.drop(fate, self.frame, unwanted)

    def add(self, **columns: pl.Series | pl.Expr) -> None:
        """Keep what has been read."""
        self.frame = self.frame.with_columns(**columns)

    def column_at(self, position: int) -> Column:
        """The cells of the rows in play."""
        rows = self.frame["row"]

        def place(at: int) -> str:
            file, row = divmod(rows[at], ROWS_A_FILE)
            return self.tables[file].cell_place(row - self.tables[file].first_row, position)

        def skip(positions: pl.Series, fault: Callable[[int], str]) -> None:
            self._bad.append(rows.gather(positions))
            self._faults = {rows[at]: fault(at) for at in positions[:_LISTED_BAD_ROWS]} | self._faults

        def stop(positions: pl.Series, fault: Callable[[int], str]) -> None:
            more = f" (and {counted(len(positions) - 1, 'more cell')} like it)" * (len(positions) > 1)
            few = 2 * len(positions) < len(rows)
            raise InputError(
                fault(positions[0]) + more + f"; to go on without such rows, pass {option('skip_bad_rows', True)}" * few
            )

        heading, cells = self.table.headings[position], self.frame[f"cells {position}"]
        return Column(heading, cells, place, self.ledger.assume, skip if self.skips_bad_rows else stop)

    def column(self, role: str) -> Column:
        """A role's cells. A date and a time of day in two columns are joined, as are a number and its unit."""
        *days, column = map(self.column_at, self.positions[role])
        if not days:
            return column
        day, clock = (part.text() for part in (days[0], column))
        if role == "duration":
            return replace(days[0], cells=day + (" " + clock).fill_null(""))
        clock = clock.str.replace(_DAY_ZERO, "").str.replace(r"^([0-9]{1,2})\.?([0-5][0-9])$", "$1:$2")
        joined = day.str.replace(_MIDNIGHT, "") + " " + clock
        return Column(column.heading, joined, column.place, column.assume, column.skip)

    def add_labels(self, names: Mapping[str, str]) -> None:
        """Read columns that share their labels. `names` has the name under which to keep each role."""
        columns = [self.column(role) for role in names]
        for name, column, cells in zip(names.values(), columns, to_labels([c.cells for c in columns]), strict=True):
            labels = labels_of(cells)
            if broken := [label for label in labels if label[0] in "#E" and why_broken(label)]:
                column.refuse(cells.is_in(broken).fill_null(False), "is an error")
            if '"' in labels:
                marks = cells.eq_missing('"')
                above = pl.int_range(len(cells), eager=True).set(marks, None).forward_fill()
                cells = cells.gather(above)
                self.ledger.assume(f"{column.place(marks.arg_true()[0])}: a lone quote mark was read as the cell above")
            self.add(**{name: cells})

    def drop_bad_rows(self) -> None:
        """Leave out the rows in which a cell was skipped, and name the first few."""
        if not self._bad:
            return
        before, bad = self.frame.height, pl.concat(self._bad)
        self.drop("bad", pl.col("row").is_in(bad.implode()))
        count, faults = before - self.frame.height, [self._faults[row] for row in sorted(self._faults)]
        if count > before / 2:
            raise InputError(f"{faults[0]}; {count:,} of {before:,} rows are bad, which is too many to skip")
        named = [f"{self.ledger.place(row)}: {fault}" for row, fault in sorted(self._faults.items())]
        more = f"\n  and {count - _LISTED_BAD_ROWS:,} more" * (count > _LISTED_BAD_ROWS)
        self.ledger.assume("\n  ".join([f"skipped {counted(count, 'bad row')}:", *named[:_LISTED_BAD_ROWS]]) + more)
        self._bad, self._faults = [], {}

    def require(self, *names: str) -> None:
        """Leave out the rows in which any of these is blank."""
        self.drop("incomplete", pl.any_horizontal(pl.col(name).is_null() for name in names))
        if self.frame.is_empty():
            raise InputError(f"{self.table.place}: every row lacks its {' or its '.join(names)}; check the columns")

    def without_unused_labels(self, *names: str) -> None:
        """Forget the labels, shared by these columns, that only rows left out had."""
        used = {label for name in names for label in self.frame[name].unique()}
        if unused := dict.fromkeys(set(labels_of(self.frame[names[0]])) - used):
            self.add(**{name: relabelled(self.frame[name], unused) for name in names})

    def _drop_totals(self, last: pl.DataFrame) -> None:
        """Among the last rows, one that says "Total" in a column where no other row does."""
        for name in last.select(pl.selectors.string()).columns:
            for row, cell in last.select("row", name).drop_nulls().rows():
                if names_summary(cell) and (self.frame[name] == cell).sum() <= len(self.tables):
                    self.drop("total", pl.col("row") == row)
                    self.ledger.assume(f"{self.ledger.place(row)} was left out as a total, since it says {quote(cell)}")

    def _refuse_spilt(self) -> None:
        if "spilt" not in self.frame.columns:
            return
        spilt = self.frame.filter(pl.col("spilt").str.strip_chars() != "")["row"]
        cause = (
            f"has more cells than there are headings; put quotes around a cell that holds {quote(self.table.separator)}"
        )
        if len(spilt) and not self.skips_bad_rows:
            file, row = divmod(spilt[0], ROWS_A_FILE)
            raise InputError(f"{self.tables[file].place}: row {row} {cause}, or pass {option('skip_bad_rows', True)}")
        if len(spilt):
            self._bad.append(spilt)
            self._faults |= dict.fromkeys(spilt[:_LISTED_BAD_ROWS], f"it {cause}")
        self.frame = self.frame.drop("spilt")


def fingerprints(tables: Mapping[int, LargeTable], rows: pl.Series) -> pl.Series:
    """A number for all the cells of each row, but one that only counts the rows. Null for other tables' rows."""
    found = pl.repeat(None, len(rows), dtype=pl.UInt64, eager=True)
    for number, table in tables.items():
        if len(own := (rows // ROWS_A_FILE == number).arg_true()):
            wanted = [at for at, heading in enumerate(table.headings) if not fits(heading, _ROW_NUMBERS)]
            try:
                with warnings.catch_warnings(action="ignore"):  # They would concern columns that are not taken.
                    columns = table.load(wanted)
            except InputError:  # A column that cannot be read is no reason to tell rows apart.
                continue
            positions = rows.gather(own) % ROWS_A_FILE - table.first_row
            cells = pl.DataFrame({str(at): column.gather(positions) for at, column in enumerate(columns)})
            texts = pl.all().cast(pl.String).str.strip_chars().str.to_lowercase().fill_null("")
            found.scatter(own, cells.select(pl.exclude(pl.Duration)).select(texts).hash_rows())
    return found


def _cells(table: LargeTable, number: int, wanted: Sequence[int]) -> pl.DataFrame:
    names = {column: f"cells {column}" for column in wanted} | (
        {len(table.headings): "spilt"} if table.separator else {}
    )
    cells = pl.DataFrame(dict(zip(names.values(), table.load(list(names)), strict=True)))
    return cells.select(pl.int_range(pl.len()).alias("row") + (number * ROWS_A_FILE + table.first_row), pl.all())
