"""The data behind the plots of a loss."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats
from optistrat.loss.figures import Loss

SMALLEST_CHANCE = 1e-3  # What lies further out in a tail is not plotted.
_JUST_BELOW_ZERO = -1e-300
_WIDEST_LOGARITHMIC = 1e-12  # The bottom of the axis over its top.
_BINS = 60
_WIDEST_LINEAR = 30  # The top of the axis over the typical loss.


@dataclass(frozen=True)
class Bins:
    """The bins that the losses of one row of plots share. `apart` says that losses of exactly 0 are left out."""

    edges: Floats
    logarithmic: bool
    apart: bool


def chance_above(loss: Loss, amounts: Floats) -> Floats:
    """The exceedance curve at any amounts. A drop that no smooth curve would make between two points is a step."""
    drops = -np.diff(loss.chances, prepend=1.0)
    steps = np.where(drops > np.minimum(0.006, 0.3 * (loss.chances + drops)), drops, 0.0)
    to_come = np.r_[np.cumsum(steps[::-1])[::-1], 0.0]
    smooth = np.interp(amounts, loss.amounts, loss.chances - to_come[1:], left=1 - to_come[0])
    chances: Floats = smooth + to_come[np.searchsorted(loss.amounts, amounts, side="right")]
    return chances


def chance_of_nothing(loss: Loss) -> float:
    """The chance of a loss of exactly 0."""
    before, after = chance_above(loss, np.array([_JUST_BELOW_ZERO, 0.0]))
    return float(before - after)


def shared_bins(losses: Sequence[Loss]) -> Bins:
    """Bins that hold all but the lowest and highest 1 in 1,000 losses; logarithmic for a heavy tail."""
    apart = any(chance_of_nothing(loss) > 0.01 for loss in losses)
    low, typical, high = np.array([_span(loss, apart) for loss in losses]).T
    least, most = float(low.min()), float(high.max())
    if least > 0 and most > _WIDEST_LINEAR * typical.min():
        return Bins(np.geomspace(max(least, most * _WIDEST_LOGARITHMIC), most * 1.1, _BINS + 1), True, apart)
    margin = 0.03 * (most - least) or 0.1 * abs(most) or 1.0
    return Bins(np.linspace(0.0 if 0 <= least < most / 5 else least - margin, most + margin, _BINS + 1), False, apart)


def _span(loss: Loss, apart: bool) -> tuple[float, float, float]:
    kept = loss.amounts != 0 if apart else np.ones(len(loss.amounts), dtype=bool)
    if not kept.any():
        return 0.0, 0.0, 0.0
    shares = np.cumsum(-np.diff(loss.chances, prepend=1.0)[kept])
    places = np.searchsorted(shares, np.array([SMALLEST_CHANCE, 0.5, 1 - SMALLEST_CHANCE]) * shares[-1])
    low, typical, high = loss.amounts[kept][places].tolist()
    return low, typical, high


def bin_chances(loss: Loss, bins: Bins) -> Floats:
    """The chance of each bin: the density times the bin's width."""
    chances = -np.diff(chance_above(loss, bins.edges))
    zero = int(np.searchsorted(bins.edges, 0.0)) - 1
    if bins.apart and 0 <= zero < len(chances):
        chances[zero] -= chance_of_nothing(loss)
    return np.maximum(chances, 0.0)
