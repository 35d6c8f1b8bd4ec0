"""The fleet simulator against a SimPy model of the same fleet: the 149 city buses, a year at a time, on one core.

Both start in the long-run state, draw exponential times, and add up the loss, its hazards, the income and the ready
time, and how often too few buses are ready. The SimPy model is one process a bus, written for speed: plain lists,
`random` and `bisect`. Our time is that of `fleet_loss` with its default settings, all statistics included. The
peer's mean readiness is checked against the evaluator's, to show that it simulates the same fleet.

The last row times the yearly quantiles that a report shows, which come from a transform, and gives their largest
distance from the simulator's, in its standard errors.
"""

import random
import time
from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate

import simpy

from experiments.measure import isolated, publish_benchmark
from optistrat.files.models import load_model
from optistrat.loss.fleet import fleet_loss
from optistrat.loss.summary import summarise_loss
from optistrat.model.evaluation import evaluate

YEAR = 8760.0
PEER_YEARS = 10


class Depot:
    """The SimPy model: one year of the fleet."""

    def __init__(self, seed: int) -> None:
        model = load_model("city-bus")
        assert model.fleet is not None and model.fleet.needed is not None
        self.size, self.needed = model.fleet.size, model.fleet.needed
        self.decisions = [state.decisions[0] for state in model.states]
        self.targets = [[model.index[name] for name in d.next or ()] for d in self.decisions]
        self.bounds = [list(accumulate((d.next or {}).values()))[:-1] for d in self.decisions]
        self.weights = model.arrays.hazard_weights.tolist()
        self.shares = list(evaluate(model).time_shares.values())
        self.random = random.Random(seed)
        self.transitions = 0

    def year(self) -> list[float]:
        """Readiness, the share of days with too few ready, the income, the loss, and its hazards."""
        self.spent, self.ready, self.short_days = [0.0] * len(self.decisions), 0, 0
        environment = simpy.Environment()
        for state in self.random.choices(range(len(self.shares)), self.shares, k=self.size):
            environment.process(self._bus(environment, state))
        environment.process(self._inspector(environment))
        environment.run(YEAR)
        costs = [d.cost * spent for d, spent in zip(self.decisions, self.spent, strict=True)]
        losses = [cost * d.unwelcome for d, cost in zip(self.decisions, costs, strict=True)]
        hazards = [sum(map(float.__mul__, losses, column)) for column in zip(*self.weights, strict=True)]
        ready = sum(spent * d.ready for d, spent in zip(self.decisions, self.spent, strict=True))
        return [ready / (self.size * YEAR), self.short_days / 365, -sum(costs), sum(losses), *hazards]

    def _bus(self, environment: simpy.Environment, state: int) -> Iterator[simpy.Event]:
        rates, ready = [1 / d.time for d in self.decisions], [d.ready for d in self.decisions]
        uniform, exponential, timeout = self.random.random, self.random.expovariate, environment.timeout
        spent, targets, bounds, now = self.spent, self.targets, self.bounds, 0.0
        while True:
            length = exponential(rates[state])
            spent[state] += length if now + length < YEAR else YEAR - now
            self.ready += ready[state]
            yield timeout(length)
            now += length
            self.ready -= ready[state]
            self.transitions += 1
            state = targets[state][bisect(bounds[state], uniform())]

    def _inspector(self, environment: simpy.Environment) -> Iterator[simpy.Event]:
        yield environment.timeout(12)
        while True:
            self.short_days += self.ready < self.needed
            yield environment.timeout(24)


def peer_rate() -> float:
    """Transitions a second."""
    depot = Depot(seed=1)
    start = time.process_time()
    readiness = sum(depot.year()[0] for _ in range(PEER_YEARS)) / PEER_YEARS
    seconds = time.process_time() - start
    if abs(readiness - evaluate(load_model("city-bus")).criteria["readiness"]) > 0.005:
        raise AssertionError(f"the SimPy model gives a readiness of {readiness}")
    return depot.transitions / seconds


def our_figures() -> dict[str, float]:
    """The default simulation, then the report's route to the same quantiles."""
    model = load_model("city-bus")
    start = time.process_time()
    result = fleet_loss(model, jobs=1)
    middle = time.process_time()
    summary = summarise_loss(model, model.baseline, YEAR, 1.0)
    end = time.process_time()
    loss, errors = result.loss, result.loss.errors
    assert errors is not None
    return {
        "rate": result.transitions / (middle - start),
        "seconds": middle - start,
        "runs": result.runs,
        "error": errors.mean / result.exact_mean,
        "miss": abs(loss.mean / result.exact_mean - 1),
        "summary": end - middle,
        "apart": max(abs(value - loss.quantiles[p]) / errors.quantiles[p] for p, value in summary.quantiles.items()),
    }


def main() -> None:
    (ours, our_peak), (peer, peer_peak) = isolated(our_figures), isolated(peer_rate)
    rows = [
        (
            "149 city buses: transitions a second",
            f"{ours['rate']:,.0f}, in {our_peak:.0f} MB",
            f"{peer:,.0f}, in {peer_peak:.0f} MB",
            f"**{ours['rate'] / peer:.0f}×**",
            "20×, under 1 GB",
        ),
        (
            "a year with default settings: standard error of the mean",
            f"**{ours['error']:.1%}**, from {ours['runs']:,} years in {ours['seconds']:.1f} s",
            "",
            f"{ours['miss']:.1%} from the exact mean",
            "about 2%",
        ),
        (
            "the report's yearly quantiles, without sampling",
            f"{ours['summary']:.3f} s",
            "",
            f"at most {ours['apart']:.1f} standard errors from the simulator's",
            "",
        ),
    ]
    publish_benchmark("loss", ("case", "optistrat", "SimPy", "ratio or remark", "target"), rows)


if __name__ == "__main__":
    main()
