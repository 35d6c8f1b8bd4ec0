"""Tables of safety features, a row per period, and the limit and critical value of each feature."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from optistrat.errors import InputError, quote
from optistrat.estimate.safety import SAFETY_STATES, classify, number_periods
from optistrat.files.logs.rows import LogRows
from optistrat.files.tables.columns import NumberStyle, to_numbers
from optistrat.files.tables.dates import holds_dates, to_dates
from optistrat.files.tables.grid import read_grids
from optistrat.options import column_option, option
from optistrat.wording import given

Thresholds = Mapping[str, tuple[float, float]]
"""Each feature's limit value and critical value, by the heading of its column."""

_PERIODS = {"h": (1, 1), "day": (23, 25), "week": (167, 169), "month": (671, 745), "year": (8759, 8785)}  # In hours.


def read_thresholds(typed: Thresholds | str | Path) -> Thresholds:
    """Thresholds from a mapping, from text such as "injured=1:4,killed=1:1", or from a table in a file."""
    if isinstance(typed, str | Path):
        typed = _from_text(typed) if isinstance(typed, str) and "=" in typed else _from_table(Path(typed))
    if not typed:
        raise InputError(f"{option('safety')} names no feature; give each with its limit and critical value")
    for name, (limit, critical) in typed.items():
        if not 0 < limit <= critical:
            raise InputError(
                f"{option('safety')}: {quote(name)} has the limit {given(limit)} "
                f"and the critical value {given(critical)}; "
                "the limit must be above 0 and no higher than the critical value"
            )
    return typed


def _from_text(text: str) -> Thresholds:
    found = {}
    for item in text.split(","):
        name, _, values = item.rpartition("=")
        try:
            limit, critical = map(float, values.split(":"))
        except ValueError:
            form = "FEATURE=LIMIT:CRITICAL, such as injured=1:4"
            raise InputError(f"{option('safety')}: write {quote(item)} as {form}") from None
        found[name.strip()] = (limit, critical)
    return found


def _from_table(path: Path) -> Thresholds:
    for grid in read_grids(path):
        rows = grid.rows()
        for row in rows:
            at = {cell.key.removesuffix("_value"): cell.column for cell in row}
            if at.keys() >= {"feature", "limit", "critical"}:
                cells = [
                    [grid.cell(below[0].row, at[key]) for key in ("feature", "limit", "critical")] for below in rows
                ]
                return {name.sound().label: (limit.number(), critical.number()) for name, limit, critical in cells}
    raise InputError(f"{path}: no row has the headings feature, limit and critical")


def feature_role(name: str) -> str:
    """The role under which a feature's column is loaded."""
    return f"feature {name}"


def add_periods(log: LogRows, thresholds: Thresholds, day_first: bool | None, style: NumberStyle) -> str:
    """Give each period its safety state and its number as its start. Returns what a period is, if dates show it."""
    columns = [log.column(feature_role(name)) for name in thresholds]
    features = [to_numbers(column, style) for column in columns]
    for column, values in zip(columns, features, strict=True):
        column.refuse(values < 0, "is below 0, which no safety feature can be")
    start, unit = _period_numbers(log, day_first, style)
    state = classify(features, list(thresholds.values()))
    log.add(state=pl.Series(SAFETY_STATES, dtype=pl.Enum(SAFETY_STATES)).gather(state), start=start.cast(pl.Float64))
    return unit


def _period_numbers(log: LogRows, day_first: bool | None, style: NumberStyle) -> tuple[pl.Expr, str]:
    """Periods are numbered by their dates or numbers, so that a missing one shows. Names go by the file's order."""
    in_file_order = pl.int_range(pl.len()).over("object"), "period"
    if "period" not in log.positions:
        return in_file_order
    column = log.column("period")
    dated = holds_dates(column)
    first = column.text().drop_nulls().head(1)
    if not column.cells.dtype.is_temporal() and first.str.contains(r"^\D*$|[QW][0-9]|^\D+[0-9]{1,3}$").all():
        return in_file_order
    times = to_dates([column], day_first)[0].times.dt.epoch("s") / 3600 if dated else to_numbers(column, style)
    numbers, spacing = number_periods(times)
    numbered = pl.lit(numbers)
    if log.frame.select(pl.struct("object", numbered).n_unique()).item() < 0.75 * log.frame.height:
        raise InputError(
            f"{log.table.place}: the periods under {quote(column.heading)} come again and again; name the object's "
            f"column with {column_option('object')}, or pass {column_option('period', '')} to keep the file's order"
        )
    return numbered, next(
        (unit for unit, (low, high) in _PERIODS.items() if dated and low <= spacing <= high), "period"
    )
