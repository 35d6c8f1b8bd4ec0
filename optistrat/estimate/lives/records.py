"""A file of failures and renewals, or a table of lives, once its cells are read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from optistrat.estimate.calendar import Calendar
from optistrat.estimate.records import Ledger


@dataclass(frozen=True)
class LifeLog:
    """One file's usable rows, with times in the model's unit. `columns` has the heading taken for each role.

    `frame` has `row`, the number in the file, and the columns below. Those in brackets may be missing.

    - events: `object`, `start`, [`part`, `kind`, `length`, `cost`, `usage`]
    - lifetimes: `duration`, [`event`, `censored`, `entry`, `part`, `object`, `count`, `length`, `cost`]

    `planned` has patterns for the kinds that are planned renewals. `since` and `until` are the watched period, if the
    user gave it. Files that are joined share one `calendar`. `unit` is that of `usage` or of lives that are not
    times, such as "km". `notes` say what the reader assumed.
    """

    source: str
    layout: Literal["events", "lifetimes"]
    frame: pl.DataFrame
    columns: Mapping[str, str]
    ledger: Ledger
    planned: tuple[str, ...] = ()
    since: float | None = None
    until: float | None = None
    calendar: Calendar = field(default_factory=Calendar)
    bare_dates: bool = False
    unit: str = ""
    notes: tuple[str, ...] = ()
