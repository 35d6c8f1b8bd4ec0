"""What a column, or a pair of columns, holds: the tests that both recognising a layout and casting its roles need."""

from collections.abc import Collection
from itertools import pairwise

from optistrat.estimate.vocabulary import OUTCOME, PAPERWORK, SURVIVAL, WORK, sounds_running
from optistrat.files.logs.headings import HEADINGS, fits, unit_of_age_in
from optistrat.files.logs.roles import MOMENTS, Roles
from optistrat.files.tables.values import fold, readings, to_key

OF_FAILURES = "(.+_)?(failures?|fault|defect|cause|error|problem)(_.+)?"
INSTALLED = "(.+_)?(install(ed|ation)?|fitted|commission(ed|ing)?|in_service)(_.+)?"
_ORDER_NUMBER = "(.+_)?(order|wo|wonum|job|ticket)(_.+)?"
_REMOVED = "(.+_)?(remov(ed|al)|fail(ed|ure)|retire(d|ment)|replace(d|ment)|scrapped)(_.+)?"
_FIRST_AGE, _LAST_AGE = "t?_?start|time_?[01]", "t?_?stop|time_?2"


def lists_work(labels: Collection[str]) -> bool:
    """Whether every label names a failure or a job."""
    return bool(labels) and all(map(WORK.search, labels))


def names_parts(roles: Roles, column: int) -> bool:
    """Flags and dates name no parts, and a "system" that is only a number is more likely an object."""
    if roles.is_moment(column) or (roles.is_numeric(column) and fits(roles.table.headings[column], "system")):
        return False
    cells = roles.cells(column)
    return not cells or not all(map(OUTCOME.fullmatch, cells))


def take_spells(roles: Roles) -> bool:
    """Survival analysis's start, stop and event: ages at entry and exit, unless objects go on after failing."""
    trial = roles.copy()
    for role, pattern in (("entry", _FIRST_AGE), ("duration", _LAST_AGE)):
        if trial.has(*MOMENTS) or not trial.take(role, pattern, holding=trial.is_numeric, ask=False):
            return False
    trial.take("event", holding=lambda at: set(trial.cells(at)) == {"0", "1"}, ask=False)
    if not trial.has("event") or not fits(trial.heading("duration"), _LAST_AGE):
        return False
    trial.take("object", ask=False)
    is_renewed = any("1" in own[:-1] for own in flags_by_object(trial))
    spans = sorted(zip(first_numbers(trial, "entry"), first_numbers(trial, "duration"), strict=False))
    is_one_history = all(earlier[1] <= later[0] for earlier, later in pairwise(spans))
    may_be_states = is_one_history or (is_renewed and not fits(trial.heading("event"), HEADINGS["event"][0]))
    if may_be_states and not roles.has("event"):
        return False
    if is_renewed:
        trial.chosen["start"], trial.chosen["end"] = trial.chosen.pop("entry"), trial.chosen.pop("duration")
    roles.chosen = trial.chosen
    return True


def flags_by_object(roles: Roles) -> list[str]:
    """Each object's first events, joined into a text such as "110"."""
    flags: dict[str, str] = {}
    for name, flag in zip(roles.cells_of("object"), roles.cells_of("event"), strict=False):
        flags[name] = flags.get(name, "") + flag
    return list(flags.values())


def holds_outcomes(roles: Roles, column: int) -> bool:
    """Flags such as 1 and 0 or F and S, or else causes beside a word for survival."""
    cells = set(roles.cells(column))
    if any(sounds_running(cell) for cell in cells) and not fits(roles.table.headings[column], OF_FAILURES):
        return False
    is_coded = cells in ({"1", "2"}, {"0", "1", "2"}) and fits(roles.table.headings[column], "status|event")
    if is_coded and (ages := first_numbers(roles, "duration")) not in (sorted(ages), sorted(ages, reverse=True)):
        return True  # As in R. Times in order may be those of changes of state.
    has_blanks = len(roles.cells(column)) < sum(map(any, roles.table.sample))
    is_state = fits(roles.table.headings[column], HEADINGS["state"][0])
    return all(map(OUTCOME.fullmatch, cells)) or any(map(SURVIVAL.search, cells)) or (has_blanks and not is_state)


def first_numbers(roles: Roles, role: str) -> list[float]:
    """The numbers among a role's first cells."""
    return [next(iter(found.values())) for cell in roles.cells_of(role) if (found := readings(cell))]


def is_paperwork(roles: Roles, column: int) -> bool:
    """Whether a status is that of the work order, such as "Closed", and not the object's."""
    cells = [to_key(fold(cell)) for cell in roles.cells(column)]
    is_a_valve = set(cells) == {"open", "closed"} and not roles.free(_ORDER_NUMBER)
    return not is_a_valve and 2 * sum(bool(PAPERWORK.fullmatch(cell)) for cell in cells) > len(cells)


def take_transitions(roles: Roles) -> bool:
    """Take the state left and the state entered, if the table has them."""
    if not roles.has("state") and roles.take("to") and not roles.take("from"):
        roles.take("from", *HEADINGS["state"], "from")
    if not roles.has("from", "state") and not roles.free("|".join(HEADINGS["state"])) and roles.free("to"):
        roles.take("from", "from", holding=lambda at: not roles.is_moment(at))
    return roles.has("from", "to")


def take_service_dates(roles: Roles) -> bool:
    """Take the dates or readings at which a part was fitted and removed, if the table has both."""
    trial = roles.copy()

    def is_date_or_meter(column: int) -> bool:
        return trial.is_dated(column) or (
            trial.is_numeric(column) and bool(unit_of_age_in(trial.table.headings[column]))
        )

    def is_like_start(column: int) -> bool:
        return is_date_or_meter(column) and trial.is_dated(column) == trial.is_dated(trial.chosen["start"][0])

    for holding in (trial.is_dated, is_date_or_meter):
        trial.take("start", INSTALLED, holding=holding, ask=False)
    if not trial.has("start") or not fits(trial.heading("start"), INSTALLED):
        return False
    if found := trial.take("end", _REMOVED, *HEADINGS["end"], holding=is_like_start, ask=False):
        roles.chosen = trial.chosen
    return found
