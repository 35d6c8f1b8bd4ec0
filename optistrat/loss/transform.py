"""Quantiles of a fleet's loss without sampling, in milliseconds, where the loss has a smooth distribution.

Notation. L(t) is one object's loss in a time t from the long-run state, less its mean. ω is a `frequency`,
φ(ω, t) = E exp(iωL(t)) the characteristic function, and s the variable of its Laplace transform in t.

Method. The Laplace transform of φ solves one linear equation for each state, and Euler summation inverts it. The
objects are independent, so the fleet's characteristic function is φ to the power of the size. A Fourier series turns
that into the distribution.

Guarantee. None is proven, but each step is checked against a rougher one or against the exact mean. A failed check,
or too much work, gives None: atoms and very large models are left to the simulator.

Source. Abate and Whitt, "Numerical inversion of Laplace transforms of probability distributions".
"""

import math
from collections.abc import Sequence

import numpy as np

from optistrat.aliases import Floats
from optistrat.loss.distributions import quadrature
from optistrat.loss.figures import Complexes
from optistrat.loss.stationary import StationaryProcess

_DAMPING = 20.0  # The inversion's own error is about exp(-_DAMPING).
_AVERAGED = 12
_TERMS = (20, 40, 80, 160)
_FREQUENCIES_AT_ONCE = 16
_MOST_FREQUENCIES = 512
_NEGLIGIBLE = 2e-4  # Of a characteristic function, whose largest value is 1.
_STEPS = 12_000_000  # Operations on complex numbers that an effort of 1 buys.
_STEPS_PER_STATE = 12
_GRID = 8192
_ENTRY, _EXIT = -1, -2


class _Unreliable(Exception):
    """A check failed, or the work allowed ran out."""


def loss_quantiles(
    process: StationaryProcess, size: int, horizon: float, levels: Sequence[float], effort: float = 1.0
) -> list[float] | None:
    """The quantiles of the loss of `size` objects over the horizon, or None where this method cannot vouch."""
    try:
        with np.errstate(all="ignore"):
            amounts, below = _distribution(_Transform(process, size, horizon, effort * _STEPS))
    except _Unreliable:
        return None
    quantiles: list[float] = np.interp(levels, np.maximum.accumulate(below), amounts).tolist()
    return quantiles


class _Transform:
    """The characteristic function of the fleet's loss less its mean."""

    def __init__(self, process: StationaryProcess, size: int, horizon: float, steps: float) -> None:
        self._process, self._size, self._horizon, self._steps = process, size, horizon, steps
        cost, self._visit_cost = process.cost * process.unwelcome, process.visit_cost * process.unwelcome
        self._drift = cost - process.loss_rate  # Taking the mean out keeps the function of time from oscillating.
        self.mean = size * horizon * process.loss_rate
        self.scale = size * horizon * float(process.rates @ (np.abs(cost) * process.time + np.abs(self._visit_cost)))
        self.least = 0.0 if min(cost.min(), self._visit_cost.min()) >= 0 else -math.inf
        self._terms = list(_TERMS)
        least_work = (_STEPS_PER_STATE * len(cost) + process.moves.nnz) * 4 * _FREQUENCIES_AT_ONCE * 2 * _TERMS[0]
        if least_work > steps or not self.scale:
            raise _Unreliable

    def __call__(self, frequencies: Floats) -> Complexes:
        while self._terms:
            values, rougher = self._invert(frequencies, self._terms[0]) ** self._size
            if np.abs(values - rougher).max() < _NEGLIGIBLE:
                return np.asarray(values)
            del self._terms[0]  # Later calls ask for higher frequencies, which need no fewer terms.
        raise _Unreliable

    def _invert(self, frequencies: Floats, terms: int) -> Complexes:
        """(2, frequencies): one object's characteristic function by two truncations of the series."""
        k = np.arange(-terms - _AVERAGED, terms + _AVERAGED + 1)
        taper = np.cumsum([math.comb(_AVERAGED, j) for j in range(_AVERAGED + 1)]) / 2.0**_AVERAGED
        windows = [
            np.interp(end + _AVERAGED - abs(k), range(_AVERAGED + 1), taper, left=0) for end in (terms, terms - 5)
        ]
        weights = np.array(windows) * (-1.0) ** k * math.exp(_DAMPING / 2) / (2 * self._horizon)
        s = np.asarray((_DAMPING / 2 + 1j * np.pi * k) / self._horizon, dtype=complex)
        values: Complexes = weights @ self._laplace(frequencies, s).T
        return values

    def _spend(self, steps: int) -> None:
        self._steps -= steps
        if self._steps < 0:
            raise _Unreliable

    def _laplace(self, frequencies: Floats, s: Complexes) -> Complexes:
        """(frequencies, s): the sum over all paths from `_ENTRY`, the start, to `_EXIT`, the horizon's end."""
        process, moves = self._process, self._process.moves
        self._spend((_STEPS_PER_STATE * len(process.time) + 2 * moves.nnz) * len(frequencies) * len(s))
        start: dict[int, Complexes] = {}
        edges = {_ENTRY: start}
        for state, (rate, time) in enumerate(zip(process.rates, process.time, strict=True)):
            phase = 1j * frequencies * self._drift[state]
            whole = self._visit(state, phase, s)
            z = s - phase[:, None]
            cut = (1 - whole) / z
            charge = np.exp(1j * frequencies * self._visit_cost[state])[:, None]
            edges[state] = {_EXIT: charge * cut}
            start[_EXIT] = start.get(_EXIT, 0) + rate * (time - cut) / z
            row = slice(moves.indptr[state], moves.indptr[state + 1])
            for target, chance in zip(moves.indices[row].tolist(), moves.data[row], strict=True):
                edges[state][target] = chance * charge * whole
                start[target] = start.get(target, 0) + rate * chance * cut
        return self._sum_paths(edges)

    def _visit(self, state: int, phase: Complexes, s: Complexes) -> Complexes:
        """(frequencies, s): E exp((phase − s)·X) for the length X of a visit."""
        process = self._process
        family, shape = process.families[state], process.shape[state]
        z = (s - phase[:, None]) * process.scale[state]
        if family == "exponential":
            return np.asarray(1 / (1 + z))
        if family == "gamma":
            logarithm = np.log1p(z.real * (2 + z.real) + z.imag**2) / 2 + 1j * np.arctan2(z.imag, 1 + z.real)
            return np.asarray(np.exp(-shape * logarithm))
        if family == "fixed":
            return np.asarray(np.exp(-z))
        values, weights = quadrature(family, shape)
        lengths = values * process.time[state]
        self._spend(4 * len(values) * (len(phase) + len(s)))
        return np.asarray((weights * np.exp(np.outer(phase, lengths))) @ np.exp(-np.outer(lengths, s)))

    def _sum_paths(self, edges: dict[int, dict[int, Complexes]]) -> Complexes:
        """Remove the states one at a time, the one with the fewest paths through it first."""
        sources: dict[int, set[int]] = {node: set() for node in (*edges, _EXIT)}
        for node, targets in edges.items():
            for target in targets:
                sources[target].add(node)
        while len(edges) > 1:
            state = min(edges.keys() - {_ENTRY}, key=lambda node: (len(sources[node]) * len(edges[node]), node))
            onward = edges.pop(state)
            self._spend(len(sources[state]) * len(onward) * onward[_EXIT].size)
            loop = onward.pop(state, None)
            for source in sorted(sources[state] - {state}):
                inflow = edges[source].pop(state)
                inflow = inflow if loop is None else inflow / (1 - loop)
                for target, weight in onward.items():
                    edges[source][target] = edges[source].get(target, 0) + inflow * weight
                    sources[target].add(source)
            for target in onward:
                sources[target].discard(state)
        return edges[_ENTRY][_EXIT]


def _deviation(transform: _Transform) -> float:
    """Roughly the fleet's deviation, from the first frequency at which the characteristic function sags."""
    frequency = 0.02 / transform.scale
    for _ in range(12):
        sag = -np.log(np.abs(transform(np.array([frequency]))[0]))
        if sag > 0.002:
            return math.sqrt(2 * sag) / frequency
        frequency *= 4
    raise _Unreliable


def _distribution(transform: _Transform) -> tuple[Floats, Floats]:
    """Amounts, and the chance that the loss is at most each."""
    deviation = _deviation(transform)
    for reach in (10, 25):
        low = max(-reach * deviation * 0.6, transform.least - transform.mean)
        width = reach * deviation - low
        series = np.zeros(_GRID // 2 + 1, dtype=complex)
        for first in range(1, _MOST_FREQUENCIES, _FREQUENCIES_AT_ONCE):
            k = np.arange(first, first + _FREQUENCIES_AT_ONCE)
            values = transform(2 * np.pi * k / width) * np.exp(-2j * np.pi * k * low / width)
            series[k] = np.conj(values) / (2j * np.pi * k)
            if np.abs(values).max() < 10 * _NEGLIGIBLE:
                break
        else:
            raise _Unreliable
        wave = np.fft.irfft(series) * _GRID
        share = np.arange(_GRID) / _GRID
        below = share + wave - wave[0]
        # A tail that reaches past the range wraps round, which shifts the mean.
        if abs(low + width * (1 - below.mean() - 0.5 / _GRID)) < 0.003 * deviation:
            return transform.mean + low + width * share, below
    raise _Unreliable
