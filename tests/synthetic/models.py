"""Synthetic models for the benchmarks and the study."""

import numpy as np

from optistrat.aliases import Document
from optistrat.files.model_builder import parse_model
from optistrat.model.definition import Model


def ring_document(repairs: int, seed: int = 0) -> Document:
    """One ready state and a ring of repairs with log-normal times and costs of 50 to 400.

    Each repair's second decision takes 0.6 to 0.9 of the time at 1.3 to 2 times the cost rate.
    """
    rng = np.random.default_rng(seed)
    times, costs = rng.lognormal(0, 1, repairs), rng.uniform(50, 400, repairs)
    quicker, dearer = rng.uniform(0.6, 0.9, repairs), rng.uniform(1.3, 2, repairs)
    states: list[Document] = [{"id": "0", "ready": True, "time": float(6 * times.sum()), "next": {"1": 1}}]
    for i in range(repairs):
        standard = {"name": "standard", "time": float(times[i]), "cost": float(costs[i])}
        quick = {"name": "quick", "time": float(times[i] * quicker[i]), "cost": float(costs[i] * dearer[i])}
        following = {str((i + 2) % (repairs + 1)): 1}
        states.append({"id": str(i + 1), "unwelcome": True, "next": following, "decisions": [standard, quick]})
    return {"format": 1, "name": f"Ring of {repairs:,} repairs (synthetic)", "states": states}


def ring_model(repairs: int, seed: int = 0) -> Model:
    """The model of `ring_document`."""
    return parse_model(ring_document(repairs, seed))


def steered_document(size: int, seed: int = 0) -> Document:
    """Work and repair states in turn, each with two decisions that differ in time, cost and route.

    The second decision buys readiness with risk: a repair is quicker and dearer, and work goes on longer at a
    cost in incidents. A route leads to the following state and to three at random, so every strategy has one
    closed class. The two decisions of a state give those states different chances.
    """
    rng = np.random.default_rng(seed)
    states: list[Document] = []
    for i in range(size):
        if i % 2:
            time, cost = rng.lognormal(0, 0.6), rng.uniform(50, 400)
            standard: Document = {"time": time, "cost": cost}
            intensive: Document = {"time": time * rng.uniform(0.6, 0.9), "cost": cost * rng.uniform(1.6, 2.4)}
        else:
            time = rng.lognormal(1.5, 0.6)
            standard = {"time": time, "income": 40.0}
            intensive = {"time": time * rng.uniform(1.2, 1.5), "cost": rng.uniform(20, 50), "unwelcome": True}
        targets = sorted({(i + 1) % size, *rng.choice(size, min(3, size), replace=False).tolist()})
        usual = rng.dirichlet(np.full(len(targets), 2.0))
        decisions = []
        for name, decision in (("standard", standard), ("intensive", intensive)):
            chances = usual * rng.lognormal(0, 0.25, len(targets))
            route = dict(zip(map(str, targets), (chances / chances.sum()).tolist(), strict=True))
            decisions.append({"name": name, **decision, "next": route})
        states.append({"id": str(i), "ready": i % 2 == 0, "unwelcome": i % 2 == 1, "decisions": decisions})
    return {"format": 1, "name": f"Steered, {size} states (synthetic)", "states": states}


def steered_model(size: int, seed: int = 0) -> Model:
    """The model of `steered_document`."""
    return parse_model(steered_document(size, seed))
