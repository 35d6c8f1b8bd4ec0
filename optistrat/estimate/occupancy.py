"""How many objects were in a state at once, which hints at the number of bays that it needs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from optistrat.estimate.visits import VisitTable

NOT_READY = "(not ready)"
MAY_INCLUDE_WAITING = (
    "Logged repair times may already include waiting for a bay or a crew. "
    "A workshop adds its own queue, so give its jobs their hands-on times."
)
BUSY_SHARE = 0.95
_PROBES = 20_000
_ROUNDING = 1e-12  # Of the log's span: a visit that ends as another begins does not overlap it.


@dataclass(frozen=True)
class AtOnce:
    """The objects in a state: on average, at most for 95% of the time, and at most ever."""

    mean: float
    busy: int
    most: int


def count_at_once(visits: VisitTable, states: Sequence[str], ready: Collection[str]) -> dict[str, AtOnce]:
    """For each state that is not ready, and for all of them together. The 95% is taken at 20,000 even moments."""
    frame = visits.frame.select("state", "start", end=pl.col("start") + pl.col("length"))
    first, last = frame.select(pl.col("start").min(), pl.col("end").max()).row(0)
    down = frame.filter(~pl.col("state").is_in([at for at, state in enumerate(states) if state in ready]))
    groups = {states[state]: own for (state,), own in sorted(down.partition_by("state", as_dict=True).items())}
    if ready and len(groups) > 1:
        groups[NOT_READY] = down
    probes = first + (np.arange(_PROBES) + 0.5) * (last - first) / _PROBES
    found = {}
    for name, own in groups.items() if last > first else ():
        starts, ends = np.sort(own["start"].to_numpy()), np.sort(own["end"].to_numpy())
        mean = float((ends - starts).sum()) / (last - first)
        ends -= _ROUNDING * (last - first)
        probed = np.searchsorted(starts, probes, "right") - np.searchsorted(ends, probes, "right")
        most = (np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, "right")).max()
        found[name] = AtOnce(
            mean, max(int(np.quantile(probed, BUSY_SHARE, method="inverted_cdf")), 0), max(int(most), 0)
        )
    return found
