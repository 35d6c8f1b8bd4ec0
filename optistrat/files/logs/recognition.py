"""Telling the kind of a log from its headings and first rows, where the user has not named it."""

import re
from functools import partial
from itertools import pairwise
from typing import Literal

from optistrat.errors import quote
from optistrat.estimate.vocabulary import MENDED, SURVIVAL, sounds_running
from optistrat.files.logs.contents import (
    OF_FAILURES,
    first_numbers,
    flags_by_object,
    holds_outcomes,
    is_paperwork,
    lists_work,
    names_parts,
    take_service_dates,
    take_spells,
    take_transitions,
)
from optistrat.files.logs.headings import HEADINGS, LOOSER, fits
from optistrat.files.logs.roles import MOMENTS, Roles
from optistrat.files.logs.settings import EstimateSettings
from optistrat.options import column_option, option

Kind = Literal["states", "periods", "stops", "events", "lifetimes"]
"""What the rows are. Which layout of "states" a log has follows from its times, once they are read."""

_OF_STOPS = "(.+_)?(down_?time|down|delay(ed)?|outage|stoppage|breakdown|repair|ttr|lost|przestój|stillstand)(_.+)?"
COUNTS_UP = "each object's rows count its age step by step, so the last is its life"
_MOST_ALTERNATING = 0.8  # Of rows whose state differs from the last. Outcomes of lives do so half the time at most.


def shown_kind(roles: Roles, settings: EstimateSettings) -> tuple[Kind, str]:
    """The kind that the rows show, and why."""
    of_parts = roles.has("part", "usage") or bool(settings.planned) or settings.asks_for_parts
    of_states = bool(settings.ready or settings.unwelcome or settings.priority or settings.default_state)
    trial = roles.copy()
    if take_transitions(trial):
        return "states", ""
    if not of_states and (reason := _shows_recurrences(roles.copy())):
        return "events", reason
    if not of_states and _counts_up(roles):
        return "lifetimes", COUNTS_UP
    if (of_parts or not of_states) and (reason := _shows_lives(roles.copy(), of_parts)):
        return "lifetimes", reason
    if of_parts:
        named = next((column_option(role) for role in ("part", "usage") if roles.has(role)), None)
        return "events", f"{named or (option('planned') if settings.planned else 'an option for parts')} was given"
    has_state = trial.take("state", holding=lambda at: not is_paperwork(roles, at), ask=False)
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
    is_work = lists_work(labels)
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
        ("part", partial(names_parts, trial), "names parts"),
        ("usage", trial.is_length, "is a meter's reading"),
    ):
        patterns = HEADINGS[role][: 2 if has_length else None]  # A stop's kind of failure is its state.
        if not is_plain_state and trial.take(role, *patterns, holding=holding, ask=False):
            return f"{quote(trial.heading(role))} {what}"
    if has_length or not trial.has(*MOMENTS):
        return ""
    if not state:
        return "each row has a time, but neither a state nor a length"
    if is_work or fits(state, f"{OF_FAILURES}|{'|'.join(LOOSER['kind'])}".replace("|event", "")):
        return f"{quote(state)} lists failures or work, and no state sounds like running"
    return ""


def _shows_recurrences(trial: Roles) -> str:
    """Whether each object has rows flagged 1 at rising ages, and then one flagged 0 where watching ended."""
    trial.take("object", ask=False)
    trial.take("event", holding=lambda at: set(trial.cells(at)) == {"0", "1"}, ask=False)
    trial.take("duration", *LOOSER["life"], holding=trial.is_numeric, ask=False)
    if not all(map(trial.has, ("object", "event", "duration"))) or not _is_a_meter(trial):
        return ""
    if not all(
        re.fullmatch("1*0", own) for own in flags_by_object(trial)[:-1]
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
    if not _is_a_meter_log(trial) or any("1" in own[:-1] for own in flags_by_object(trial)):
        return False
    ages = first_numbers(trial, "duration")
    by_object = sorted(zip(trial.cells_of("object"), ages, strict=False), key=lambda pair: pair[0])
    steps = {later - earlier for (one, earlier), (other, later) in pairwise(by_object) if one == other}
    if found := steps == {1}:
        roles.chosen = trial.chosen
    return found


def _shows_lives(trial: Roles, of_parts: bool) -> str:
    if not trial.has("state") and take_spells(trial):
        return f"each row is a spell between two ages, and {quote(trial.heading('event'))} says which ended in failure"
    if take_service_dates(trial):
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
    if trial.take("event", holding=lambda at: holds_outcomes(trial, at), ask=False):
        is_lives = holds_outcomes(trial, trial.chosen["event"][0]) and (of_parts or not _is_a_sequence(trial))
        return f"{life} holds ages, and {quote(trial.heading('event'))} says which ended in failure" * is_lives
    if trial.free("|".join(HEADINGS["state"])) or fits(trial.heading("duration"), _OF_STOPS):
        return ""
    others = [at for at in trial.free() if any(map(sounds_running, trial.cells(at)))]
    return f"{life} holds ages, and no column holds dates or states" * (not others and not _is_a_meter(trial))


def _is_a_sequence(trial: Roles) -> bool:
    """Whether the 1s and 0s under "status" are an object's states: they alternate, or are read at even steps."""
    flags = trial.cells_of("event")
    if not fits(trial.heading("event"), HEADINGS["state"][0]) or any(map(SURVIVAL.search, flags)):
        return False
    times = first_numbers(trial, "duration")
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
    objects, numbers = trial.cells_of("object"), first_numbers(trial, "duration")
    pairs = sorted(zip(objects, numbers, strict=False), key=lambda pair: pair[0])
    rises = [later >= earlier for (one, earlier), (other, later) in pairwise(pairs) if one == other]
    return len(rises) > 3 and all(rises)
