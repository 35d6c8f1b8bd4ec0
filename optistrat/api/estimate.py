"""`estimate_model`: from a log's file to a model, with every choice that the user can make on the way."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

from optistrat.aliases import Progress
from optistrat.errors import InputError, quote, suggest, warn
from optistrat.estimate.process import FEW_VISITS, estimate_decisions
from optistrat.estimate.records import Edges, Records, Rules
from optistrat.estimate.safety import SAFE, UNSAFE
from optistrat.estimate.visits import find_visits
from optistrat.files.examples import EXAMPLES
from optistrat.files.logs import headings
from optistrat.files.logs.clock import TimeSettings
from optistrat.files.logs.periods import Thresholds, feature_role, read_periods, read_thresholds
from optistrat.files.logs.reading import Sheet, read_records, refuse_lengths_as_times
from optistrat.files.logs.result import Estimate, listed
from optistrat.files.tables.columns import NumberStyle
from optistrat.files.tables.frame import read_table
from optistrat.files.tables.values import Mark, fold, to_label
from optistrat.model.units import hours_in

_MARKS: dict[str | None, Mark | None] = {None: None, "point": ".", "comma": ","}
_NEXT_PERIOD = 1.5
_SHARES_APART = 0.05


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
    """Estimate a model from a CSV, TSV, Excel or Parquet log, or from a shipped log by its name.

    `columns` maps a role to a heading, where that is not recognised: object, state, start, end, duration, time,
    from, to, period, cost, cost_rate, decision or censored. The other arguments are the flags of `optistrat estimate`.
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
    ready_states = _find_states(ready or ([] if default is None else [records.states[default]]), records, "--ready")
    unwelcome_states = _find_states(unwelcome, records, "--unwelcome")
    rank = _ranks(records, _find_states(priority, records, "--priority"), ready_states, unwelcome_states, default)
    ledger, table, positions = taken.ledger, taken.table, taken.positions
    limits = _limit(max_gap, settings, "--max-gap"), _limit(max_length, settings, "--max-length")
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
        raise InputError(f"--edges {quote(edges)} is unknown; {suggest(edges, get_args(Edges))}")
    if decimal not in _MARKS:
        raise InputError(f"--decimal {quote(decimal)} is unknown; write point or comma")
    if seed < 0:
        raise InputError("--seed must be at least 0")


def _load(
    path: Path, named: Mapping[str, str], thresholds: Thresholds, sheet: str | None, encoding: str | None
) -> Sheet:
    table = read_table(path, lambda cell: headings.is_heading(cell, [*named.values(), *thresholds]), sheet, encoding)
    if not thresholds:
        return Sheet.load(table, headings.choose_columns(table, named))
    features = {feature_role(name): headings.find_column(table, name) for name in thresholds}
    positions = headings.choose_period_columns(table, named, features.values())
    return Sheet.load(table, positions | {role: (at,) for role, at in features.items()})


def _with_default(records: Records, name: str | None) -> tuple[Records, int | None]:
    """The records with the default state among their states, and its position."""
    if name is None:
        return records, None
    if records.layout != "intervals":
        raise InputError("--default-state fills the gaps between rows, so it needs a start and an end or a duration")
    label = to_label(name)
    if not label:
        raise InputError("--default-state is empty; name the state, such as running")
    folded = [fold(state) for state in records.states]
    if fold(label) in folded:
        return records, folded.index(fold(label))
    return replace(records, states=[*records.states, label]), len(folded)


def _find_states(names: Sequence[str], records: Records, flag: str) -> list[str]:
    """The states that the user means, whatever their letter case. A name may be a list with commas."""
    known = {fold(state): state for state in records.states}
    found = []
    for name in [names] if isinstance(names, str) else map(str, names):
        whole = to_label(name)
        for label in [whole] if fold(whole) in known else filter(None, map(to_label, name.split(","))):
            if fold(label) not in known:
                raise InputError(f"{flag}: the log has no state {quote(label)}; {suggest(label, records.states)}")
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


def _limit(given: float | str | None, settings: TimeSettings, flag: str) -> float:
    """A number in the model's unit, or one with its own, such as "30min"."""
    if given is None:
        return float("inf")
    found = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e[+-]?[0-9]+)?) ?([a-z]*)", str(given).strip().lower())
    if not found or (found[2] and not hours_in(found[2])):
        raise InputError(f"{flag} {quote(given)} is not a length of time such as 2, 30min or 1.5h")
    return float(found[1]) * settings.per(found[2] or None) * (1 + 1e-7)  # Just this length is within the limit.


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
    for doubt in _doubts(estimate):
        warn(doubt)


def _doubts(estimate: Estimate) -> list[str]:
    doubts = []
    remedies = {
        "incomplete": "",
        "negative": "; if clocks were put back, pass --time-zone",
        "sprawling": "; to leave out alarms that were never reset, pass --max-length, such as 2day",
        "silence": "; to break the record at them, pass --max-gap",
    }
    for key, remedy in remedies.items():
        if (tally := estimate.tallies.get(key)) and tally.count:
            doubts.append(f"{tally.what}: {tally.count:,}, the first in row {tally.first_row} ({tally.rule}){remedy}")
    tangled = sum(estimate.tallies[key].count for key in ("overlap", "equal_times") if key in estimate.tallies)
    if "object" not in estimate.columns and tangled > estimate.rows / 10:
        doubts.append("many rows claim the same time; if the log is about several objects, pass --object")
    if left_out := [decision for decision in estimate.decisions if not decision.in_model]:
        doubts.append(f"never seen to end in a state of the model, so left out: {listed(left_out)}")
    seen = {decision.state for decision in estimate.decisions}
    if unseen := sorted({target for decision in estimate.decisions for target in decision.counts} - seen):
        doubts.append(f"entered but never seen to end, so left out: {', '.join(map(quote, unseen))}")
    if few := [own for own in estimate.decisions if own.in_model and len(own.lengths.ended) < FEW_VISITS]:
        doubts.append(f"too few visits to rely on (under {FEW_VISITS} that ended): {listed(few)}")
    apart = {state: abs(log - (model or 0)) for state, (log, model) in estimate.time_shares.items()}
    if max(apart.values()) > _SHARES_APART:
        doubts.append(
            f"the model's share of time in {quote(max(apart, key=apart.__getitem__))} is far from the log's; "
            "the log may be too short, or its objects may not behave alike"
        )
    if not estimate.ready:
        doubts.append("no state is ready, so readiness is 0; name the ready states with --ready")
    if not estimate.unwelcome:
        doubts.append("no state is unwelcome, so risk is 0; name the unwelcome states with --unwelcome")
    return doubts
