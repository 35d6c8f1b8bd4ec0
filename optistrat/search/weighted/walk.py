"""The hull of two costs under steered routing, by the parametric simplex method with rank-one updates.

With the weights (1, λ), a policy is optimal while no row has a negative reduced cost. As λ rises from 0, the first
row to reach 0 is taken, which leads to the next vertex (Gass and Saaty, "The computational algorithm for the
parametric objective function"). Each step is checked as policy iteration's optima are.
"""

from collections.abc import Iterator

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.limits import Allowance
from optistrat.search.weighted.inverse import Equations, Inverse
from optistrat.search.weighted.policy_iteration import IllConditioned

_ALLOWED = 1e-11  # Of a cost's size: how far an edge may be from the truth. The updates' rounding is far less.
_SECONDS_A_STEP, _AN_ENTRY, _A_PAIR_OF_NODES = 2e-4, 1e-8, 3e-10
_A_TRIPLE_OF_NODES = 1e-10  # To invert.
_STEPS_PER_ROW = 20  # A walk takes about one. Many more mean that rounding makes it circle.


def walk(equations: Equations, policy: Ints, allowance: Allowance) -> Iterator[tuple[Ints, Floats]]:
    """Policies and their two costs, every vertex among them. It first improves `policy` in the first cost alone.

    It raises `IllConditioned` if it meets several closed classes, or if a check fails.
    """
    process = equations.process
    allowance.spend(_A_TRIPLE_OF_NODES * process.size**3)
    allowance.check_time()
    inverse, policy, weight = Inverse(equations, policy), policy.copy(), 0.0
    for _ in range(_STEPS_PER_ROW * len(process.time)):
        allowance.spend(_SECONDS_A_STEP + _AN_ENTRY * equations.entries.size + _A_PAIR_OF_NODES * process.size**2)
        allowance.check_time()
        if not inverse.sound:
            break
        reduced = inverse.reduced_costs()
        allowed = _ALLOWED * np.outer(process.paces, np.abs(inverse.visit_rates) @ np.abs(equations.amounts[policy]))
        if (np.abs(reduced[policy]) > allowed[policy]).any():
            break
        price, saving = reduced[:, 0], -reduced[:, 1]
        shortfall = weight * (saving - allowed[:, 1]) - price - allowed[:, 0]
        if shortfall.max() > 0:
            row = shortfall.argmax()  # Not yet optimal for the weights at hand.
        else:
            yield policy.copy(), inverse.gains
            useful = np.flatnonzero(saving > allowed[:, 1])
            if not len(useful):
                return
            row = useful[(price[useful] / saving[useful]).argmin()]
            weight = max(weight, price[row] / saving[row])
        policy[process.node[row]] = row
        inverse.move_to(policy)
    raise IllConditioned
