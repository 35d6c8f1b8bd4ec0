"""Exact fronts under fixed routing, as a multiple-choice knapsack problem with ratios for objectives.

Notation
    No decision changes the visit rates π, so in a closed class every criterion is A / T, where A = Σ π·amount and
    T = Σ π·time have one term for each state. A state is a *group* and its decisions are *items*: a strategy takes
    one item from each group. A constraint A / T ≤ b is the linear condition G ≤ 0 on its *excess* G = A − b·T.
    A *sum* is the vector (each objective's A, each constraint's G, T) of some items, and a *form* is a row of
    weights on that vector. Every objective is minimised.

Guarantee
    Without a tolerance, every Pareto-optimal point is returned, with a strategy of the fewest changes. With one,
    each such point has a returned point that is worse by at most that share of each objective's range.

Method, in the order in which to read it
    knapsack         groups and items, and the bounds that one pass over them gives
    dominance_tests  when one partial sum can stand in for another
    partial_sums     the dynamic programme, which adds one group at a time to a list of partial sums
    core             fixes the groups that need no search, and runs the programme on the rest
    boxes            branch and bound in the objectives' space, for lists that grow too long
    planning         chooses between one programme and boxes
    closed_classes   one knapsack for each closed class, and one that joins their fronts
    tolerance        what a search with a slack proves, and thinning
    supported_points a quick cover of a large front by the vertices of its hull
    refinement       ever finer searches, for a front with a proven gap
    effort           the counted cost of each operation

Sources
    Nemhauser and Ullmann, "Discrete dynamic programming and capital allocation"; Dinkelbach, "On nonlinear
    fractional programming"; Kellerer, Pferschy and Pisinger, "Knapsack problems", for the vocabulary.
"""

from collections.abc import Mapping

import numpy as np

from optistrat.aliases import Ints, Strategy
from optistrat.search.exact.enumeration import enumerate_front
from optistrat.search.exact.fixed.closed_classes import ClassKnapsacks
from optistrat.search.exact.fixed.effort import Effort
from optistrat.search.exact.fixed.refinement import Cover, Refinement
from optistrat.search.front import Front
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult, Stopped

METHOD = "dynamic programming"

_SEARCH_SHARE = 0.6
"""The share of a tolerance that goes to the search. Thinning the points gets the rest."""
_FIRST_TRY = 2.0
"""Counted seconds. Most fronts are proven within them, and need no rough front to fall back on."""
_GOOD_GAP, _FINEST_GAP = 1e-3, 1e-5
"""The first is secured before the whole front is tried in earnest. Past the second no plan would change."""
_HOPELESS = 10
"""The first try's forecast is rough, but at this many times the limit there is no second try."""
_POLISH_SHARE = 1 / 8
"""Once the gap is good and the whole front out of reach, refining ends at this share of the time limit."""
_MOST_POINTS = 20_000
_THINNING = 1.25
"""A front with a gap and more points than that is thinned, which widens the gap by this factor."""
_MOST_ENTRIES_TO_EVALUATE = 250_000
_MOST_STRATEGIES_TO_LIST = 2**15


def solve_fixed(
    problem: Problem, allowance: Allowance, tolerance: float | None = 0.0, pinned: Mapping[int, int] | None = None
) -> SearchResult:
    """The whole front, a small one within `tolerance` of it or, for None, the best that the allowance permits.

    Raises `GiveUp` if it has nothing to show. `evaluations` counts the sums formed, partial ones included.
    """
    effort = Effort(allowance)
    knapsacks = ClassKnapsacks(problem, effort, pinned or {})
    refinement, no_slack = Refinement(knapsacks, allowance), np.zeros(len(problem.signs))
    if tolerance is None:
        _do_the_best(problem, refinement, allowance)
    elif tolerance:
        _secure(problem, refinement, _SEARCH_SHARE * tolerance)
    else:
        refinement.search(no_slack)
    cover = refinement.best
    if cover is None:
        raise refinement.obstacle
    done = cover.gap <= (tolerance or 0.0)
    cover = _thinned(cover, tolerance if done else None)
    gap = tolerance if done else cover.gap
    stopped: Stopped = "complete" if done else refinement.obstacle.stopped
    return SearchResult(
        _in_own_units(problem, cover.front, knapsacks.pinned),
        max(effort.sums, 1),
        stopped,
        METHOD,
        exact=done and not tolerance,
        tolerance=gap if gap and np.isfinite(gap) else None,
        nearest_miss=None if len(cover.front) else _nearest_miss(problem, knapsacks, listed=not pinned),
        note="" if done else str(refinement.obstacle),
    )


def _do_the_best(problem: Problem, refinement: Refinement, allowance: Allowance) -> None:
    """Try briefly for the whole front; secure a good gap; try for the whole front in earnest; refine the gap."""
    began, seconds, no_slack = allowance.elapsed, allowance.left, np.zeros(len(problem.signs))
    if refinement.search(no_slack, min(_FIRST_TRY, seconds / 3)):
        return
    obstacle = refinement.obstacle
    _secure(problem, refinement, _GOOD_GAP / _THINNING)
    if not refinement.gap or refinement.gap > _GOOD_GAP:
        return
    if obstacle.stopped == "time limit" and obstacle.expected < _HOPELESS * seconds:
        if refinement.search(no_slack):
            return
        obstacle = refinement.obstacle
    refinement.tighten(_FINEST_GAP, until=began + _POLISH_SHARE * seconds)
    refinement.obstacle = obstacle


def _secure(problem: Problem, refinement: Refinement, gap: float) -> None:
    if len(problem.signs) == 2 and not problem.goal.constrained:
        refinement.sample_hull(gap)
    refinement.tighten(gap)


def _thinned(cover: Cover, tolerance: float | None) -> Cover:
    if tolerance and len(cover.front):
        return cover.thinned_to(tolerance)
    if len(cover.front) > _MOST_POINTS and 0 < cover.gap < np.inf:
        return cover.thinned_to(_THINNING * cover.gap)
    return cover


def _in_own_units(problem: Problem, found: Front, pinned: Ints) -> Front:
    """Where it costs little, take the evaluator's values: they are the same sums, but for the last digit."""
    count = len(problem.signs)
    values = found.values[:, :count] * problem.signs + 0.0
    if pinned.any() and len(found):
        parts = Front.joined([Front.of(np.zeros(len(batch)), batch + pinned) for batch in found.batches()])
        found = Front(values, parts.packed, found.states)
    if len(found) * found.states <= _MOST_ENTRIES_TO_EVALUATE:
        values = problem.evaluator(found.strategies())[:, :count]
    front = Front(values, found.packed, found.states)
    # The knapsack judged ties by the smallest size of any sum. Where amounts cancel, a strategy's own may be larger.
    return problem.best_of([front]) if problem.sizes.can_cancel[:count].any() else front


def _nearest_miss(problem: Problem, knapsacks: ClassKnapsacks, listed: bool) -> Strategy | None:
    if listed and problem.space.size <= _MOST_STRATEGIES_TO_LIST:
        return enumerate_front(problem, Allowance(np.inf, np.inf)).nearest_miss
    return knapsacks.near_miss()
