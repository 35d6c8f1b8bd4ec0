"""From a file's state tables to states whose decisions each carry every value."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from optistrat.errors import InputError, quote, suggest
from optistrat.files.model_schema import ModelFile, PartTable, StateTable, StopTable, VisitTable
from optistrat.files.schema import LARGEST_NUMBER, KeyPath, Locate
from optistrat.model.depot import DEPOT_CRITERIA
from optistrat.model.elements import Decision, Distribution, Observed, Spread, State
from optistrat.model.limits import LIMIT_SLACK

SHORTEST_TIME = 1 / LARGEST_NUMBER  # An amount divided by a time must still fit a float.
SUM_SLACK = 0.001 + LIMIT_SLACK  # Chances printed to three places may miss 1 by this much.
_ONLY_DECISION = "default"
_OWN_CV = {"exponential": 1.0, "fixed": 0.0}
_TAKEN_NAMES = ("risk", "readiness", "income", "strategy", "risk_category", "readiness_met")


@dataclass(frozen=True)
class _Route:
    next: Mapping[str, float]
    counts: Mapping[str, float] | None = None
    time: float | None = None  # What rates imply.


def build_states(file: ModelFile, locate: Locate) -> tuple[State, ...]:
    """Resolve what each decision inherits, and check what the schema cannot."""
    ids: dict[str, None] = {}
    for position, table in enumerate(file.states):
        if table.id in ids:
            raise InputError(f"{locate(('states', position, 'id'))} is used twice; give each state its own")
        ids[table.id] = None
    by_shares = any(table.time_share is not None for table in file.states)
    if by_shares and file.parts:
        raise InputError(
            f"{locate(('parts',))}: parts and time_share cannot be mixed in one model; give each state next"
        )
    wearing = {wearing_state(file, part) for part in file.parts}
    states = tuple(
        _StateBuilder(file, table, ("states", position), ids, locate, by_shares, table.id in wearing).build()
        for position, table in enumerate(file.states)
    )
    if by_shares:
        total = math.fsum(state.time_share or 0.0 for state in states)
        if abs(total - 1) > SUM_SLACK:
            raise InputError(f"{locate(('states',))}: time_share sums to {total:.6g}; {_sum_remedy(total)}")
    return states


def wearing_state(file: ModelFile, part: PartTable) -> str:
    """The id of the state in which a part wears."""
    return part.wears_in or file.start or file.states[0].id


def build_stop(file: ModelFile, stop: StopTable, back: str, path: KeyPath, locate: Locate) -> Decision:
    """A part's stop, as the one decision of a state that leads `back`. A failure is unwelcome unless it says not."""
    for key in ("next", "rates", "counts"):
        if getattr(stop, key) is not None:
            remedy = "for a stop that leads elsewhere, give the id of a state in place of the table"
            raise InputError(f"{locate((*path, key))}: a stop returns to {quote(back)}; {remedy}")
    unwelcome = path[-1] == "failure" if stop.unwelcome is None else stop.unwelcome
    keys = {**dict(stop), "id": back, "next": {back: 1.0}, "unwelcome": unwelcome}
    state = _StateBuilder(file, StateTable.model_construct(**keys), path, [back], locate).build()
    return replace(state.decisions[0], name=stop.name or str(path[-1]))


def check_state_name(name: str, ids: Collection[str], path: KeyPath, locate: Locate) -> None:
    """Refuse a name that is no state's id."""
    if name not in ids:
        raise InputError(f"{locate(path)}: there is no state {quote(name)}; {suggest(name, ids)}")


def check_state_names(names: Collection[str], ids: Collection[str], path: KeyPath, locate: Locate) -> None:
    """As `check_state_name`, for the keys of the table at `path`."""
    for name in names:
        if name not in ids:
            check_state_name(name, ids, (*path, name), locate)


def _sum_remedy(total: float) -> str:
    return "make it sum to 1" + (" (write 0.25, not 25)" if abs(total - 100) < 1 else "")


@dataclass
class _StateBuilder:
    file: ModelFile
    table: StateTable
    path: KeyPath
    ids: Collection[str]
    locate: Locate
    by_shares: bool = False
    wearing: bool = False

    def build(self) -> State:
        table = self.table
        if self.by_shares and table.time_share is None:
            raise self._error(self.path, "time_share is missing; give it on every state or on none")
        self._check(table, self.path)
        route = self._route(table, self.path)
        decisions: dict[str, Decision] = {}
        for position, own in enumerate(table.decisions or []):
            path = (*self.path, "decisions", position)
            if own.name in decisions:
                raise InputError(f"{self.locate((*path, 'name'))} is used twice; give each decision its own")
            self._check(own, path)
            decisions[own.name] = self._decision(own.name, own, self._route(own, path), route, path)
        resolved = tuple(decisions.values()) or (self._decision(_ONLY_DECISION, VisitTable(), None, route, self.path),)
        if table.time_share and not resolved[0].time:
            raise self._error(self.path, "a state with a time_share needs a time above 0 in its first decision")
        return State(table.id, table.label or table.id, resolved, table.time_share)

    def _error(self, path: KeyPath, cause: str) -> InputError:
        return InputError(f"{self.locate(path)}: {cause}")

    def _check(self, table: VisitTable, path: KeyPath) -> None:
        for one, other in (("cost", "income"), ("rates", "next"), ("rates", "time")):
            if getattr(table, one) is not None and getattr(table, other) is not None:
                reason = "each is the other's negative" if one == "cost" else "rates give both next and time"
                raise self._error(path, f"{one} and {other} are both given; {reason}, so keep one")
        if table.time and table.time < SHORTEST_TIME:
            raise InputError(f"{self.locate((*path, 'time'))} must be 0 or at least {SHORTEST_TIME:g}")
        for key in ("amounts", "visit_amounts"):
            for name in getattr(table, key) or ():
                if name in _TAKEN_NAMES or name.startswith("risk:") or (name in DEPOT_CRITERIA and self.file.has_depot):
                    raise self._error((*path, key, name), "this name is taken by a built-in one; choose another")
        if table.workshop is not None and table.workshop not in self.file.workshops:
            remedy = suggest(table.workshop, self.file.workshops) if self.file.workshops else "add it, with its bays"
            raise self._error((*path, "workshop"), f"there is no workshop {quote(table.workshop)}; {remedy}")
        if table.workshop is not None and self.wearing:
            raise self._error((*path, "workshop"), "parts wear in this state, so it cannot hold a bay")

    def _route(self, table: VisitTable, path: KeyPath) -> _Route | None:
        given = {key: row for key in ("next", "rates", "counts") if (row := getattr(table, key)) is not None}
        if not given:
            return None
        for key, row in given.items():
            check_state_names(row, self.ids, (*path, key), self.locate)
        key, row = next(iter(given.items()))
        total = math.fsum(row.values())
        if self.by_shares:
            raise self._error(path, f"{key} and time_share cannot be mixed in one model; keep one")
        if key == "next" and abs(total - 1) > SUM_SLACK:
            raise InputError(f"{self.locate((*path, key))} sums to {total:.6g}; {_sum_remedy(total)}")
        if total < 1 / LARGEST_NUMBER:
            remedy = "for a state that is never left, give a time and a next that leads to itself"
            raise InputError(f"{self.locate((*path, key))} sums to 0; {remedy}")
        chances = {target: value / total for target, value in row.items() if value > 0}
        return _Route(chances, table.counts, 1 / total if key == "rates" else None)

    def _decision(
        self, name: str, own: VisitTable, own_route: _Route | None, state_route: _Route | None, path: KeyPath
    ) -> Decision:
        state = self.table

        def inherited(key: str) -> Any:
            return getattr(state, key) if getattr(own, key) is None else getattr(own, key)

        route = own_route or state_route
        times = (own.time, own_route.time if own_route else None, state.time, state_route.time if state_route else None)
        time = next((value for value in times if value is not None), None)
        if self.wearing and route is None and time is None:
            self._check_endless(path, inherited)
            route, time = _Route({}), math.inf
        if route is None and not self.by_shares:
            raise self._error(path, "next is missing; say where the object goes with next, rates or counts")
        if time is None:
            raise self._error(path, "time is missing; give the mean time of a visit")
        priced = own if own.cost is not None or own.income is not None else state
        distribution = self._distribution(own, path, time) if own.distribution else None
        if distribution is None and state.distribution:
            state_time = state_route.time if state_route and state_route.time else state.time
            distribution = self._distribution(state, self.path, state_time or time)
        if distribution is None and route and route.time is not None:
            distribution = Distribution("exponential", 1.0)
        spread = Spread()
        for stated in (self.file.spread, state.spread, own.spread):
            spread = replace(spread, **stated.model_dump(exclude_none=True)) if stated else spread
        observed = inherited("observed")
        return Decision(
            name=name,
            time=time,
            next=route.next if route else None,
            ready=bool(inherited("ready")),
            unwelcome=bool(inherited("unwelcome")),
            cost=priced.cost if priced.cost is not None else 0.0 - (priced.income or 0.0),
            visit_cost=inherited("visit_cost") or 0.0,
            amounts=_merged(state.amounts, own.amounts),
            visit_amounts=_merged(state.visit_amounts, own.visit_amounts),
            distribution=distribution,
            counts=route.counts if route else None,
            observed=Observed(**observed.model_dump()) if observed else None,
            spread=spread,
            workshop=inherited("workshop"),
        )

    def _check_endless(self, path: KeyPath, inherited: Callable[[str], Any]) -> None:
        """A state that is left only for its parts' stops has no visits of its own to count."""
        per_visit = ["visit_cost", "visit_amounts", "distribution"] + ["unwelcome"] * (
            self.file.risk_measure == "event"
        )
        for key in per_visit:
            if inherited(key):
                cause = f"{key} belongs to a visit, but this state is left only for its parts' stops"
                raise self._error(path, f"{cause}; move it to the stops, or give the state a time and a next")

    def _distribution(self, table: VisitTable, path: KeyPath, mean: float) -> Distribution:
        given = table.distribution
        assert given is not None
        if given.family in _OWN_CV:
            if given.sd is not None or given.cv is not None:
                raise self._error((*path, "distribution"), f"the {given.family} family takes neither sd nor cv")
            return Distribution(given.family, _OWN_CV[given.family])
        if (given.sd is None) == (given.cv is None):
            raise self._error((*path, "distribution"), f"the {given.family} family needs one of sd and cv")
        cv = given.cv if given.sd is None else given.sd / mean if mean else 0.0
        return Distribution(given.family, cv) if cv else Distribution("fixed", 0.0)


def _merged(inherited: Mapping[str, float] | None, own: Mapping[str, float] | None) -> Mapping[str, float]:
    return {**inherited, **own} if inherited and own else inherited or own or {}
