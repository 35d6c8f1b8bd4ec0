"""Runs made up point by point, so that their scores can be worked out on paper."""

from pathlib import Path

import numpy as np

from optistrat.files.models import load_model
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.search.result import History, SearchResult
from optistrat.study.records import Repeat, Run

MODEL = load_model("city-bus")
BEST = [(1, 0.5), (2, 0.8), (5, 0.9)]
"""(risk, readiness). On the scale: (0, 1), (1/4, 1/4) and (1, 0), which dominate 0.7725 of the box up to 1.1."""
POOR = [(1, 0.5), (3, 0.7)]
"""On the scale: (0, 1) and (1/2, 1/2), which dominate 0.41."""


def front(points, objectives=2):
    values = np.array(points, dtype=float).reshape(-1, objectives)
    return Front.of(values, np.zeros((len(values), len(MODEL.states)), dtype=int))


def found(points, last_at=10, seconds=1.0, budget=100, objectives=2):
    """A repeat that found its points at consecutive evaluations, the last of them at `last_at` and `seconds`."""
    made = front(points, objectives)
    evaluations = np.arange(last_at - len(made), last_at) + 1
    history = History(evaluations, seconds * evaluations / last_at, made.values)
    return SearchResult(made, budget, "budget", "made up", history=history, seconds=seconds * budget / last_at)


def made_run(results, best=BEST, exact=True, goal=None, budget=100, folder="made-up"):
    """`results` holds each algorithm's repeats by name. A name that is no algorithm's is a variant of annealing."""
    goal = goal or Goal()
    repeats = tuple(
        Repeat(name, name if name in ("exact", "hull", "nsga2") else "annealing", number, result)
        for name, each in results.items()
        for number, result in enumerate(each, start=1)
    )
    return Run(Path(folder), folder, MODEL, goal, budget, repeats, front(best, len(goal.objectives)), exact)
