"""Families of synthetic models, one member for each size and seed."""

import numpy as np

from optistrat.files.model_builder import parse_model
from optistrat.model.evaluator import evaluate_batch
from optistrat.search.goal import Goal
from tests.synthetic.models import ring_document
from tests.synthetic.parts import vehicle_document


def _model(name, states, **more):
    return parse_model({"format": 1, "name": f"{name} (synthetic)", "states": states, **more})


def knapsack(items, seed=0, weights=1):
    """Zitzler and Thiele's knapsack as a ring of states: two profits, and half of each total weight allowed."""
    rng = np.random.default_rng(seed)
    names = ["a", "b", *(f"weight{k}" for k in range(weights))]
    amounts = rng.integers(10, 101, (items, len(names)))
    states = [
        {
            "id": str(i),
            "time": 1,
            "ready": True,
            "next": {str((i + 1) % items): 1},
            "decisions": [{"name": "leave"}, {"name": "take", "visit_amounts": dict(zip(names, row, strict=True))}],
        }
        for i, row in enumerate(amounts.tolist())
    ]
    halves = dict(zip(names[2:], (amounts.mean(axis=0)[2:] / 2).tolist(), strict=True))
    return _model(f"Knapsack of {items}", states), Goal((), ("a", "b"), at_most=halves)


def crew_ring(repairs, seed=0):
    """The ring of repairs, whose quick decisions need extra hands. A third of the most extra crew is allowed."""
    document, rng = ring_document(repairs, seed), np.random.default_rng([seed, 1])
    for state in document["states"][1:]:
        standard, quick = state["decisions"]
        standard["amounts"], quick["amounts"] = {"crew": 1}, {"crew": int(rng.integers(2, 6))}
    model = parse_model(document)
    fewest, most = evaluate_batch(model, [model.baseline, [0] + [1] * repairs], ["crew"])[:, 0]
    return model, Goal(at_most={"crew": float(fewest + (most - fewest) / 3)})


def _wear_states(levels, rng, prefix=""):
    def named(chances):
        route = {}
        for level, chance in chances:
            target = prefix + ("failed" if level is None else f"w{min(level, levels - 1)}")
            route[target] = route.get(target, 0.0) + float(chance)
        return route

    steps, power, kept = rng.dirichlet([6, 8, 4]), rng.uniform(2, 4), rng.uniform(0.3, 0.7)
    stop = {"unwelcome": True, "cost": rng.uniform(10, 40)}
    renewal, service, repair = rng.uniform(25, 50), rng.uniform(3, 6), rng.uniform(50, 90)
    states = []
    for level in range(levels):
        hazard = (0.03 + 12 * (level / levels) ** power) / max(levels, 15)
        worn = [(level + step, (1 - hazard) * chance) for step, chance in enumerate(steps)]
        decisions = [{"name": "run", "ready": True, "time": 2000 / levels, "next": named([(None, hazard), *worn])}]
        if level:
            eased = named([(int(kept * level), 0.9), (level, 0.1)])
            decisions += [
                {
                    "name": "service",
                    **stop,
                    "time": service * (1 + 2 * level / levels),
                    "visit_cost": 900,
                    "next": eased,
                },
                {"name": "replace", **stop, "time": renewal, "visit_cost": 200, "next": named([(0, 1)])},
            ]
        states.append({"id": f"{prefix}w{level}", "decisions": decisions})
    return [*states, {"id": f"{prefix}failed", "unwelcome": True, "time": repair, "cost": 100, "next": named([(0, 1)])}]


def wear(levels, seed=0):
    """Wear that makes failure likelier. At each level the object runs on, is serviced in part, or is replaced."""
    return _model(f"Wear in {levels} levels", _wear_states(levels, np.random.default_rng(seed))), Goal()


def two_sites(levels, seed=0):
    """An object is sent for good to one of two sites with their own wear, so there are two closed classes."""
    rng = np.random.default_rng(seed)
    decisions = [{"name": f"{share} north", "next": {"n-w0": share, "s-w0": 1 - share}} for share in (0.3, 0.6)]
    states = [{"id": "new", "time": 1, "decisions": decisions}]
    return _model("Two sites", states + _wear_states(levels, rng, "n-") + _wear_states(levels, rng, "s-")), Goal()


def parts(count, seed=0, intervals=12):
    """Weibull parts whose stops are tables, so the routing is fixed."""
    return parse_model(vehicle_document(count, intervals, seed)), Goal()


def parts_with_states(count, seed=0, intervals=12):
    """The same parts, but a failure leads to a state with a choice of repair, so their intervals steer."""
    document = vehicle_document(count, intervals, seed)
    for part in document["parts"]:
        stop, part["failure"] = part["failure"], f"{part['id']}-failed"
        express = {"name": "express", "time": 0.6 * stop["time"], "visit_cost": 1.5 * stop["visit_cost"]}
        decisions = [{"name": "standard", **stop}, express]
        document["states"].append(
            {"id": part["failure"], "unwelcome": True, "next": {"running": 1}, "decisions": decisions}
        )
    return parse_model(document), Goal()
