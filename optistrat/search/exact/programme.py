"""A model as the variables and equations of a mixed-integer programme.

The first variables are binary: one for each row of the options, 1 if the strategy takes it. Every strategy is a
solution with its true values. The reverse need not hold, so a solution's strategy must be evaluated afresh.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array, vstack

from optistrat.aliases import Floats
from optistrat.model.routing import one_hot
from optistrat.search.exact.highs import LinearSystem, minimise
from optistrat.search.weighted.multichain import Multichain
from optistrat.search.weighted.options import Options
from optistrat.search.weighted.separable import Separable

_WIDEST_RANGE = 1e6  # Beyond it, the solver's tolerances can swallow a whole term.
_HEADROOM = 1.01  # On a bound that was itself computed with tolerances.


@dataclass(frozen=True)
class Programme:
    """lowest ≤ matrix·v ≤ highest and 0 ≤ v ≤ ceilings. The criteria are amounts·v / time·v."""

    options: Options
    matrix: csr_array
    lowest: Floats
    highest: Floats
    ceilings: Floats
    amounts: Floats  # (criteria, variables)
    time: Floats  # (variables,)
    time_range: tuple[float, float]  # Of time·v, which is about 1.
    well_scaled: bool


def _choosing(options: Options) -> csr_array:
    return csr_array(one_hot(options.node[:, None], len(options.states)).T)


def knapsack_programme(solver: Separable) -> Programme:
    """Fixed routing with one closed class: the sums are linear in the choices themselves."""
    options = solver.options
    visits = solver.visits[options.node] / (solver.visits @ options.time[options.first])
    time, ones = visits * options.time, np.ones(len(options.states))
    shortest, longest = (float(end.reduceat(time, options.first).sum()) for end in (np.minimum, np.maximum))
    amounts, well_scaled = options.amounts.T * visits, longest < _WIDEST_RANGE * shortest
    return Programme(
        options, _choosing(options), ones, ones, np.ones(len(time)), amounts, time, (shortest, longest), well_scaled
    )


def occupation_programme(solver: Multichain, connected: bool) -> Programme:
    """Any routing. After the choices comes each row's use, which must balance and needs the row to be chosen.

    A row that stays in its end component is used so often per unit of time; any other so often in all, on the
    way from the start (Kallenberg, "Linear programming and finite Markovian control problems"). That alone lets
    time be spent in a closed class that the choices never reach. With `connected`, each node's share of time must
    also flow to it from the start along chosen edges, which rules that out but makes the programme larger.
    """
    options, process, staying = solver.options, solver.process, solver.staying
    rows, nodes = len(options.node), process.size
    unit = 1 / (nodes * options.time[staying].mean())  # So that a typical use is about 1.
    time = staying * options.time * unit
    places = csr_array(one_hot(solver.place[:, None], solver.place.max() + 1).T)
    choosing = _choosing(options)
    shares = choosing @ diags_array(time)
    circling, passing = (process.balance.T @ diags_array(mask.astype(float)) for mask in (staying, ~staying))
    most = _most_uses(solver, circling, time)
    linked = np.flatnonzero(most < _WIDEST_RANGE * nodes)
    source = (np.arange(nodes) == solver.start).astype(float)

    blocks: list[list[Any]] = [
        [choosing, None],
        [None, circling],
        [None, places @ (passing + shares)],
        [-diags_array(most).tocsr()[linked], eye_array(rows).tocsr()[linked]],
    ]
    equal = np.r_[np.ones(nodes), np.zeros(nodes), places @ source]
    lowest, highest = np.r_[equal, np.full(len(linked), -np.inf)], np.r_[equal, np.zeros(len(linked))]
    ceilings = np.r_[np.ones(rows), np.full(rows, np.inf)]
    if connected:
        pairs, edge = np.unique(process.edge_node * nodes + process.moves.indices, return_inverse=True)
        opened = csr_array((np.ones(len(edge)), (edge, process.edge_row)), shape=(len(pairs), rows))
        outflow = (one_hot(pairs[:, None] // nodes, nodes) - one_hot(pairs[:, None] % nodes, nodes)).T
        blocks = [[*row, None] for row in blocks] + [[None, shares, outflow], [-opened, None, eye_array(len(pairs))]]
        lowest, highest = np.r_[lowest, source, np.full(len(pairs), -np.inf)], np.r_[highest, source, 0.0 * pairs]
        ceilings = np.r_[ceilings, np.ones(len(pairs))]

    per_use = np.zeros((options.amounts.shape[1] + 1, len(ceilings)))
    per_use[:, rows : 2 * rows] = np.vstack([options.amounts.T * staying * unit, time])
    spans = 1 / process.moves.data.min(initial=1.0), time.max() / time[time > 0].min()
    matrix, well_scaled = csr_array(block_array(blocks)), max(spans) <= _WIDEST_RANGE
    return Programme(options, matrix, lowest, highest, ceilings, per_use[:-1], per_use[-1], (1.0, 1.0), well_scaled)


def _most_uses(solver: Multichain, circling: csr_array, time: Floats) -> Floats:
    """For each row, a bound on its use that no strategy passes."""
    most: Floats = np.divide(1, time, out=np.full(len(time), np.inf), where=time > 0)
    instant = solver.staying & (time == 0)
    if instant.any():
        highest = np.r_[1.0, np.zeros(circling.shape[0])]
        system = LinearSystem(
            csr_array(vstack([time[None], circling])), 0 * highest, highest, np.full(len(time), np.inf)
        )
        busiest = minimise(-instant.astype(float), system)
        most[instant] = _HEADROOM * -busiest.bound if busiest.status == "optimal" else np.inf
    if not solver.staying.all():
        most[~solver.staying] = _HEADROOM * solver.most_steps
    return most
