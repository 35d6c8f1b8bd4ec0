"""The choice between one run of the dynamic programme and a search of boxes."""

from dataclasses import replace

import numpy as np

from optistrat.aliases import Floats
from optistrat.search.exact.fixed.boxes import BoxSearch
from optistrat.search.exact.fixed.core import Box, Core, best_of, binding_cuts
from optistrat.search.exact.fixed.dominance_tests import conic_combination
from optistrat.search.exact.fixed.knapsack import Items
from optistrat.search.front import Front

FIRST_WIDTH = 4096
"""How long a list of partial sums may grow before boxes are the quicker way."""

_FEW_ITEMS = 16


def find_front(items: Items, ceilings: Floats, slack: Floats) -> tuple[Front, bool]:
    """Points within `slack` of every true point, and whether they are the whole front.

    `ceilings` are the highest values that the constraints allow the objectives.
    """
    knapsack = items.knapsack
    core = Core.of(items, Box(np.full(knapsack.objectives, -np.inf), ceilings))
    items = core.items
    # With two tests, dropping the dominated sums takes one pass, and no box is quicker than that.
    one_pass = len(core.tests.forms) <= 2 <= knapsack.objectives and items.counts.max(initial=0) <= _FEW_ITEMS
    # Cuts need a limit on each excess, and one class of several has none.
    no_cuts = not knapsack.enforces_constraints and len(knapsack.terms) > knapsack.objectives + 1
    width = np.inf if (one_pass and not slack.any()) or no_cuts else FIRST_WIDTH
    front = core.front(binding_cuts(items), width)
    if front is not None:
        return front, True
    for objective in reversed(range(knapsack.objectives)):
        blend = _blend_of_others(items, objective)
        if blend is not None:
            return _find_without(items, objective, blend, ceilings, slack)
    box = Box(core.ends.low, np.clip(ceilings, core.ends.low, core.ends.high))
    return BoxSearch(items, box, slack).run(FIRST_WIDTH), not slack.any()


def _blend_of_others(items: Items, objective: int) -> Floats | None:
    """If an objective is a positive blend of the others plus a constant: their weights, then the constant.

    Income often is one of risk and readiness. The front is then a curve, which boxes of three sides fit badly.
    """
    count = items.knapsack.objectives
    if count == 1:
        return None
    terms = np.column_stack([items.terms, items.base])
    axes = np.eye(len(terms))
    others = np.vstack([np.delete(axes[:count], objective, axis=0), axes[-1], -axes[-1]])
    weights = conic_combination(items, others, axes[objective], terms, np.abs(terms))
    return None if weights is None else np.append(weights[:-2], weights[-2] - weights[-1])


def _find_without(items: Items, objective: int, blend: Floats, ceilings: Floats, slack: Floats) -> tuple[Front, bool]:
    """Leave out an objective that follows from the others, and work it out afterwards."""
    knapsack, weights = items.knapsack, blend[:-1]
    fewer = replace(
        knapsack, terms=np.delete(knapsack.terms, objective, axis=0), noise=np.delete(knapsack.noise, objective)
    )
    others = np.delete(slack, objective)
    if weights @ others > slack[objective]:
        others = others * slack[objective] / (weights @ others)
    front, complete = find_front(replace(items, knapsack=fewer), np.delete(ceilings, objective), others)
    values = np.insert(front.values, objective, front.values[:, : len(weights)] @ weights + blend[-1], axis=1)
    return best_of(knapsack, [replace(front, values=values)]), complete
