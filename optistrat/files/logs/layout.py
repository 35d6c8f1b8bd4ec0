"""Which layout a log has, and why: from the user's choices, its headings and its first rows."""

from collections.abc import Collection
from dataclasses import dataclass

from optistrat.errors import InputError
from optistrat.files.logs.casting import TAKERS
from optistrat.files.logs.contents import INSTALLED, OF_FAILURES, is_paperwork
from optistrat.files.logs.headings import HEADINGS, LOOSER, fits, has_column
from optistrat.files.logs.recognition import COUNTS_UP, Kind, shown_kind
from optistrat.files.logs.roles import MOMENTS, Positions, Roles
from optistrat.files.logs.settings import EstimateSettings
from optistrat.files.tables.durations import unit_hours
from optistrat.files.tables.frame import LargeTable
from optistrat.options import column_option, option

_SHARED = ("object", "cost", "currency")
_ROLES: dict[Kind, tuple[str, ...]] = {
    "states": (*_SHARED, *MOMENTS, "duration", "state", "from", "to", "cost_rate", "decision", "censored"),
    "periods": (*_SHARED, "period", "decision"),
    "stops": (*_SHARED, *MOMENTS, "duration", "state", "cost_rate", "decision", "censored"),
    "events": (*_SHARED, *MOMENTS, "duration", "state", "part", "usage"),
    "lifetimes": (*_SHARED, *MOMENTS, "duration", "part", "event", "censored", "entry", "count"),
}
_BUILT = "(.+_)?(built|purchased?|acquired|delivered|registered|registration|manufactured?)(_.+)?"
_OF_UNITS = "(.+_)?(units?|uom|einheit|unité|unidad|jednostka)(_.+)?"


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
        return self.reason == COUNTS_UP


def recognise(table: LargeTable, settings: EstimateSettings, reserved: Collection[int] = ()) -> Recognised:
    """What the rows of a table are. `reserved` columns get no role unless the user gives them one."""
    if not any(map(any, table.sample)) and len(table.sample) < 2:
        raise InputError(f"{table.place}: there are no rows under the headings")
    roles = Roles.named(table, settings.columns)
    units = [at for at in roles.free(_OF_UNITS) if roles.cells(at) and all(map(unit_hours, roles.cells(at)))]
    roles.reserved = (*reserved, *units)
    kind, reason = _asked_for(roles, settings) or shown_kind(roles, settings)
    for role in roles.chosen.keys() - _ROLES[kind] - ({"state"} if kind == "lifetimes" else set()):
        if role == "period":
            raise InputError(f"{column_option(role)} needs {option('safety')}")
        raise InputError(f"{table.place}: {column_option(role)} does not go with a log of {kind}, as {reason}")
    TAKERS[kind](roles, settings)
    if roles.has("duration") and roles.chosen["duration"][0] + 1 in units and not settings.log_unit:
        roles.chosen["duration"] += (roles.chosen["duration"][0] + 1,)
    if roles.has("cost", "cost_rate"):
        roles.take("currency")
    statuses = [at for at in roles.free(LOOSER["state"][0]) if kind in ("stops", "events") and is_paperwork(roles, at)]
    return Recognised(kind, reason, roles, tuple(statuses[:1]))


def recognise_register(table: LargeTable, settings: EstimateSettings) -> dict[str, Positions]:
    """The column of objects, if the table has a row for each and says what they are and not what they did."""
    named = [name.split("+")[0] for role, name in settings.columns.items() if name and role not in _SHARED]
    may_be_lives = settings.layout == "lifetimes" and not named
    if may_be_lives or settings.safety is not None or any(has_column(table, name) for name in named):
        return {}
    roles = Roles.named(table, {role: name for role, name in settings.columns.items() if role == "object"})
    roles.take("object", *HEADINGS["object"][:-1], *LOOSER["object"], "id", ask=False)
    if not roles.has("object") or roles.repeats(roles.chosen["object"][0]):
        return {}
    of_deeds = (*HEADINGS["part"], *HEADINGS["duration"], *LOOSER["duration"], HEADINGS["event"][0], OF_FAILURES)
    dated = [at for at in roles.free() if roles.is_dated(at) and not fits(table.headings[at], f"{INSTALLED}|{_BUILT}")]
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
