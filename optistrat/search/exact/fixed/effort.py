"""What the knapsack solver has used so far, and what each of its operations costs in counted seconds."""

from dataclasses import dataclass

from optistrat.search.limits import Allowance


@dataclass(frozen=True)
class Price:
    """Counted seconds for each call and for each unit of its size. They were fitted to CPU time over many models."""

    call: float
    unit: float


PASS = Price(2e-5, 1e-8)
"""A pass over the items; a unit is one score."""
STEP = Price(8e-5, 4e-9)
"""Adding a group to the list; a unit is one term or cut of one new sum."""
COPY = Price(3e-5, 3e-10)
"""Copying strategies; a unit is a byte."""
SORT = Price(3e-5, 1e-8)
"""Dropping dominated sums by a sweep along one order; a unit is one score."""
RANK = Price(8e-5, 1e-7)
"""Dropping them where there are ties or more than two tests; a unit is one score."""
COMPARE = Price(5e-5, 4e-10)
"""The further cost with more than three tests; for n sums, each further test has n·log²n units."""
BOX = Price(1e-3, 3e-8)
"""Bounding a box; a unit is one incumbent or one cell of its grid."""


@dataclass
class Effort:
    """The limits, the bytes held by results so far, and the number of sums formed."""

    allowance: Allowance
    held: float = 0.0
    sums: int = 0

    def pay(self, price: Price, units: float) -> None:
        """Count one operation."""
        self.allowance.spend(price.call + price.unit * units)

    def check(self, bytes_needed: float, seconds_to_come: float = 0.0) -> None:
        """Give up if either would pass its limit."""
        self.allowance.check_memory(self.held + bytes_needed)
        self.allowance.check_time(seconds_to_come)
