"""Tables of safety features, a row per period, and the limit and critical value of each feature."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from optistrat.errors import InputError, quote
from optistrat.estimate.records import Records
from optistrat.estimate.safety import SAFETY_STATES, classify
from optistrat.files.logs.reading import Sheet
from optistrat.files.tables.columns import NumberStyle, to_numbers
from optistrat.files.tables.dates import holds_dates, to_dates
from optistrat.files.tables.grid import read_grids

Thresholds = Mapping[str, tuple[float, float]]
"""Each feature's limit value and critical value, by the heading of its column."""

_PERIODS = {"h": (1, 1), "day": (23, 25), "week": (167, 169), "month": (671, 745), "year": (8759, 8785)}  # In hours.


def read_thresholds(given: Thresholds | str | Path) -> Thresholds:
    """Thresholds from a mapping, from text such as "injured=1:4,killed=1:1", or from a table in a file."""
    if isinstance(given, str | Path):
        given = _from_text(given) if isinstance(given, str) and "=" in given else _from_table(Path(given))
    if not given:
        raise InputError("--safety names no feature; give each with its limit and critical value")
    for name, (limit, critical) in given.items():
        if not 0 < limit <= critical:
            raise InputError(
                f"--safety: {quote(name)} has the limit {limit:g} and the critical value {critical:g}; "
                "the limit must be above 0 and no higher than the critical value"
            )
    return given


def _from_text(text: str) -> Thresholds:
    found = {}
    for item in text.split(","):
        name, _, values = item.rpartition("=")
        try:
            limit, critical = map(float, values.split(":"))
        except ValueError:
            raise InputError(f"--safety: write {quote(item)} as FEATURE=LIMIT:CRITICAL, such as injured=1:4") from None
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
                return {name.label: (limit.number(), critical.number()) for name, limit, critical in cells}
    raise InputError(f"{path}: no row has the headings feature, limit and critical")


def feature_role(name: str) -> str:
    """The role under which a feature's column is loaded."""
    return f"feature {name}"


def read_periods(
    sheet: Sheet, thresholds: Thresholds, day_first: bool | None, style: NumberStyle
) -> tuple[Records, str]:
    """Each period's safety state, with time counted in periods, and what a period is if the dates show it."""
    sheet.add_objects()
    columns = [sheet.column(feature_role(name)) for name in thresholds]
    features = [to_numbers(column, style) for column in columns]
    for column, values in zip(columns, features, strict=True):
        column.refuse(values < 0, "is below 0, which no safety feature can be")
    start, unit = _period_numbers(sheet, day_first, style)
    state = classify(features, list(thresholds.values()))
    sheet.rows = sheet.rows.with_columns(state=state, start=start.cast(pl.Float64), end=pl.lit(None, pl.Float64))
    sheet.require("object", "state", "start")
    return sheet.records("periods", SAFETY_STATES, style, 1.0, 0.0), unit


def _period_numbers(sheet: Sheet, day_first: bool | None, style: NumberStyle) -> tuple[pl.Expr, str]:
    """Periods are numbered by their dates or numbers, so that a missing one shows. Names go by the file's order."""
    in_file_order = pl.int_range(pl.len()).over("object"), "period"
    if "period" not in sheet.positions:
        return in_file_order
    column = sheet.column("period")
    dated = holds_dates(column)
    first = column.text().drop_nulls().head(1)
    if not column.cells.dtype.is_temporal() and first.str.contains(r"^\D*$|[QW][0-9]|^\D+[0-9]{1,3}$").all():
        return in_file_order
    times = to_dates([column], day_first)[0].times.dt.epoch("s") / 3600 if dated else to_numbers(column, style)
    distinct = times.drop_nulls().unique().sort()
    spacing = distinct.diff().quantile(0.5, "lower") or 1.0
    numbers = (distinct.diff().fill_null(0) / spacing).round().clip(1).cum_sum()
    numbered = pl.lit(times.replace_strict(distinct, numbers, default=None))
    if sheet.rows.select(pl.struct("object", numbered).n_unique()).item() < 0.75 * sheet.rows.height:
        raise InputError(
            f"{sheet.table.place}: the periods under {quote(column.heading)} come again and again; name the object's "
            'column with --object, or pass --period "" to take the rows in the file\'s order'
        )
    return numbered, next(
        (unit for unit, (low, high) in _PERIODS.items() if dated and low <= spacing <= high), "period"
    )
