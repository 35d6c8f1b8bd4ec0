"""Our hull against Storm's multi-objective long-run average, on steered models. Needs stormpy 2, from PyPI.

Storm is under the GPL, so nothing but this script uses it. Each model becomes a Markov automaton: a state chooses a
decision at once, then waits in it for an exponential time of the same mean, which leaves long-run averages as they
are. Storm runs with its default settings, and only its model checking is timed. It returns achievable points, to its
precision of 1e-4. The two agree when, for every weighting of the objectives, their best weighted sums do; the table
gives the largest difference each way, as a share of the objectives' ranges.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import stormpy
from stormpy.datastructures import BitVector, SparseMatrixBuilder
from stormpy.models import SparseMA, SparseModelComponents, SparseRewardModel, StateLabeling

from experiments.measure import isolated, publish_benchmark
from optistrat.aliases import Floats
from optistrat.files.models import load_model
from optistrat.model.definition import Model
from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Hull
from tests.synthetic.models import steered_model

MODELS: list[Callable[[], Model]] = [
    partial(load_model, "preventive-repair"),
    partial(load_model, "truck-wear"),
    *(partial(steered_model, size) for size in (21, 100, 200)),
]
QUERY = 'multi(R{"risk"}min=? [LRA], R{"readiness"}max=? [LRA])'
MOST_DIFFERENCE = 5e-3


def automaton(model: Model) -> Any:
    """The model's states, then a waiting state for each decision. Every time must be positive."""
    arrays, states = model.arrays, len(model.states)
    assert arrays.routing is not None
    rows, size = len(arrays.time), states + len(arrays.time)
    builder = SparseMatrixBuilder(force_dimensions=False, has_custom_row_grouping=True)
    for first, count in zip(arrays.first_row.tolist(), arrays.decision_counts.tolist(), strict=True):
        builder.new_row_group(first)
        for row in range(first, first + count):
            builder.add_next_value(row, states + row, 1.0)
    for row, route in enumerate(arrays.routing.routes[arrays.routing.route_of].toarray()):
        builder.new_row_group(rows + row)
        for target in np.flatnonzero(route).tolist():
            builder.add_next_value(rows + row, target, route[target])
    labels = StateLabeling(size)
    labels.add_label("init")
    labels.add_label_to_state("init", model.start)
    rewards = {
        name: SparseRewardModel(optional_state_reward_vector=[0.0] * states + (amounts / arrays.time).tolist())
        for name, amounts in zip(arrays.criteria[:2], arrays.amounts[:, :2].T, strict=True)
    }
    waiting = BitVector(size, list(range(states, size)))
    parts = SparseModelComponents(builder.build(), labels, rewards, markovian_states=waiting)
    parts.exit_rates = [0.0] * states + (1 / arrays.time).tolist()
    return SparseMA(parts)


def ours(build: Callable[[], Model]) -> tuple[float, Floats]:
    """Seconds, and the vertices as (risk, readiness)."""
    result = search(Problem(build(), Goal()), Hull())
    return result.seconds, result.front.values


def storm(build: Callable[[], Model]) -> tuple[float, Floats]:
    """Seconds, and the vertices as (risk, readiness)."""
    model, query = automaton(build()), stormpy.parse_properties(QUERY)[0]
    began = time.perf_counter()
    result = stormpy.model_checking(model, query)
    return time.perf_counter() - began, corners(result.get_under_approximation())


def corners(region: Any) -> Floats:
    """Where neighbouring edges of Storm's achievable region meet. Its own list of vertices loses some to rounding."""
    edges = np.array([[*edge.normal_vector, edge.offset] for edge in region.halfspaces], dtype=float)
    edges = edges[np.arctan2(edges[:, 1], -edges[:, 0]).argsort()]
    pairs = np.stack([edges[:-1], edges[1:]], axis=1)
    return np.linalg.solve(pairs[:, :, :2], pairs[:, :, 2:])[:, :, 0]


def leads(hull: Floats, other: Floats) -> tuple[float, float]:
    """The most by which `hull` beats `other` under any weights, and the most by which it loses."""
    shares = np.linspace(0, 1, 2001)
    weights = np.array([shares, shares - 1]) / np.ptp(hull, axis=0)[:, None]
    lead = (other @ weights).min(axis=0) - (hull @ weights).min(axis=0)
    return max(lead.max(), 0.0), max(-lead.min(), 0.0)


def main() -> None:
    """Check every model and publish the table."""
    rows = []
    for build in MODELS:
        (seconds, hull), megabytes = isolated(ours, build)
        (storm_seconds, storm_hull), storm_megabytes = isolated(storm, build)
        ahead, behind = leads(hull, storm_hull)
        assert max(ahead, behind) < MOST_DIFFERENCE, f"{build().name}: the hulls differ by {max(ahead, behind):.2g}"
        rows.append(
            [
                build().name,
                f"{len(hull)} vertices, {seconds:.3f} s, {megabytes:.0f} MB",
                f"{len(storm_hull)} vertices, {storm_seconds:.3f} s, {storm_megabytes:.0f} MB",
                f"{storm_seconds / seconds:.0f}",
                f"{ahead:.0e}",
                f"{behind:.0e}",
            ]
        )
    headers = [
        "model",
        "`hull`",
        f"Storm {stormpy.__version__}",
        "Storm's time over ours",
        "we lead by",
        "Storm leads by",
    ]
    publish_benchmark("storm", headers, rows)


if __name__ == "__main__":
    main()
