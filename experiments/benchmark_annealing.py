"""Annealing against pymoo's documented NSGA-II on a ring of 200 binary decisions: speed, then quality.

Each side runs in its own one-thread process and is timed from the first evaluation to the finished front.
Our rate is the median of six runs, three before the peer and three after. The peer's generations all cost the same,
so its rate is taken from a tenth of the budget.

Then the rank-one updates, on 1,000 steered states, in CPU time. T is the peer's time for 50,000 evaluations of the
ring of 1,000.
"""

import statistics
import time
from collections.abc import Callable

import moocore
import numpy as np

from experiments.benchmark_proofs import FOLDER, time_peer
from experiments.measure import isolated, publish_benchmark
from experiments.peer import documented_nsga2
from optistrat.aliases import Floats
from optistrat.files.models import load_model
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Annealing, Exact, Hull
from tests.synthetic.models import ring_model

DECISIONS = 200
SPEED_BUDGET = 2_000_000
QUALITY_BUDGET = 20_000
SEEDS = range(10)
BUS_REPEATS = 200
STEERED_BUDGETS = (5000, 50_000)
SOLVED_AFRESH = 200


def annealing_rate(seed: int) -> float:
    result = search(Problem(ring_model(DECISIONS), Goal()), Annealing(), SPEED_BUDGET, seed)
    return result.evaluations / result.seconds


def peer_rate() -> float:
    run = documented_nsga2(Problem(ring_model(DECISIONS), Goal()), SPEED_BUDGET // 10)
    return run.evaluations / run.seconds


def hypervolume_ratios() -> tuple[list[float], list[float]]:
    """Objectives are scaled to the exact front, with the reference point at 1.1."""
    problem = Problem(ring_model(DECISIONS), Goal())
    exact = search(problem, Exact()).front.values
    low, span = problem.costs(exact).min(axis=0), np.ptp(exact, axis=0)

    def volume(values: Floats) -> float:
        return float(moocore.hypervolume((problem.costs(values) - low) / span, ref=[1.1, 1.1]))

    ours = [search(problem, Annealing(), QUALITY_BUDGET, seed).front.values for seed in SEEDS]
    peers = [documented_nsga2(problem, QUALITY_BUDGET, seed).values for seed in SEEDS]
    return [volume(found) / volume(exact) for found in ours], [volume(found) / volume(exact) for found in peers]


def whole_bus_fronts() -> tuple[int, int]:
    """How many repeats find the whole front, and the most evaluations that one needed."""
    problem = Problem(load_model("city-bus"), Goal())
    exact = search(problem, Exact()).front.strategies()
    results = [search(problem, Annealing(), 2000, seed) for seed in range(BUS_REPEATS)]
    whole = [result for result in results if np.array_equal(result.front.strategies(), exact)]
    return len(whole), max(int(result.history.evaluations.max()) for result in whole if result.history)


def steered_seconds() -> tuple[float, list[float], float]:
    """For one strategy solved afresh in a batch; for one evaluation of annealing on each budget; and for the hull."""
    problem = Problem(load_model(FOLDER / "steered-1000.toml"), Goal())
    genes = problem.space.sample(SOLVED_AFRESH, np.random.default_rng(0))

    def timed(function: Callable[..., object], *arguments: object) -> float:
        began = time.process_time()
        function(*arguments)
        return time.process_time() - began

    afresh = timed(problem.evaluate, genes) / SOLVED_AFRESH
    annealing = [timed(search, problem, Annealing(), budget) / budget for budget in STEERED_BUDGETS]
    return afresh, annealing, timed(search, problem, Hull())


def publish_steered() -> None:
    (afresh, annealing, hull), peak = isolated(steered_seconds)
    peer, _ = isolated(time_peer)
    rows = [
        (
            f"annealing, budget {budget:,}",
            f"{1 / each:,.0f} a second",
            f"{1 / afresh:,.0f} afresh",
            f"**{afresh / each:.0f}×**",
        )
        for budget, each in zip(STEERED_BUDGETS, annealing, strict=True)
    ]
    rows.append(("`hull`", f"{hull:.2f} s", f"T = {peer:.1f} s", f"**{hull / peer:.2f} T**"))
    publish_benchmark("steered-updates", (f"in {peak:.0f} MB", "ours", "peer", "ratio"), rows)


def main() -> None:
    publish_steered()
    runs = [isolated(annealing_rate, seed) for seed in range(3)]
    peer, peer_peak = isolated(peer_rate)
    runs += [isolated(annealing_rate, seed) for seed in range(3, 6)]
    ours, our_peak = statistics.median(rate for rate, _ in runs), max(peak for _, peak in runs)
    ratios, peak = isolated(hypervolume_ratios)
    quality = [f"{statistics.median(side):.4f} (worst {min(side):.4f})" for side in ratios]
    (whole, slowest), _ = isolated(whole_bus_fronts)
    rows = [
        (
            f"n = {DECISIONS}, budget {SPEED_BUDGET:,}: evaluations a second",
            f"{ours:,.0f}, in {our_peak:.0f} MB",
            f"{peer:,.0f}, in {peer_peak:.0f} MB",
            f"**{ours / peer:.0f}×**",
        ),
        (
            f"n = {DECISIONS}, budget {QUALITY_BUDGET:,}: share of the exact hypervolume, median of {len(SEEDS)} seeds",
            f"**{quality[0]}**",
            quality[1],
            f"{peak:.0f} MB with the exact front",
        ),
        (
            "city bus, budget 2,000: repeats that find all 26 points",
            f"**{whole:,} of {BUS_REPEATS:,}**",
            "",
            f"the slowest took {slowest:,} evaluations",
        ),
    ]
    publish_benchmark("annealing", ("case", "annealing", "peer", "ratio or remark"), rows)


if __name__ == "__main__":
    main()
