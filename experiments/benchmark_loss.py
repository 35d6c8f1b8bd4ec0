"""The fleet simulators against SimPy models of the same fleets, on one core.

Both sides add up the loss, its hazards, the income, the ready time, how often too few objects are ready, and the waits.
The SimPy model is one process an object, with a `Resource` for each queue, and is written for speed: plain lists,
`random` and `bisect`. Our time is that of `fleet_loss` with its default settings, warm-up and all statistics included,
once numba has compiled its loop. The peer's readiness is checked against ours, to show that the fleet is the same.

The last row times the yearly quantiles that a report shows, which come from a transform.
"""

import math
import random
import time
from bisect import bisect
from collections.abc import Generator, Iterator
from itertools import accumulate

import simpy

from experiments.measure import isolated, publish_benchmark
from optistrat import evaluate, fleet_loss, load_model
from optistrat.loss.summary import summarise_loss
from optistrat.model.elements import Decision
from optistrat.model.units import units_per_year

CASES = {
    "city-bus": ("149 independent buses", 10),
    "city-bus-garage": ("149 buses and 12 bays", 10),
    "small-depot": ("11 trucks with parts, a bay and standby", 10_000),
}
"""Each model's description, and the years that SimPy simulates."""


class Fleet:
    """The SimPy model of a baseline. Times are exponential or gamma, and parts are Weibull and wear in the start."""

    def __init__(self, name: str) -> None:
        self.model = model = load_model(name)
        assert model.fleet is not None and model.fleet.needed is not None
        self.size, self.needed = model.fleet.size, model.fleet.needed
        self.visits = [state.decisions[0] for state in model.states]
        self.visits += [stop for part in model.parts for stop in part.stops if isinstance(stop, Decision)]
        self.targets = [[model.index[name] for name in visit.next or ()] for visit in self.visits]
        self.bounds = [list(accumulate((visit.next or {}).values()))[:-1] for visit in self.visits]
        self.random, self.environment = random.Random(1), simpy.Environment()
        bays = {workshop.id: simpy.Resource(self.environment, workshop.bays[0]) for workshop in model.workshops}
        self.queues = [bays.get(visit.workshop or "") for visit in self.visits]
        for state in model.fleet.working:
            self.queues[model.index[state]] = simpy.Resource(self.environment, self.needed)
        self.spent, self.entered = [0.0] * len(self.visits), [0] * len(self.visits)
        self.waits: list[float] = []
        self.absent = self.short_days = 0

    def run(self, years: int) -> float:
        """The readiness."""
        year = units_per_year(self.model.time_unit) or 0.0
        shares = [evaluate(self.model).time_shares[state.id] for state in self.model.states]
        for state in self.random.choices(range(len(shares)), shares, k=self.size):
            self.environment.process(self._object(state))
        self.environment.process(self._inspector(year / 365, min(years, 10) * 365))
        self.environment.run(years * year)
        down = sum(spent for visit, spent in zip(self.visits, self.spent, strict=True) if not visit.ready)
        return 1 - (down + sum(self.waits)) / (self.size * years * year)

    def _object(self, state: int) -> Generator[simpy.Event, None, None]:
        environment, timeout, uniform = self.environment, self.environment.timeout, self.random.random
        exponential, gamma = self.random.expovariate, self.random.gammavariate
        spent, entered, targets, bounds, queues = self.spent, self.entered, self.targets, self.bounds, self.queues
        rates, away = [1 / visit.time for visit in self.visits], [not visit.ready for visit in self.visits]
        shapes = [visit.distribution.cv**-2 if visit.distribution else 0.0 for visit in self.visits]
        wearing = self.model.start if self.model.parts else -1
        stops = [self._next_stop(part) for part in range(len(self.model.parts))]
        while True:
            self.absent += away[state]
            if queue := queues[state]:
                arrival, turn = environment.now, queue.request()
                yield turn
                if away[state]:
                    self.waits.append(environment.now - arrival)
            length = (
                gamma(shapes[state], 1 / (shapes[state] * rates[state])) if shapes[state] else exponential(rates[state])
            )
            following = targets[state][bisect(bounds[state], uniform())]
            if state == wearing:
                (due, stop), part = (first := min(stops)), stops.index(first)
                length = min(length, due)
                stops = [(left - length, each) for left, each in stops]
                if length == due:
                    following, stops[part] = stop, self._next_stop(part)
            spent[state] += length
            entered[state] += 1
            yield timeout(length)
            if queue:
                queue.release(turn)
            self.absent -= away[state]
            state = following

    def _next_stop(self, at: int) -> tuple[float, int]:
        """The wear until a new part's stop, and that stop."""
        part = self.model.parts[at]
        life = self.random.weibullvariate(part.life.scale, part.life.shape)
        planned = life >= part.intervals[0]
        return min(life, part.intervals[0]) / part.per_time, len(self.model.states) + 2 * at + planned

    def _inspector(self, day: float, days: int) -> Iterator[simpy.Event]:
        for _ in range(days):
            yield self.environment.timeout(day)
            self.short_days += self.size - self.absent < self.needed


def peer(name: str) -> tuple[float, float]:
    """Transitions a second, and the readiness."""
    fleet = Fleet(name)
    start = time.process_time()
    readiness = fleet.run(CASES[name][1])
    return sum(fleet.entered) / (time.process_time() - start), readiness


def ours(name: str) -> tuple[float, float]:
    """Transitions a second, and the readiness."""
    model = load_model(name)
    fleet_loss(model, horizon=1, runs=50)
    start = time.process_time()
    result = fleet_loss(model, jobs=1)
    return result.transitions / (time.process_time() - start), result.readiness.mean.value


def transform() -> tuple[float, float]:
    """The seconds for the city bus's quantiles, and their largest distance from the simulator's, in its errors."""
    model = load_model("city-bus")
    loss = fleet_loss(model, jobs=1).loss
    start = time.process_time()
    quantiles = summarise_loss(model, model.baseline, 8760.0, 1.0).quantiles
    seconds = time.process_time() - start
    assert loss.errors is not None
    return seconds, max(abs(value - loss.quantiles[at]) / loss.errors.quantiles[at] for at, value in quantiles.items())


def main() -> None:
    rows = []
    for name, (description, _) in CASES.items():
        ((rate, readiness), peak), ((peer_rate, peer_readiness), peer_peak) = isolated(ours, name), isolated(peer, name)
        if not math.isclose(readiness, peer_readiness, abs_tol=0.005):
            raise AssertionError(f"{name}: SimPy gives a readiness of {peer_readiness}, and we give {readiness}")
        figures = (
            f"{each / 1e6:.2f} million, in {memory:.0f} MB" for each, memory in ((rate, peak), (peer_rate, peer_peak))
        )
        rows.append((description, *figures, f"**{rate / peer_rate:.0f}×**"))
    (seconds, apart), _ = isolated(transform)
    remark = f"within {apart:.1f} standard errors of the simulator's"
    rows.append(("the city bus's yearly quantiles, without sampling", f"{seconds:.3f} s", "", remark))
    publish_benchmark("loss", ("fleet", "optistrat: transitions a second", "SimPy", "ratio"), rows)


if __name__ == "__main__":
    main()
