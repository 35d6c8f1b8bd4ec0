"""Which layout a log has, and why: from the user's choices, its headings and its first rows."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Literal

from optistrat.errors import InputError, quote
from optistrat.estimate.vocabulary import MENDED, OUTCOME, PAPERWORK, PLANNED, SURVIVAL, WORK, sounds_running
from optistrat.files.logs.headings import HEADINGS, KIND_OF_OBJECT, LOOSER, fits, unit_of_age_in
from optistrat.files.logs.roles import MOMENTS, Positions, Roles
from optistrat.files.logs.settings import EstimateSettings
from optistrat.files.tables.durations import unit_hours
from optistrat.files.tables.frame import LargeTable
from optistrat.files.tables.values import fold, readings, to_key
from optistrat.options import column_option, option

Kind = Literal["states", "periods", "stops", "events", "lifetimes"]
"""What the rows are. Which layout of "states" a log has follows from its times, once they are read."""

_SHARED = ("object", "cost", "currency")
_ROLES: dict[Kind, tuple[str, ...]] = {
    "states": (*_SHARED, *MOMENTS, "duration", "state", "from", "to", "cost_rate", "decision", "censored"),
    "periods": (*_SHARED, "period", "decision"),
    "stops": (*_SHARED, *MOMENTS, "duration", "state", "cost_rate", "decision", "censored"),
    "events": (*_SHARED, *MOMENTS, "duration", "state", "part", "usage"),
    "lifetimes": (*_SHARED, *MOMENTS, "duration", "part", "event", "censored", "entry", "count"),
}
_OF_STOPS = "(.+_)?(down_?time|down|delay(ed)?|outage|stoppage|breakdown|repair|ttr|lost|przestój|stillstand)(_.+)?"
_OF_FAILURES = "(.+_)?(failures?|fault|defect|cause|error|problem)(_.+)?"
_INSTALLED = "(.+_)?(install(ed|ation)?|fitted|commission(ed|ing)?|in_service)(_.+)?"
_BUILT = "(.+_)?(built|purchased?|acquired|delivered|registered|registration|manufactured?)(_.+)?"
_ORDER_NUMBER = "(.+_)?(order|wo|wonum|job|ticket)(_.+)?"
_REMOVED = "(.+_)?(remov(ed|al)|fail(ed|ure)|retire(d|ment)|replace(d|ment)|scrapped)(_.+)?"
_OF_UNITS = "(.+_)?(units?|uom|einheit|unité|unidad|jednostka)(_.+)?"
_FIRST_AGE, _LAST_AGE = "t?_?start|time_?[01]", "t?_?stop|time_?2"
_COUNTS_UP = "each object's rows count its age step by step, so the last is its life"
_MOST_ALTERNATING = 0.8  # Of rows whose state differs from the last. Outcomes of lives do so half the time at most.


@dataclass(frozen=True)
class Recognised:
    """A log's kind and its columns. `reason` follows "because". `order_status` is the column, if there is one, that
    says whether a work order was closed or cancelled.
    """

    kind: Kind
    reason: str
    roles: Roles
    order_status: Positions = ()

    @property
    def counts_up(self) -> bool:
        """Whether only each object's last row gives its life."""
        return self.reason == _COUNTS_UP


def recognise(table: LargeTable, settings: EstimateSettings, reserved: Collection[int] = ()) -> Recognised:
    """What the rows of a table are. `reserved` columns get no role unless the user gives them one."""
    if not any(map(any, table.sample)) and len(table.sample) < 2:
        raise InputError(f"{table.place}: there are no rows under the headings")
    roles = Roles.named(table, settings.columns)
    units = [at for at in roles.free(_OF_UNITS) if roles.cells(at) and all(map(unit_hours, roles.cells(at)))]
    roles.reserved = (*reserved, *units)
    kind, reason = _asked_for(roles, settings) or _shown(roles, settings)
    for role in roles.chosen.keys() - _ROLES[kind] - ({"state"} if kind == "lifetimes" else set()):
        if role == "period":
            raise InputError(f"{column_option(role)} needs {option('safety')}")
        raise InputError(f"{table.place}: {column_option(role)} does not go with a log of {kind}, as {reason}")
    _TAKERS[kind](roles, settings)
    if roles.has("duration") and roles.chosen["duration"][0] + 1 in units and not settings.log_unit:
        roles.chosen["duration"] += (roles.chosen["duration"][0] + 1,)
    if roles.has("cost", "cost_rate"):
        roles.take("currency")
    statuses = [at for at in roles.free(LOOSER["state"][0]) if kind in ("stops", "events") and _is_paperwork(roles, at)]
    return Recognised(kind, reason, roles, tuple(statuses[:1]))


def recognise_register(table: LargeTable, settings: EstimateSettings) -> dict[str, Positions]:
    """The column of objects, if the table has a row for each and says what they are and not what they did."""
    if settings.layout or settings.planned or settings.safety is not None:
        return {}
    roles = Roles.named(table, {role: name for role, name in settings.columns.items() if role == "object"})
    roles.take("object", *HEADINGS["object"][:-1], *LOOSER["object"], "id", ask=False)
    if not roles.has("object") or roles.repeats(roles.chosen["object"][0]):
        return {}
    of_deeds = (*HEADINGS["part"], *HEADINGS["duration"], *LOOSER["duration"], HEADINGS["event"][0], _OF_FAILURES)
    dated = [at for at in roles.free() if roles.is_dated(at) and not fits(table.headings[at], f"{_INSTALLED}|{_BUILT}")]
    return {} if dated or roles.free("|".join((*of_deeds, *HEADINGS["censored"]))) else roles.chosen


def _asked_for(roles: Roles, settings: EstimateSettings) -> tuple[Kind, str] | None:
    if settings.safety is not None:
        return "periods", f"{option('safety')} was given"
    if settings.layout == "periods":
        raise InputError(f"{option('layout', 'periods')} needs {option('safety')}")
    if settings.layout:
        kind = settings.layout
        return kind if kind in ("stops", "events", "lifetimes") else "states", f"{option('layout', kind)} was given"
    for role in ("event", "entry", "count"):
        if roles.has(role):
            return "lifetimes", f"{column_option(role)} was given"
    return None


def _shown(roles: Roles, settings: EstimateSettings) -> tuple[Kind, str]:
    of_parts = roles.has("part", "usage") or bool(settings.planned) or settings.asks_for_parts
    of_states = bool(settings.ready or settings.unwelcome or settings.priority or settings.default_state)
    trial = roles.copy()
    if _take_transitions(trial):
        return "states", ""
    if not of_states and (reason := _shows_recurrences(roles.copy())):
        return "events", reason
    if not of_states and _counts_up(roles):
        return "lifetimes", _COUNTS_UP
    if (of_parts or not of_states) and (reason := _shows_lives(roles.copy(), of_parts)):
        return "lifetimes", reason
    if of_parts:
        named = next((column_option(role) for role in ("part", "usage") if roles.has(role)), None)
        return "events", f"{named or (option('planned') if settings.planned else 'an option for parts')} was given"
    has_state = trial.take("state", holding=lambda at: not _is_paperwork(roles, at), ask=False)
    if not has_state and len(trial.free(HEADINGS["state"][0])) > 1:
        return "states", ""
    is_plain_state = has_state and fits(trial.heading("state"), HEADINGS["state"][0])
    trial.take("state", *LOOSER["state"], holding=lambda at: any(map(sounds_running, roles.cells(at))), ask=False)
    labels = set(trial.cells_of("state"))
    has_running = any(map(sounds_running, labels)) or (len(labels) == 2 and any(map(MENDED.fullmatch, labels)))
    if has_running or (settings.ready and not all(map(sounds_running, settings.ready))):
        return "states", ""
    trial.take_times(loosely=True)
    has_length, is_timed = trial.has("end", "duration"), trial.has(*MOMENTS)
    is_work = _lists_work(labels)
    if (
        not of_states
        and (is_work or not is_plain_state or not has_length)
        and (reason := _shows_events(trial, is_work))
    ):
        return "events", reason
    if not of_states and not has_state and not is_timed and _is_a_meter_log(trial):
        return "events", "the same objects come again with ever higher readings"
    if not has_length or not is_timed or (has_state and settings.default_state):
        return "states", ""
    if not has_state:
        return "stops", "each row has a start and a length, and none shows running"
    timing = [trial.heading(role) for role in ("duration", "start") if trial.has(role)]
    if heading := next((heading for heading in timing if fits(heading, _OF_STOPS)), None):
        return "stops", f"{quote(heading)} speaks of stoppages, and no state sounds like running"
    return "states", ""


def _shows_events(trial: Roles, is_work: bool) -> str:
    has_length, state = trial.has("end", "duration"), trial.heading("state") if trial.has("state") else ""
    is_plain_state = bool(state) and fits(state, HEADINGS["state"][0]) and not is_work
    for role, holding, what in (
        ("part", partial(_names_parts, trial), "names parts"),
        ("usage", trial.is_length, "is a meter's reading"),
    ):
        patterns = HEADINGS[role][: 2 if has_length else None]  # A stop's kind of failure is its state.
        if not is_plain_state and trial.take(role, *patterns, holding=holding, ask=False):
            return f"{quote(trial.heading(role))} {what}"
    if has_length or not trial.has(*MOMENTS):
        return ""
    if not state:
        return "each row has a time, but neither a state nor a length"
    if is_work or fits(state, f"{_OF_FAILURES}|{'|'.join(LOOSER['kind'])}".replace("|event", "")):
        return f"{quote(state)} lists failures or work, and no state sounds like running"
    return ""


def _lists_work(labels: Collection[str]) -> bool:
    return bool(labels) and all(map(WORK.search, labels))


def _names_parts(roles: Roles, column: int) -> bool:
    """Flags and dates name no parts, and a "system" that is only a number is more likely an object."""
    if roles.is_moment(column) or (roles.is_numeric(column) and fits(roles.table.headings[column], "system")):
        return False
    cells = roles.cells(column)
    return not cells or not all(map(OUTCOME.fullmatch, cells))


def _shows_recurrences(trial: Roles) -> str:
    """Whether each object has rows flagged 1 at rising ages, and then one flagged 0 where watching ended."""
    trial.take("object", ask=False)
    trial.take("event", holding=lambda at: set(trial.cells(at)) == {"0", "1"}, ask=False)
    trial.take("duration", *LOOSER["life"], holding=trial.is_numeric, ask=False)
    if not all(map(trial.has, ("object", "event", "duration"))) or not _is_a_meter(trial):
        return ""
    if not all(
        re.fullmatch("1*0", own) for own in _flags_by_object(trial)[:-1]
    ):  # The first rows may cut the last short.
        return ""
    return f"each object has several rows, of which {quote(trial.heading('event'))} marks the last as no failure"


def _counts_up(roles: Roles) -> bool:
    """Whether each object is read at 1, 2, 3 and so on, as in a run to failure. Only its last row may be flagged."""
    trial = roles.copy()
    trial.take(
        "event", HEADINGS["event"][0], "failure", holding=lambda at: set(trial.cells(at)) <= {"0", "1"}, ask=False
    )
    of_states = "|".join((*HEADINGS["event"], *LOOSER["state"], *HEADINGS["state"]))
    if trial.has(*MOMENTS, "state", "usage") or trial.free(of_states) or any(map(trial.is_dated, trial.free())):
        return False
    if not _is_a_meter_log(trial) or any("1" in own[:-1] for own in _flags_by_object(trial)):
        return False
    ages = _numbers(trial, "duration")
    by_object = sorted(zip(trial.cells_of("object"), ages, strict=False), key=lambda pair: pair[0])
    steps = {later - earlier for (one, earlier), (other, later) in pairwise(by_object) if one == other}
    if found := steps == {1}:
        roles.chosen = trial.chosen
    return found


def _take_spells(roles: Roles) -> bool:
    """Survival analysis's start, stop and event: ages at entry and exit, unless objects go on after failing."""
    trial = roles.copy()
    for role, pattern in (("entry", _FIRST_AGE), ("duration", _LAST_AGE)):
        if trial.has(*MOMENTS) or not trial.take(role, pattern, holding=trial.is_numeric, ask=False):
            return False
    trial.take("event", holding=lambda at: set(trial.cells(at)) == {"0", "1"}, ask=False)
    if not trial.has("event") or not fits(trial.heading("duration"), _LAST_AGE):
        return False
    trial.take("object", ask=False)
    is_renewed = any("1" in own[:-1] for own in _flags_by_object(trial))
    spans = sorted(zip(_numbers(trial, "entry"), _numbers(trial, "duration"), strict=False))
    is_one_history = all(earlier[1] <= later[0] for earlier, later in pairwise(spans))
    may_be_states = is_one_history or (is_renewed and not fits(trial.heading("event"), HEADINGS["event"][0]))
    if may_be_states and not roles.has("event"):
        return False
    if is_renewed:
        trial.chosen["start"], trial.chosen["end"] = trial.chosen.pop("entry"), trial.chosen.pop("duration")
    roles.chosen = trial.chosen
    return True


def _flags_by_object(roles: Roles) -> list[str]:
    flags: dict[str, str] = {}
    for name, flag in zip(roles.cells_of("object"), roles.cells_of("event"), strict=False):
        flags[name] = flags.get(name, "") + flag
    return list(flags.values())


def _shows_lives(trial: Roles, of_parts: bool) -> str:
    if not trial.has("state") and _take_spells(trial):
        return f"each row is a spell between two ages, and {quote(trial.heading('event'))} says which ended in failure"
    if _take_service_dates(trial):
        return f"{quote(trial.heading('start'))} and {quote(trial.heading('end'))} bound a life"
    if trial.has("start", "end", "usage") or any(map(trial.is_dated, range(len(trial.table.headings)))):
        return ""
    if trial.has("time"):
        trial.chosen["duration"] = trial.chosen.pop("time")
    spans = trial.free(HEADINGS["start"][0]) and trial.free("|".join(HEADINGS["end"]))
    if spans or not trial.take("duration", *LOOSER["life"], holding=trial.is_length, ask=False):
        return ""
    life = quote(trial.heading("duration"))
    if trial.take("entry", ask=False):
        return f"{life} holds ages, and {quote(trial.heading('entry'))} the age at entry"
    if trial.has("state"):
        trial.chosen["event"] = trial.chosen.pop("state")
    if trial.take("event", holding=lambda at: _holds_outcomes(trial, at), ask=False):
        is_lives = _holds_outcomes(trial, trial.chosen["event"][0]) and (of_parts or not _is_a_sequence(trial))
        return f"{life} holds ages, and {quote(trial.heading('event'))} says which ended in failure" * is_lives
    if trial.free("|".join(HEADINGS["state"])) or fits(trial.heading("duration"), _OF_STOPS):
        return ""
    others = [at for at in trial.free() if any(map(sounds_running, trial.cells(at)))]
    return f"{life} holds ages, and no column holds dates or states" * (not others and not _is_a_meter(trial))


def _holds_outcomes(roles: Roles, column: int) -> bool:
    """Flags such as 1 and 0 or F and S, or else causes beside a word for survival."""
    cells = set(roles.cells(column))
    if any(sounds_running(cell) for cell in cells) and not fits(roles.table.headings[column], _OF_FAILURES):
        return False
    is_coded = cells in ({"1", "2"}, {"0", "1", "2"}) and fits(roles.table.headings[column], "status|event")
    if is_coded and (ages := _numbers(roles, "duration")) not in (sorted(ages), sorted(ages, reverse=True)):
        return True  # As in R. Times in order may be those of changes of state.
    has_blanks = len(roles.cells(column)) < sum(map(any, roles.table.sample))
    is_state = fits(roles.table.headings[column], HEADINGS["state"][0])
    return all(map(OUTCOME.fullmatch, cells)) or any(map(SURVIVAL.search, cells)) or (has_blanks and not is_state)


def _is_a_sequence(trial: Roles) -> bool:
    """Whether the 1s and 0s under "status" are an object's states: they alternate, or are read at even steps."""
    flags = trial.cells_of("event")
    if not fits(trial.heading("event"), HEADINGS["state"][0]) or any(map(SURVIVAL.search, flags)):
        return False
    times = _numbers(trial, "duration")
    steps = [later - earlier for earlier, later in pairwise(times)]
    is_polled = len(steps) > 2 and min(steps) >= 0 and len({round(step, 6) for step in steps}) <= 2
    alternates = sum(one != other for one, other in pairwise(flags)) > _MOST_ALTERNATING * (len(flags) - 1)
    trial.take("object", ask=False)
    return is_polled or alternates or (trial.has("object") and trial.repeats(trial.chosen["object"][0]))


def _is_a_meter_log(trial: Roles) -> bool:
    return trial.take("duration", *LOOSER["life"], holding=trial.is_numeric, ask=False) and _is_a_meter(trial)


def _is_a_meter(trial: Roles) -> bool:
    """Whether the same objects come again with ever higher numbers, which are then readings and not lives."""
    if not trial.take("object", ask=False) or not trial.repeats(trial.chosen["object"][0]):
        return False
    objects, numbers = trial.cells_of("object"), _numbers(trial, "duration")
    pairs = sorted(zip(objects, numbers, strict=False), key=lambda pair: pair[0])
    rises = [later >= earlier for (one, earlier), (other, later) in pairwise(pairs) if one == other]
    return len(rises) > 3 and all(rises)


def _numbers(roles: Roles, role: str) -> list[float]:
    return [next(iter(found.values())) for cell in roles.cells_of(role) if (found := readings(cell))]


def _is_paperwork(roles: Roles, column: int) -> bool:
    """Whether a status is that of the work order, such as "Closed", and not the object's."""
    cells = [to_key(fold(cell)) for cell in roles.cells(column)]
    is_a_valve = set(cells) == {"open", "closed"} and not roles.free(_ORDER_NUMBER)
    return not is_a_valve and 2 * sum(bool(PAPERWORK.fullmatch(cell)) for cell in cells) > len(cells)


def _take_transitions(roles: Roles) -> bool:
    if not roles.has("state") and roles.take("to") and not roles.take("from"):
        roles.take("from", *HEADINGS["state"], "from")
    if not roles.has("from", "state") and not roles.free("|".join(HEADINGS["state"])) and roles.free("to"):
        roles.take("from", "from", holding=lambda at: not roles.is_moment(at))
    return roles.has("from", "to")


def _take_service_dates(roles: Roles) -> bool:
    trial = roles.copy()

    def is_date_or_meter(column: int) -> bool:
        return trial.is_dated(column) or (
            trial.is_numeric(column) and bool(unit_of_age_in(trial.table.headings[column]))
        )

    def is_like_start(column: int) -> bool:
        return is_date_or_meter(column) and trial.is_dated(column) == trial.is_dated(trial.chosen["start"][0])

    for holding in (trial.is_dated, is_date_or_meter):
        trial.take("start", _INSTALLED, holding=holding, ask=False)
    if not trial.has("start") or not fits(trial.heading("start"), _INSTALLED):
        return False
    if found := trial.take("end", _REMOVED, *HEADINGS["end"], holding=is_like_start, ask=False):
        roles.chosen = trial.chosen
    return found


def _take_states(roles: Roles, settings: EstimateSettings) -> None:
    _take_transitions(roles)
    if roles.has("from"):
        roles.take("to", "to")
        roles.need("to", "the next state")
    elif not roles.take("state"):
        named = {to_key(name) for typed in (*settings.ready, *settings.unwelcome) for name in typed.split(",")}

        def lists_states(column: int) -> bool:
            return any(sounds_running(cell) or to_key(cell) in named for cell in roles.cells(column))

        roles.take("state", *LOOSER["state"], ".*", holding=lists_states, ask=False)
        lives = f"{column_option('duration')} and {column_option('event')}"
        is_dated = any(map(roles.is_dated, range(len(roles.table.headings))))
        roles.need("state", "the state" + f" (if a row is a life, pass {lives})" * (not is_dated))
    if settings.layout in ("changes", "readings"):
        roles.refused = {*roles.refused, "end", "duration"}
    roles.take_times(loosely=settings.default_state is not None)
    if not roles.has("time", "duration"):
        others = f"a time ({column_option('time')}) or a duration ({column_option('duration')})"
        roles.need("start", f"the time; a log needs a start, {others}")
    roles.take_object(loosely=settings.default_state is not None)
    roles.take_cost(loosely=False)
    roles.take("decision")
    roles.take("censored")


def _take_periods(roles: Roles, settings: EstimateSettings) -> None:
    if len(roles.free("|".join(HEADINGS["period"]))) == 1:
        roles.take("period")
    roles.take_object(loosely=False)
    for role in ("cost", "decision"):
        roles.take(role)


def _take_stops(roles: Roles, settings: EstimateSettings) -> None:
    roles.take_times(loosely=True)
    if not roles.has("end", "duration"):
        roles.need("duration", f"how long a stop lasted; it needs that, or an end ({column_option('end')})")
    if not roles.has("end") or not roles.has("duration"):
        roles.need("start", "when a stop began")
    roles.take_object(loosely=True)
    roles.take_cost(loosely=True)
    roles.take("decision")
    roles.take("censored")
    roles.take("state", holding=lambda at: not _is_paperwork(roles, at))

    def is_of_the_stop(column: int) -> bool:
        return not roles.is_moment(column) and not fits(roles.table.headings[column], KIND_OF_OBJECT)

    for patterns in (LOOSER["kind"], LOOSER["state"][1:]):
        roles.take("state", *patterns, holding=is_of_the_stop, ask=False)
    roles.take("state", ".*", holding=lambda at: _lists_work(roles.cells(at)) and roles.repeats(at), ask=False)


def _take_events(roles: Roles, settings: EstimateSettings) -> None:
    roles.take("usage", holding=roles.is_length)
    roles.take_times(loosely=True)
    if not roles.has(*MOMENTS) and roles.has("duration") and not roles.has("usage"):
        roles.chosen["time"] = roles.chosen.pop("duration")  # Such as "days", counted from new.
    if not roles.has(*MOMENTS, "usage"):
        roles.take("time", *LOOSER["life"], holding=roles.is_numeric)
        roles.need("time", "when it happened")
    roles.take_object(loosely=True)
    roles.take("cost")
    roles.take_any_cost()
    has_no_parts = not roles.has("part") and not roles.free("|".join(HEADINGS["part"]))
    is_of_failures = roles.has("state") and fits(roles.heading("state"), _OF_FAILURES)
    if has_no_parts and is_of_failures and not settings.planned and _names_parts(roles, roles.chosen["state"][0]):
        roles.chosen["part"] = roles.chosen.pop("state")
    roles.take("part", holding=lambda at: _names_parts(roles, at))
    kinds = [name for typed in settings.planned for name in typed.split(",") if name != "*"]
    spelt = re.compile("|".join(re.escape(name.strip()).replace(r"\*", ".*") for name in kinds), re.I)
    if kinds:
        roles.take("state", ".*", holding=lambda at: any(map(spelt.fullmatch, roles.cells(at))), ask=False)
    roles.take("state", *LOOSER["kind"])
    roles.take("state", holding=lambda at: not _is_paperwork(roles, at) and not fits(roles.table.headings[at], "cause"))
    roles.take("state", ".*", holding=lambda at: _lists_work(roles.cells(at)) and roles.repeats(at), ask=False)
    roles.take("state", HEADINGS["event"][3], holding=lambda at: any(map(PLANNED.search, roles.cells(at))), ask=False)
    roles.take("state", *HEADINGS["event"][:3], holding=lambda at: _holds_outcomes(roles, at), ask=False)
    roles.take("part", _OF_FAILURES, holding=lambda at: roles.repeats(at) and _names_parts(roles, at), ask=False)


def _take_lifetimes(roles: Roles, settings: EstimateSettings) -> None:
    for given, meant in (("time", "duration"), ("state", "event")):
        if roles.has(given) and not roles.has(meant):
            roles.chosen[meant] = roles.chosen.pop(given)
    _take_spells(roles)
    roles.take("entry")
    if not roles.has("duration") and not _take_service_dates(roles):
        if roles.has("start", "end") or not roles.take("duration", *LOOSER["life"], holding=roles.is_length):
            roles.take_times(loosely=True)
        if not roles.has("start") or not roles.has("end"):
            roles.need("duration", "how long a life lasted")
    if not roles.has("event") and not roles.take(
        "censored", *HEADINGS["censored"], "cens|censor|suspended|survived|alive"
    ):
        roles.take("event", holding=lambda at: _holds_outcomes(roles, at))
        roles.take("event", holding=lambda at: not roles.is_moment(at), ask=False)
    roles.take("part", *HEADINGS["part"][:2])
    roles.take("count", holding=roles.is_numeric)
    roles.take("object", *HEADINGS["object"][:-1], ask=False)
    roles.take("cost")


_TAKERS = {
    "states": _take_states,
    "periods": _take_periods,
    "stops": _take_stops,
    "events": _take_events,
    "lifetimes": _take_lifetimes,
}
