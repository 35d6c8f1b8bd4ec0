"""From a log's rows to visits. Every row ends in the ledger under exactly one fate."""

from dataclasses import dataclass

import polars as pl

from optistrat.estimate.overlaps import merge_runs, settle_overlaps
from optistrat.estimate.records import Layout, Ledger, Records, Rules

_SILENCE = 10  # Times the usual spacing of readings.
_SPRAWL_ROWS, _SPRAWL_SHARE = 100, 0.05
_POLLED_SHARE = 0.25  # Of rows that repeat a state, above which a log is one of readings.

_START, _END, _STATE, _CENSORED = pl.col("start"), pl.col("end"), pl.col("state"), pl.col("censored")
_IS_FIRST = (pl.col("object") != pl.col("object").shift()).fill_null(True)
_IS_LAST = (pl.col("object") != pl.col("object").shift(-1)).fill_null(True)
_NEXT_START = pl.when(~_IS_LAST).then(_START.shift(-1))
_GAP_AFTER = _NEXT_START - _END


@dataclass(frozen=True)
class VisitTable:
    """`frame` has `state`, `decision`, `length`, `next` (null if unknown), `cost`, `censored` and `cut_start`.

    `spacing` is the usual time between polled readings, and 0 in other layouts.
    """

    frame: pl.DataFrame
    layout: Layout
    objects: int
    spacing: float


def find_visits(records: Records, rules: Rules, ledger: Ledger) -> VisitTable:
    """Apply the rules of the records' layout."""
    frame, layout, spacing = records.frame, records.layout, 0.0
    if layout in ("changes", "periods"):
        frame, spacing = _from_readings(frame, records, rules, ledger)
        layout = "readings" if spacing and layout == "changes" else layout
        ledger.note("zero", frame.filter(_START == _END, ~_CENSORED)["row"])
    else:
        frame = ledger.drop("negative", frame, _END < _START)
        frame = ledger.drop("too_long", frame, rules.max_length < _END - _START)
        ledger.note("zero", frame.filter(_START == _END)["row"])
        timed = layout == "intervals"
        frame = _from_intervals(frame, records, rules, ledger) if timed else _from_durations(frame, records, rules)
    ledger.note("used", frame["row"].drop_nulls().n_unique())
    frame = frame.with_columns(length=_END - _START)
    for key in ("cut_start", "censored"):
        ledger.note(key, frame["row"].filter(frame[key]))
    if frame["cost"].count():
        ledger.note("no_cost", frame["row"].filter(frame["cost"].is_null()))
    kept = frame.select("state", "decision", "length", "next", "cost", "censored", "cut_start")
    return VisitTable(kept, layout, frame["object"].n_unique(), spacing)


def runs_backwards(frame: pl.DataFrame) -> bool:
    """Whether a file lists each object's newest rows first."""
    steps = frame.head(10_000).select(_START.diff().over("object")).to_series()
    return int((steps < 0).sum()) > 3 * int((steps > 0).sum())


def _in_order(frame: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Sorted by object and time, without duplicates. Equal times keep the order in which the file runs."""
    frame = (frame.reverse() if runs_backwards(frame) else frame).sort("object", maintain_order=True)
    backwards = frame.select(~_IS_FIRST & (_START.diff() < 0)).to_series()
    ledger.note("unsorted", frame["row"].filter(backwards))
    tied = ~_IS_FIRST & (_START.diff() == 0)
    if backwards.any() or frame.select(tied.any()).item():
        frame = frame.sort("object", "start", "end", nulls_last=True, maintain_order=True)
    suspects = frame.filter(tied | tied.shift(-1, fill_value=False))
    copies = suspects.filter(~pl.struct(pl.exclude("row")).is_first_distinct())["row"]
    return ledger.drop("duplicate", frame, pl.col("row").is_in(copies.implode()))


def _priced(frame: pl.DataFrame, records: Records) -> pl.DataFrame:
    return frame.with_columns(pl.col("cost") * (_END - _START)) if records.cost_is_rate else frame


def _linked(frame: pl.DataFrame, record_ends: pl.Expr) -> pl.DataFrame:
    return frame.with_columns(next=pl.when(~record_ends & ~_CENSORED).then(_STATE.shift(-1)))


def _at_edge(frame: pl.DataFrame, rules: Rules, outermost: pl.Expr, at_extreme: pl.Expr) -> pl.Expr:
    """Which of the objects' outermost visits the log cuts off: by default, those that share its very first or last
    moment, since two objects hardly change state at once."""
    if rules.edges != "auto":
        return outermost & (rules.edges == "cut")
    shared = outermost & at_extreme
    return shared & bool(frame.select(shared.sum()).item() > 1)


def _from_durations(frame: pl.DataFrame, records: Records, rules: Rules) -> pl.DataFrame:
    frame = _priced(frame, records).sort("object", maintain_order=True)
    cut = rules.edges == "cut"
    frame = frame.with_columns(cut_start=_IS_FIRST & cut)
    if records.layout == "transitions":
        frame = frame.with_columns(censored=_CENSORED | pl.col("next").is_null())
        return frame.with_columns(next=pl.when(~_CENSORED).then("next"))
    return _linked(frame.with_columns(censored=_CENSORED | (_IS_LAST & cut)), _IS_LAST)


def _from_readings(frame: pl.DataFrame, records: Records, rules: Rules, ledger: Ledger) -> tuple[pl.DataFrame, float]:
    """The visits, and the usual spacing of the rows if they are polled readings."""
    frame = _in_order(frame, ledger)
    spacing = _NEXT_START - _START
    ledger.note("equal_times", frame.filter(spacing == 0)["row"])
    ledger.note("break", frame.filter(spacing > rules.max_gap)["row"])
    stops = _IS_LAST | (spacing > rules.max_gap) | _CENSORED
    frame = frame.with_columns(
        end=pl.when(stops).then(_START + float(records.layout == "periods")).otherwise(_NEXT_START), censored=stops
    )
    resumes = _CENSORED.shift(fill_value=True)
    repeats = frame.select(~resumes & (_STATE.diff() == 0)).to_series()
    ledger.note("repeat", frame["row"].filter(repeats))
    usual, held = 0.0, _END - _START
    if records.layout == "periods":
        usual = 1.0
    elif int(repeats.sum()) > _POLLED_SHARE * frame.height:
        usual = frame.select(held.filter(held > 0).median()).item() or 0.0
        ledger.note("silence", frame.filter(held > _SILENCE * usual)["row"])
    frame = merge_runs(_priced(frame, records), repeats)
    if not usual:
        cut_start = _at_edge(frame, rules, _IS_FIRST, _START.min() == _START)
    else:
        cut_start = resumes & (rules.edges != "whole")
    return _linked(frame.with_columns(cut_start=cut_start), _CENSORED), usual


def _from_intervals(frame: pl.DataFrame, records: Records, rules: Rules, ledger: Ledger) -> pl.DataFrame:
    frame = _in_order(frame, ledger)
    ledger.note("open", frame["row"].filter(frame["end"].is_null()))
    frame = frame.with_columns(
        end=pl.coalesce(_END, _NEXT_START, pl.max_horizontal(_START.max(), _END.max())),
        censored=_CENSORED | (_END.is_null() & _IS_LAST),
    )
    frame = frame.with_columns(end=pl.when(_GAP_AFTER.abs() < records.slack).then(_NEXT_START).otherwise(_END))
    same_object = pl.col("object") == pl.col("object").shift(-_SPRAWL_ROWS)
    is_long = _SPRAWL_SHARE * (_START.max() - _START.min()) < _END - _START
    ledger.note("sprawling", frame.filter(same_object, _START.shift(-_SPRAWL_ROWS) < _END, is_long)["row"])
    frame = settle_overlaps(_priced(frame, records), rules.rank, ledger)
    cut_end = _at_edge(frame, rules, _IS_LAST, _END.max() - records.slack <= _END)
    cut_start = _at_edge(frame, rules, _IS_FIRST, _START.min() == _START)
    breaks = rules.max_gap < _GAP_AFTER
    bridged = frame.filter(_GAP_AFTER > 0, ~breaks)["row"]
    ledger.note("gap" if rules.default_state is None else "filled", bridged)
    ledger.note("break", frame.filter(breaks)["row"])
    frame = frame.with_columns(censored=_CENSORED | cut_end, cut_start=cut_start)
    if rules.default_state is not None:
        frame = _with_default_state(frame, rules, ledger)
    return _linked(frame, _IS_LAST | breaks)


def _with_default_state(frame: pl.DataFrame, rules: Rules, ledger: Ledger) -> pl.DataFrame:
    """Fill the gaps between an object's rows, and from the log's start to its first row and its last to the end."""
    stretches: list[tuple[pl.Expr, pl.Expr, bool, bool]] = [(_END, _NEXT_START, False, False)]
    if rules.edges != "whole":
        stretches.append((_START.min(), pl.when(_IS_FIRST).then(_START), True, False))
        stretches.append((pl.when(_IS_LAST).then(_END), _END.max(), False, True))
    fillers = [
        frame.select(
            "object",
            state=pl.lit(rules.default_state, pl.Int32),
            start=start,
            end=end,
            cut_start=pl.lit(cut_start),
            censored=pl.lit(censored),
        ).filter(_END > _START, rules.max_gap >= _END - _START)
        for start, end, cut_start, censored in stretches
    ]
    ledger.note("filled", sum(filler.height for filler in fillers[1:]))
    frame = pl.concat([frame, *fillers], how="diagonal").sort("object", "start", "end", maintain_order=True)
    is_default = _STATE.eq(rules.default_state)
    continues = frame.select(is_default & is_default.shift() & (_GAP_AFTER.shift() == 0)).to_series()
    before = frame["row"].drop_nulls().n_unique()
    frame = merge_runs(frame, continues)
    ledger.note("repeat", before - frame["row"].drop_nulls().n_unique())
    return frame
