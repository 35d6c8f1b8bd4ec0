"""`estimate_model`: from operating records to a model, with every choice that the user can make on the way."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal

from optistrat.aliases import Progress
from optistrat.api.lives import estimate_lives
from optistrat.api.logs import Selection, read_logs
from optistrat.api.states import estimate_states
from optistrat.errors import InputError, warn
from optistrat.estimate.codes import Code, many_codes
from optistrat.estimate.joining import span_of
from optistrat.estimate.life_logs import life_logs
from optistrat.estimate.lives.given import Given
from optistrat.estimate.records import Edges, Layout, Log
from optistrat.files.lives_model import LivesEstimate
from optistrat.files.logs.periods import Thresholds, read_thresholds
from optistrat.files.logs.recipe import find_sources
from optistrat.files.logs.result import Estimate
from optistrat.files.logs.settings import EstimateSettings
from optistrat.options import option
from optistrat.wording import given

_OF_STATES = ("ready", "unwelcome", "priority", "final", "default_state", "max_gap", "max_length", "same_state")
_OF_PARTS = ("family", "failure_time", "failure_cost", "planned_time", "planned_cost", "per_time", "new_at_start")


def estimate_model(
    log: str | Path | Sequence[str | Path],
    *,
    layout: Layout | None = None,
    columns: Mapping[str, str] | None = None,
    where: str | Sequence[str] = (),
    map: str | Path | Sequence[str | Path] | Mapping[str, str | None] = (),
    group: str | None = None,
    skip_bad_rows: bool | None = None,
    from_: str | float | date | None = None,
    until: str | float | date | None = None,
    shifts: str | Sequence[str] = (),
    ready: Sequence[str] = (),
    unwelcome: Sequence[str] = (),
    priority: Sequence[str] = (),
    final: Sequence[str] = (),
    default_state: str | None = None,
    max_gap: float | str | None = None,
    max_length: float | str | None = None,
    edges: Edges | None = None,
    same_state: Literal["move", "censored"] | None = None,
    safety: Thresholds | str | Path | None = None,
    planned: str | Sequence[str] = (),
    family: str | None = None,
    failure_time: Given = None,
    failure_cost: Given = None,
    planned_time: Given = None,
    planned_cost: Given = None,
    new_at_start: bool | None = None,
    per_time: float | None = None,
    time_unit: str | None = None,
    log_unit: str | None = None,
    currency: str | None = None,
    day_first: bool | None = None,
    time_zone: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Estimate | LivesEstimate | dict[str, Estimate | LivesEstimate]:
    """Estimate a model from operating records. What was assumed or weakens the model comes as an `InputWarning`.

    Parameters
    ----------
    log
        A CSV, TSV, Excel or Parquet file, a list of them, a recipe in TOML, or a shipped log's name. The other
        arguments outrank a recipe's settings.
    layout
        What a row is, such as "stops", "events" or "lifetimes". By default the log shows it.
    columns
        The heading for each role that is not recognised: object, state, from, to, part, start, end, time, duration,
        usage, entry, event, count, period, cost, cost_rate, currency, decision or censored. "Date+Time" joins two
        columns, and "" leaves a role out.
    where
        Conditions that a row must meet, such as "Depot=North" or "Cost>0".
    map
        Codes to states or parts: "10-77=fault", a mapping from patterns to names, or the path of a table.
    group
        A heading. There is then a model for each of its values.
    skip_bad_rows
        Leave out and name the rows that cannot be read.
    from_, until, shifts
        When the objects were watched, and when they were meant to work, such as "Mon-Fri 06:00-22:00".
    ready, unwelcome, final
        The states in which an object is ready, those whose cost is the risk, and those that end its life.
    priority
        Which state holds where rows overlap, highest first.
    default_state
        The state between the rows of a log of stoppages.
    max_gap, max_length
        A longer gap breaks the record, and a longer row is left out. A number of `time_unit`, or text such as "30min".
    edges
        Whether the log cuts off each object's first and last visits: "cut", "whole" or, by default, "auto".
    same_state
        In a list of transitions, whether a row from a state to itself is a "move" or marks a visit as "censored".
    safety
        Each feature's limit and critical value, or a table of them, to classify periods into safety states.
    planned
        The kinds of row that are planned renewals.
    family
        The family of every part's life, in place of the best by AIC.
    failure_time, failure_cost, planned_time, planned_cost
        What the records do not say of the stops: a figure for all parts, or a mapping from parts to figures.
    new_at_start
        Every part was new when watching began.
    per_time
        For ages in km or cycles and no dates: how many pass in a unit of running time.
    time_unit, log_unit, currency
        The model's unit of time ("h"), the unit of the log's plain numbers, and the currency of its costs.
    day_first, time_zone, decimal, sheet, encoding
        How to read what the file leaves in doubt.
    seed
        For the bootstrapped tests; by default 1.
    progress
        Called with the work done and its total.

    Returns
    -------
    Estimate, LivesEstimate or dict
        The `model`, and the evidence for it: `decisions`, `time_shares` and `at_once` for a model of states, and
        `parts` for one of parts. With a group, a dict with one for each value.

    Examples
    --------
    >>> estimate = optistrat.estimate_model("synthetic-depot", ready=["working"], unwelcome=["breakdown"])
    >>> estimate.layout, sorted(estimate.ready)
    ('intervals', ['working'])
    """
    arguments = {name: value for name, value in locals().items() if name not in ("log", "progress")}
    estimates = estimate_groups([log] if isinstance(log, str | Path) else list(log), arguments, progress)
    return estimates.get("", estimates)


def estimate_groups(
    logs: Sequence[str | Path],
    arguments: Mapping[str, Any],
    progress: Progress | None,
    on_codes: Callable[[Sequence[Code], str], None] | None = None,
) -> dict[str, Estimate | LivesEstimate]:
    """The model of each group, or of the one group "". An argument that is None or empty was not given.

    If the codes are too many for a clear model, `on_codes` gets them and their unit of time, even if no model follows.
    """
    report = progress or (lambda done, total: None)
    report(0, 100)
    sources = find_sources(logs, {name: value for name, value in arguments.items() if value not in (None, (), [])})
    settings = sources[0].settings
    thresholds = {} if settings.safety is None else read_thresholds(settings.safety)
    groups = read_logs(sources, thresholds, lambda: report(15, 100))
    every = [log for selection in groups.values() for log in selection.logs]
    of_parts, span = _is_of_parts(every, settings), span_of(every) if len(groups) > 1 else None
    codes = [] if any(source.settings.map for source in sources) else many_codes(every)
    if codes and on_codes:
        on_codes(codes, settings.unit)
    if hours := every[0].calendar.shifts and every[0].calendar.hours_a_week:
        for selection in groups.values():
            selection.logs[0].ledger.assume(
                f"only the {given(hours)} hours a week in shifts count as time, so a year of the model's time "
                f"takes {given(168 / hours, 3)} years on the calendar"
            )
    estimates: dict[str, Estimate | LivesEstimate] = {}
    for at, (name, selection) in enumerate(groups.items()):

        def step(done: int, total: int, at: int = at) -> None:
            report(40 + int(60 * (at + done / total) / len(groups)), 100)

        try:
            if of_parts:
                estimates[name] = _estimate_parts(selection, settings, name)
            else:
                estimates[name] = estimate = estimate_states(selection, settings, span, codes * (not name), name, step)
                _warn(estimate.warnings, name)
        except InputError as error:
            if not of_parts:  # What was assumed may be the cause.
                _warn([text for log in selection.logs for text in log.ledger.assumptions], name)
            if len(groups) == 1 or (at == len(groups) - 1 and not estimates):
                raise
            _warn([f"no model: {error}"], name)
    report(100, 100)
    return estimates


def _is_of_parts(logs: Sequence[Log], settings: EstimateSettings) -> bool:
    """Whether the logs give a model of parts. A setting that such a model, or the other kind, ignores is said."""
    kinds = {log.layout in ("events", "lifetimes"): log for log in logs}
    if len(kinds) > 1:
        parts, states = kinds[True], kinds[False]
        raise InputError(
            f"{parts.sources[0]} lists {parts.layout}, but {states.sources[0]} states; they cannot be joined"
        )
    for name in _OF_STATES if True in kinds else _OF_PARTS:
        if getattr(settings, name) not in (None, (), False):
            warn(f"{option(name)} has no effect on a model of {'parts' if True in kinds else 'states'}")
    return True in kinds


def _estimate_parts(selection: Selection, settings: EstimateSettings, group: str) -> LivesEstimate:
    logs = list(life_logs(selection.logs))
    currency = settings.currency or max((log.currency for log in selection.logs), key=len)
    choices = {name: getattr(settings, name) for name in _OF_PARTS}
    choices |= {"group": group, "registered": selection.objects}
    return estimate_lives(logs, time_unit=settings.unit, currency=currency, **choices)


def _warn(texts: Sequence[str], group: str) -> None:
    for text in dict.fromkeys(texts):
        warn(f"{group}: " * bool(group) + text)
