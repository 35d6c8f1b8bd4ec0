"""A log's rows once they are read, the rules for tidying them, and the account of what each rule did."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

Layout = Literal["intervals", "durations", "changes", "readings", "periods", "transitions"]
Edges = Literal["auto", "cut", "whole"]

LAYOUTS: dict[Layout, str] = {
    "intervals": "a row per visit, with its start and its end or duration",
    "durations": "a row per visit, with its duration, in the file's order",
    "changes": "a row per change of state",
    "readings": "a row per polled reading",
    "periods": "a row per period, classified into safety states",
    "transitions": "a row per visit, with from-state, to-state and duration",
}

# Every row of a log meets exactly one of these fates.
FATES = {
    "used": ("rows used", "each begins a visit"),
    "repeat": ("repeats", "merged into the visit that they continue"),
    "same_state": ("overlaps of one state", "merged into one visit"),
    "hidden": ("rows wholly overlapped", "left out: another visit holds all their time"),
    "duplicate": ("duplicates", "left out: equal to another row in every column taken"),
    "too_long": ("rows that last too long", "left out: longer than the limit given"),
    "negative": ("negative lengths", "left out: they end before they start"),
    "incomplete": ("rows with a blank cell", "left out: the object, state or time is missing"),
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
    """How often one rule applied. `first_row` is the file's first row that it touched, where that is known."""

    what: str
    count: int
    rule: str
    first_row: int | None = None


@dataclass
class Ledger:
    """The count of every fate and rule that a log's layout can meet."""

    rows: int
    tallies: dict[str, Tally] = field(default_factory=dict)

    def note(self, key: str, rows: pl.Series | int) -> None:
        """Add a count, or the rows with these numbers."""
        before = self.tallies.get(key)
        count, first = (rows, None) if isinstance(rows, int) else (len(rows), rows.min())
        firsts = [row for row in (first, before and before.first_row) if isinstance(row, int)]
        what, rule = (FATES | RULES)[key]
        self.tallies[key] = Tally(what, count + self.count(key), rule, min(firsts, default=None))

    def drop(self, key: str, frame: pl.DataFrame, unwanted: pl.Expr | pl.Series) -> pl.DataFrame:
        """The frame without the unwanted rows, which are noted under `key`."""
        mask = frame.select(unwanted).to_series().fill_null(False)
        self.note(key, frame["row"].filter(mask))
        return frame.filter(~mask) if mask.any() else frame

    def count(self, key: str) -> int:
        """How often a rule applied."""
        return self.tallies[key].count if key in self.tallies else 0


@dataclass(frozen=True)
class Records:
    """A log's usable rows, in the file's order, with times in the model's unit.

    `frame` has `row` (its number in the file), `object`, `state`, `decision`, `start`, `end`, `cost`, `censored`
    and, for transitions, `next`. States and decisions are positions in the lists beside it. `slack` is how far an
    end that was worked out from a rounded duration may miss the next start.
    """

    frame: pl.DataFrame
    layout: Layout
    states: Sequence[str]
    decisions: Sequence[str]
    cost_is_rate: bool = False
    slack: float = 0.0


@dataclass(frozen=True)
class Rules:
    """The user's choices for turning rows into visits. `rank` has each state's priority: the highest wins."""

    rank: Sequence[int]
    default_state: int | None = None
    max_gap: float = float("inf")
    max_length: float = float("inf")
    edges: Edges = "auto"
