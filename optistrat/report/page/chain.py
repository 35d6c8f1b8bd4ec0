"""What the page needs to evaluate any strategy itself: the model's arrays, its routes and its depot."""

import base64

import numpy as np

from optistrat.aliases import Bools, Document, Floats
from optistrat.model.definition import Model
from optistrat.model.depot import underlying_ratio
from optistrat.model.jobs import SETTLING
from optistrat.wording import printable

MOST_STEERED_NODES = 600
MOST_MOVES = 200_000
MOST_STEPS = 3e8
"""Of arithmetic for one strategy, which a browser does in about a second."""


def encoded(values: Floats) -> str:
    """Numbers as little-endian bytes in base64."""
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def can_evaluate(model: Model) -> bool:
    """Whether the page can evaluate a strategy while its reader waits."""
    routing = model.arrays.routing
    if (
        model.arrays.fixed is None
        and routing
        and (routing.size > MOST_STEERED_NODES or routing.routes.nnz > MOST_MOVES)
    ):
        return False
    return _queue_steps(model) <= MOST_STEPS


def chain_data(model: Model, offered: Bools) -> Document | None:
    """What scripts/evaluator.js reads. `terms` has a row for each offered option: the criteria, the loads, the time."""
    arrays = model.arrays
    if not can_evaluate(model):
        return None
    columns = [arrays.criteria.index(underlying_ratio(model, name)) for name in model.criteria]
    terms = np.column_stack([arrays.amounts[offered][:, columns], arrays.loads[offered], arrays.time[offered]])
    common = {"width": terms.shape[1], "queueSteps": _queue_steps(model)}
    if arrays.fixed is not None:
        return common | {
            "terms": encoded(terms * arrays.fixed.visits[arrays.state_of[offered], None]),
            "classes": arrays.fixed.label.tolist(),
            "weights": arrays.fixed.weights.tolist(),
        }
    assert arrays.routing is not None
    routes = arrays.routing.routes
    return common | {
        "terms": encoded(terms),
        "start": model.start,
        "routeOf": arrays.routing.route_of[offered].tolist(),
        "routes": {"starts": routes.indptr.tolist(), "to": routes.indices.tolist(), "chances": encoded(routes.data)},
    }


def depot_data(model: Model) -> Document | None:
    """What scripts/queue.js reads."""
    fleet = model.fleet
    if fleet is None or not model.has_depot:
        return None
    chosen = {choice.id: at for at, choice in enumerate(model.choices) if choice.kind == "bays"}
    kinds = zip(model.jobs.workshop.tolist(), model.jobs.time.tolist(), model.jobs.cv.tolist(), strict=True)
    return {
        "queues": model.has_queues,
        "size": {"choice": len(model.choices) - 1 if fleet.sizes else None, "options": fleet.sizes or [fleet.size]},
        "needed": fleet.needed or 0,
        "cost": fleet.cost,
        "standby": bool(fleet.working),
        "workshops": [
            {"label": printable(each.label), "cost": each.cost, "choice": chosen.get(each.id), "options": each.bays}
            for each in model.workshops
        ],
        "jobs": [{"workshop": at, "time": time, "cv": cv} for at, time, cv in kinds],
        "settling": SETTLING,
    }


def _queue_steps(model: Model) -> float:
    """A convolution takes the square of the size, and each station but the first adds about six of them."""
    if not model.fleet or not model.has_queues:
        return 0.0
    stations = len(model.workshops) + bool(model.fleet.working)
    return float(max(model.fleet.sizes or [model.fleet.size]) ** 2 * (6 * stations - 5))
