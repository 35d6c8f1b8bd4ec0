"""Finding the columns that each kind of log needs or can use, once its kind is known."""

import re

from optistrat.estimate.vocabulary import PLANNED, sounds_running
from optistrat.files.logs.contents import (
    OF_FAILURES,
    holds_outcomes,
    is_paperwork,
    lists_work,
    names_parts,
    take_service_dates,
    take_spells,
    take_transitions,
)
from optistrat.files.logs.headings import HEADINGS, KIND_OF_OBJECT, LOOSER, fits
from optistrat.files.logs.roles import MOMENTS, Roles
from optistrat.files.logs.settings import EstimateSettings
from optistrat.files.tables.values import to_key
from optistrat.options import column_option


def _take_states(roles: Roles, settings: EstimateSettings) -> None:
    take_transitions(roles)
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
    roles.take("state", holding=lambda at: not is_paperwork(roles, at))

    def is_of_the_stop(column: int) -> bool:
        return not roles.is_moment(column) and not fits(roles.table.headings[column], KIND_OF_OBJECT)

    for patterns in (LOOSER["kind"], LOOSER["state"][1:]):
        roles.take("state", *patterns, holding=is_of_the_stop, ask=False)
    roles.take("state", ".*", holding=lambda at: lists_work(roles.cells(at)) and roles.repeats(at), ask=False)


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
    is_of_failures = roles.has("state") and fits(roles.heading("state"), OF_FAILURES)
    if has_no_parts and is_of_failures and not settings.planned and names_parts(roles, roles.chosen["state"][0]):
        roles.chosen["part"] = roles.chosen.pop("state")
    roles.take("part", holding=lambda at: names_parts(roles, at))
    kinds = [name for typed in settings.planned for name in typed.split(",") if name != "*"]
    spelt = re.compile("|".join(re.escape(name.strip()).replace(r"\*", ".*") for name in kinds), re.I)
    if kinds:
        roles.take("state", ".*", holding=lambda at: any(map(spelt.fullmatch, roles.cells(at))), ask=False)
    roles.take("state", *LOOSER["kind"])
    roles.take("state", holding=lambda at: not is_paperwork(roles, at) and not fits(roles.table.headings[at], "cause"))
    roles.take("state", ".*", holding=lambda at: lists_work(roles.cells(at)) and roles.repeats(at), ask=False)
    roles.take("state", HEADINGS["event"][3], holding=lambda at: any(map(PLANNED.search, roles.cells(at))), ask=False)
    roles.take("state", *HEADINGS["event"][:3], holding=lambda at: holds_outcomes(roles, at), ask=False)
    roles.take("part", OF_FAILURES, holding=lambda at: roles.repeats(at) and names_parts(roles, at), ask=False)


def _take_lifetimes(roles: Roles, settings: EstimateSettings) -> None:
    for given, meant in (("time", "duration"), ("state", "event")):
        if roles.has(given) and not roles.has(meant):
            roles.chosen[meant] = roles.chosen.pop(given)
    take_spells(roles)
    roles.take("entry")
    if not roles.has("duration") and not take_service_dates(roles):
        if roles.has("start", "end") or not roles.take("duration", *LOOSER["life"], holding=roles.is_length):
            roles.take_times(loosely=True)
        if not roles.has("start") or not roles.has("end"):
            roles.need("duration", "how long a life lasted")
    if not roles.has("event") and not roles.take(
        "censored", *HEADINGS["censored"], "cens|censor|suspended|survived|alive"
    ):
        roles.take("event", holding=lambda at: holds_outcomes(roles, at))
        roles.take("event", holding=lambda at: not roles.is_moment(at), ask=False)
    roles.take("part", *HEADINGS["part"][:2])
    roles.take("count", holding=roles.is_numeric)
    roles.take("object", *HEADINGS["object"][:-1], ask=False)
    roles.take("cost")


TAKERS = {
    "states": _take_states,
    "periods": _take_periods,
    "stops": _take_stops,
    "events": _take_events,
    "lifetimes": _take_lifetimes,
}
