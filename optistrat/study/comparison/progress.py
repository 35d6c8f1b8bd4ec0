"""How the quality of one repeat's front grew as it searched."""

import math
from bisect import bisect_left

import moocore
import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.result import History
from optistrat.study.comparison.indicators import Reference


def ratios_after(reference: Reference, history: History, entries: Ints) -> Floats:
    """The hypervolume ratio after each given number of the history's entries, in one pass over it."""
    counts, positions = np.unique(entries, return_inverse=True)
    front, done, ratios = history.values[:0], 0, []
    for count in counts:
        front = _front_of(reference, np.concatenate([front, history.values[done:count]]))
        ratios.append(reference.hypervolume_ratio(front))
        done = count
    return np.array(ratios)[positions]


def effort_to_reach(reference: Reference, history: History, quality: float) -> tuple[float, float]:
    """The evaluations and seconds after which the hypervolume ratio was first `quality`; infinite if never."""
    values = history.values
    entry = bisect_left(range(len(values)), quality, key=lambda last: reference.hypervolume_ratio(values[: last + 1]))
    if entry == len(values):
        return math.inf, math.inf
    return float(history.evaluations[entry]), float(history.seconds[entry])


def _front_of(reference: Reference, values: Floats) -> Floats:
    if values.shape[1] == 1 or not len(values):
        return values
    front: Floats = values[moocore.is_nondominated(reference.scale(values))]
    return front
