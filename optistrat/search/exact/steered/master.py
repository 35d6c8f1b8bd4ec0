"""The master programme of Dantzig and Wolfe: how deep a corner lies within the mixtures of some known policies.

It only chooses the next weights and where to branch, so its rounding can cost time but never a proof.
"""

import numpy as np

from optistrat.aliases import Floats
from optistrat.compiled import compiled

_NEGLIGIBLE = 1e-13  # An entry of the tableau this small is rounding: its rows begin with a largest entry of 1.
_PIVOTS_PER_COLUMN = 4  # Far more than needed, unless the method cycles.


@compiled
def mixture(points: Floats, x: float, y: float, direction: Floats) -> tuple[float, Floats, Floats]:
    """The greatest t for which a mixture of the points meets the bounds and lies below (x, y) - t·direction.

    Returns t, which is -inf if no mixture will do; the weights of the supporting plane there, or of the plane that
    parts the points from the bounds; and each point's share in the mixture.

    As for a matrix game, the points are moved by `shift`·direction to be positive. With s the shares divided by
    `shift` - t, the task is then to maximise Σ s subject to Σ s·(point - corner + shift·direction) ≤ direction.
    """
    count, columns = points.shape
    corner, step = np.zeros(columns), np.zeros(columns)
    corner[0], corner[1], step[0], step[1] = x, y, direction[0], direction[1]
    shift = 0.0
    for column in range(2):
        if corner[column] < np.inf and step[column] > 0:
            for point in range(count):
                shift = max(shift, 2 * abs(points[point, column] - corner[column]) / step[column])
    shift = shift or 1.0
    # A row for each column of the points, one for the mixture's total in case none of those limits it, and the aim.
    tableau = np.zeros((columns + 2, count + columns + 2))
    scale = np.zeros(columns)
    for column in range(columns):
        if corner[column] < np.inf:
            for point in range(count):
                tableau[column, point] = points[point, column] - corner[column] + shift * step[column]
                scale[column] = max(scale[column], abs(tableau[column, point]))
        if scale[column] > 0:
            for point in range(count):
                tableau[column, point] /= scale[column]
            tableau[column, -1] = shift * step[column] / scale[column]
    for point in range(count):
        tableau[columns, point], tableau[-1, point] = 1.0, -1.0
    tableau[columns, -1] = 4.0  # Moved as above, no point is nearer than half the shift, so Σ s·shift ≤ 2.
    shares = _simplex(tableau, count)
    weights = np.zeros(columns)
    for column in range(columns):
        if scale[column] > 0 and tableau[-1, count + column] > _NEGLIGIBLE:
            weights[column] = tableau[-1, count + column] / scale[column]
    total = tableau[-1, -1]
    if total <= _NEGLIGIBLE:
        return -np.inf, weights, shares
    return (np.inf if total > 3 else shift - shift / total), weights, shares


@compiled
def _simplex(tableau: Floats, count: int) -> Floats:
    """Pivot until the last row has no negative entry. The slacks follow the first `count` columns, and are set here."""
    rows, columns = tableau.shape[0] - 1, tableau.shape[1] - 1
    basis = np.empty(rows, dtype=np.int64)
    for row in range(rows):
        basis[row], tableau[row, count + row] = count + row, 1.0
    for _ in range(_PIVOTS_PER_COLUMN * columns):
        entering, leaving, least = 0, -1, np.inf
        for column in range(columns):
            if tableau[-1, column] < tableau[-1, entering]:
                entering = column
        for row in range(rows):
            if tableau[row, entering] > _NEGLIGIBLE and tableau[row, -1] / tableau[row, entering] < least:
                leaving, least = row, tableau[row, -1] / tableau[row, entering]
        if tableau[-1, entering] > -_NEGLIGIBLE or leaving < 0:
            break
        basis[leaving], pivot = entering, tableau[leaving, entering]
        for column in range(columns + 1):
            tableau[leaving, column] /= pivot
        for row in range(rows + 1):
            factor = tableau[row, entering]
            if row != leaving:
                for column in range(columns + 1):
                    tableau[row, column] -= factor * tableau[leaving, column]
    solution = np.zeros(count)
    for row in range(rows):
        if basis[row] < count:
            solution[basis[row]] = tableau[row, -1]
    return solution
