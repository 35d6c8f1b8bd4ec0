"""How many objects were in a state at once, which hints at the number of bays that it needs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats
from optistrat.estimate.visits import LoggedVisits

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


def count_at_once(visits: LoggedVisits, states: Sequence[str], ready: Collection[str]) -> dict[str, AtOnce]:
    """For each state that is not ready, and for all of them together. The 95% is taken at 20,000 even moments."""
    state, start = visits.frame["state"].to_numpy(), visits.frame["start"].to_numpy()
    end = start + visits.frame["length"].to_numpy()
    if not len(start) or (span := float(end.max() - start.min())) <= 0:
        return {}
    spells = {}
    for at in np.flatnonzero(np.bincount(state)).tolist():
        if states[at] not in ready:
            own = np.flatnonzero(state == at)
            spells[states[at]] = np.sort(start[own]), np.sort(end[own])
    if ready and len(spells) > 1:
        starts, ends = (np.sort(np.concatenate(side)) for side in zip(*spells.values(), strict=True))
        spells[NOT_READY] = starts, ends
    probes = start.min() + (np.arange(_PROBES) + 0.5) * span / _PROBES
    return {name: _at_once(starts, ends, probes, span) for name, (starts, ends) in spells.items()}


def _at_once(starts: Floats, ends: Floats, probes: Floats, span: float) -> AtOnce:
    """With both sorted, k objects are there at once if some start precedes the end k - 1 places before its own."""
    mean, ends = float((ends - starts).sum()) / span, ends - _ROUNDING * span
    probed = np.searchsorted(starts, probes, "right") - np.searchsorted(ends, probes, "right")
    most = max(int(probed.max()), 0)
    while most < len(starts) and (starts[most:] < ends[: len(ends) - most]).any():
        most += 1
    return AtOnce(mean, max(int(np.quantile(probed, BUSY_SHARE, method="inverted_cdf")), 0), most)
