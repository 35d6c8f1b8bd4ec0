"""A steered model cut down, once, to the states that have a choice.

Each decision becomes a *row* that tells what happens until the next such state is entered, or until the object
is caught in a closed class that has no choices. The rest of the model, however large, plays no further part.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from optistrat.aliases import Bools, Floats, Ints
from optistrat.model.elimination import Elimination
from optistrat.model.routing import one_hot
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.weighted.process import reachable_process

_FLOATS_AT_ONCE = 4_000_000


def censored_rows(problem: Problem, allowance: Allowance) -> Floats:
    """A row for each value of each gene, then one for the start.

    The columns are the chance of entering each gene's state next; the amount of each criterion and the time
    until then; and, if anything can be caught, each criterion weighted by the chance of that, then that chance.
    """
    options, process, start = reachable_process(problem)
    free = np.isin(options.states, problem.space.free)
    per_visit = np.column_stack([options.amounts, options.time])
    chosen = np.flatnonzero(free[options.node])
    routing = problem.model.arrays.routing
    assert routing is not None
    routes = routing.routes[routing.route_of[options.model_rows]][:, options.states]
    onward, usual = routes[options.first], per_visit[options.first]

    label = process.closed_classes(options.first)
    caught = (label >= 0) & ~np.isin(label, label[free])
    passing = ~free & ~caught
    entries = csr_array(vstack([routes[chosen], one_hot(np.array([[start]]), process.size)]))
    visits = _visits(onward, passing, entries, allowance)
    amounts = (visits * passing) @ usual
    amounts[:-1] += per_visit[chosen]
    columns = [visits[:, free], amounts]
    if caught.any():
        values = _class_values(onward[caught][:, caught], label[caught], usual[caught])
        columns.append(visits[:, caught] @ values)
    return np.hstack(columns)


def _visits(onward: csr_array, passing: Bools, entries: csr_array, allowance: Allowance) -> Floats:
    """(entries, nodes): the visits to each node up to and including the first that is not `passing`.

    Those nodes are led back to a new one that sends the object in again; visits are counted per visit to it.
    """
    size = len(passing)
    inner = (diags_array(passing.astype(float)) @ onward).tocoo()
    ends, doors = np.flatnonzero(~passing), np.unique(entries.indices)
    sources = np.r_[inner.row, ends, np.full(len(doors), size)]
    elimination = Elimination(size + 1, sources, np.r_[inner.col, np.full(len(ends), size), doors], size)
    allowance.check_memory(8 * (elimination.floats_per_chain + 2 * size * entries.shape[0]))
    shared = np.r_[inner.data, np.ones(len(ends))][:, None]
    step = max(1, _FLOATS_AT_ONCE // elimination.floats_per_chain)
    parts = []
    for first in range(0, entries.shape[0], step):
        allowance.check_time()
        entering = entries[first : first + step][:, doors].toarray().T
        chances = np.vstack([shared.repeat(entering.shape[1], axis=1), entering])
        rates = elimination.visit_rates(chances, np.ones((size + 1, entering.shape[1])))
        parts.append((rates[:-1] / rates[-1]).T)
    return np.concatenate(parts)


def _class_values(onward: csr_array, label: Ints, per_visit: Floats) -> Floats:
    """For each node of some closed classes, its class's criteria and then 1."""
    size, edges = len(label), onward.tocoo()
    _, doors, label = np.unique(label, return_index=True, return_inverse=True)
    elimination = Elimination(size + 1, np.r_[edges.row, np.full(len(doors), size)], np.r_[edges.col, doors], size)
    chances = np.r_[edges.data, np.full(len(doors), 1 / len(doors))]
    rates = elimination.visit_rates(chances[:, None], np.ones((size + 1, 1)))[:-1, 0]
    sums = one_hot(label[:, None], len(doors), rates).T @ per_visit
    return np.asarray(sums / sums[:, -1:])[label]
