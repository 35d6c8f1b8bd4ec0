"""Visit lengths counted into narrow classes, so that fitting and resampling cost the same for any number of visits."""

from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats
from optistrat.estimate.families import TINY, Shape

SAME_LENGTH = 1e-7  # Relative. A length is a difference of large times, so it carries their rounding.
_OFF_STEP = 1e-3  # Of a step: how far rounding may move a value that lies on it.
_MOST_STEPS = 1e11  # Beyond this a float cannot show _OFF_STEP.
_CLASSES = 64  # Evenly spaced, and as many again evenly spaced in the logarithm.
_SCALES = (1, 10, 60, 100, 1000, 1440, 3600, 10_000, 86_400, 100_000, 604_800, 1_000_000, 2_628_000, 31_536_000)
_NODES = np.array([-0.5, 0.0, 0.5]) * np.sqrt(0.6)  # Gauss–Legendre on one step of the clock.
_WEIGHTS = np.array([5, 8, 5]) / 18
_FINE_STEP = 0.005  # Of the mean: below it, both kinds of rounding give the same classes.


@dataclass(frozen=True)
class Clock:
    """How a log rounds lengths.

    They are multiples of `step`, or exact if that is 0. With `differences`, each is one rounded time less another,
    so it may be a whole step out. A `polled` log never sees a visit that falls between two readings.
    """

    step: float = 0.0
    differences: bool = False
    polled: bool = False


def find_step(values: Floats) -> float:
    """The largest round step of which all values are multiples, or 0."""
    sample = values[:: max(1, len(values) // 50_000)]
    for scale in _SCALES:
        scaled = sample * scale
        whole = np.rint(scaled)
        if 0 < np.abs(whole).max(initial=0) < _MOST_STEPS and np.abs(scaled - whole).max() < _OFF_STEP:
            return float(np.gcd.reduce(whole.astype(np.int64))) / scale
    return 0.0


@dataclass(frozen=True)
class ClassedLengths:
    """`ended[j]` visits ended in the class up to `edges[j]`, and `censored[j]` were last seen at that edge.

    Edges are in units of `unit`, and the last class is open. `blur` is the step over which an edge is smeared.
    With `skips_first`, visits of the first class cannot be seen.
    """

    edges: Floats
    ended: Floats
    censored: Floats
    unit: float
    blur: float
    skips_first: bool

    def hazards(self, shape: Shape, theta: Floats) -> Floats:
        """The cumulative hazard that each class adds, for parameters (p, rows): an array (rows, edges)."""
        theta = theta[..., None]
        if self.blur:
            nodes = np.stack([shape.log_survival(self.edges + node * self.blur, theta) for node in _NODES])
            survival = nodes[0] + np.log1p(np.tensordot(_WEIGHTS, np.expm1(nodes - nodes[0]), 1))
        else:
            survival = shape.log_survival(self.edges, theta)
        hazards: Floats = np.maximum(-np.diff(survival, prepend=0.0), TINY)
        if self.skips_first:
            hazards[:, 0] = TINY
        return hazards


def at_risk(ended: Floats, censored: Floats) -> Floats:
    """How many visits enter each class, along the last axis."""
    return np.flip(np.cumsum(np.flip(ended + censored, -1), -1), -1)


def tabulate(ended: Floats, censored: Floats, clock: Clock) -> ClassedLengths:
    """Count lengths into classes whose edges lie between the clock's steps."""
    unit = float(ended.sum() + censored.sum()) / len(ended)
    shortest, longest = ended[ended > 0].min(), max(ended.max(), censored.max(initial=0))
    margin = (longest - shortest) / 10
    low, high = max(shortest - margin, shortest / 2), longest + margin
    even, logarithmic = np.linspace(low, high, _CLASSES), np.geomspace(low, high, _CLASSES + 2)[1:-1]
    edges = np.concatenate([even, logarithmic])
    if clock.step:
        ticks = np.floor(edges / clock.step)
        edges = (np.concatenate([ticks, [0, max(ticks.min() - 1, 0)]]) + 0.5) * clock.step
    edges = np.unique(edges)
    counts = np.bincount(np.searchsorted(edges, ended), minlength=len(edges) + 1).astype(float)
    # A censored length is shared between the edges on either side, which keeps the time at risk.
    position = np.interp(censored, np.append(0, edges), np.arange(len(edges) + 1))
    below = position.astype(int)
    shares = np.bincount(below, 1 - (position - below), len(edges) + 2)
    shares = shares + np.bincount(below + 1, position - below, len(edges) + 2)
    blur = clock.step / unit if clock.differences and clock.step > _FINE_STEP * unit else 0.0
    skips_first = clock.polled and clock.step > 0 and not counts[0]
    return ClassedLengths(edges / unit, counts, shares[1:].astype(float), unit, blur, skips_first)
