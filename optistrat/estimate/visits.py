"""From a log's rows to visits. Every row ends in the ledger under exactly one fate."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from optistrat.estimate.overlaps import downtime, merge_runs, settle_overlaps, total_time
from optistrat.estimate.records import Layout, Ledger, Records, Rules
from optistrat.estimate.spans import within_period
from optistrat.estimate.stops import place_stops, with_default_state
from optistrat.estimate.terms import CENSORED, CUT_START, END, GAP_AFTER, IS_FIRST, IS_LAST, NEXT_START, START, STATE

_SILENCE = 10  # Times the usual spacing of readings.
_SPRAWL_ROWS, _SPRAWL_SHARE = 100, 0.05
_POLLED_SHARE = 0.25  # Of rows that repeat a state, above which a log is one of readings.


@dataclass(frozen=True)
class LoggedVisits:
    """`frame` has `row`, `object`, `state`, `decision`, `start`, `length`, `next` (null if unknown), `cost`,
    `censored` and `cut_start`.

    `spacing` is the usual time between polled readings, and 0 in other layouts. `opening_stops` has the state of
    each stop that begins an object's record, and so lacks the visit to the `default_state` that led to it.
    """

    frame: pl.DataFrame
    layout: Layout
    objects: int
    spacing: float
    default_state: int | None = None
    opening_stops: Sequence[int] = ()

    @property
    def is_timed(self) -> bool:
        """Whether the starts are moments on one clock."""
        return self.layout not in ("durations", "transitions", "periods")


def find_visits(records: Records, rules: Rules, ledger: Ledger) -> LoggedVisits:
    """Apply the rules of the records' layout."""
    frame, layout, spacing = records.frame, records.layout, 0.0
    if layout in ("changes", "periods"):
        frame, spacing = _from_readings(frame, records, rules, ledger)
        layout = "readings" if spacing and layout == "changes" else layout
        ledger.note("zero", frame["row"].filter(frame.select((START == END) & ~CENSORED).to_series()))
    else:
        frame = ledger.drop("negative", frame, END < START)
        frame = ledger.drop("too_long", frame, rules.max_length < END - START)
        ledger.note("zero", frame["row"].filter(frame["start"] == frame["end"]))
        if layout in ("intervals", "stops"):
            frame = _from_intervals(frame, records, rules, ledger)
        else:
            frame = _from_durations(frame, records, rules, ledger)
    frame = _with_new_objects(frame, rules, ledger) if rules.final and frame.height else frame
    ledger.note("used", frame["row"].drop_nulls().n_unique())
    frame = frame.with_columns(length=END - START)
    for key in ("cut_start", "censored"):
        ledger.note(key, frame["row"].filter(frame[key]))
    if frame["cost"].count():
        ledger.note("no_cost", frame["row"].filter(frame["cost"].is_null()).drop_nulls())
    opening = []
    if rules.default_state is not None and rules.edges != "whole" and not ledger.count("break"):
        opening = frame.filter(IS_FIRST, STATE.ne(rules.default_state))["state"].to_list()
    kept = frame.select(
        "row", "object", "state", "decision", "start", "length", "next", "cost", "censored", "cut_start"
    )
    return LoggedVisits(kept, layout, frame["object"].n_unique(), spacing, rules.default_state, opening)


def runs_backwards(frame: pl.DataFrame) -> bool:
    """Whether a file lists each object's newest rows first."""
    steps = frame.head(10_000).select(START.diff().over("object")).to_series()
    return int((steps < 0).sum()) > 3 * int((steps > 0).sum())


def _in_order(frame: pl.DataFrame, records: Records, ledger: Ledger) -> pl.DataFrame:
    """Sorted by object and time, without duplicates. Equal times keep the order in which the file runs."""
    frame = (frame.reverse() if runs_backwards(frame) else frame).sort("object", maintain_order=True)
    backwards = frame.select(~IS_FIRST & (START.diff() < 0)).to_series()
    ledger.note("unsorted", frame["row"].filter(backwards))
    tied = ~IS_FIRST & (START.diff() == 0)
    if backwards.any() or frame.select(tied.any()).item():
        frame = frame.sort("object", "start", "end", nulls_last=True, maintain_order=True)
    suspects = frame.filter(tied | tied.shift(-1, fill_value=False))
    cells = pl.struct(pl.exclude("row"))
    suspects = suspects.filter(cells.is_duplicated())
    copies = alike = suspects.filter(~cells.is_first_distinct())["row"]
    if len(alike):
        printed = suspects.with_columns(records.fingerprints(suspects["row"]).alias("fingerprint"))
        copies = printed.filter(~cells.is_first_distinct())["row"]
        distinct = suspects.filter(pl.col("row").is_in(alike.implode()), ~pl.col("row").is_in(copies.implode()))
        ledger.note("lookalike", distinct["row"], cost=float(distinct["cost"].abs().sum()))
    return ledger.drop("duplicate", frame, pl.col("row").is_in(copies.implode()))


def _priced(frame: pl.DataFrame, records: Records) -> pl.DataFrame:
    return frame.with_columns(pl.col("cost") * (END - START)) if records.cost_is_rate else frame


def _linked(frame: pl.DataFrame, record_ends: pl.Expr) -> pl.DataFrame:
    return frame.with_columns(next=pl.when(~record_ends & ~CENSORED).then(STATE.shift(-1)))


def _at_edge(frame: pl.DataFrame, rules: Rules, outermost: pl.Expr, at_extreme: pl.Expr) -> pl.Expr:
    """Which of the objects' outermost visits the log cuts off: by default, those that share its very first or last
    moment, since two objects hardly change state at once."""
    if rules.edges != "auto":
        return outermost & (rules.edges == "cut")
    shared = outermost & at_extreme
    return shared & bool(frame.select(shared.sum()).item() > 1)


def _from_durations(frame: pl.DataFrame, records: Records, rules: Rules, ledger: Ledger) -> pl.DataFrame:
    frame = _priced(frame, records).sort("object", maintain_order=True)
    cut = rules.edges == "cut"
    frame = frame.with_columns(cut_start=IS_FIRST & cut)
    if records.layout == "transitions":
        frame = frame.with_columns(censored=CENSORED | pl.col("next").is_null())
        ledger.note("self_move", frame.filter(~CENSORED, pl.col("next") == STATE)["row"])
        return frame.with_columns(next=pl.when(~CENSORED).then("next"))
    return _linked(frame.with_columns(censored=CENSORED | (IS_LAST & cut)), IS_LAST)


def _from_readings(frame: pl.DataFrame, records: Records, rules: Rules, ledger: Ledger) -> tuple[pl.DataFrame, float]:
    """The visits, and the usual spacing of the rows if they are polled readings."""
    frame = _in_order(frame, records, ledger)
    spacing = NEXT_START - START
    stops = IS_LAST | (spacing > rules.max_gap) | CENSORED
    frame = frame.with_columns(
        end=pl.when(stops).then(START + float(records.layout == "periods")).otherwise(NEXT_START),
        censored=stops,
        breaks=spacing > rules.max_gap,
        cut_start=pl.lit(False),
    )
    frame = within_period(_priced(frame, records), rules, ledger)
    ledger.note("equal_times", frame.filter(START == END, ~CENSORED)["row"])
    ledger.note("break", frame["row"].filter(frame["breaks"]))
    resumes, held = CENSORED.shift(fill_value=True) | IS_FIRST, END - START
    repeats = frame.select(~resumes & (STATE.diff() == 0)).to_series()
    is_polled = int(repeats.sum()) > _POLLED_SHARE * frame.height if rules.polled is None else rules.polled
    if frame["decision"].count():  # A new decision begins a new visit, so that each keeps what follows it.
        stated = pl.col("decision").forward_fill().shift().over((~repeats).cum_sum())
        repeats &= frame.select((pl.col("decision") == stated).fill_null(True) | ~repeats).to_series()
    ledger.note("repeat", frame["row"].filter(repeats))
    usual = 0.0
    if records.layout == "periods":
        usual = 1.0
    elif is_polled:
        usual = frame.select(held.filter(held > 0).median()).item() or 0.0
        silent = frame.filter(held > _SILENCE * usual)
        ledger.note("silence", silent["row"], total_time(silent))
    frame = merge_runs(frame.drop("breaks"), repeats)
    if not usual:
        cut_start = _at_edge(frame, rules, IS_FIRST, START.min() == START)
    else:
        cut_start = resumes & (rules.edges != "whole")
    return _linked(frame.with_columns(cut_start=cut_start | CUT_START), CENSORED | IS_LAST), usual


def _from_intervals(frame: pl.DataFrame, records: Records, rules: Rules, ledger: Ledger) -> pl.DataFrame:
    frame = _in_order(frame, records, ledger).with_columns(cut_start=pl.lit(False))
    if records.layout == "stops":
        frame = place_stops(frame, records, ledger)
    is_open = frame["end"].is_null()
    frame = frame.with_columns(
        end=pl.coalesce(END, NEXT_START, pl.max_horizontal(START.max(), END.max(), pl.lit(rules.until))),
        censored=CENSORED | (END.is_null() & IS_LAST),
    )
    ledger.note("open", frame["row"].filter(is_open), downtime(frame.filter(is_open), rules.rank))
    if records.slack:
        frame = frame.with_columns(end=pl.when(GAP_AFTER.abs() < records.slack).then(NEXT_START).otherwise(END))
    same_object = pl.col("object") == pl.col("object").shift(-_SPRAWL_ROWS)
    is_long = _SPRAWL_SHARE * (START.max() - START.min()) < END - START
    ledger.note("sprawling", frame.filter(same_object, START.shift(-_SPRAWL_ROWS) < END, is_long)["row"])
    frame = settle_overlaps(
        within_period(_priced(frame, records), rules, ledger), rules.rank, ledger, records.layout == "stops"
    )
    if records.layout != "stops" or rules.edges == "cut":
        cut_end = _at_edge(frame, rules, IS_LAST, END.max() - records.slack <= END)
        cut_start = _at_edge(frame, rules, IS_FIRST, START.min() == START)
        frame = frame.with_columns(censored=CENSORED | cut_end, cut_start=CUT_START | cut_start)
    breaks = rules.max_gap < GAP_AFTER
    gaps = frame.select("row", gap=GAP_AFTER).filter(pl.col("gap") > 0)
    bridged = gaps.filter(pl.col("gap") <= rules.max_gap)
    ledger.note("gap" if rules.default_state is None else "filled", bridged["row"], float(bridged["gap"].sum()))
    ledger.note("break", gaps.filter(pl.col("gap") > rules.max_gap)["row"])
    if rules.default_state is None or frame.is_empty():
        return _linked(frame, IS_LAST | breaks)
    frame = _linked(with_default_state(frame, records, rules, ledger), IS_LAST | breaks)
    runs_again = IS_LAST & ~CENSORED & STATE.ne(rules.default_state)
    return frame.with_columns(next=pl.when(runs_again).then(pl.lit(rules.default_state, pl.Int32)).otherwise("next"))


def _with_new_objects(frame: pl.DataFrame, rules: Rules, ledger: Ledger) -> pl.DataFrame:
    """A visit to a final state leads to a new object. One that the log only shows being entered takes no time."""
    first = frame.filter(IS_FIRST)["state"].mode().min()
    unseen = set(rules.final) - set(frame["state"].unique())
    entered = frame.filter(pl.col("next").is_in(unseen)).select("object", state="next", start=END, end=END)
    frame = pl.concat([frame, entered.with_columns(cut_start=False)], how="diagonal")
    ends = STATE.is_in(rules.final) & pl.col("next").is_null()
    ledger.note("final", frame.select(ends.sum()).item())
    return frame.with_columns(
        next=pl.when(ends).then(pl.lit(first, pl.Int32)).otherwise("next"),
        censored=CENSORED.fill_null(False) & ~ends,
        end=pl.when(ends & CENSORED).then(START).otherwise(END),
    )
