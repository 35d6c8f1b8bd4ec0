"""The queue's formula against LINE, and proofs for depots. It needs `pip install line-solver`."""

import copy
import statistics
import time

import numpy as np

from experiments.benchmark_exact_fixed import time_peer
from experiments.measure import isolated, publish_benchmark
from optistrat import Model, evaluate_batch, load_model, parse_model
from optistrat.search.goal import default_goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import PLAIN_SECONDS, Exact
from tests.synthetic.models import ring_model

BUSES, UP, REPAIR = 149, 100.0, 8.0
BAYS = list(range(8, 20))


def time_formula() -> tuple[float, list[float]]:
    """Seconds for one evaluation of every criterion, and the mean number down for each number of bays."""
    states = [
        {"id": "up", "ready": True, "time": UP, "next": {"down": 1}},
        {"id": "down", "time": REPAIR, "workshop": "garage", "next": {"up": 1}},
    ]
    depot = {"fleet": {"size": BUSES, "needed": 126}, "workshops": {"garage": {"bays": BAYS}}}
    model = parse_model({"format": 1, "states": states, **depot})
    strategies = np.tile([[0, 0, option] for option in range(len(BAYS))], (10_000, 1))
    down = BUSES * (1 - evaluate_batch(model, strategies[: len(BAYS)], ["readiness"])[:, 0])
    began = time.process_time()
    evaluate_batch(model, strategies)
    return (time.process_time() - began) / len(strategies), down.tolist()


def time_line() -> tuple[float, list[float]]:
    """The same from LINE's exact solver, which is not charged for building its network."""
    from line_solver import NC, ClosedClass, Delay, Exp, Network, Queue, SchedStrategy

    seconds, down = [], []
    for bays in BAYS * 3:
        network = Network("depot")
        up, garage = Delay(network, "up"), Queue(network, "garage", SchedStrategy.FCFS)
        garage.setNumberOfServers(bays)
        buses = ClosedClass(network, "bus", BUSES, up)
        up.setService(buses, Exp(1 / UP))
        garage.setService(buses, Exp(1 / REPAIR))
        network.link(Network.serialRouting(up, garage))
        began = time.process_time()
        down.append(float(NC(network, method="exact", verbose=False).getAvgQLen()[1, 0]))
        seconds.append(time.process_time() - began)
    return statistics.median(seconds), down[: len(BAYS)]


def _city_bus() -> Model:
    return load_model("city-bus-garage")


def _ring() -> Model:
    ring = ring_model(30).document
    states = [ring["states"][0], *(state | {"workshop": "garage"} for state in ring["states"][1:])]
    fleet, garage = {"size": [50, 48, 52], "needed": 42, "cost": 2}, {"bays": [6, 5, 8], "cost": 20}
    return parse_model(ring | {"states": states, "fleet": fleet, "workshops": {"garage": garage}})


def _vans() -> Model:
    vans = copy.deepcopy(load_model("van-parts").document)
    for visit in [vans["states"][1], *(part[stop] for part in vans["parts"] for stop in ("failure", "planned"))]:
        visit["workshop"] = "garage"
    fleet, garage = {"size": [60, 57, 58, 59, 61], "needed": 56, "cost": 30}, {"bays": [2, 1, 3], "cost": 120}
    return parse_model(vans | {"fleet": fleet, "workshops": {"garage": garage}})


CASES = {
    "`city-bus-garage`: 6 options of bays, 5 of size": _city_bus,
    "ring of 30 with a garage": _ring,
    "`van-parts` with a garage": _vans,
}


def time_proof(case: str) -> tuple[float, list[str]]:
    """The seconds of a plain run's `exact` once its loops are compiled, and what it proved."""
    model = CASES[case]()
    problem = Problem(model, default_goal(model))
    search(problem, Exact(time_limit=0.1))
    began = time.process_time()
    result = search(problem, Exact(time_limit=PLAIN_SECONDS))
    proven = "exact" if result.exact else "nothing" if result.tolerance is None else f"{result.tolerance:.2%}"
    return time.process_time() - began, [f"{problem.space.size:.0e}", proven, f"{len(result.front):,}"]


def main() -> None:
    ((ours, down), megabytes), ((line, line_down), _) = isolated(time_formula), isolated(time_line)
    row = [f"{1e6 * ours:.1f} µs, {megabytes:.0f} MB", f"{1e3 * line:.1f} ms", f"{line / ours:,.0f}"]
    difference = f"{np.abs(np.subtract(down, line_down)).max():.0e}"
    publish_benchmark("queue-formula", ["optistrat", "LINE", "times as fast", "buses apart"], [[*row, difference]])
    peer, _ = isolated(time_peer, 1000, 50_000, 1)
    rows = []
    for case in CASES:
        (seconds, cells), megabytes = isolated(time_proof, case)
        rows.append([case, *cells, f"{seconds / peer:.2f} T", f"{megabytes:.0f}"])
    publish_benchmark("depot-proofs", ["case", "strategies", "proven", "points", "time", "MB"], rows)


if __name__ == "__main__":
    main()
