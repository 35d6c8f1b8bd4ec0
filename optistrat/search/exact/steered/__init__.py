"""Exact fronts under steered routing, where decisions change where the object goes next.

`branch_and_bound` takes one or two objectives, any bounds and any number of closed classes. In the words of
`search.weighted`, a *branch* allows each node a range of its rows. The best policy of a branch for some weights gives
a *line* that none of its policies lies below, and a bound on a criterion enters that line by its Lagrange multiplier.
A branch is dropped once its lines clear every *corner* between the incumbents, and is otherwise cut in two (Sourd
and Spanjaard, "A multiobjective branch-and-bound framework").

The guarantee: when no branch is left, every feasible strategy is beaten or tied by a point of the front. Stopped
sooner, the deepest corner left is a proven gap. The search goes in rounds, each of which narrows that gap.

    layout       the problem as flat arrays             chain      one policy's rates and relative values
    bound        a line, proven despite rounding        master     the weights for the next line
    incumbents   the front so far                       tasks      the open branches
    branching    the work on one of them                rounds     the order of work and its budget
    ranges       what the gap is a share of             outcome    the evaluator's check of the front

`shared_elimination` lists every strategy, and `routings` every routing; they also take three objectives.
"""

from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult


def branch_and_bound(problem: Problem, allowance: Allowance, tolerance: float | None = None) -> SearchResult:
    """The whole front, or one proven within `tolerance`; or, once the allowance is spent, the best so far and its gap.

    With one objective the gap is a share of the best value found. Fixed routing is taken too.
    """
    from optistrat.search.exact.steered.rounds import Rounds  # numba is slow to import.

    return Rounds(problem, allowance).run(tolerance or 0.0)
