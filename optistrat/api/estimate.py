"""`estimate_model`: from a log's file to a model, with every choice that the user can make on the way."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

from optistrat.aliases import Progress
from optistrat.errors import InputError, quote, suggest, warn
from optistrat.estimate.doubts import find_doubts
from optistrat.estimate.life_table import SAME_LENGTH
from optistrat.estimate.process import estimate_decisions
from optistrat.estimate.records import Edges, Records, Rules
from optistrat.estimate.safety import SAFE, UNSAFE
from optistrat.estimate.visits import find_visits
from optistrat.files.examples import EXAMPLES
from optistrat.files.logs import headings
from optistrat.files.logs.clock import TimeSettings
from optistrat.files.logs.periods import Thresholds, feature_role, read_periods, read_thresholds
from optistrat.files.logs.reading import LogRows, read_records, refuse_lengths_as_times
from optistrat.files.logs.result import Estimate
from optistrat.files.tables.columns import NumberStyle
from optistrat.files.tables.frame import read_table
from optistrat.files.tables.values import Mark, fold, to_label
from optistrat.model.units import hours_in
from optistrat.options import option

_MARKS: dict[str | None, Mark | None] = {None: None, "point": ".", "comma": ","}
_NEXT_PERIOD = 1.5  # Periods are 1 apart, so a longer gap means that one is missing.


def estimate_model(
    log: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    ready: Sequence[str] = (),
    unwelcome: Sequence[str] = (),
    priority: Sequence[str] = (),
    default_state: str | None = None,
    max_gap: float | str | None = None,
    max_length: float | str | None = None,
    edges: Edges = "auto",
    safety: Thresholds | str | Path | None = None,
    time_unit: str | None = None,
    log_unit: str | None = None,
    currency: str = "",
    day_first: bool | None = None,
    time_zone: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    seed: int = 1,
    progress: Progress | None = None,
) -> Estimate:
    """Estimate a model from operating records.

    Parameters
    ----------
    log
        A CSV, TSV, Excel or Parquet file, or a shipped log's name.
    columns
        The heading for each role that is not recognised: object, state, start, end, duration, time, from, to, period,
        cost, cost_rate, decision or censored. "Date+Time" joins two columns, and "" leaves a role out.
    ready, unwelcome
        The states in which an object is ready, and those whose cost is the risk.
    priority
        Which state holds where rows overlap, highest first.
    default_state
        The state between the rows of a log of stoppages.
    max_gap, max_length
        A longer gap breaks the record, and a longer row is left out. A number of `time_unit`, or text such as "30min".
    edges
        Whether the log cuts off each object's first and last visits: "cut", "whole" or "auto".
    safety
        Each feature's limit and critical value, or a table of them, to classify periods into safety states.
    time_unit, log_unit, currency
        The model's unit of time ("h"), the unit of the log's plain numbers, and the currency of its costs.
    day_first, time_zone, decimal, sheet, encoding
        How to read what the file leaves in doubt.
    seed
        For the bootstrapped tests.
    progress
        Called with the work done and its total.

    Returns
    -------
    Estimate
        The `model`, and the evidence for it: `decisions`, `time_shares` and the `tallies` of each rule.

    Examples
    --------
    >>> estimate = optistrat.estimate_model("synthetic-depot", ready=["working"], unwelcome=["breakdown"])
    >>> estimate.layout, sorted(estimate.ready)
    ('intervals', ['working'])
    """
    _check_choices(edges, decimal, seed)
    report = progress or (lambda done, total: None)
    report(0, 100)
    path, named = find_log(log), dict(columns or {})
    settings = TimeSettings(time_unit or "h", log_unit, day_first, time_zone)
    thresholds = {} if safety is None else read_thresholds(safety)
    taken = _load(path, named, thresholds, sheet, encoding)
    report(15, 100)
    style = NumberStyle(_MARKS[decimal], taken.table.usual_mark).learn([c for row in taken.table.sample for c in row])
    if thresholds:
        records, period = read_periods(taken, thresholds, day_first, style)
        settings = replace(settings, unit=time_unit or period)
        ready, unwelcome, max_gap = ready or SAFE, unwelcome or UNSAFE, max_gap or _NEXT_PERIOD
    else:
        records = read_records(taken, settings, style)
        if "time" in taken.positions and "time" not in named:
            refuse_lengths_as_times(taken, records)
    report(40, 100)
    records, default = _with_default(records, default_state)
    ready_states = _find_states(ready or ([] if default is None else [records.states[default]]), records, "ready")
    unwelcome_states = _find_states(unwelcome, records, "unwelcome")
    rank = _ranks(records, _find_states(priority, records, "priority"), ready_states, unwelcome_states, default)
    ledger, table, positions = taken.ledger, taken.table, taken.positions
    limits = _limit(max_gap, settings, "max_gap"), _limit(max_length, settings, "max_length")
    visits = find_visits(records, Rules(rank, default, *limits, edges), ledger)
    report(55, 100)
    decisions = estimate_decisions(
        visits, records, "duration" not in positions, seed, lambda done, total: report(55 + 45 * done // total, 100)
    )
    estimate = Estimate(
        source=str(path),
        layout=visits.layout,
        columns={role: "+".join(table.headings[at] for at in found) for role, found in positions.items()},
        rows=ledger.rows,
        objects=visits.objects,
        time_unit=settings.unit,
        currency=currency,
        ready=frozenset(ready_states),
        unwelcome=frozenset(unwelcome_states),
        tallies=ledger.tallies,
        decisions=decisions,
    )
    _check_result(estimate)
    report(100, 100)
    return estimate


def find_log(path_or_name: str | Path) -> Path:
    """The user's file if there is one, or else the shipped log of that name."""
    path = Path(path_or_name)
    if path.exists() or path.suffix or len(path.parts) > 1:
        return path
    shipped = {found.stem: found for found in (EXAMPLES / "logs").glob("*.csv")}
    if path.name.casefold() not in shipped:
        raise InputError(f"there is no file or shipped log named {quote(path)}; {suggest(path.name, sorted(shipped))}")
    return shipped[path.name.casefold()]


def _check_choices(edges: str, decimal: str | None, seed: int) -> None:
    if edges not in get_args(Edges):
        raise InputError(f"{option('edges', edges)} is unknown; {suggest(edges, get_args(Edges))}")
    if decimal not in _MARKS:
        raise InputError(f"{option('decimal', decimal)} is unknown; write point or comma")
    if seed < 0:
        raise InputError(f"{option('seed')} must be at least 0")


def _load(
    path: Path, named: Mapping[str, str], thresholds: Thresholds, sheet: str | None, encoding: str | None
) -> LogRows:
    table = read_table(path, lambda cell: headings.is_heading(cell, [*named.values(), *thresholds]), sheet, encoding)
    if not thresholds:
        return LogRows.load(table, headings.choose_columns(table, named))
    features = {feature_role(name): headings.find_column(table, name) for name in thresholds}
    positions = headings.choose_period_columns(table, named, features.values())
    return LogRows.load(table, positions | {role: (at,) for role, at in features.items()})


def _with_default(records: Records, name: str | None) -> tuple[Records, int | None]:
    """The records with the default state among their states, and its position."""
    if name is None:
        return records, None
    if records.layout != "intervals":
        needs = "a start and an end or a duration"
        raise InputError(f"{option('default_state')} fills the gaps between rows, so it needs {needs}")
    label = to_label(name)
    if not label:
        raise InputError(f"{option('default_state')} is empty; name the state, such as running")
    folded = [fold(state) for state in records.states]
    if fold(label) in folded:
        return records, folded.index(fold(label))
    return replace(records, states=[*records.states, label]), len(folded)


def _find_states(names: Sequence[str], records: Records, name: str) -> list[str]:
    """The states that the user means, whatever their letter case. A name may be a list with commas."""
    known = {fold(state): state for state in records.states}
    found = []
    for typed in [names] if isinstance(names, str) else map(str, names):
        whole = to_label(typed)
        for label in [whole] if fold(whole) in known else filter(None, map(to_label, typed.split(","))):
            if fold(label) not in known:
                remedy = suggest(label, records.states)
                raise InputError(f"{option(name)}: the log has no state {quote(label)}; {remedy}")
            found.append(known[fold(label)])
    return found


def _ranks(
    records: Records, priority: Sequence[str], ready: Sequence[str], unwelcome: Sequence[str], default: int | None
) -> list[int]:
    """States in the user's order outrank the unwelcome, then come the others, the ready and the default state."""

    def rank(position: int, state: str) -> int:
        if state in priority:
            return 4 + len(priority) - priority.index(state)
        return 0 if position == default else 3 if state in unwelcome else 1 if state in ready else 2

    return [rank(position, state) for position, state in enumerate(records.states)]


def _limit(given: float | str | None, settings: TimeSettings, name: str) -> float:
    """A number in the model's unit, or one with its own, such as "30min"."""
    if given is None:
        return float("inf")
    found = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e[+-]?[0-9]+)?) ?([a-z]*)", str(given).strip().lower())
    if not found or (found[2] and not hours_in(found[2])):
        raise InputError(f"{option(name, given)} is not a length of time such as 2, 30min or 1.5h")
    return float(found[1]) * settings.per(found[2] or None) * (1 + SAME_LENGTH)


def _check_result(estimate: Estimate) -> None:
    """Refuse a log that gives no model, and warn of what weakens one."""
    if not any(decision.lengths.mean > 0 for own in estimate.states.values() for decision in own):
        taken = ", ".join(f"{role} {quote(heading)}" for role, heading in estimate.columns.items())
        lost = "".join(f"; {fate.what}: {fate.count:,}" for fate in estimate.fates if fate.count)
        raise InputError(
            f"{estimate.source}: no object is seen to return to a state after some time, so there is no long run to "
            f"model; check the columns taken ({taken}{lost})"
        )
    _ = estimate.model  # Building it raises the model's own errors and warnings.
    for doubt in find_doubts(estimate):
        warn(doubt)
