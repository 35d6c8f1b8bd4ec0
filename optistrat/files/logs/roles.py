"""Giving a log's columns their roles: as the user names them, or else by their headings and first cells."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from optistrat.errors import InputError, quote, suggest
from optistrat.files.logs.headings import HEADINGS, LOOSER, find_column, fits, has_column
from optistrat.files.logs.settings import ROLES
from optistrat.files.tables.columns import NO_VALUE
from optistrat.files.tables.dates import is_date
from optistrat.files.tables.frame import LargeTable
from optistrat.files.tables.values import readings
from optistrat.options import column_option

MOMENTS = ("start", "end", "time")
_CLOCK_ONLY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?", re.I)
_LENGTH = re.compile(r"(?:pt?)?[0-9][0-9.,: ]*(?:[-–] ?[0-9]+ ?)?(?:[^\W\d]{1,8}[0-9.,: ]*){0,4}", re.I)
_NO_COST = "est.*|(.+_)?(unit|per|rate|estimated?|plan|planned|budget|cent(er|re)|code|id|no|cumulative|ytd)(_.+)?"
_DATE_NUMBER = re.compile(r"(?:(?:3[6-9]|4[0-9]|5[0-4])[0-9]{3}|[12][0-9]{9}(?:[0-9]{3})*)(?:[.,][0-9]+)?")
_JUDGED_CELLS = 20

Positions = tuple[int, ...]
"""A role's column. Two hold a date and a time of day, or a number and its unit. Several costs add up."""


@dataclass
class Roles:
    """The columns `chosen` so far. The user has `refused` some roles a column, and `reserved` columns get no role."""

    table: LargeTable
    chosen: dict[str, Positions] = field(default_factory=dict)
    refused: Collection[str] = ()
    reserved: Collection[int] = ()

    @classmethod
    def named(cls, table: LargeTable, names: Mapping[str, str]) -> "Roles":
        """The user's own choices. An empty name keeps a role from being recognised."""
        chosen = {}
        for role, name in names.items():
            joins = role == "cost" or (role in MOMENTS and name.count("+") == 1)
            parts = name.split("+") if joins and not has_column(table, name) else [name]
            if name:
                chosen[role] = tuple(find_column(table, part) for part in parts)
        for one, other in (("state", "from"), ("state", "to"), ("time", "start"), ("cost", "cost_rate")):
            if one in chosen and other in chosen:
                raise InputError(f"{column_option(one)} and {column_option(other)} do not go together; keep one")
        if "time" in chosen and chosen.keys() & {"end", "duration"}:
            chosen["start"] = chosen.pop("time")
        if "part" in chosen and chosen["part"] == chosen.get("state"):
            del chosen["state"]
        if len(set(chosen.values())) < len(chosen):
            raise InputError(f"{table.place}: one column is named for two roles; give each role its own")
        return cls(table, chosen, {role for role, name in names.items() if not name})

    def copy(self) -> "Roles":
        """The same choices, to try more on."""
        return Roles(self.table, dict(self.chosen), self.refused, self.reserved)

    def has(self, *roles: str) -> bool:
        """Whether any of the roles has a column."""
        return any(role in self.chosen for role in roles)

    def heading(self, role: str) -> str:
        """A role's heading, or its headings joined by a plus."""
        return "+".join(self.table.headings[at] for at in self.chosen[role])

    def in_order(self) -> dict[str, Positions]:
        """The choices, in the order of `ROLES`."""
        return {role: self.chosen[role] for role in ROLES if role in self.chosen}

    def cells(self, column: int) -> list[str]:
        """A column's first cells, without those that hold no value."""
        cells = (row[column] for row in self.table.sample if column < len(row))
        return [cell for cell in cells if cell and cell.casefold() not in NO_VALUE]

    def cells_of(self, role: str) -> list[str]:
        """The first cells of a role's column, if it has one."""
        return self.cells(self.chosen[role][0]) if role in self.chosen else []

    def _mostly(self, column: int, test: Callable[[str], object]) -> bool:
        cells = self.cells(column)[:_JUDGED_CELLS]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def is_clock(self, column: int) -> bool:
        """Whether a column holds times of day alone."""
        return self._mostly(column, _CLOCK_ONLY.fullmatch)

    def is_dated(self, column: int) -> bool:
        """Whether a column holds dates."""
        return self._mostly(column, is_date)

    def is_moment(self, column: int) -> bool:
        """Whether a column holds dates or times of day."""
        return self.is_dated(column) or self.is_clock(column)

    def may_be_moment(self, column: int) -> bool:
        """Whether a column holds those, or numbers as large as Excel's dates or Unix times of this century."""
        return self.is_moment(column) or self._mostly(column, _DATE_NUMBER.fullmatch)

    def is_numeric(self, column: int) -> bool:
        """Whether a column holds plain numbers."""
        return self._mostly(column, readings) and not self.is_dated(column)

    def is_length(self, column: int) -> bool:
        """Whether a column holds numbers, with or without units of time."""
        return self._mostly(column, lambda cell: _LENGTH.fullmatch(cell) or readings(cell)) and not self.is_dated(
            column
        )

    def repeats(self, column: int) -> bool:
        """Whether any value comes twice, as none does in a column that numbers the rows."""
        return len(set(self.cells(column))) < len(self.cells(column))

    def free(self, pattern: str = ".*") -> list[int]:
        """The columns without a role whose headings fit."""
        taken = {*self.reserved, *(column for columns in self.chosen.values() for column in columns)}
        return [at for at, heading in enumerate(self.table.headings) if at not in taken and fits(heading, pattern)]

    def take(self, role: str, *patterns: str, holding: Callable[[int], bool] | None = None, ask: bool = True) -> bool:
        """Give a role the free column that fits it best, unless it has one. Says whether it has one now.

        Where two fit alike it asks the user, or without `ask` takes neither.
        """
        for pattern in () if role in self.chosen or role in self.refused else patterns or HEADINGS[role]:
            found = list(filter(holding or (lambda _: True), self.free(pattern)))
            if role in MOMENTS:
                found.sort(key=self.is_clock)
                if [self.is_clock(at) for at in found] == [False, True]:
                    self.chosen[role] = tuple(found)
                    break
            found = [at for at in found if fits(self.table.headings[at], pattern, translated=False)] or found
            if len(found) > 1 and ask:
                one, other = (quote(self.table.headings[at]) for at in found[:2])
                remedy = f"pass {column_option(role)}"
                raise InputError(f"{self.table.place}: {one} and {other} could both be meant; {remedy}")
            if len(found) == 1:
                self.chosen[role] = (found[0],)
                break
        return role in self.chosen

    def need(self, role: str, what: str) -> None:
        """Refuse a log in which the role has no column."""
        if role not in self.chosen:
            choices = suggest("", filter(None, self.table.headings))
            raise InputError(
                f"{self.table.place}: no column was recognised as {what}; pass {column_option(role)} and {choices}"
            )

    def take_object(self, loosely: bool) -> None:
        """Find which object a row is about."""
        if not self.take("object", *HEADINGS["object"][:-1]) and loosely:
            self.take("object", *LOOSER["object"], holding=self.repeats, ask=False)
        self.take("object", "id", holding=self.repeats)

    def take_cost(self, loosely: bool) -> None:
        """Find a cost or a cost rate."""
        if not self.has("cost") and not self.take("cost_rate") and not self.take("cost") and loosely:
            self.take_any_cost()

    def take_any_cost(self) -> None:
        """Find a total, or else the costs of labour, parts and the like, which add up."""
        if not self.take("cost", *HEADINGS["cost"], LOOSER["cost"][0], holding=self.is_numeric, ask=False):
            costs = [at for at in self.free(LOOSER["cost"][1]) if self.is_numeric(at)]
            costs = [at for at in costs if not fits(self.table.headings[at], _NO_COST)]
            if costs and "cost" not in self.refused:
                self.chosen["cost"] = tuple(costs)

    def take_times(self, loosely: bool) -> None:
        """Find when a row began and ended, or how long it lasted. `loosely` also tries the looser headings."""
        if not self.has("time"):
            self._take_span(loosely)
        if not self.has(*MOMENTS) and not self.has("from"):
            role = "start" if self.has("duration") else "time"
            if not self.take(role, *HEADINGS["time"]) and (loosely or role == "time"):
                self._take_only_date(role)
        elif not self.has("start", "duration", "time") and not self.has("end"):
            self.take("time")
        elif not self.has("start", "duration", "time") and not self.take("duration"):
            self.take("start", *HEADINGS["time"])
        dates = self.free("date|day|data") + self.free(LOOSER["time"][0])
        dates.sort(key=lambda at: not self.may_be_moment(at))  # "Day" may hold the day of the week.
        for role in MOMENTS:
            if len(self.chosen.get(role, ())) == 1 and self.is_clock(self.chosen[role][0]):
                self.chosen[role] = (*[at for at in dates if not self.is_clock(at)][:1], *self.chosen[role])

    def _take_span(self, loosely: bool) -> None:
        may_choose_end = not self.has("end", "duration")
        has_own_end = self.take("start") and self.free(HEADINGS["end"][0])
        is_needed = loosely or not self.free("|".join(HEADINGS["time"][:1] + HEADINGS["duration"]))
        if is_needed and not has_own_end and not self.has("duration"):
            # An order is often open for longer than its object is down, so a downtime outranks the last patterns.
            most = -1 if self.free(LOOSER["duration"][0]) else None
            pair = self.copy()
            for role in ("start", "end"):
                pair.take(role, *HEADINGS[role], *LOOSER[role][:most], holding=self.may_be_moment, ask=False)
            self.chosen = pair.chosen if pair.has("start") and pair.has("end") else self.chosen
        downtime, others = LOOSER["duration"]
        if loosely and may_choose_end and self.take("end") and self._ends_as_it_starts():
            exact = self.copy()
            if exact.take("duration", downtime, others, holding=self.is_length, ask=False):
                self.chosen = {role: columns for role, columns in exact.chosen.items() if role != "end"}
        if self.has("duration") or self.take("end"):
            return
        if loosely and self.take("duration", downtime, holding=self.is_length):
            return
        if not self.take("duration") and not (loosely and self.take("duration", others, holding=self.is_length)):
            plain = [at for at in self.free("time") if all(map(readings, self.cells(at)))]
            if plain and self.has("from", "start"):
                self.chosen["duration"] = (plain[0],)

    def _ends_as_it_starts(self) -> bool:
        """Whether most rows do, as stops of some hours do between bare dates, which then hide their lengths."""
        if not self.has("start") or len(self.chosen["end"]) > 1:
            return False
        start, end = self.chosen["start"][-1], self.chosen["end"][0]
        same = [row[start] == row[end] for row in self.table.sample if max(start, end) < len(row) and row[end]]
        return 2 * sum(same) > len(same)

    def _take_only_date(self, role: str) -> None:
        self.take(role, *LOOSER["start"], *LOOSER["time"], holding=self.may_be_moment, ask=False)
        self.take(role, ".*", holding=self.is_dated, ask=not self.has("duration"))
