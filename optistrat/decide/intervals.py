"""What each part costs at every interval, offered or not, with the rest of a strategy held fixed.

A part's cost is the income that its stops take away: that of a fleet in which it never stops, less that at the
interval. So it counts the stops' own costs, the earnings lost in them, any states that follow, and any queue that they
lengthen. Where stops take no time it is Barlow and Hunter's cost rate.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from optistrat.aliases import Floats, Strategy
from optistrat.model.definition import Model
from optistrat.model.elements import Part
from optistrat.model.evaluator import Evaluator
from optistrat.model.life import NEVER, default_intervals
from optistrat.wording import round_to_digits

FLAT = 0.01
"""A cost within this fraction of the least is as good as the least."""

_AGES = 120  # Neighbours are then a few per cent apart, where a cost near its least is all but straight.
_MOST_OFFERED = 60
_WORK = 4e8  # Numbers that the evaluations of all curves may touch: a few seconds.
_NO_SAVING = 1e-6  # Of a part's cost. Taking one income from another leaves rounding of about this size.


@dataclass(frozen=True, eq=False)
class IntervalCurve:
    """A part's cost, per object and unit of time, and a `criterion` of readiness, against its interval.

    `intervals` ascend, and end with never unless repair is minimal.
    """

    part: Part
    intervals: Floats
    costs: Floats
    criterion: str
    readiness: Floats

    @cached_property
    def pays(self) -> bool:
        """Whether planned renewal, at some interval, costs less than leaving the part to fail."""
        least, longest = self.costs.min(), self.costs[-1]
        if self.part.minimal:
            return self.part.life.wears or bool(longest > least + _NO_SAVING * abs(least))
        return bool(longest > least + _NO_SAVING * abs(least))

    @property
    def best(self) -> float:
        """The cheapest interval."""
        return float(self.intervals[self.costs.argmin() if self.pays else -1])

    @cached_property
    def flat_range(self) -> tuple[float, float]:
        """The intervals around the best that cost at most `FLAT` more. It may end in never."""
        best, least = np.searchsorted(self.intervals, self.best), self.costs.min()
        level = least + FLAT * abs(least)
        dear = np.flatnonzero(self.costs > level)

        def crossing(inside: int, outside: int) -> float:
            if self.intervals[inside] == NEVER or self.intervals[outside] == NEVER:
                return float(self.intervals[inside])
            return float(np.interp(level, self.costs[[inside, outside]], self.intervals[[inside, outside]]))

        below, above = dear[dear < best], dear[dear > best]
        low = crossing(below[-1] + 1, below[-1]) if len(below) else float(self.intervals[0])
        return low, crossing(above[0] - 1, above[0]) if len(above) else float(self.intervals[-1])

    @property
    def round_best(self) -> float:
        """The cheapest interval, to the fewest digits, from two, that keep it in the flat range."""
        low, high = self.flat_range
        rounded = (round_to_digits(self.best, digits) for digits in (2, 3, 4))
        return next((interval for interval in rounded if low <= interval <= high), self.best)

    def cost_at(self, interval: float) -> float:
        """The cost at one of `intervals`, which hold today's, the strategy's, and the shortest and longest offered."""
        return float(self.costs[np.searchsorted(self.intervals, interval)])


def watched_readiness(model: Model) -> str:
    """The readiness that a planner watches: the fleet's if the model has a depot that needs so many objects."""
    return "fleet_readiness" if model.has_depot and "fleet_readiness" in model.criteria else "readiness"


def interval_curves(model: Model, strategy: Strategy, order: list[str] | None = None) -> dict[str, IntervalCurve]:
    """The curve of each part that can be renewed on plan, by id.

    A very large model has time only for some: the first in `order`, which is by default the model's own.
    """
    entries = {part.id: at for at, part in enumerate(model.parts, len(model.states)) if part.planned is not None}
    wanted = [name for name in order or entries if name in entries][: _affordable(model, strategy)]
    if not wanted:
        return {}
    parts, held = list(model.parts), np.array(strategy)
    for name in wanted:
        at = entries[name] - len(model.states)
        taken = parts[at].intervals[strategy[entries[name]]]
        parts[at] = _Probe.of(parts[at], taken)
        held[entries[name]] = parts[at].intervals.index(taken)
    readiness = watched_readiness(model)
    evaluator = Evaluator(replace(model, parts=tuple(parts)), ("income", readiness))
    curves = {}
    for name in wanted:
        at = entries[name] - len(model.states)
        trials = np.tile(held, (len(parts[at].intervals), 1))
        trials[:, entries[name]] = np.arange(len(trials))
        incomes, ready = evaluator(trials).T
        ages = np.array(parts[at].intervals[:-1])
        curves[name] = IntervalCurve(model.parts[at], ages, incomes[-1] - incomes[:-1], readiness, ready[:-1])
    return curves


class _Probe(Part):
    """A part with intervals across its whole life, and a last option under which it never stops."""

    @classmethod
    def of(cls, part: Part, taken: float) -> "_Probe":
        offered = sorted(age for age in part.intervals if age != NEVER)
        usual = [age for age in default_intervals(part.life, part.minimal) if age != NEVER]
        across = np.geomspace(min(usual + offered) / 1.5, max(usual + offered), _AGES)
        across = across[np.isfinite(part.life.stop_rates(across, part.minimal)).all(axis=1)]
        some = offered[:: len(offered) // _MOST_OFFERED + 1] + offered[-1:]
        ages = {*across.tolist(), *some, part.intervals[0], taken, *[NEVER] * (not part.minimal)}
        same = cls(*(getattr(part, field.name) for field in fields(part)))
        return replace(same, intervals=(*sorted(ages), NEVER))

    @cached_property
    def stop_rates(self) -> Floats:
        rates = self.per_time * self.life.stop_rates(self.intervals[:-1], self.minimal)
        return np.vstack([rates, np.zeros(2)])


def _affordable(model: Model, strategy: Strategy) -> int:
    """How many curves `_WORK` buys."""
    arrays = model.arrays
    work = 2 * len(strategy)
    if arrays.fixed is None and arrays.routing is not None:
        work += 10 * arrays.routing.elimination.floats_per_chain
    if model.has_queues:
        work += 2 * (len(model.workshops) + 1) * model.size_under(strategy) ** 2
    return max(1, int(_WORK / work / (_AGES + _MOST_OFFERED)))
