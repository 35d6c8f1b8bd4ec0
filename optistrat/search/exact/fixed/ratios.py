"""From ratios to keys, and from whole sums to a front.

Let a partial sum y be completed to a strategy whose objective is r. With x in the place of y the objective is at
most r exactly when A − r·T is no higher for x than for y. That is linear in r, so it holds for every r in a range
if it holds at both ends: each objective gives two keys, and the narrower its range, the more sums they drop.

The fronts made here hold the ratio of every term to T, excesses included.
"""

import math
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats
from optistrat.search.dominance import best_points, tie_width
from optistrat.search.exact.fixed import merging
from optistrat.search.exact.fixed.options import Bits, Options, Task
from optistrat.search.exact.fixed.pruning import Keys, unbeaten, without_beaten_options
from optistrat.search.front import Front

_MARGIN = 1e-7


@dataclass(frozen=True)
class Box:
    """The part of the objectives' space in which points are sought."""

    low: Floats
    high: Floats


@dataclass(frozen=True)
class Programme:
    """Options made ready to merge. `ends` holds the lowest and highest value that they give each objective."""

    options: Options
    keys: Keys
    ends: Box

    @classmethod
    def of(cls, options: Options, box: Box) -> "Programme":
        """Settle the groups that can be settled for points within `box`, and find the keys for the rest."""
        while True:
            keys, ends = _keys(options, box)
            before, options = options, without_beaten_options(options, keys)
            if _few(options):
                return cls(options, keys, ends)
            if len(options.ids) > 0.8 * len(before.ids):
                return cls(options, keys.essential(options), ends)

    def front(self, cuts: Floats, width: float = np.inf, beam: bool = False) -> Front | None:
        """Every front point in the box that passes the cuts, and maybe others. See `Merger.run`."""
        merged = merging.Merger(self.options, self.keys, cuts).run(width, beam)
        if merged is None:
            return None
        front = _front_of_sums(self.options.task, *merged)
        return front if beam or _few(self.options) else self._with_fewest_changes_at_ends(front)

    def _with_fewest_changes_at_ends(self, front: Front) -> Front:
        """A sum beaten at one end of a range only ties at the other, and may have had fewer changes.

        That takes a point with every objective at an end. Its strategies are those made of the options that are
        best, or worst, at those ends: merge these again with only the changes and the constraints to judge by.
        """
        options, task = self.options, self.options.task
        values = front.values[:, : task.objectives]
        width = 4 * tie_width(values, task.noise)
        at_low, at_high = values - self.ends.low <= width, self.ends.high - values <= width
        for low in np.unique(at_low[(at_low | at_high).all(axis=1)], axis=0):
            forms = task.forms_at(np.where(low, self.ends.low, self.ends.high)) * np.where(low, 1, -1)[:, None]
            sizes = np.abs(forms) @ (np.abs(options.terms) + options.smallest_terms[:, None])
            wanted = np.logical_and.reduce(options.regrets(forms @ options.terms) <= tie_width(sizes, 0.0) / 8)
            if wanted.sum() > len(options.counts) and np.logical_or.reduceat(wanted, options.starts).all():
                tied = options.keep(wanted)
                keys = Keys.of(tied, forms[:0], _constraint_keys(tied))
                merged = merging.Merger(tied, keys, binding_cuts(tied)).run(np.inf)
                assert merged is not None
                front = best_of(task, [front, _front_of_sums(task, *merged)])
        return front


def _few(options: Options) -> bool:
    """Whether the sums are so few that none will be dropped on the way."""
    return options.doublings <= math.log2(max(merging.FEW_SUMS, 1))


def _keys(options: Options, box: Box) -> tuple[Keys, Box]:
    task = options.task
    lowest, highest = options.ranges(task.objectives)
    low, high = np.clip(box.low, lowest, highest), np.clip(box.high, lowest, highest)
    # With a margin, no point on a side of the box lies at the end of a range, where beaten sums can tie.
    low = np.maximum(low - _MARGIN * (np.abs(low) + high - low), lowest)
    high = np.minimum(high + _MARGIN * (np.abs(high) + high - low), highest)
    forms = np.concatenate([task.forms_at(low), task.forms_at(high)])
    return Keys.of(options, forms, _constraint_keys(options)), Box(lowest, highest)


def _constraint_keys(options: Options) -> Floats:
    task = options.task
    if task.whole or len(task.terms) == task.objectives + 1:
        return binding_cuts(options)
    return np.concatenate([task.forms_at(end)[task.objectives :] for end in options.ranges(len(task.terms) - 1)])


def binding_cuts(options: Options) -> Floats:
    """The form of each constraint that must be met and that some sum misses."""
    task = options.task
    forms = np.eye(len(task.terms))[task.objectives : -1]
    return forms[options.lowest_sums(-forms) < 0] if task.whole and len(forms) else forms[:0]


def _front_of_sums(task: Task, sums: Floats, bits: Bits) -> Front:
    front = Front((sums[:-1] / sums[-1]).T, bits, task.states)
    if task.whole and len(sums) > task.objectives + 1:
        front = front.take(np.flatnonzero((sums[task.objectives : -1] <= 0).all(axis=0)))
    return best_of(task, [front])


def best_of(task: Task, fronts: list[Front]) -> Front:
    """The points of one or more fronts that no other beats."""
    task.effort.check(sum(3 * front.packed.nbytes + 12 * front.values.nbytes for front in fronts))
    joined = fronts[0] if len(fronts) == 1 else Front.joined(fronts)
    changes = joined.changes()
    if task.whole:
        return joined.take(best_points(joined.values[:, : task.objectives], changes, task.noise))
    noise = np.r_[task.noise, np.zeros(len(task.terms) - 1 - task.objectives)]
    return joined.take(unbeaten(joined.values.T, task.objectives, noise, changes.__getitem__))


def no_points(task: Task) -> Front:
    """An empty front."""
    return Front(np.zeros((0, len(task.terms) - 1)), task.bits_of(np.zeros(0, dtype=np.intp)), task.states)
