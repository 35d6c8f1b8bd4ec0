"""From logs of states or stops to a model of states."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from optistrat.aliases import Progress
from optistrat.api.logs import Selection
from optistrat.errors import InputError, quote, suggest
from optistrat.estimate.codes import Code, many_codes
from optistrat.estimate.doubts import find_doubts
from optistrat.estimate.joining import joined
from optistrat.estimate.life_table import SAME_LENGTH
from optistrat.estimate.occupancy import count_at_once
from optistrat.estimate.process import MOST_GROUPS, estimate_decisions
from optistrat.estimate.records import LAYOUTS, READY_RANK, Layout, Log, Records, Rules, labels_of
from optistrat.estimate.safety import SAFE, UNSAFE
from optistrat.estimate.spans import timing_of, to_records, working_period
from optistrat.estimate.stops import why_stops
from optistrat.estimate.terms import CENSORED, CUT_START, START
from optistrat.estimate.visits import LoggedVisits, find_visits
from optistrat.estimate.vocabulary import PLANNED, sounds_running
from optistrat.files.logs.clock import units_in
from optistrat.files.logs.mapping import patterns_in
from optistrat.files.logs.reading import OTHER
from optistrat.files.logs.result import Estimate
from optistrat.files.logs.settings import EstimateSettings
from optistrat.files.tables.columns import relabelled, to_labels
from optistrat.files.tables.durations import unit_hours
from optistrat.files.tables.values import fold, to_label
from optistrat.options import option
from optistrat.wording import listed

_RUNNING = "running"
_NEXT_PERIOD = "1.5"  # Periods are 1 apart, so a longer gap means that one is missing.
_MOST_STOP_CODES = 60
_MOST_NAMED = 6
_BY_COLUMNS: dict[Layout, str] = {
    "intervals": "each row has a state, a start and a length",
    "durations": "each row has a state and a length, and no time that places it",
    "changes": "each row has a state and a time, and few repeat the state before",
    "readings": "each row has a state and a time, and many repeat the state before",
    "transitions": "each row names two states",
}


def estimate_states(
    selection: Selection,
    settings: EstimateSettings,
    span: tuple[float, float] | None,
    codes: Sequence[Code],
    group: str,
    progress: Progress,
) -> Estimate:
    """The part of `estimate_model` for these layouts. `span` is that of all groups' rows together."""
    log = _as_one(selection.logs)
    layout, reason = _layout(log, settings)
    if layout == "periods":
        unit = settings.time_unit or log.unit
        safety = {"ready": settings.ready or SAFE, "unwelcome": settings.unwelcome or UNSAFE}
        settings = settings.model_copy(
            update={"time_unit": unit, "max_gap": settings.max_gap or _NEXT_PERIOD, **safety}
        )
    log = _with_rare_codes_gathered(log) if layout == "stops" else log
    for name in {"state", "decision"} & set(log.frame.columns):
        if (count := len(labels_of(log.frame[name]))) > MOST_GROUPS:
            heading = quote(log.columns.get(name) or log.columns["to"])
            raise InputError(
                f"{log.sources[0]}: the column {heading} has {count:,} different values; the limit is {MOST_GROUPS}. "
                f"If it is the right one, gather them with {option('map')}"
            )
    ledger = log.ledger
    records, default = _with_default(to_records(log, layout, ledger), settings)
    ready, unwelcome = _kinds(records, default, settings, log)
    records, idle = _with_objects(records, selection.objects)
    rules = Rules(
        rank=_ranks(records, _find_states(settings.priority, records, "priority"), ready, unwelcome, default),
        default_state=default,
        max_gap=_limit(settings, "max_gap"),
        max_length=_limit(settings, "max_length"),
        edges=settings.edges,
        final=[records.states.index(state) for state in _find_states(settings.final, records, "final")],
        **dict(zip(("since", "until"), working_period(log), strict=True)),
        span=span and tuple(log.calendar.working(pl.Series(span))),
        idle_objects=idle,
        polled={"readings": True, "changes": False}.get(settings.layout or ""),
    )
    visits = find_visits(records, rules, ledger)
    if settings.same_state == "move":
        ledger.tallies.pop("self_move", None)
    decisions = estimate_decisions(visits, records, "duration" not in log.columns, settings.seed, progress)
    is_placed = visits.is_timed and not records.bare_dates and visits.objects > 1
    estimate = Estimate(
        source=log.sources[0],
        layout=visits.layout,
        columns=log.columns,
        rows=ledger.rows,
        objects=visits.objects,
        time_unit=settings.unit,
        currency=settings.currency or log.currency,
        ready=frozenset(ready),
        unwelcome=frozenset(unwelcome),
        tallies=ledger.tallies,
        decisions=decisions,
        reason=reason or _BY_COLUMNS[visits.layout],
        sources=log.sources,
        group=group,
        period=_period(visits, records),
        cut_share=_cut_share(visits),
        at_once=count_at_once(visits, records.states, ready) if is_placed else {},
        codes=codes,
    )
    _refuse_if_empty(estimate)
    estimate = replace(estimate, warnings=[*ledger.assumptions, *find_doubts(estimate, visits, records, ledger)])
    _ = estimate.model  # Building it raises the model's own errors and warnings.
    return estimate


def _as_one(logs: Sequence[Log]) -> Log:
    if len(logs) == 1:
        return logs[0]
    log = joined(logs)
    frame = log.frame
    for names in (("state", "next"), ("object",), ("decision",)):
        if present := [name for name in names if name in frame.columns]:
            frame = frame.with_columns(**dict(zip(present, to_labels(frame[present].get_columns()), strict=True)))
    return replace(log, frame=frame)


def _layout(log: Log, settings: EstimateSettings) -> tuple[Layout, str]:
    """The layout, and the reason for it if its columns are not reason enough."""
    timing, asked = timing_of(log), log.layout
    possible = {"intervals": ("stops", "durations"), "changes": ("readings",)}.get(timing, ())
    if asked and asked != timing and asked not in possible:
        raise InputError(
            f"{log.sources[0]}: {option('layout', asked)} does not fit: the columns give {LAYOUTS[timing]}"
        )
    if asked or timing != "intervals":
        return timing if asked in (None, "readings") else asked or timing, log.reason
    states = {fold(state) for state in labels_of(log.frame["state"])}
    if settings.default_state is not None:
        is_listed = fold(to_label(settings.default_state)) in states or any(map(sounds_running, states))
        return ("intervals", "") if is_listed else ("stops", f"{option('default_state')} names a state that no row has")
    if all(sounds_running(name) and fold(name) not in states for name in settings.ready) and (why := why_stops(log)):
        return "stops", why
    return "intervals", ""


def _with_rare_codes_gathered(log: Log) -> Log:
    codes = many_codes([log])
    if len(codes) <= _MOST_STOP_CODES:
        return log
    rare = dict.fromkeys((code.label for code in codes[_MOST_STOP_CODES - 1 :]), OTHER)
    log.ledger.assume(f"the {len(rare):,} codes with least downtime were gathered as {quote(OTHER)}")
    return replace(log, frame=log.frame.with_columns(state=relabelled(log.frame["state"], rare)))


def _with_default(records: Records, settings: EstimateSettings) -> tuple[Records, int | None]:
    """The records with the default state among their states, and its position."""
    name, folded = settings.default_state, [fold(state) for state in records.states]
    if name is None and records.layout == "stops":
        name = next((name for name in (*settings.ready, *records.states) if sounds_running(name)), _RUNNING)
    if name is None:
        return records, None
    if records.layout not in ("intervals", "stops"):
        needs = "a start and an end or a duration"
        raise InputError(f"{option('default_state')} fills the gaps between rows, so it needs {needs}")
    label = to_label(name)
    if not label:
        raise InputError(f"{option('default_state')} is empty; name the state, such as running")
    if fold(label) in folded:
        return records, folded.index(fold(label))
    return replace(records, states=[*records.states, label]), len(folded)


def _with_objects(records: Records, registered: Sequence[str]) -> tuple[Records, range]:
    """The records with the registered objects that have no row, and their positions."""
    seen = {fold(records.objects[at]) for at in records.frame["object"].unique()} if registered else set()
    objects = [*records.objects, *(name for name in registered if fold(name) not in seen)]
    return replace(records, objects=objects), range(len(records.objects), len(objects))


def _kinds(records: Records, default: int | None, settings: EstimateSettings, log: Log) -> tuple[list[str], list[str]]:
    """The ready and the unwelcome states. Unless the user says, a stop is unwelcome if it is not planned."""
    ready = _find_states(settings.ready, records, "ready") or ([] if default is None else [records.states[default]])
    unwelcome = _find_states(settings.unwelcome, records, "unwelcome")
    if records.layout == "stops" and not unwelcome and settings.default_state is None:
        stops = [state for state in records.states if state not in ready]
        planned = _find_states(log.planned, records, "planned") or list(filter(PLANNED.search, stops))
        unwelcome = [state for state in stops if state not in planned]
        if len(stops) > 1 and not log.planned:
            but = f" but {listed(map(quote, planned), _MOST_NAMED)}" * bool(planned)
            log.ledger.assume(f"every stop{but} was taken as unwelcome; to choose, pass {option('unwelcome')}")
    return ready, unwelcome


def _find_states(names: Sequence[str], records: Records, name: str) -> list[str]:
    """The states that the user means, whatever their letter case. A name may be a list of patterns."""
    known = {fold(state): state for state in records.states}
    found = []
    for patterns in filter(None, map(patterns_in, names)):
        for pattern in patterns[:1] if patterns[0].folded in known else patterns[1:] or patterns:
            fitting = (
                [known[pattern.folded]] if pattern.folded in known else [known[s] for s in known if pattern.matches(s)]
            )
            if not fitting:
                remedy = suggest(pattern.text, records.states)
                raise InputError(f"{option(name)}: the log has no state {quote(pattern.text)}; {remedy}")
            found += fitting
    return found


def _ranks(
    records: Records, priority: Sequence[str], ready: Sequence[str], unwelcome: Sequence[str], default: int | None
) -> list[int]:
    """States in the user's order outrank the unwelcome, then come the others, the ready and the default state."""

    def rank(position: int, state: str) -> int:
        if state in priority:
            return READY_RANK + 3 + len(priority) - priority.index(state)
        return READY_RANK + (-1 if position == default else 2 if state in unwelcome else 0 if state in ready else 1)

    return [rank(position, state) for position, state in enumerate(records.states)]


def _limit(settings: EstimateSettings, name: str) -> float:
    """A number in the model's unit, or one with its own, such as "30min"."""
    if (typed := getattr(settings, name)) in (None, "inf"):
        return float("inf")
    found = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e[+-]?[0-9]+)?) ?([a-z]*)", typed.strip().lower())
    if not found or (found[2] and not unit_hours(found[2])):
        raise InputError(f"{option(name, typed)} is not a length of time such as 2, 30min or 1.5h")
    return float(found[1]) * units_in(found[2] or None, settings.unit) * (1 + SAME_LENGTH)


def _period(visits: LoggedVisits, records: Records) -> tuple[str, str] | None:
    if not visits.is_timed or visits.frame.is_empty():
        return None
    first, last = visits.frame.select(START.min(), (START + pl.col("length")).max().alias("last")).row(0)
    return records.calendar.date(first), records.calendar.date(last)


def _cut_share(visits: LoggedVisits) -> float:
    length = pl.col("length")
    return float(visits.frame.select((length.filter(CENSORED | CUT_START).sum() / length.sum()).fill_nan(0)).item())


def _refuse_if_empty(estimate: Estimate) -> None:
    if not any(decision.lengths.mean > 0 for own in estimate.states.values() for decision in own):
        taken = ", ".join(f"{role} {quote(heading)}" for role, heading in estimate.columns.items())
        lost = "".join(f"; {fate.what}: {fate.count:,}" for fate in estimate.fates if fate.count)
        raise InputError(
            f"{estimate.source}: no object is seen to return to a state after some time, so there is no long run to "
            f"model; check the layout ({estimate.layout}) and the columns taken ({taken}{lost})"
        )
