"""A policy's equations kept solved while its rows change, by the Sherman–Morrison–Woodbury formula.

The equations are A·X = a. Row i of A is what node i's row takes out of each node less what it puts in, with its time
in the place of the start's column. Then X holds the relative values of each column of amounts a, and the gains in the
place of the start's. With Z the inverse of A, giving node i the row r changes one row of A:

    reduced cost  ρ = a[r] - A[r]·X        pivot  d = A[r]·Z[:, i]        new gains = gains + Z[start, i]·ρ / d

So a change is judged in a few operations, and made in O(n²) where a fresh solve takes O(n³). A is singular if the
policy has several closed classes. Such a policy, or one too close to it, is not `sound`, and gets no values here.
"""

import copy

import numpy as np
from scipy.linalg import lu_solve
from scipy.linalg.lapack import dgetrf

from optistrat.aliases import Floats, Ints
from optistrat.search.weighted.process import Process

MOST_NODES = 4000  # Their inverse takes 128 MB.
_DELAYED = 32  # Changes that wait to be made in one matrix product, which is many times quicker than one by one.
_SMALLEST_PIVOT = 1e-4  # A smaller one costs too many digits; 0 means that the change splits the chain.
_LARGEST_ENTRY = 1e6  # Of Z, which counts visits. Beyond it, too few digits are left.
_RESIDUAL = 1e-12  # Of a gain's size: the most that the equations' errors may add up to in it.
_NEAR = 0.4  # Of the nodes. With more changes than that, a fresh inverse is as quick.


class Equations:
    """Every row of A and of a. A row's entries are padded with zeros to a common length."""

    def __init__(self, process: Process, start: int, amounts: Floats) -> None:
        self.process, self.start, self.amounts = process, start, amounts
        self.time_unit = float(process.time.mean())  # So that A's entries are about 1.
        balance = process.balance
        lengths = np.diff(balance.indptr)
        filled = np.arange(lengths.max() + 1) < lengths[:, None]
        self.columns: Ints = np.full(filled.shape, start)
        self.entries: Floats = np.zeros(filled.shape)
        self.columns[filled], self.entries[filled] = balance.indices, balance.data * (balance.indices != start)
        self.entries[:, -1] = process.time / self.time_unit

    def times(self, rows: Ints | slice, matrix: Floats) -> Floats:
        """Some rows of A times (nodes, any)."""
        product: Floats = (self.entries[rows][:, None] @ matrix[self.columns[rows]])[:, 0]
        return product


class Inverse:
    """One policy's Z and X. Z is `_base` less the product of the first `_delayed` of `_left` and `_right`."""

    def __init__(self, equations: Equations, policy: Ints) -> None:
        self._equations = equations
        self.policy = policy.copy()
        self._left, self._right = np.zeros((2, _DELAYED, len(policy)))
        self._delayed = 0
        self._base: Floats
        self._solution: Floats
        self.sound: bool
        self._invert()

    def copy(self) -> "Inverse":
        """One that changes by itself from here on."""
        return copy.deepcopy(self, {id(self._equations): self._equations})

    @property
    def gains(self) -> Floats:
        """The policy's amounts per unit of time."""
        gains: Floats = self._solution[self._equations.start] / self._equations.time_unit
        return gains

    @property
    def visit_rates(self) -> Floats:
        """Each node's visits per unit of time."""
        start, delayed = self._equations.start, self._delayed
        visits: Floats = self._base[start] - self._left[:delayed, start] @ self._right[:delayed]
        return visits / self._equations.time_unit

    def reduced_costs(self, rows: Ints | slice = slice(None)) -> Floats:
        """(rows, columns of amounts)."""
        return self._equations.amounts[rows] - self._equations.times(rows, self._solution)

    def gains_after_each(self, rows: Ints) -> Floats:
        """The gains if each of these rows alone were taken, or NaN where they cannot be trusted."""
        equations, delayed = self._equations, self._delayed
        nodes, columns = equations.process.node[rows], equations.columns[rows]
        z = self._base[columns, nodes[:, None]]  # Every row's last column is the start's.
        if delayed:
            z -= np.einsum("krc,kr->rc", self._left[:delayed, columns], self._right[:delayed, nodes])
        pivots = (equations.entries[rows] * z).sum(axis=1)
        pivots[np.abs(pivots) < _SMALLEST_PIVOT] = np.nan
        gains: Floats = self.gains + (z[:, -1] / (pivots * equations.time_unit))[:, None] * self.reduced_costs(rows)
        return gains

    def gains_of(self, policy: Ints) -> Floats:
        """The gains of a policy that differs in a few nodes, or NaN if it is too far or they cannot be trusted."""
        nodes = np.flatnonzero(policy != self.policy)
        if not len(nodes):
            return self.gains
        if len(nodes) <= _NEAR * len(policy):
            self._catch_up()
            z = self._base[:, nodes]
            step = _solved(self._equations.times(policy[nodes], z), self.reduced_costs(policy[nodes]))
            if step is not None:
                change: Floats = z[self._equations.start] @ step / self._equations.time_unit
                return self.gains + change
        return np.full(len(self.gains), np.nan)

    def move_to(self, policy: Ints) -> None:
        """Become another policy's, in the quickest way."""
        nodes = np.flatnonzero(policy != self.policy)
        if not len(nodes):
            return
        self.policy[nodes] = policy[nodes]
        near = self.sound and len(nodes) <= _NEAR * len(policy)
        if not (near and (self._change_one(int(nodes[0])) if len(nodes) == 1 else self._change_many(nodes))):
            self._invert()

    def _change_one(self, node: int) -> bool:
        equations, delayed, row = self._equations, self._delayed, self.policy[node]
        columns, entries = equations.columns[row], equations.entries[row]
        right = entries @ self._base[columns] - (self._left[:delayed, columns] @ entries) @ self._right[:delayed]
        pivot = right[node]
        if abs(pivot) < _SMALLEST_PIVOT:
            return False
        right[node] -= 1
        left = (self._base[:, node] - self._right[:delayed, node] @ self._left[:delayed]) / pivot
        self._solution += left[:, None] * (equations.amounts[row] - entries @ self._solution[columns])
        self._left[delayed], self._right[delayed], self._delayed = left, right, delayed + 1
        return self._delayed < _DELAYED or self._refine()

    def _change_many(self, nodes: Ints) -> bool:
        self._catch_up()
        right = self._equations.times(self.policy[nodes], self._base)
        pivots = right[:, nodes]
        right[np.arange(len(nodes)), nodes] -= 1
        scaled = _solved(pivots, right)
        if scaled is None:
            return False
        self._base -= self._base[:, nodes] @ scaled
        self._solution = self._base @ self._equations.amounts[self.policy]
        return self._refine()

    def _catch_up(self) -> None:
        if self._delayed:
            self._base -= self._left[: self._delayed].T @ self._right[: self._delayed]
            self._delayed = 0

    def _invert(self) -> None:
        equations, policy = self._equations, self.policy
        matrix = np.zeros((len(policy), len(policy)))
        np.add.at(matrix, (np.arange(len(policy))[:, None], equations.columns[policy]), equations.entries[policy])
        inverse = _solved(matrix, np.eye(len(policy)))
        self._delayed = 0
        self._base = matrix if inverse is None else np.ascontiguousarray(inverse)
        self._solution = self._base @ equations.amounts[policy]
        self.sound = inverse is not None and self._refine()

    def _refine(self) -> bool:
        """Take the rounding of the changes out of X. Returns whether Z is still good enough to go on with."""
        self._catch_up()
        if not max(self._base.max(), -self._base.min()) < _LARGEST_ENTRY:
            return False
        residuals, visits = self.reduced_costs(self.policy), np.abs(self._base[self._equations.start])
        self._solution += self._base @ residuals
        sizes = visits @ np.abs(self._equations.amounts[self.policy])
        return bool((visits @ np.abs(residuals) <= _RESIDUAL * sizes).all())


def _solved(matrix: Floats, right: Floats) -> Floats | None:
    """None if the matrix is singular or nearly so."""
    factors, order, _ = dgetrf(matrix)
    if not np.abs(np.diagonal(factors)).min() > 1 / _LARGEST_ENTRY:
        return None
    solution: Floats = lu_solve((factors, order), right, check_finite=False)
    return solution
