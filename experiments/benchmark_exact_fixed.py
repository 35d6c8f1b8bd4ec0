"""Exact fronts under fixed routing, timed against the NSGA-II that pymoo documents.

Every case runs in a new process on one core. The time is that of the search alone, by the wall clock; the memory is
the peak of the whole process, with the interpreter and the model. The city bus takes milliseconds, so both sides
give the median of several runs there. The rings are synthetic, and both are held against the peer's time on the
ring of 1,000. After the clock stops, the strategies of an even sample of each front are evaluated afresh, and must
give its values.
"""

import statistics

import numpy as np

from experiments.measure import isolated, publish_benchmark
from optistrat.files.models import load_model
from optistrat.search.front import even_sample
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact
from tests.synthetic.models import ring_model

CITY_BUS = 0


def _problem(repairs: int) -> Problem:
    return Problem(load_model("city-bus") if repairs == CITY_BUS else ring_model(repairs), Goal())


def time_exact(repairs: int, tolerance: float, runs: int) -> tuple[float, int]:
    """The median seconds, and the size of the front."""
    problem = _problem(repairs)
    results = [search(problem, Exact(tolerance=tolerance)) for _ in range(runs)]
    result = results[-1]
    if result.stopped != "complete":
        raise RuntimeError(result.note)
    rows = even_sample(len(result.front), 1000)
    np.testing.assert_allclose(problem.evaluator(result.front.strategies(rows)), result.front.values[rows], rtol=1e-12)
    return statistics.median(result.seconds for result in results), len(result.front)


def time_peer(repairs: int, evaluations: int, runs: int) -> float:
    """The median seconds."""
    from experiments.peer import documented_nsga2  # Imported here so that pymoo is no part of our peak memory.

    problem = _problem(repairs)
    return statistics.median(documented_nsga2(problem, evaluations, seed).seconds for seed in range(1, runs + 1))


def _row(case: str, ours: tuple[tuple[float, int], float], peer: tuple[float, float]) -> list[str]:
    ((seconds, points), megabytes), (peer_seconds, peer_megabytes) = ours, peer
    ratio = peer_seconds / seconds
    return [
        case,
        f"{points:,}",
        f"{seconds:.3g} s, {megabytes:,.0f} MB",
        f"{peer_seconds:.3g} s, {peer_megabytes:,.0f} MB",
        f"{ratio:.1f}",
    ]


def main() -> None:
    """Measure the three cases and publish their table."""
    bus_peer, ring_peer = isolated(time_peer, CITY_BUS, 2000, 9), isolated(time_peer, 1000, 50_000, 1)
    rows = [
        _row("city bus, exact; NSGA-II for 2,000 evaluations", isolated(time_exact, CITY_BUS, 0.0, 9), bus_peer),
        _row("ring of 1,000, exact; NSGA-II for 50,000", isolated(time_exact, 1000, 0.0, 1), ring_peer),
        _row("ring of 5,000, tolerance 0.001; NSGA-II as above", isolated(time_exact, 5000, 0.001, 1), ring_peer),
    ]
    publish_benchmark("exact-fixed", ["case", "points", "`exact`", "NSGA-II", "times as fast"], rows)


if __name__ == "__main__":
    main()
