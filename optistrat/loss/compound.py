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
by less than 0.01%. A warning names one that may be off by more than 0.1%, and one far from settled is an error.

Sources. Georgiev's eq. 3 (see `accidents`); the tilting is Grübel and Hermesmeier's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property

import numpy as np

from optistrat.aliases import Floats, Progress
from optistrat.errors import warn
from optistrat.loss.figures import CURVE_CHANCES, ON_NODE, Complexes, Loss, Question
from optistrat.loss.severity import Severity
from optistrat.options import option
from optistrat.wording import given, percent

_POINTS = (2**12, 2**14, 2**16, 2**18, 2**20)
_SETTLED = 1e-4  # A step to four times the points leaves an error of a third of the change, or less.
_PROMISED = 1e-3  # The relative error beyond which a warning is given.
_SMALLEST_CHANCE = 1e-10  # Rounding blurs chances by less than this.
_TILT = 9.0  # Over a window. What wraps round is damped by exp(-18), and rounding grows by exp(9).
_LOWER_TAIL = 28.0  # The sum is below its lower bound with a chance under exp(-28).
_MOST_ZOOMS = 120
_WORTH_CUTTING = 8  # Gains are cut down only where that narrows the window about this many times.
_GAINS_MISJUDGED = 0.002  # Of the nearer tail's chance: what cutting them down may add to the chance above.
_USELESS = 0.03  # A figure that still changes by this much is not worth giving.
_ABOVE_ZERO = 1e-300  # Stands for 0 in a divisor.
_NARROWEST_WINDOW = 1e-290  # Its steps are still normal floats.
_MOST_STEPS_PER_UNIT = 1e15  # Floats count exactly up to here.
_LARGEST_EXPONENT = 300.0  # Its exponential, times any count, is still a float.
_NEGLIGIBLE_LOSS = 1e-9  # Of the smallest mode's. Smaller losses add nothing to the lower bound.
_NODES_PER_DECADE = 40
_MANY_MODES = 20  # With more, each lattice is dear, so a figure may settle on a coarser one.


class UnsettledError(Exception):
    """No lattice gives the figure that this names."""


@dataclass(frozen=True, eq=False)
class _Lattice:
    """The chance that the sum is below each node, and that it is at most that node. Linear between nodes."""

    nodes: Floats
    before: Floats
    through: Floats
    short_of: Floats  # E max(node − sum, 0)

    @property
    def step(self) -> float:
        return float(self.nodes[1] - self.nodes[0])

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
        self._just_beyond, self._floor = cache(self._zoom_in), cache(self._chernoff_bound)  # Both are asked again.
        self._any_loss = -math.expm1(-count * float(severity.above(np.zeros(1))[0]))

    def loss(self, question: Question, progress: Progress | None = None) -> Loss:
        """The figures. A warning names any that did not settle to 0.1%."""
        levels = [*question.levels, CURVE_CHANCES[-1]]
        quantiles, shortfalls, lattices = {}, {}, []
        for done, level in enumerate(levels, 1):
            near = self._without_far_gains(level)
            quantiles[level], shortfalls[level], lattice = near._tail(level, settle=done < len(levels))
            lattices += [lattice] if lattice else []
            if progress:
                progress(done, len(levels))
        amounts, chances = _curve(lattices)
        return Loss(
            mean=self.mean,
            sd=self.sd,
            quantiles={level: quantiles[level] for level in question.levels},
            expected_shortfall=shortfalls[question.level],
            exceeds=None if question.exceeds is None else self._for_amount(question.exceeds)._exceeds(question.exceeds),
            errors=None,
            amounts=amounts,
            chances=chances,
        )

    def _without_far_gains(self, level: float) -> "Compound":
        """The sum with rare, large gains cut down as far as the quantile allows, so that its window can be narrow.

        A normal disaster may be such a gain. Once a gain puts the sum below the quantile, its size no longer matters.
        It fails to do so only beside another large loss, and that chance is checked.
        """
        best, tolerated = self, _GAINS_MISJUDGED * min(level, 1 - level)
        while self.sd and _WORTH_CUTTING * self._smallest_size < best._furthest_gain:
            quantile, step = best._rough_quantile(level)
            reach = max(4 * (abs(quantile) + 4 * step), self._smallest_size)
            if not _WORTH_CUTTING * reach < best._furthest_gain:
                break
            cut = Compound(self._severity.raised_to(-reach), self._count)
            beyond = np.array([cut._rough_quantile(level)[0] + reach])
            offset = cut._lattice(max(beyond[0], cut._just_beyond(level)), self._points[0], 0.0).above(beyond)[0]
            if not self._count * (1 - self._severity.above(np.array([-reach]))[0]) * offset <= tolerated:
                break
            best = cut
        return best

    @property
    def _furthest_gain(self) -> float:
        """How far below 0 both one accident and the sum can lie."""
        return -max(self._severity.least, self._floor(0.0)[0])

    def _for_amount(self, amount: float) -> "Compound":
        """As `_without_far_gains`, for the chance of exceeding an amount."""
        least = self._without_far_gains(0.5)._severity.least
        if least == self._severity.least:
            return self
        return Compound(self._severity.raised_to(min(least, -4 * abs(amount))), self._count)

    def _rough_quantile(self, level: float) -> tuple[float, float]:
        """The quantile on the coarsest lattice, and that lattice's step."""
        lattice = self._lattice(self._just_beyond(level), self._points[0], 0.0)
        return float(lattice.quantiles(np.array([level]))[0]), lattice.step

    @cached_property
    def _smallest_size(self) -> float:
        """The smallest atom but 0, or deviation of a loss with a density."""
        atoms, smooth = self._severity.atoms, self._severity.smooth
        return float(np.abs([*atoms[atoms != 0], *(loss.sd for _, loss in smooth)]).min())

    def _tail(self, level: float, settle: bool) -> tuple[float, float, _Lattice | None]:
        """The quantile and the expected shortfall, with the lattice that they were read from."""
        if not self.sd or (self._severity.least >= 0 and self._any_loss <= 1 - level):
            return 0.0, self.mean / (1 - level), None

        def read(lattice: _Lattice) -> Floats:
            quantile = lattice.quantiles(np.array([level]))[0]
            quantile = 0.0 if abs(quantile) < _SETTLED * lattice.step else quantile  # What is 0 by symmetry.
            excess = self.mean - quantile + np.interp(quantile, lattice.nodes, lattice.short_of)
            return np.array([quantile, quantile + excess / (1 - level)])

        top, name = self._just_beyond(level), f"the {given(100 * level)}% quantile"
        rounding = np.array([0.0, _SMALLEST_CHANCE * 10 * self.sd / (1 - level)])
        for _ in range(_MOST_ZOOMS):
            unit = self._common_step(top)
            if settle:
                lattice = self._settle(read, top, unit, _POINTS[2], name, rounding)
            else:
                lattice = self._lattice(top, self._points[1], unit)
            quantile, shortfall = read(lattice).tolist()
            if settle and self._is_unresolved(lattice, quantile):
                break
            if not math.isnan(quantile):
                return quantile, shortfall, lattice
            top += 3 * float(np.ptp(lattice.nodes))
        raise UnsettledError(name)

    def _is_unresolved(self, lattice: _Lattice, quantile: float) -> bool:
        """Whether the quantile lies within a heap of sums near 0 that the lattice is too coarse to tell apart."""
        near = np.array([-lattice.step, lattice.step])
        if not (abs(quantile) * _USELESS < lattice.step and self._smallest_size < lattice.step):
            return False
        return bool(-np.diff(lattice.above(quantile + near))[0] > _USELESS)

    def _exceeds(self, amount: float) -> float:
        low, least_width = self._floor(0.0)
        if amount < low:
            return 1.0
        if not self.sd or (amount == 0 and self._severity.least >= 0):
            return self._any_loss
        width = max(1.05 * (amount - low), least_width, _NARROWEST_WINDOW)
        # Failing a step that all atoms share, the amount itself is made a node: one listed loss may well equal it.
        common = self._common_step(low + width)
        unit = common if common * _POINTS[-1] >= width else abs(amount)
        at = np.array([amount])
        name = "the chance of exceeding"
        lattice = self._settle(lambda each: each.above(at), low + width, unit, _POINTS[-1], name, _SMALLEST_CHANCE)
        found = float(lattice.above(at)[0])
        return found if found >= _SMALLEST_CHANCE else 0.0

    def _zoom_in(self, level: float) -> float:
        """An amount a little above the quantile, found by zooming in from Cantelli's bound."""
        low, least_width = self._floor(0.0)
        width = max(least_width, 1.1 * (self.mean + self.sd * math.sqrt(level / (1 - level)) - low))
        for _ in range(_MOST_ZOOMS):
            quantile = self._lattice(low + width, self._points[0], 0.0).quantiles(np.array([level]))[0]
            narrower = 1.5 * max(quantile - low, 0.0) + 16 * width / self._points[0]
            if math.isnan(quantile) or not _NARROWEST_WINDOW <= max(narrower, least_width) < width / 1.5:
                break
            width = max(float(narrower), least_width)
        return low + width

    def _settle(
        self,
        read: Callable[[_Lattice], Floats],
        top: float,
        unit: float,
        most_points: int,
        name: str,
        rounding: Floats | float,
    ) -> _Lattice:
        """Refine until what is read settles. Up to `most_points` points, start with enough for nodes at each `unit`."""
        width = top - self._floor(0.0)[0]
        sizes = [points for points in self._points if unit * most_points < width or unit * points >= width]
        lattice = self._lattice(top, sizes[0], unit)
        change = 0.0
        for points in sizes[1:]:
            rough, lattice = read(lattice), self._lattice(top, points, unit)
            fine = read(lattice)
            if np.isnan(fine).any():
                return lattice
            change = float(np.max((np.abs(fine - rough) - rounding) / np.maximum(np.abs(fine), _ABOVE_ZERO)))
            if change < _SETTLED and (points >= _POINTS[2] or len(self._severity.smooth) > _MANY_MODES):
                break
        if not change < _USELESS:
            raise UnsettledError(name)
        if change >= 3 * _PROMISED:
            off = percent(change)
            check = option("method", "monte-carlo")
            warn(f"{name} may be off by {off}, as the losses differ so in scale; check it with {check}")
        return lattice

    def _window(self, top: float, points: int, unit: float) -> tuple[float, float, float]:
        """The bottom, the width and the step of a window that reaches `top`, with a node at each `unit` if it can.

        Accidents far smaller than the step are spread out by the lattice, and so is their sum. The bottom is therefore
        the bound for this very step: what lay below it would wrap round, magnified by the tilt.
        """
        low, least_width = self._floor(0.0)
        width = max(top - low, least_width)
        while True:
            per_unit = math.floor(min(unit / width * points, _MOST_STEPS_PER_UNIT))
            step = unit / per_unit if 0 < per_unit < _MOST_STEPS_PER_UNIT else width / points
            low, least_width = self._floor(step)
            if max(top - low, least_width) <= 1.01 * width:
                return low, width, step
            width = max(top - low, least_width)

    def _lattice(self, top: float, points: int, unit: float) -> _Lattice:
        """The sum's distribution from its lower bound up to about `top`."""
        low, width, step = self._window(top, points, unit)
        first, used = math.floor(low / step), math.ceil(width / step) + 2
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

    def _chernoff_bound(self, step: float) -> tuple[float, float]:
        """Chernoff's lower bound of the sum, and the least width for which the tilt lifts nothing from below it.

        With a `step` above 0, it is the sum of the losses as a lattice of that step holds them.
        """
        if not self.sd or (self._severity.least >= 0 and self._count <= _LOWER_TAIL):
            return 0.0, 0.0
        losses, chances = self._coarse_losses
        if step:
            below = np.floor(losses / step)
            upper = chances * (losses / step - below)
            losses, chances = np.r_[below, below + 1] * step, np.r_[chances - upper, upper]

        def bound(slope: float) -> float:
            growth = float(np.expm1(np.minimum(-slope * losses, _LARGEST_EXPONENT)) @ chances)
            return -(self._count * growth + _LOWER_TAIL) / slope

        if self._severity.least >= 0 and self._count * chances[losses > 0].sum() <= _LOWER_TAIL:
            return 0.0, 0.0
        # Every slope gives a true bound, and the bounds rise to one peak, which doubling finds nearly enough.
        slope = 1 / (self.sd + float(np.abs(losses).max()))
        for factor in (2.0, 1.1, 1 / 1.1):
            while bound(slope * factor) > bound(slope):
                slope *= factor
        if self._severity.least >= 0 and bound(slope) <= 0:
            return 0.0, 0.0
        return bound(slope), _TILT / slope

    @cached_property
    def _coarse_losses(self) -> tuple[Floats, Floats]:
        """Losses and their chances. Spreading them onto coarse nodes, and capping them, can only lower a bound."""
        severity = self._severity
        reach = max(-severity.least, min(severity.greatest, 1e3 * (abs(self.mean) + self.sd)))
        smallest = _NEGLIGIBLE_LOSS * min(reach, self._smallest_size)
        sizes = np.geomspace(smallest, reach, int(_NODES_PER_DECADE * math.log10(reach / smallest)))
        nodes = np.r_[-sizes[::-1], 0.0, sizes]
        chances = severity.spread_atoms(nodes) + severity.spread_smooth(nodes)
        return nodes[chances > 0], chances[chances > 0]

    def _common_step(self, top: float) -> float:
        """The largest decimal number of which every atom that can lie in a window is a multiple; 0 if far too fine."""
        grid, places = 0, 12
        atoms = self._severity.atoms
        atoms = atoms[atoms <= 2 * (top - self._floor(0.0)[0])]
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
