"""Which column of a log plays which role: as the user names them, or else by their headings."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from optistrat.errors import InputError, quote, suggest
from optistrat.files.tables.frame import LargeTable
from optistrat.files.tables.values import readings, to_key, to_label
from optistrat.model.units import hours_in
from optistrat.options import column_option, option

# For each role, patterns for `to_key` of its usual headings, the surest first.
_THING = (
    "object|asset|machine|bus|vehicle|turbine|equipment|device|truck|train|tram|aircraft|locomotive|ship|pump|engine"
    "|obiekt|pojazd|autobus|maszyna"
)
_NUMBER = "(_?(id|no|nr|num|number|name|code))?"
_WHEN = "(_?(time|date|datetime|date_time|timestamp|ts|at|utc))?"
_HEADINGS = {
    "from": ("(from|previous|prev|old|source)_?(state|status)|(state|status)_?from",),
    "to": ("(to|next|new|target)_?(state|status)|(state|status)_?to",),
    "state": (
        f"((machine|operating|operational|asset|vehicle)_)?(state|status|stan){_NUMBER}",
        "mode|activity|condition|(stop_|event_|downtime_)?(cat|category)",
        "event(_type)?|(stop_|downtime_)?reason|cause",
    ),
    "object": (f"({_THING}){_NUMBER}", f"(unit|serial|item){_NUMBER}|fleet_(no|number)|registration", "id"),
    "start": (f"(start|started|begin|entered|początek){_WHEN}|(time|date)_?(on|in|from|start)", "from|since|od"),
    "end": (f"(end|ended|finish|finished|koniec){_WHEN}|(time|date)_?(off|out|to|end)", "stop(_?time)?|to|until|do"),
    "time": ("time_?stamp|ts|date_?time|(changed|recorded|logged)_at|event_time", "time|date|czas|data|t|when"),
    "duration": (
        "duration|dur|sojourn(_time)?|holding_time|dwell(_time)?|time_in_state|elapsed|czas_trwania",
        "length|downtime|hours|minutes|seconds|days",
    ),
    "period": ("period|month|week|day|date|quarter|okres|miesiąc|time|timestamp", "year|rok"),
    "cost_rate": ("cost_?rate|hourly_cost|cost(_[a-z]{3})?_per(_[a-z]+)?",),
    "cost": ("(total_|visit_)?(costs?|koszt)(_(pln|eur|usd|gbp|chf|czk|zł))?",),
    "decision": ("decision|decyzja",),
    "censored": ("(is_|right_)?censored|censoring|cut_off",),
}
ROLES = tuple(_HEADINGS)
_ANY_HEADING = "|".join(pattern for patterns in _HEADINGS.values() for pattern in patterns)
_TIMED = ("start", "end", "time", "duration")
_EXTRAS = ("object", "cost_rate", "cost", "decision", "censored")
_CLOCK_ONLY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?", re.I)

Positions = tuple[int, ...]
"""A role's column, or its two if the date and the time of day stand apart."""


def unit_in(heading: str) -> str | None:
    """The unit of time with which a heading ends, as in "Duration (min)"."""
    last = to_key(heading).rpartition("_")[2]
    return last if hours_in(last) else None


def _fits(heading: str, pattern: str) -> bool:
    key = to_key(heading)
    without_unit = re.sub("_in$", "", key.rpartition("_")[0]) if unit_in(heading) else key
    return bool(re.fullmatch(pattern, key) or re.fullmatch(pattern, without_unit))


def is_heading(cell: str, named: Collection[str]) -> bool:
    """Whether a cell is a heading that the user named or that logs often have."""
    key = to_key(cell)
    if key and any(key == to_key(part) for name in named for part in {name, *name.split("+")}):
        return True
    return key[:1].isalpha() and _fits(cell, _ANY_HEADING)


def find_column(table: LargeTable, name: str) -> int:
    """The position of the column with this heading, whatever its letter case and punctuation."""
    exact = [at for at, heading in enumerate(table.headings) if heading == to_label(name)]
    found = exact or [at for at, heading in enumerate(table.headings) if to_key(heading) == to_key(name) != ""]
    if not found:
        raise InputError(
            f"{table.place}: there is no column {quote(name)}; {suggest(name, filter(None, table.headings))}"
        )
    if len(found) > 1:
        raise InputError(f"{table.place}: {len(found)} columns are headed {quote(name)}; rename all but one")
    return found[0]


@dataclass
class _Chooser:
    table: LargeTable
    chosen: dict[str, Positions]
    refused: set[str]
    reserved: Collection[int] = ()

    def sample(self, column: int) -> list[str]:
        return [row[column] for row in self.table.sample if column < len(row) and row[column]]

    def free(self, pattern: str) -> list[int]:
        taken = {*self.reserved, *(column for columns in self.chosen.values() for column in columns)}
        return [at for at, heading in enumerate(self.table.headings) if at not in taken and _fits(heading, pattern)]

    def take(self, role: str, *patterns: str) -> bool:
        """Give a role the free column that fits it best, unless it has one. Says whether it has one now."""
        for pattern in () if role in self.chosen or role in self.refused else patterns or _HEADINGS[role]:
            found = self.free(pattern)
            if pattern == "id":  # It may as well number the rows.
                found = [at for at in found if len(set(self.sample(at))) < len(self.sample(at))]
            if role in ("start", "end", "time"):
                found.sort(key=self.is_clock)
                if len(found) == 2 and [self.is_clock(at) for at in found] == [False, True]:
                    self.chosen[role] = tuple(found)
                    break
            if len(found) > 1:
                one, other = (quote(self.table.headings[at]) for at in found[:2])
                raise InputError(
                    f"{self.table.place}: {one} and {other} could both be meant; pass {column_option(role)}"
                )
            if found:
                self.chosen[role] = (found[0],)
                break
        return role in self.chosen

    def is_clock(self, column: int) -> bool:
        return bool(self.sample(column)) and all(map(_CLOCK_ONLY.fullmatch, self.sample(column)))

    def need(self, role: str, what: str) -> None:
        if role not in self.chosen:
            choices = suggest("", filter(None, self.table.headings))
            raise InputError(
                f"{self.table.place}: no column was recognised as {what}; pass {column_option(role)} and {choices}"
            )

    def take_states(self) -> None:
        if "state" not in self.chosen and self.take("to") and not self.take("from"):
            self.take("from", *_HEADINGS["state"], "from")
        if "from" not in self.chosen and not self.take("state") and self.free("to"):
            self.take("from", "from")
        if "from" in self.chosen:
            self.take("to", "to")
            self.need("to", "the next state")
        else:
            self.need("state", "the state")

    def take_times(self) -> None:
        if "time" in self.chosen:
            return
        self.take("start")
        if "duration" not in self.chosen and not self.take("end") and not self.take("duration"):
            plain = [at for at in self.free("time") if all(map(readings, self.sample(at)))]
            if plain and ("from" in self.chosen or "start" in self.chosen):
                self.chosen["duration"] = (plain[0],)
        if not any(role in self.chosen for role in ("start", "end")) and "from" not in self.chosen:
            self.take("start" if "duration" in self.chosen else "time", *_HEADINGS["time"])
        elif "start" not in self.chosen and "duration" not in self.chosen:
            if "end" not in self.chosen:
                self.take("time")
            elif not self.take("duration"):
                self.take("start", *_HEADINGS["time"])
        if not any(role in self.chosen for role in ("time", "duration")):
            others = f"a time ({column_option('time')}) or a duration ({column_option('duration')})"
            self.need("start", f"the time; a log needs a start, {others}")
        dates = self.free("date|day|data")
        for role in ("start", "end"):
            if len(self.chosen.get(role, ())) == 1 and dates and self.is_clock(self.chosen[role][0]):
                self.chosen[role] = (dates[0], *self.chosen[role])


def _named(table: LargeTable, named: Mapping[str, str], allowed: Collection[str]) -> _Chooser:
    chosen: dict[str, Positions] = {}
    for role, name in named.items():
        if role not in ROLES:
            raise InputError(f"columns: there is no role {quote(role)}; {suggest(role, ROLES)}")
        if role not in allowed:
            raise InputError(
                f"{column_option(role)} {'needs' if role == 'period' else 'does not go with'} {option('safety')}"
            )
        joined = role in _TIMED and name.count("+") == 1 and to_key(name) not in map(to_key, table.headings)
        if name:
            chosen[role] = tuple(find_column(table, part) for part in (name.split("+") if joined else [name]))
    for one, others in (("state", ("from", "to")), ("time", _TIMED[:2] + _TIMED[3:]), ("cost", ("cost_rate",))):
        for other in others:
            if one in chosen and other in chosen:
                raise InputError(f"{column_option(one)} and {column_option(other)} do not go together; keep one")
    if len(set(chosen.values())) < len(chosen):
        raise InputError(f"{table.place}: one column is named for two roles; give each role its own")
    return _Chooser(table, chosen, {role for role, name in named.items() if not name})


def _with_extras(chooser: _Chooser, extras: Collection[str]) -> dict[str, Positions]:
    for role in extras:
        if not (role.startswith("cost") and {"cost", "cost_rate"} & chooser.chosen.keys()):
            chooser.take(role)
    order = ("object", "from", "to", "state", "period", *_TIMED, *_EXTRAS)
    return {role: chooser.chosen[role] for role in order if role in chooser.chosen}


def choose_columns(table: LargeTable, named: Mapping[str, str]) -> dict[str, Positions]:
    """The columns of a log by role. An empty name keeps a role from being recognised."""
    chooser = _named(table, named, set(ROLES) - {"period"})
    chooser.take_states()
    chooser.take_times()
    return _with_extras(chooser, _EXTRAS)


def choose_period_columns(
    table: LargeTable, named: Mapping[str, str], features: Collection[int]
) -> dict[str, Positions]:
    """The columns of a table of safety features by role."""
    chooser = _named(table, named, ("period", "object", "cost", "decision"))
    chooser.reserved = features
    if "period" in chooser.chosen or len(chooser.free("|".join(_HEADINGS["period"]))) == 1:
        chooser.take("period")
    return _with_extras(chooser, ("object", "cost", "decision"))
