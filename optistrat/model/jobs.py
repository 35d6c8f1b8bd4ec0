"""The kinds of job that workshops do, and how much their mix makes a queue vary.

A queue feels its servers' irregularity only over the time that it takes to settle, 1/θ. Over that time, renewals with
mean m and Laplace transform b have the index of dispersion 2·v − 1, where v = 1 / (1 − b(θ)) − 1 / (m·θ). So v is 1 for
exponential jobs of one mean, and tends to the (1 + cv²) / 2 of Pollaczek and Khinchine in a large, lightly used fleet.
A rare long job counts for less than its variance suggests, since a closed fleet runs out of objects to queue behind it.
"""

from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints

SETTLING = 0.63
"""θ is this times √(objects / bays), over an object's mean time between two jobs. It is fitted to simulations."""

SETTLING_RANGE = (1e-4, 1e4)
"""That of m·θ. Below it v has reached its limit, and its formula would cancel."""

_LEAST_CV = 1e-6  # A gamma distribution this narrow stands for a fixed time.
_EXPONENTIAL = 1e-9  # A variability this near 1 is that of exponential jobs, but for rounding.


@dataclass(frozen=True)
class Jobs:
    """Each kind's workshop by position, mean time, and coefficient of variation. Its shape is taken to be gamma.

    The methods take `rates`, (cases, kinds): an object's jobs per unit of time if it never waited. Where times differ
    from case to case, `time` has that shape too.
    """

    workshops: int
    workshop: Ints
    time: Floats
    cv: Floats

    def by_workshop(self, values: Floats) -> Floats:
        """(cases, workshops): the sums of (cases, kinds)."""
        return values @ np.eye(self.workshops)[self.workshop]

    def demand(self, rates: Floats) -> Floats:
        """(cases, workshops): the share of that time that is spent in a bay."""
        return self.by_workshop(rates * self.time)

    def variability(self, rates: Floats, objects_per_bay: Floats) -> Floats:
        """(cases, workshops): v."""
        count, demand = self.by_workshop(rates), self.demand(rates)
        with np.errstate(all="ignore"):
            settling = np.clip(SETTLING * np.sqrt(objects_per_bay) * demand / np.abs(1 - demand), *SETTLING_RANGE)
            theta = np.where(demand > 0, settling * count / demand, 0.0)
            found = count / self.by_workshop(rates * self.shortfall(theta[:, self.workshop])) - 1 / settling
        return np.where((demand > 0) & (np.abs(found - 1) > _EXPONENTIAL), found, 1.0)

    def shortfall(self, theta: Floats) -> Floats:
        """1 − b(θ) of each kind."""
        spread = np.maximum(self.cv, _LEAST_CV) ** 2
        shortfall: Floats = -np.expm1(-np.log1p(theta * self.time * spread) / spread)
        return shortfall
