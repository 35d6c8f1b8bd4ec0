"""A log's table as records, whichever of the layouts it has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from optistrat.errors import InputError, quote
from optistrat.estimate.process import MOST_GROUPS
from optistrat.estimate.records import Layout, Ledger, Records
from optistrat.estimate.spans import with_lengths
from optistrat.files.logs.clock import TimeSettings, read_durations, read_moments
from optistrat.files.logs.headings import Positions, unit_in
from optistrat.files.tables.columns import Column, NumberStyle, blank, to_codes, to_flags, to_numbers
from optistrat.files.tables.dates import holds_dates
from optistrat.files.tables.frame import LargeTable
from optistrat.files.tables.values import to_key
from optistrat.options import column_option

_LONGEST_NAME = 200


@dataclass
class LogRows:
    """The columns taken from a table, by role, and the rows still in play with what has been read of them."""

    table: LargeTable
    positions: Mapping[str, Positions]
    rows: pl.DataFrame
    ledger: Ledger

    @classmethod
    def load(cls, table: LargeTable, positions: Mapping[str, Positions]) -> "LogRows":
        """Load the columns, without the empty rows and those that repeat the headings."""
        wanted = sorted({column for columns in positions.values() for column in columns})
        cells = dict(zip(wanted, table.load(wanted), strict=True))
        rows = pl.DataFrame({f"cells {column}": values for column, values in cells.items()})
        rows = rows.with_row_index("row", table.first_row)
        ledger = Ledger(rows.height)
        empty = pl.all_horizontal(blank(values) for values in cells.values())
        again = pl.all_horizontal(
            values == table.headings[column] if values.dtype == pl.String else pl.lit(False)
            for column, values in cells.items()
        )
        rows = ledger.drop("empty", rows, empty | again)
        if rows.is_empty():
            raise InputError(f"{table.place}: there are no rows under the headings")
        return cls(table, positions, rows, ledger)

    def column(self, role: str) -> Column:
        """A role's cells. A date and a time of day in two columns are joined."""
        columns, numbers = self.positions[role], self.rows["row"]
        parts = [self.rows[f"cells {column}"] for column in columns]
        if len(parts) == 2:
            day, clock = (part.cast(pl.String).str.strip_chars() for part in parts)
            parts = [day.str.replace(r"[ T]00:00:00(\.0+)?$", "") + " " + clock.replace("", None)]
        return Column(
            self.table.headings[columns[-1]],
            parts[0],
            lambda at: self.table.cell_place(numbers[at] - self.table.first_row, columns[-1]),
        )

    def add_labels(self, roles: Mapping[str, str], most: int | None = None) -> list[str]:
        """Read columns that share their labels, each under a new name, and give the labels."""
        columns = [self.column(role) for role in roles]
        labels, codes = to_codes(columns, most)
        for column, own in zip(columns, codes, strict=True) if most else ():
            long = [code for code, label in enumerate(labels) if len(label) > _LONGEST_NAME]
            column.refuse(own.is_in(long), f"is longer than the limit of {_LONGEST_NAME} characters")
        self.rows = self.rows.with_columns(**dict(zip(roles.values(), codes, strict=True)))
        return labels

    def add_objects(self) -> None:
        """Read which object each row is about. Without a column for that, there is one object."""
        if "object" in self.positions:
            self.add_labels({"object": "object"})
        else:
            self.rows = self.rows.with_columns(object=pl.lit(0, pl.Int32))

    def require(self, *names: str) -> None:
        """Leave out the rows in which any of these is blank."""
        blanks = pl.any_horizontal(pl.col(name).is_null() for name in names)
        self.rows = self.ledger.drop("incomplete", self.rows, blanks)
        if self.rows.is_empty():
            raise InputError(f"{self.table.place}: every row lacks its {' or its '.join(names)}; check the columns")

    def records(self, layout: Layout, states: Sequence[str], style: NumberStyle, rate: float, slack: float) -> Records:
        """Read the optional columns and finish. A cost rate is multiplied by `rate`."""
        decisions = self.add_labels({"decision": "decision"}, MOST_GROUPS) if "decision" in self.positions else []
        cost_role = next((role for role in ("cost", "cost_rate") if role in self.positions), None)
        frame = self.rows.select(
            "row",
            "object",
            "state",
            "start",
            "end",
            *["next"] * (layout == "transitions"),
            decision="decision" if "decision" in self.positions else pl.lit(None, pl.Int32),
            cost=to_numbers(self.column(cost_role), style) * rate if cost_role else pl.lit(None, pl.Float64),
            censored=to_flags(self.column("censored")) if "censored" in self.positions else pl.lit(False),
        )
        return Records(frame, layout, states, decisions, cost_role == "cost_rate", slack)


def read_records(log: LogRows, settings: TimeSettings, style: NumberStyle) -> Records:
    """The rows of a log of visits, changes, readings or transitions."""
    roles = log.positions
    is_transitions = "from" in roles and ("duration" in roles or "end" in roles)
    names = {"from": "state", "to": "next"} if is_transitions else {"to" if "to" in roles else "state": "state"}
    states = log.add_labels(names, MOST_GROUPS)
    log.add_objects()
    log.require("object", "state")
    layout, slack = _add_times(log, settings, style)
    log.require("start", *["end"] * (is_transitions or layout == "durations"))
    rate = 1.0
    if "cost_rate" in roles:
        heading = log.column("cost_rate").heading
        rate /= settings.per("h" if "hourly" in to_key(heading) else unit_in(heading))
    return log.records("transitions" if is_transitions else layout, states, style, rate, slack)


def _add_times(log: LogRows, settings: TimeSettings, style: NumberStyle) -> tuple[Layout, float]:
    """Give each row a start and an end. Returns the layout, and the slack that rounded durations need."""
    roles = log.positions
    sides = {"start": "time" if "time" in roles else "start", "end": "end"}
    columns = {side: log.column(role) for side, role in sides.items() if role in roles}
    times = read_moments(columns, log.rows.select("row", "object"), settings, style, log.ledger) if columns else {}
    log.rows = log.rows.with_columns(**times)
    start, end = pl.col("start"), pl.col("end")
    if len(times) == 2:
        if len(roles["end"]) == 2 and roles["end"][0] == roles[sides["start"]][0]:  # One date serves both times.
            log.rows = log.rows.with_columns(end=end + settings.per("day") * (end < start))
        return "intervals", 0.0
    if "duration" not in roles:
        log.rows = log.rows.with_columns(end=pl.lit(None, pl.Float64))
        return "changes", 0.0
    lengths = read_durations(log.column("duration"), settings, style)
    log.rows, layout, slack = with_lengths(log.rows, lengths, list(times))
    return layout, slack


def refuse_lengths_as_times(log: LogRows, records: Records) -> None:
    """Plain numbers that go up and down under the heading "time" may be how long each visit lasted."""
    column = log.column("time")
    if to_key(column.heading).partition("_")[0] in ("time", "czas", "t") and "stamp" not in to_key(column.heading):
        steps = records.frame.head(10_000).select(pl.col("start").diff().over("object")).to_series()
        if not holds_dates(column) and min(int((steps < 0).sum()), int((steps > 0).sum())) > steps.count() / 5:
            heading = quote(column.heading)
            raise InputError(
                f"{log.table.place}: {heading} may say when a state began or how long it lasted; "
                f"pass {column_option('time', column.heading)} or {column_option('duration', column.heading)}"
            )
