"""Which strategies of a large front are assessed, and which others they are held against."""

import math

import numpy as np

from optistrat.aliases import Ints
from optistrat.model.definition import Model
from optistrat.search.front import Front, even_sample
from optistrat.search.goal import Goal


def sample_front(model: Model, front: Front, goal: Goal, most: int) -> Ints:
    """At most `most` rows: evenly spread, but half of them among those whose objectives meet the limits."""
    if len(front) <= most:
        return np.arange(len(front))
    within = np.ones(len(front), dtype=bool)
    for name, values in zip(goal.objectives, front.values.T, strict=False):
        limits = model.limits_of(name)
        if name == "readiness" and limits.required_readiness is not None:
            within &= values >= limits.required_readiness
        elif name == "fleet_readiness" and limits.required_fleet_readiness is not None:
            within &= values >= limits.required_fleet_readiness
        elif limits.highest_risk is not None:
            within &= values <= limits.highest_risk
    rows = np.flatnonzero(within)
    favoured = rows[even_sample(len(rows), most // 2)]
    return np.union1d(favoured, even_sample(len(front), most - len(favoured)))


def find_rivals(model: Model, strategies: Ints, most: int) -> tuple[Ints, bool]:
    """Every distinct strategy if there are at most `most`, else some that are one change away; and which it is."""
    choices = [_distinct_decisions(model, position) for position in range(len(model.choices))]
    total = math.prod(map(len, choices))
    if total <= most:
        numbers, columns = np.arange(total), []
        for options in choices:
            numbers, digit = np.divmod(numbers, len(options))
            columns.append(np.array(options, dtype=np.int16)[digit])
        return np.column_stack(columns), True
    changes = np.array([(state, d) for state, options in enumerate(choices) if len(options) > 1 for d in options])
    if not len(changes):
        return strategies[:0], False
    origin, change = np.divmod(even_sample(len(strategies) * len(changes), most), len(changes))
    state, decision = changes[change].T
    moved = strategies[origin, state] != decision
    neighbours = strategies[origin[moved]]
    neighbours[np.arange(len(neighbours)), state[moved]] = decision[moved]
    return neighbours, False


def _distinct_decisions(model: Model, position: int) -> list[int]:
    if position >= len(model.states):
        return list(range(len(model.choices[position].options)))
    arrays = model.arrays
    firsts: dict[object, int] = {}
    for index, d in enumerate(model.states[position].decisions):
        row = arrays.first_row[position] + index
        route = None if arrays.routing is None else (arrays.routing.route_of[row], sum((d.counts or {}).values()))
        figures = arrays.amounts[row].tobytes(), arrays.loads[row].tobytes()
        key = (d.time, d.cost, d.ready, d.unwelcome, d.observed, d.spread, figures, route)
        firsts.setdefault(key, index)
    return list(firsts.values())
