"""The sum of a Poisson number of accidents' losses, without sampling.

Notation. N is the number of accidents, Poisson with mean `count`, X the loss from one, and the *sum* is
X₁ + … + X_N. A *lattice* is a set of evenly spaced amounts, its *nodes*, that covers a *window* of the sum's range.
An *atom* is a loss that has a chance of its own.

Method. X is put on the lattice so that its mean stays, and the sum's transform is exp(count·(φ − 1)), with φ the
discrete Fourier transform of X. Multiplying by a falling exponential first (*tilting*) damps what wraps round.
No one lattice suits every figure of a heavy tail, so each figure gets a window of its own, from Chernoff's lower
bound of the sum to just above the figure. An accident larger than the window puts the sum above it, so the tail
beyond is never needed.

Guarantee. The mean and the deviation are exact. For any other figure the lattice is refined until the figure changes
by less than 0.01%, and a warning names one that may be off by more than 0.1%.

Sources. Georgiev's eq. 3 (see `accidents`); the tilting is Grübel and Hermesmeier's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from optistrat.aliases import Floats, Progress
from optistrat.errors import warn
from optistrat.loss.figures import CURVE_CHANCES, ON_NODE, Complexes, Loss, Question
from optistrat.loss.severity import Severity
from optistrat.wording import given, percent

_POINTS = (2**12, 2**14, 2**16, 2**18, 2**20)
_SETTLED = 1e-4  # A step to four times the points leaves an error of a third of the change, or less.
_PROMISED = 1e-3  # The relative error beyond which a warning is given.
_SMALLEST_CHANCE = 1e-10  # Rounding blurs chances by less than this.
_TILT = 9.0  # Over a window. What wraps round is damped by exp(-18), and rounding grows by exp(9).
_LOWER_TAIL = 28.0  # The sum is below its lower bound with a chance under exp(-28).
_MOST_ZOOMS = 120
_ABOVE_ZERO = 1e-300  # Stands for 0 in a divisor.
_NARROWEST_WINDOW = 1e-290  # Its steps are still normal floats.
_MOST_STEPS_PER_UNIT = 1e15  # Floats count exactly up to here.
_LARGEST_EXPONENT = 300.0  # Its exponential, times any count, is still a float.
_CHERNOFF_SMALLEST_LOSS = 1e-30  # Of the largest. Smaller losses add nothing to the bound.
_CHERNOFF_SLOPES = (1e-3, 1e25)  # The range that is searched, times the largest loss. Every slope gives a true bound.
_MANY_MODES = 20  # With more, each lattice is dear, so a figure may settle on a coarser one.


@dataclass(frozen=True, eq=False)
class _Lattice:
    """The chance that the sum is below each node, and that it is at most that node. Linear between nodes."""

    nodes: Floats
    before: Floats
    through: Floats
    short_of: Floats  # E max(node − sum, 0)

    def quantiles(self, levels: Floats) -> Floats:
        """NaN for a level above the window."""
        node = np.searchsorted(self.through, levels - _SMALLEST_CHANCE / 10)
        inside = np.minimum(node, len(self.nodes) - 1)
        previous = np.maximum(inside - 1, 0)
        rise = np.maximum(self.before[inside] - self.through[previous], _ABOVE_ZERO)
        back = np.clip((self.before[inside] - levels) / rise, 0, 1) * (self.nodes[inside] - self.nodes[previous])
        return np.where(node == inside, self.nodes[inside] - back, np.nan)

    def above(self, amounts: Floats) -> Floats:
        place = np.interp(amounts, self.nodes, np.arange(len(self.nodes)))
        node = np.minimum((place + ON_NODE).astype(np.intp), len(self.nodes) - 2)
        below = self.through[node] + np.maximum(place - node, 0) * (self.before[node + 1] - self.through[node])
        chances: Floats = np.clip(1 - below, 0.0, 1.0)
        return chances


class Compound:
    """The sum of the losses from a Poisson number of accidents with mean `count`."""

    def __init__(self, severity: Severity, count: float) -> None:
        self._severity, self._count = severity, count
        self.mean = count * severity.mean
        self.sd = math.sqrt(count * (severity.variance + severity.mean**2))
        # Rounding each accident to the lattice adds to the variance, so many accidents need a fine one.
        self._points = [points for points in _POINTS if points >= 50 * math.sqrt(count)]
        self._any_loss = -math.expm1(-count * float(severity.above(np.zeros(1))[0]))

    def loss(self, question: Question, progress: Progress | None = None) -> Loss:
        """The figures. A warning names any that did not settle to 0.1%."""
        levels = [*question.levels, CURVE_CHANCES[-1]]
        quantiles, shortfalls, lattices = {}, {}, []
        for done, level in enumerate(levels, 1):
            quantiles[level], shortfalls[level], lattice = self._tail(level, settle=done < len(levels))
            lattices += [lattice] if lattice else []
            if progress:
                progress(done, len(levels))
        amounts, chances = _curve(lattices)
        return Loss(
            mean=self.mean,
            sd=self.sd,
            quantiles={level: quantiles[level] for level in question.levels},
            expected_shortfall=shortfalls[question.level],
            exceeds=None if question.exceeds is None else self._exceeds(question.exceeds),
            errors=None,
            amounts=amounts,
            chances=chances,
        )

    def _tail(self, level: float, settle: bool) -> tuple[float, float, _Lattice | None]:
        """The quantile and the expected shortfall, with the lattice that they were read from."""
        if not self.sd or (self._severity.least >= 0 and self._any_loss <= 1 - level):
            return 0.0, self.mean / (1 - level), None

        def read(lattice: _Lattice) -> Floats:
            quantile = lattice.quantiles(np.array([level]))[0]
            excess = self.mean - quantile + np.interp(quantile, lattice.nodes, lattice.short_of)
            return np.array([quantile, quantile + excess / (1 - level)])

        width = self._window(level)
        if settle:
            rounding = np.array([0.0, _SMALLEST_CHANCE * 10 * self.sd / (1 - level)])
            lattice = self._settle(
                read, width, self._common_step, _POINTS[2], f"the {given(100 * level)}% quantile", rounding
            )
        else:
            lattice = self._lattice(width, self._points[1], self._common_step)
        quantile, shortfall = read(lattice).tolist()
        return quantile, shortfall, lattice

    def _exceeds(self, amount: float) -> float:
        low, least_width = self._lower_bound
        if amount < low:
            return 1.0
        if not self.sd or (amount == 0 and self._severity.least >= 0):
            return self._any_loss
        width = max(1.05 * (amount - low), least_width, _NARROWEST_WINDOW)
        # Failing a grid for all atoms, the amount itself is made a node: one listed loss may well equal it.
        unit = self._common_step if self._common_step * _POINTS[-1] >= width else abs(amount)
        at = np.array([amount])
        name = "the chance of exceeding"
        lattice = self._settle(lambda lattice: lattice.above(at), width, unit, _POINTS[-1], name, _SMALLEST_CHANCE)
        found = float(lattice.above(at)[0])
        return found if found >= _SMALLEST_CHANCE else 0.0

    def _window(self, level: float) -> float:
        """A width that holds the quantile and little more, narrowed down from Cantelli's bound."""
        low, least_width = self._lower_bound
        width = max(least_width, 1.1 * (self.mean + self.sd * math.sqrt(level / (1 - level)) - low))
        for _ in range(_MOST_ZOOMS):
            quantile = self._lattice(width, self._points[0], 0.0).quantiles(np.array([level]))[0]
            narrower = max(least_width, 1.5 * (quantile - low) + 16 * width / self._points[0])
            if not narrower < width / 1.5 or narrower < _NARROWEST_WINDOW:
                break
            width = float(narrower)
        return width

    def _settle(
        self,
        read: Callable[[_Lattice], Floats],
        width: float,
        unit: float,
        most_points: int,
        name: str,
        rounding: Floats | float,
    ) -> _Lattice:
        """Refine until what is read settles. Up to `most_points` points, start with enough for nodes at each `unit`."""
        sizes = [points for points in self._points if unit * most_points < width or unit * points >= width]
        lattice = self._lattice(width, sizes[0], unit)
        change = 0.0
        for points in sizes[1:]:
            rough, lattice = read(lattice), self._lattice(width, points, unit)
            fine = read(lattice)
            change = float(np.max((np.abs(fine - rough) - rounding) / np.maximum(np.abs(fine), _ABOVE_ZERO)))
            if change < _SETTLED and (points >= _POINTS[2] or len(self._severity.smooth) > _MANY_MODES):
                break
        if not change < 3 * _PROMISED:
            warn(f"{name} may be off by {percent(min(change, 1))}, as the losses differ so in scale; try Monte Carlo")
        return lattice

    def _lattice(self, width: float, points: int, unit: float) -> _Lattice:
        """The sum's distribution over `width` from the lower bound, on nodes that include each `unit` if they can."""
        per_unit = math.floor(min(unit / width * points, _MOST_STEPS_PER_UNIT))
        step = unit / per_unit if 0 < per_unit < _MOST_STEPS_PER_UNIT else width / points
        first, used = math.floor(self._lower_bound[0] / step), math.ceil(width / step) + 2
        lowest = math.floor(max(min(self._severity.least, 0.0), -8 * width) / step)
        places = np.arange(lowest, used + 2)
        losses = np.asarray(places * step, dtype=float)
        tilt = _TILT * step / width

        def transform(chances: Floats) -> Complexes:
            tilted = (chances * np.exp(-tilt * places))[:-1]  # The last node holds what lies beyond the window.
            return np.fft.rfft(np.bincount(places[:-1] % (2 * points), tilted, 2 * points)) * self._count

        def invert(exponent: Complexes) -> Floats:
            tilted = np.fft.irfft(np.exp(exponent - self._count + tilt * first))
            return np.asarray(np.roll(tilted, -first)[:used] * np.exp(tilt * np.arange(used)))

        exponent = transform(self._severity.spread_atoms(losses))
        atoms, smooth = invert(exponent), np.zeros(used)
        if self._severity.smooth:
            smooth = invert(np.add(exponent, transform(self._severity.spread_smooth(losses)))) - atoms
        total = np.cumsum(atoms + smooth)
        through = total - smooth / 2
        if first == 0 and self._severity.least >= 0:
            through[0] = 1 - self._any_loss
        through = np.maximum.accumulate(through)
        nodes = np.arange(first, first + used, dtype=float) * step
        return _Lattice(nodes, through - atoms, through, np.r_[0.0, np.cumsum(total[:-1]) * step])

    @cached_property
    def _lower_bound(self) -> tuple[float, float]:
        """Chernoff's lower bound of the sum, and the least width for which the tilt lifts nothing from below it."""
        severity = self._severity
        if not self.sd or (severity.least >= 0 and self._count < _LOWER_TAIL):
            return 0.0, 0.0
        # Spreading the losses onto coarse nodes, and capping them, can only lower the bound.
        reach = max(-severity.least, min(severity.greatest, 1e3 * (abs(self.mean) + self.sd)))
        sizes = np.geomspace(reach * _CHERNOFF_SMALLEST_LOSS, reach, 1200)
        nodes = np.r_[-sizes[::-1], 0.0, sizes]
        chances = severity.spread_atoms(nodes) + severity.spread_smooth(nodes)
        slopes = np.geomspace(_CHERNOFF_SLOPES[0] / max(reach, self.sd), _CHERNOFF_SLOPES[1] / reach, 400)
        nodes, chances = nodes[chances > 0], chances[chances > 0]
        growth = np.expm1(np.minimum(-np.outer(slopes, nodes), _LARGEST_EXPONENT)) @ chances
        bounds = -(self._count * growth + _LOWER_TAIL) / slopes
        best = int(np.argmax(np.where(slopes * -nodes[0] < _LARGEST_EXPONENT, bounds, -np.inf)))
        if severity.least >= 0 and bounds[best] <= 0:
            return 0.0, 0.0
        return float(bounds[best]), _TILT / float(slopes[best])

    @cached_property
    def _common_step(self) -> float:
        """The largest decimal number of which every atom is a multiple, or 0 if that is too fine to matter."""
        grid, places = 0, 12
        atoms = self._severity.atoms
        scale = Decimal(10) ** (places - Decimal(float(np.abs(atoms).max(initial=0.0))).adjusted())
        for atom in atoms.tolist():
            grid = math.gcd(grid, round(Decimal(repr(atom)) * scale))
            if grid == 1:
                return 0.0
        return float(grid / scale)


def _curve(lattices: list[_Lattice]) -> tuple[Floats, Floats]:
    """Points of the exceedance curve, each from the narrowest window that holds it."""
    amounts, chances = np.full((2, len(CURVE_CHANCES)), np.nan)
    for lattice in lattices:
        left = np.flatnonzero(np.isnan(amounts))
        found = lattice.quantiles(CURVE_CHANCES[left])
        held = ~np.isnan(found)
        amounts[left[held]], chances[left[held]] = found[held], lattice.above(found[held])
    if np.isnan(amounts).all():
        return np.zeros(1), np.zeros(1)
    amounts, firsts = np.unique(amounts[: np.count_nonzero(~np.isnan(amounts))], return_index=True)
    return amounts, np.minimum.accumulate(chances[firsts])
