"""A log of events or of lives, as the estimator of parts takes it: file by file, on the working clock."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from optistrat.estimate.lives.records import LifeLog
from optistrat.estimate.records import ROWS_A_FILE, Ledger, Log
from optistrat.estimate.spans import has_bare_dates, on_working_clock, working_period
from optistrat.estimate.terms import END, START
from optistrat.options import option
from optistrat.wording import counted

_FAILURES = re.compile("fail|fault|breakdown|awari", re.I)


def life_logs(logs: Sequence[Log]) -> Iterator[LifeLog]:
    """One for each file, since two files may tell of the same work."""
    for log in _with_renewals_marked(logs):
        notes = [f"read as {log.layout} because {log.reason}"]
        frame, (since, until) = on_working_clock(log), working_period(log)
        if log.layout == "lifetimes":
            frame, since, until = _as_ages(frame, log, since, until, notes), None, None
        elif "end" in frame.columns:
            frame = (
                frame.with_columns(length=END - START) if "start" in frame.columns else frame.rename({"end": "start"})
            )
        if "object" not in log.columns and log.layout == "lifetimes":
            frame = frame.drop("object")
        frame = frame.rename(
            {"state": "kind", "length": "duration"} if log.layout == "lifetimes" else {"state": "kind"}, strict=False
        )
        frame = frame.drop("end", "group", strict=False)
        files = frame.with_columns(file=pl.col("row") // ROWS_A_FILE, row=pl.col("row") % ROWS_A_FILE)
        for at, ((file,), own) in enumerate(files.partition_by("file", as_dict=True, include_key=False).items()):
            yield LifeLog(
                source=log.ledger.files.get(file, log.sources[0]),
                layout="lifetimes" if log.layout == "lifetimes" else "events",
                frame=own,
                columns=log.columns,
                ledger=Ledger(0) if at else log.ledger,
                planned=log.planned,
                since=since,
                until=until,
                calendar=log.calendar,
                bare_dates=log.layout == "events" and has_bare_dates(log),
                unit=log.unit,
                notes=tuple(notes),
            )


def _with_renewals_marked(logs: Sequence[Log]) -> list[Log]:
    """Beside a file whose heading says that it lists failures, one that only names parts lists their renewals."""

    def lists_failures(log: Log) -> bool:
        return any(_FAILURES.search(heading) for heading in log.columns.values())

    if not any(map(lists_failures, logs)) or any(log.planned for log in logs):
        return list(logs)
    marked = []
    for log in logs:
        if log.layout == "events" and "part" in log.columns and "state" not in log.columns and not lists_failures(log):
            log.ledger.assume(
                f"{log.sources[0]} was taken to list planned renewals, as another file lists the failures; "
                f"if it does not, say in a recipe which rows are planned"
            )
            log = replace(log, planned=("*",))
        marked.append(log)
    return marked


def _as_ages(frame: pl.DataFrame, log: Log, since: float | None, until: float | None, notes: list[str]) -> pl.DataFrame:
    """Lives that are given by the dates on which they began and ended. One with no end goes on."""
    if "start" not in frame.columns:
        return frame
    if log.unit and (count := frame["end"].null_count()):  # One object's meter says nothing of another's.
        log.ledger.assume(
            f"left out {counted(count, 'life', 'lives')} with no last reading, which makes lives seem shorter; "
            "give each part that is still fitted its object's present reading, and mark it as surviving"
        )
        frame = log.ledger.drop("incomplete", frame, END.is_null())
    last = frame.select(pl.max_horizontal(START.max(), END.max())).item() if until is None else until
    goes_on = END.is_null() | (last < END)
    if until is None and (count := frame["end"].null_count()):
        notes.append(
            f"{counted(count, 'life', 'lives')} with no end taken to go on until {log.calendar.date(last)}, "
            f"the last time in the log; {option('until')} sets it"
        )
    frame = log.ledger.drop("outside", frame, (last <= START) | (pl.lit(since) >= END))
    columns = {"length": END.clip(None, last).fill_null(last) - START}
    if since is not None:
        columns["entry"] = (since - START).clip(pl.col("entry").fill_null(0) if "entry" in frame.columns else 0)
    if "event" in frame.columns:
        columns["event"] = pl.when(~goes_on).then("event")
    else:
        columns["censored"] = goes_on | (pl.col("censored") if "censored" in frame.columns else False)
    return frame.with_columns(**columns).drop("start")
