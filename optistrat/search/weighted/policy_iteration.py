"""Howard's policy iteration for the lowest cost per unit of time, where each component leads everywhere in itself.

With g the policy's cost per unit of time and h its relative values, a row's *reduced cost* is
cost - g·time + Σ p·(h[there] - h[here]). Whatever h is, any closed class costs g plus the reduced costs of its
rows per unit of time. So when none is negative and the policy's own are zero, the policy is optimal to `PRECISION`,
however well or badly the system for h was solved. That check is the proof (Howard, "Dynamic programming and Markov
processes").
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from optistrat.aliases import Bools, Floats, Ints
from optistrat.search.dominance import TIE
from optistrat.search.limits import Allowance
from optistrat.search.weighted.options import lowest_rows
from optistrat.search.weighted.process import Process

PRECISION = 1e-9
"""An optimum counts as proven when nothing can beat it by more than this share of the amounts behind it."""

_MOST_REFINEMENTS = 12
_MOST_IDLE_ROUNDS = 3
_SECONDS_A_ROUND, _AN_EDGE, _A_PRODUCT = 1.5e-3, 3e-7, 6e-10  # Counted. Factorising takes about nnz²/n products.
_LEFT_OVER = 100 * TIE**2  # Of a typical cost: what the refinement may leave where the gain is 0.
_LARGEST_VALUE = 1e200  # Relative values beyond it come from a system that is singular but for rounding.


class IllConditioned(Exception):
    """Double precision cannot tell which decisions are best, as when parts of a chain almost never meet."""

    reason = "parts of the model are joined by chances so small that rounding hides which decisions are best"


@dataclass(frozen=True)
class Solution:
    """A policy with one closed class in each component."""

    policy: Ints
    gains: Floats  # (components,) g
    values: Floats  # (nodes,) h
    reduced: Floats  # (rows,)
    tie: Floats  # (rows,) a reduced cost within this of zero may be rounding
    allowed: Floats  # (rows,) a reduced cost within this of zero does not spoil the proof

    @property
    def proven(self) -> bool:
        """Whether the policy is optimal to `PRECISION`."""
        return bool((self.reduced >= -self.allowed).all() and (self.reduced <= self.allowed)[self.policy].all())

    def plainest(self, first: Ints) -> Ints:
        """The policy with each node's first row wherever that is as good."""
        return np.where((self.reduced <= np.minimum(self.tie, self.allowed))[first], first, self.policy)


def iterate(process: Process, component: Ints, cost: Floats, policy: Ints, allowance: Allowance) -> Solution:
    """Improve `policy` until it is proven optimal. Only a clear gain changes a row, so ties end it."""
    changed = np.zeros(process.size, dtype=bool)
    seen: set[int] = set()
    idle, gains = 0, np.full(component.max() + 1, np.inf)
    while True:
        allowance.check_time()
        policy, recurrent = _one_class_each(process, component, policy, changed)
        solution = _evaluate(process, component, cost, policy, recurrent, allowance)
        clear = np.where(solution.reduced < -solution.tie, solution.reduced, 0.0)
        best = lowest_rows(clear, process.node, process.first)
        changed = (clear[best] < 0) & (best != policy)
        # Rounding can make tied rows take turns for ever.
        idle += solution.proven and bool((solution.gains >= gains - TIE * np.abs(solution.gains)).all())
        key = hash(policy.tobytes())
        if not changed.any() or idle > _MOST_IDLE_ROUNDS or key in seen or len(seen) > 100 + 2 * process.size:
            if not solution.proven:
                raise IllConditioned
            return solution
        seen.add(key)
        policy, gains = np.where(changed, best, policy), solution.gains


def kept_classes(process: Process, component: Ints, policy: Ints, merit: Floats) -> tuple[Ints, Ints]:
    """The label of each node's closed class, and for each component the recurrent node of the highest merit."""
    label = process.closed_classes(policy)
    order = np.lexsort((-merit, label < 0, component))
    return label, order[np.searchsorted(component[order], np.arange(component.max() + 1))]


def _one_class_each(process: Process, component: Ints, policy: Ints, changed: Bools) -> tuple[Ints, Ints]:
    """Lead each component into one closed class, and name a node of it. A class with an improved row is better."""
    label, recurrent = kept_classes(process, component, policy, changed.astype(float))
    kept = label == label[recurrent][component]
    return policy if (kept == (label >= 0)).all() else process.steered_to(kept, policy), recurrent


def _evaluate(
    process: Process, component: Ints, cost: Floats, policy: Ints, recurrent: Ints, allowance: Allowance
) -> Solution:
    """Solve for g and h. h is 0 at the `recurrent` nodes, whose columns hold g in its place."""
    entries = process.balance[policy].tocoo()
    kept = recurrent[component[entries.col]] != entries.col
    places = np.r_[entries.row[kept], np.arange(process.size)], np.r_[entries.col[kept], recurrent[component]]
    try:
        factors = splu(csc_array((np.r_[entries.data[kept], process.time[policy]], places), shape=entries.shape))
    except RuntimeError:
        raise IllConditioned from None
    allowance.check_memory(12 * factors.nnz)
    allowance.spend(_SECONDS_A_ROUND + _AN_EDGE * process.moves.nnz + _A_PRODUCT * factors.nnz**2 / process.size)

    typical = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 0.0
    of_row = component[process.node]
    reduced, gains, values = cost, np.zeros(len(recurrent)), np.zeros(process.size)
    terms = np.abs(cost)
    # Each round solves for what the last left over, which keeps differences far below the last digit of h.
    for refinement in range(_MOST_REFINEMENTS):
        step = factors.solve(reduced[policy])
        if not (np.abs(step) < _LARGEST_VALUE).all():
            raise IllConditioned
        gain_step, step[recurrent] = step[recurrent], 0.0
        rises = process.moves.data * (step[process.moves.indices] - step[process.edge_node])
        reduced = reduced - gain_step[of_row] * process.time + process.row_sums(rises)
        gains, values, terms = gains + gain_step, values + step, terms + process.row_sums(np.abs(rises))
        if refinement and np.abs(reduced[policy]).max() <= TIE**2 * typical:
            break
    spent = np.abs(gains[of_row]) * process.time
    tie = TIE * (terms + spent + TIE * typical)
    # A row with no cost and no time is judged by the policy's own gain, which may be far below the typical cost.
    least = np.abs(gains[of_row]) * process.paces
    allowed = PRECISION / 10 * (np.abs(cost) + spent + least) + _LEFT_OVER * typical
    return Solution(policy, gains, values, reduced, tie, allowed)
