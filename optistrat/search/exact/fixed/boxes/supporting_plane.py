"""Where a line meets the convex hull of all sums, and the supporting plane of the hull there."""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.exact.fixed.knapsack import Items

_MOST_PIVOTS = 200
_RELATIVE_GAIN, _ABSOLUTE_GAIN = 1e-6, 1e-13
"""A column enters only if it lowers t by more. The forms are scaled to about 1, so less is rounding or no use."""
_SMALLEST_PIVOT = 1e-11
"""To divide by less would leave the basis all but singular."""


def supporting_plane(items: Items, forms: Floats, direction: Floats) -> tuple[Floats, Ints]:
    """Minimise t, such that some convex combination of sums has each form at most t times its entry in `direction`.

    Gives the dual solution, a weight for each form, and the rows of a sum close to the combination. No proof rests on
    either being the best, so numerical trouble only ends the work early.

    This is the simplex method, finding each entering sum as it is needed (Dantzig and Wolfe, "Decomposition
    principle for linear programs"). The basis has a row for each form and one more, so a solve costs far less than
    to hand the whole programme to a general solver.
    """
    size = len(forms)
    scores, base = forms @ items.terms, forms @ items.base
    sums: list[Ints] = []

    def best_column(weights: Floats) -> Floats:
        sums.append(items.best_rows(weights @ scores))
        return np.append(base + scores.take(sums[-1], axis=1).sum(axis=1), 1.0)

    best, bound = np.full(size, 1 / size), -np.inf
    # The columns are those of t, of each slack, and of each sum found so far.
    columns = np.column_stack([np.append(-direction, 0.0), np.eye(size + 1, size), best_column(best)])
    basis = np.delete(np.arange(size + 2), 1 + (columns[:-1, -1] / direction).argmax())
    combination = [(1.0, sums[0])]
    for _ in range(_MOST_PIVOTS):
        try:
            inverse = np.linalg.inv(columns[:, basis])
        except np.linalg.LinAlgError:
            break
        prices, amounts = inverse[0], inverse[:, -1]
        combination = [(amount, sums[at - size - 1]) for amount, at in zip(amounts, basis, strict=True) if at > size]
        precision = _RELATIVE_GAIN * abs(amounts[0]) + _ABSOLUTE_GAIN
        if (prices @ columns[:, 1:]).max() <= precision:  # No column at hand improves: generate one.
            weights = np.maximum(-prices[:-1], 0.0)
            columns = np.column_stack([columns, best_column(weights)])
            if weights @ columns[:-1, -1] > bound and weights.any():
                best, bound = weights / weights.sum(), weights @ columns[:-1, -1]
        entering = 1 + (prices @ columns[:, 1:]).argmax()
        change = inverse @ columns[:, entering]
        limiting = 1 + np.flatnonzero(change[1:] > _SMALLEST_PIVOT)
        if prices @ columns[:, entering] <= precision or not len(limiting):
            break
        basis[limiting[(amounts[limiting] / change[limiting]).argmin()]] = entering
    return best, _rounded(combination, scores) if combination else sums[0]


def _rounded(combination: list[tuple[float, Ints]], scores: Floats) -> Ints:
    """Go from one sum towards each of the others, group by group, as far as its share asks."""
    total, rows = combination[0]
    for share, others in combination[1:]:
        total += share
        travelled = np.cumsum(np.abs(scores[:, others] - scores[:, rows]).sum(axis=0))
        rows = np.where(travelled * total <= travelled[-1:] * share, others, rows)
    return rows
