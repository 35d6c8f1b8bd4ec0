"""Logs that list only stoppages: telling one from its rows, and filling the time between them."""

import math

import polars as pl

from optistrat.errors import quote
from optistrat.estimate.overlaps import merge_runs
from optistrat.estimate.records import Ledger, Log, Records, Rules, labels_of
from optistrat.estimate.spans import with_both_ends
from optistrat.estimate.terms import CENSORED, END, GAP_AFTER, IS_FIRST, IS_LAST, NEXT_START, START, STATE
from optistrat.estimate.vocabulary import sounds_running
from optistrat.options import option
from optistrat.wording import counted, percent

MATERIAL = 0.01
"""What moves a result by more than this share must be said."""

_MOST_COVERED = 0.25  # Of the time, by the rows of a log of stoppages.
_FEWEST_GAPS = 5
_SILENCE_MARGIN = 5
_GAP = pl.col("gap")


def why_stops(log: Log) -> str:
    """What shows that rows with a start and an end are stoppages only, or "" if nothing does."""
    states = labels_of(log.frame["state"])
    if any(map(sounds_running, states)):
        return ""
    if len(states) == 1:
        return f"every row is {quote(states[0])}"
    spans = with_both_ends(log.frame).group_by("object")
    totals = spans.agg(covered=(END - START).clip(0).sum(), watched=END.max() - START.min())
    covered, watched = totals["covered"].sum(), totals["watched"].sum()
    if not 0 < covered < _MOST_COVERED * float(watched):
        return ""
    return f"the rows cover only {percent(float(covered) / float(watched))} of the time, and none sounds like running"


def place_stops(frame: pl.DataFrame, records: Records, ledger: Ledger) -> pl.DataFrame:
    """Give a length to stops that lack one, and set those of one bare date one after another.

    An object's last stop stays open, unless the log gives lengths, as `slack` shows.
    """
    lacking = END.is_null() & (~IS_LAST | (records.slack > 0))
    if frame.select(lacking.any()).item():
        usual = (END - START).mean().over("state").fill_null((END - START).mean())
        rows = frame.select("row", usual=usual).filter(frame.select(lacking).to_series())
        ledger.note("no_length", rows["row"], float(rows["usual"].sum()))
        frame = frame.with_columns(end=pl.when(lacking).then(START + usual).otherwise(END))
    if records.bare_dates and records.slack:
        before = (END - START).cum_sum().shift(fill_value=0).over("object", "start").fill_null(0)
        later = frame.select("row", "start", "end", before=before).filter(pl.col("before") > 0)
        ledger.note("same_day", later["row"], float((later["end"] - later["start"]).sum()))
        frame = frame.with_columns(start=START + before, end=END + before).sort("object", "start", "end")
    return frame


def with_default_state(frame: pl.DataFrame, records: Records, rules: Rules, ledger: Ledger) -> pl.DataFrame:
    """Fill the gaps between an object's rows, and from the period's start to its first row and its last to the end."""
    first, last = rules.span or frame.select(START.min(), END.max()).row(0)
    since = pl.lit(first if rules.since is None else rules.since, pl.Float64)
    until = pl.lit(last if rules.until is None else rules.until, pl.Float64)
    stretches: list[tuple[pl.DataFrame, pl.Expr, pl.Expr, bool, bool]] = [(frame, END, NEXT_START, False, False)]
    if rules.edges != "whole":
        idle = pl.DataFrame({"object": pl.Series(rules.idle_objects, dtype=pl.Int32)})
        stretches.append((frame, since, pl.when(IS_FIRST).then(START), True, False))
        stretches.append((frame, pl.when(IS_LAST).then(END), until, False, True))
        stretches.append((idle, since, until, True, True))
    fillers = [
        rows.select(
            "object",
            state=pl.lit(rules.default_state, pl.Int32),
            start=start,
            end=end,
            cut_start=pl.lit(cut_start),
            censored=pl.lit(censored),
        ).filter(END > START, rules.max_gap >= END - START)
        for rows, start, end, cut_start, censored in stretches
    ]
    ledger.note("filled", sum(filler.height for filler in fillers[1:]))
    _question_silences(frame, pl.concat(fillers), records, rules, ledger)
    frame = pl.concat([frame, *fillers], how="diagonal").sort("object", "start", "end", maintain_order=True)
    is_default = STATE.eq(rules.default_state)
    continues = frame.select(is_default & is_default.shift() & (GAP_AFTER.shift() == 0)).to_series()
    before = frame["row"].drop_nulls().n_unique()
    frame = merge_runs(frame, continues)
    ledger.note("repeat", before - frame["row"].drop_nulls().n_unique())
    return frame


def is_silence() -> pl.Expr:
    """Whether a `gap` is too long. Of n exponential gaps the longest is about ln n means, and the 90th percentile is
    2.3 means. So a gap of ln n + 5 such percentiles is no chance, even where stops come in bursts."""
    usual = _GAP.quantile(0.9, "lower")
    return (_GAP.count() >= _FEWEST_GAPS) & ((_GAP.count().log() + _SILENCE_MARGIN) * usual < _GAP)


def _question_silences(
    rows: pl.DataFrame, fillers: pl.DataFrame, records: Records, rules: Rules, ledger: Ledger
) -> None:
    """Time that is counted as running may be time in which nothing was recorded, or an object was not there."""
    if fillers.is_empty():
        return
    date, state = records.calendar.date, quote(records.states[rules.default_state or 0])
    fillers = fillers.with_columns(gap=END - START)
    span = fillers.select(END.max() - START.min()).item()
    whole = rows.select("start", "end").sort("start").select(start=END.cum_max(), end=START.shift(-1))
    whole = whole.with_columns(gap=END - START).filter(_GAP > 0)
    whole = whole.filter(is_silence(), _GAP.is_between(MATERIAL * span, rules.max_gap)).sort("gap")
    if whole.height:
        start, end, gap = whole.row(-1)
        others = f", nor in {counted(whole.height - 1, 'other long gap')}" * (whole.height > 1)
        ledger.assume(
            f"the log has no row from {date(start)} to {date(end)}{others}, a gap of {percent(gap / span)} of its time "
            f"that counts as {state}; if nothing was recorded then, pass {option('max_gap')}, "
            f"or {option('from_')} and {option('until')}"
        )
        return
    silent = fillers.filter(is_silence().over("object")).sort("gap")
    if (share := float(silent["gap"].sum()) / float(fillers["gap"].sum())) > MATERIAL:
        longest = silent.row(-1, named=True)
        at_edges = silent.filter(CENSORED | pl.col("cut_start"))["gap"].sum() > float(silent["gap"].sum()) / 2
        remedy = f"if objects were not watched then, pass {option('max_gap')}"
        if at_edges or math.isfinite(rules.max_gap):
            remedy = f"if objects joined or left the fleet, pass {option('edges', 'whole')}"
        ledger.assume(
            f"{percent(share)} of the time counted as {state} lies in {counted(silent.height, 'unusually long gap')}, "
            f"such as that of {quote(records.objects[longest['object']])} from {date(longest['start'])} to "
            f"{date(longest['end'])}; {remedy}"
        )
