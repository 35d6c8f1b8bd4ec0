"""The choice between one merge and a search of boxes."""

from dataclasses import replace

import numpy as np

from optistrat.aliases import Floats
from optistrat.search.dominance import TIE
from optistrat.search.exact.fixed.boxes import BoxSearch
from optistrat.search.exact.fixed.options import Options
from optistrat.search.exact.fixed.pruning import blend_of
from optistrat.search.exact.fixed.ratios import Box, Programme, best_of, binding_cuts
from optistrat.search.front import Front

FIRST_WIDTH = 4096
"""How long a list of partial sums may grow before boxes are the quicker way."""

_FEW_OPTIONS = 16


def find_front(options: Options, ceilings: Floats, slack: Floats) -> tuple[Front, bool]:
    """Points within `slack` of every true point, and whether they are the whole front.

    `ceilings` are the highest values that the constraints allow the objectives.
    """
    task = options.task
    programme = Programme.of(options, Box(np.full(task.objectives, -np.inf), ceilings))
    options = programme.options
    # With two keys, dropping the beaten sums takes one pass, and no box is quicker than that.
    one_pass = len(programme.keys.forms) <= 2 <= task.objectives and options.counts.max(initial=0) <= _FEW_OPTIONS
    # Cuts need a limit on each excess, and one class of several has none.
    no_cuts = not task.whole and len(task.terms) > task.objectives + 1
    width = np.inf if (one_pass and not slack.any()) or no_cuts else FIRST_WIDTH
    front = programme.front(binding_cuts(options), width)
    if front is not None:
        return front, True
    for objective in reversed(range(task.objectives)):
        blend = _blend_of_others(options, objective)
        if blend is not None:
            return _find_without(options, objective, blend, ceilings, slack)
    box = Box(programme.ends.low, np.clip(ceilings, programme.ends.low, programme.ends.high))
    return BoxSearch(options, box, slack).run(FIRST_WIDTH), not slack.any()


def _blend_of_others(options: Options, objective: int) -> Floats | None:
    """If an objective is a positive blend of the others plus a constant: their weights, then the constant.

    Income often is one of risk and readiness. The front is then a curve, which boxes of three sides fit badly.
    """
    count = options.task.objectives
    if count == 1:
        return None
    terms = np.column_stack([options.terms, options.base])
    others = np.vstack([np.delete(terms[:count], objective, axis=0), terms[-1], -terms[-1]])
    weights = blend_of(others, terms[objective], TIE / 8 * options.smallest_terms[objective])
    return None if weights is None else np.append(weights[:-2], weights[-2] - weights[-1])


def _find_without(
    options: Options, objective: int, blend: Floats, ceilings: Floats, slack: Floats
) -> tuple[Front, bool]:
    """Leave out an objective that follows from the others, and work it out afterwards."""
    task, weights = options.task, blend[:-1]
    fewer = replace(task, terms=np.delete(task.terms, objective, axis=0), noise=np.delete(task.noise, objective))
    others = np.delete(slack, objective)
    if weights @ others > slack[objective]:
        others = others * slack[objective] / (weights @ others)
    front, complete = find_front(replace(options, task=fewer), np.delete(ceilings, objective), others)
    values = np.insert(front.values, objective, front.values[:, : len(weights)] @ weights + blend[-1], axis=1)
    return best_of(task, [replace(front, values=values)]), complete
