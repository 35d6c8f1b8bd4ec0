"""The peer of the benchmarks: NSGA-II as pymoo's documentation sets it up for binary variables."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

from optistrat.aliases import Floats
from optistrat.search.problem import Problem


@dataclass(frozen=True)
class PeerRun:
    """`values` holds the objectives of every strategy evaluated, so the peer's front is not cut to its population."""

    seconds: float
    evaluations: int
    values: Floats


def documented_nsga2(problem: Problem, evaluations: int, seed: int = 1) -> PeerRun:
    """Population 100, two-point crossover, bit flips, no duplicates; our batch evaluator on our reduced space."""
    seen: list[Floats] = []

    class Vectorised(PymooProblem):
        def _evaluate(self, x: Any, out: dict[str, Floats], *args: Any, **kwargs: Any) -> None:
            seen.append(problem.evaluate(x.astype(np.uint8)))
            out["F"] = problem.costs(seen[-1])

    algorithm = NSGA2(
        pop_size=100,
        sampling=BinaryRandomSampling(),
        crossover=TwoPointCrossover(),
        mutation=BitflipMutation(),
        eliminate_duplicates=True,
    )
    task = Vectorised(n_var=len(problem.space.free), n_obj=len(problem.signs), xl=0, xu=1, vtype=bool)
    began = time.perf_counter()
    minimize(task, algorithm, ("n_eval", evaluations), seed=seed)
    seconds = time.perf_counter() - began
    values = np.concatenate(seen)
    return PeerRun(seconds, len(values), values)
