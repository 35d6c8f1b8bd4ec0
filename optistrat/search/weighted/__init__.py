"""The best strategy for one weighted sum of criteria, constraints aside. `hull` and `exact` both build on it.

Every criterion is Σ π·a / Σ π·θ, over the decisions taken, with π the visit rates, a the amount per visit and θ the
time. They share the denominator, so a weighted sum of them is one *cost* c per visit, and the task is the textbook's
average-cost semi-Markov decision process (Puterman, "Markov decision processes", chapter 11). The package's words:

    node      a state that takes part, numbered from 0
    row       one distinct decision of one node
    policy    one row for each node
    g         the gain: a policy's cost per unit of time
    h         the relative values: what it costs to begin in each node, beyond g per unit of time
    reduced cost of a row    c - g·θ + Σ p·(h[there] - h[here]); negative where the row would improve the policy
"""

from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.weighted.multichain import Multichain
from optistrat.search.weighted.separable import Separable


def weighted_solver(problem: Problem, allowance: Allowance) -> Separable | Multichain:
    """What finds the optimum of any one cost under this model's routing."""
    return Separable(problem) if problem.model.arrays.fixed is not None else Multichain(problem, allowance)
