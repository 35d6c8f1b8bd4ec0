"""A log's rows once they are read, the rules for tidying them, and the account of what each rule did."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import polars as pl

from optistrat.estimate.calendar import Calendar

Layout = Literal[
    "intervals", "durations", "changes", "readings", "periods", "transitions", "stops", "events", "lifetimes"
]
Edges = Literal["auto", "cut", "whole"]

LAYOUTS: dict[Layout, str] = {
    "intervals": "a row per visit, with its start and its end or duration",
    "durations": "a row per visit, with its duration, in the file's order",
    "changes": "a row per change of state",
    "readings": "a row per polled reading",
    "periods": "a row per period, classified into safety states",
    "transitions": "a row per visit, with from-state, to-state and duration",
    "stops": "a row per stoppage, with the rest of the time running",
    "events": "a row per failure or planned renewal",
    "lifetimes": "a row per life",
}
READY_RANK = 1
"""The priority of a ready state. Only the default state has less."""

UNSTATED = "not stated"
ROWS_A_FILE = 10**8
"""A row is known by its number in its file, plus this many for each file that was read before."""


# Every row of a log meets exactly one of these fates.
FATES = {
    "used": ("rows used", "each begins a visit"),
    "repeat": ("repeats", "merged into the visit that they continue"),
    "same_state": ("overlaps of one state", "merged into one visit"),
    "hidden": ("rows wholly overlapped", "left out: another visit holds all their time"),
    "duplicate": ("duplicates", "left out: equal to another row in every column"),
    "too_long": ("rows that last too long", "left out: longer than the limit given"),
    "negative": ("negative lengths", "left out: they end before they start"),
    "incomplete": ("rows with a blank cell", "left out: the object, state or time is missing"),
    "outside": ("rows outside the period watched", "left out"),
    "off_shift": ("rows outside the shifts", "left out"),
    "filtered": ("rows filtered out", "left out: they do not meet a condition given"),
    "other_group": ("rows of other groups", "left out"),
    "unmapped": ("rows mapped to nothing", "left out"),
    "bad": ("bad rows", "left out: they cannot be read"),
    "total": ("totals", "left out: they sum up other rows"),
    "empty": ("empty rows", "left out: blank in every column taken, or the headings again"),
}
RULES = {
    "unsorted": ("rows out of order", "sorted by object and time"),
    "equal_times": ("equal timestamps", "kept in the file's order; the earlier row lasts no time"),
    "repeated_hour": (
        "times in the hour that clocks repeat",
        "the first such hour, until the object's clock goes back",
    ),
    "skipped_hour": ("times in the hour that clocks skip", "read as if the clock had not yet been put forward"),
    "open": ("rows with no end", "last until the object's next row, or else are cut off where the log ends"),
    "no_length": ("stops with no length", "given the mean length of their state"),
    "same_day": ("stops that share a date", "laid one after another"),
    "lookalike": ("rows that differ only in columns not taken", "kept as distinct jobs, whose costs add up"),
    "lost_decision": ("decisions lost in merging", "the first of the rows that overlap holds"),
    "self_move": ("moves to the same state", "counted as the end of one visit and the start of another"),
    "final": ("ends of life", "each leads to a new object, in the state in which most objects begin"),
    "overlap": ("overlaps", "the state of higher priority holds the time; among equals, the later start"),
    "sprawling": ("rows that look stuck", "kept, though each spans 100 other rows and a twentieth of the log"),
    "gap": ("gaps bridged", "their time is left out, and the change across them counts"),
    "silence": ("long silences bridged", "over ten times the usual spacing; the last state is taken to hold"),
    "break": ("gaps that break the record", "their time and the change across them are left out"),
    "filled": ("gaps filled", "spent in the default state"),
    "zero": ("zero lengths", "kept as visits of no time, unless they lie inside another row"),
    "cut_start": ("visits cut off at the start", "their change counts, but not their length"),
    "censored": ("visits cut off at the end", "censored: they lasted at least that long"),
    "no_cost": ("visits with no cost", "left out of the cost rate"),
}


@dataclass(frozen=True)
class Tally:
    """How often one rule applied, and the `time` and `cost` that it moved, where those are known.

    `first_row` is the first row that it touched. `first_file` names its file if there are several.
    """

    what: str
    count: int
    rule: str
    first_row: int | None = None
    first_file: str = ""
    time: float = 0.0
    cost: float = 0.0


@dataclass
class Ledger:
    """The count of every fate and rule that a log's layout can meet, and in words whatever else was assumed.

    `files` has the name of each file by its number, if there are several.
    """

    rows: int
    tallies: dict[str, Tally] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    files: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def joined(cls, ledgers: Sequence["Ledger"]) -> "Ledger":
        """A new ledger with the sums of others."""
        whole = cls(sum(ledger.rows for ledger in ledgers), files=ledgers[0].files)
        for ledger in ledgers:
            whole.assumptions += [text for text in ledger.assumptions if text not in whole.assumptions]
            for key, tally in ledger.tallies.items():
                whole._add(key, tally)
        return whole

    def note(self, key: str, rows: pl.Series | int, time: float = 0.0, cost: float = 0.0) -> None:
        """Add a count, or the rows with these numbers."""
        count, first = (rows, None) if isinstance(rows, int) else (len(rows), rows.min())
        file, row = divmod(first, ROWS_A_FILE) if isinstance(first, int) else (-1, None)
        what, rule = (FATES | RULES)[key]
        self._add(key, Tally(what, count, rule, row, self.files.get(file, ""), time, cost))

    def _add(self, key: str, new: Tally) -> None:
        if old := self.tallies.get(key):
            first = min(old, new, key=lambda tally: (tally.first_row is None, tally.first_file, tally.first_row))
            new = replace(first, count=old.count + new.count, time=old.time + new.time, cost=old.cost + new.cost)
        self.tallies[key] = new

    def drop(self, key: str, frame: pl.DataFrame, unwanted: pl.Expr | pl.Series) -> pl.DataFrame:
        """The frame without the unwanted rows, which are noted under `key`."""
        mask = frame.select(unwanted).to_series().fill_null(False)
        if not mask.any():
            self.note(key, 0)
            return frame
        cost = float(frame["cost"].filter(mask).abs().sum()) if "cost" in frame.columns else 0.0
        self.note(key, frame["row"].filter(mask), cost=cost)
        return frame.filter(~mask)

    def count(self, key: str) -> int:
        """How often a rule applied."""
        return self.tallies[key].count if key in self.tallies else 0

    def assume(self, text: str) -> None:
        """Keep a sentence that the user must read."""
        if text not in self.assumptions:
            self.assumptions.append(text)

    def place(self, row: int) -> str:
        """Such as "row 5", or "row 5 of b.csv"."""
        file, number = divmod(row, ROWS_A_FILE)
        return f"row {number}" + (f" of {self.files[file]}" if self.files else "")


Fingerprints = Callable[[pl.Series], pl.Series]
"""For some rows, a number that differs if any cell does, whether its column was taken or not."""


@dataclass(frozen=True)
class Log:
    """A log's usable rows as it gives them, with times in the model's unit on the `calendar`.

    `frame` has `row` and `object`, and those that the log holds of the labels `state`, `next`, `decision`, `part`,
    `event` and `group`, each an `Enum`; the numbers `start`, `end`, `length`, `entry`, `usage`, `count` and `cost`; and
    `censored`. `layout` is None for a log of states whose times must show it. `since` and `until` are the watched
    period if the user gave it. `unit` is that of `usage`, or of lives that are not times.
    """

    sources: Sequence[str]
    layout: Layout | None
    reason: str
    columns: Mapping[str, str]
    frame: pl.DataFrame
    ledger: Ledger
    fingerprints: Fingerprints
    calendar: Calendar = field(default_factory=Calendar)
    since: float | None = None
    until: float | None = None
    currency: str = ""
    unit: str = ""
    planned: tuple[str, ...] = ()


def labels_of(cells: pl.Series) -> list[str]:
    """The labels of an `Enum`, whether or not a cell has them."""
    assert isinstance(cells.dtype, pl.Enum)
    return cells.dtype.categories.to_list()


@dataclass(frozen=True)
class Records:
    """The rows of a log of states, in the file's order, with times on the working clock.

    `frame` has `row`, `object`, `state`, `decision`, `start`, `end`, `cost`, `censored` and, for transitions, `next`.
    Objects, states and decisions are positions in the lists beside it. `slack` is how far an end that was worked out
    from a rounded duration may miss the next start. With `bare_dates`, a start only says on which day a row began.
    """

    frame: pl.DataFrame
    layout: Layout
    objects: Sequence[str]
    states: Sequence[str]
    decisions: Sequence[str]
    fingerprints: Fingerprints
    calendar: Calendar
    cost_is_rate: bool = False
    slack: float = 0.0
    bare_dates: bool = False


@dataclass(frozen=True)
class Rules:
    """The user's choices for turning rows into visits. `rank` has each state's priority: the highest wins.

    `since` and `until` bound the period watched. `span` is the first and last moment of the whole log, of which the
    records may be one group. `polled` says whether a log of changes is one of readings; None leaves that to the rows.
    `idle_objects` were watched but have no row.
    """

    rank: Sequence[int]
    default_state: int | None = None
    max_gap: float = float("inf")
    max_length: float = float("inf")
    edges: Edges = "auto"
    final: Sequence[int] = ()
    since: float | None = None
    until: float | None = None
    span: tuple[float, float] | None = None
    idle_objects: Sequence[int] = ()
    polled: bool | None = None
