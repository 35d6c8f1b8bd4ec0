"""Which partial sums can be dropped.

*Keys* are forms under which lower is better whatever is added later. One sum beats another if none of its keys is
higher, and either the key of an objective is lower or it has no more changes from the baseline.
"""

from collections.abc import Callable
from dataclasses import dataclass

import moocore
import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.dominance import TIE, tie_width, tied_ranks
from optistrat.search.exact.fixed.options import Options

_FINER = 0.125
"""Ties between partial sums are judged more finely than between points, as the slack of many merges adds up."""


@dataclass(frozen=True)
class Keys:
    """The first `deciding` forms belong to objectives, and the rest to constraints."""

    forms: Floats  # (keys, terms)
    deciding: int
    noise: Floats  # (keys,) see `tie_width`
    guides: Floats | None = None
    """If two objectives need more than two keys and no constraint needs any: each one's form at mid-range."""

    @classmethod
    def of(cls, options: Options, objectives: Floats, constraints: Floats) -> "Keys":
        """From the forms of both kinds."""
        forms = np.concatenate([objectives, constraints])
        return cls(forms, len(objectives), _FINER * np.abs(forms) @ options.smallest_terms)

    def essential(self, options: Options) -> "Keys":
        """Without the keys that are, over these options, constant or a positive blend of other keys."""
        scores = self.forms @ options.terms
        steps = scores - np.repeat(scores[:, options.starts], options.counts, axis=1)
        sizes = np.abs(steps).sum(axis=1)
        kept = np.flatnonzero(sizes > TIE * self.noise).tolist()
        for key in kept[::-1]:
            others = [other for other in kept if other != key and (key >= self.deciding or other < self.deciding)]
            error = TIE * max(self.noise[key], _FINER * sizes[key])
            if others and blend_of(steps[others], steps[key], error) is not None:
                kept.remove(key)
        guided = self.deciding == 4 and len(kept) > 2 and kept[-1] < self.deciding
        guides = (self.forms[:2] + self.forms[2:4]) / 2 if guided else None
        return Keys(self.forms[kept], sum(key < self.deciding for key in kept), self.noise[kept], guides)


def blend_of(rows: Floats, target: Floats, error: float) -> Floats | None:
    """Weights of 0 or more under which the rows add up to `target`, with differences of at most `error` in all."""
    from scipy.optimize import nnls

    sizes, size = np.abs(rows).sum(axis=1), np.abs(target).sum() or 1.0
    sizes[sizes == 0] = 1.0
    try:
        weights: Floats = nnls(rows.T / sizes, target / size)[0] * size / sizes
    except (RuntimeError, np.linalg.LinAlgError):  # It did not converge. To find no blend is always safe.
        return None
    return weights if np.abs(weights @ rows - target).sum() <= error else None


def unbeaten(scores: Floats, deciding: int, noise: Floats, changes_of: Callable[[Ints], Ints]) -> Ints:
    """The columns of the (keys, sums) scores that no other beats; of equal ones, one."""
    if len(scores) == 2 and deciding and scores.size:
        columns, settled = _staircase(scores, noise)
        if settled:
            return columns
        scores = scores.take(columns, axis=1)
    else:
        columns = np.arange(scores.shape[1])
    if len(columns) < 2:
        return columns
    tied = [_has_ties(row, size) for row, size in zip(scores, noise, strict=True)]
    ranks = [tied_ranks(row[:, None], noise[[key]])[:, 0] if tied[key] else row for key, row in enumerate(scores)]
    if not deciding or tied[0]:
        # The place in this order stands in for the first key, and so lets the changes settle ties.
        order = np.lexsort([*ranks[:deciding], changes_of(columns), *ranks[deciding:]][::-1])
        columns = columns[order]
        ranks = [np.arange(len(order), dtype=float), *(rank[order] for rank in ranks[min(deciding, 1) :])]
    kept = [ranks[0].argmin()] if len(ranks) == 1 else moocore.is_nondominated(np.column_stack(ranks))
    return columns[kept]


def _has_ties(scores: Floats, noise: float) -> bool:
    ordered = np.sort(scores)
    return bool((ordered[1:] - ordered[:-1] <= tie_width(ordered[1:], noise)).any())


def _staircase(scores: Floats, noise: Floats) -> tuple[Ints, bool]:
    """Two keys: the columns that are not clearly beaten, and whether no ties are left among them.

    They come in order of the second key, so that the next sort has only to merge a few runs.
    """
    order = np.argsort(scores[1], kind="stable")
    first = scores[0].take(order)
    lowest = np.minimum.accumulate(first)
    width = TIE * max(-lowest[-1], first.max(), noise[0])
    lowest += width
    kept = np.flatnonzero(first <= lowest)
    columns, first = order.take(kept), first.take(kept)
    if len(kept) == 1:
        return columns, True
    second = scores[1].take(columns)
    apart = (second[1:] - second[:-1]).min() > TIE * max(-second[0], second[-1], noise[1])
    return columns, bool(apart and (first[:-1] - first[1:]).min() > width)


def mostly_unbeaten(scores: Floats, noise: Floats, guides: Floats) -> Ints | None:
    """A quick `unbeaten` for keys that are all close to one of two guides. It may keep some beaten columns.

    Each column that the guides find beaten meets just one rival, from the middle of those that beat it.
    None if there are ties to settle.
    """
    order = np.argsort(guides[1], kind="stable")
    first, second = guides[0].take(order), guides[1].take(order)
    widths = TIE * np.maximum(np.abs(scores).max(axis=1), noise)
    if np.count_nonzero(second[1:] - second[:-1] <= widths.max()) > len(order) / 100:
        return None
    leading = first <= np.minimum.accumulate(first)
    stairs, behind = np.flatnonzero(leading), np.flatnonzero(~leading)
    last = behind - np.arange(1, len(behind) + 1)
    middle = (np.searchsorted(-first.take(stairs), -first.take(behind)) + last) // 2
    rivals, doubted = order.take(stairs.take(middle)), order.take(behind)
    leading[behind] = (scores.take(doubted, axis=1) - scores.take(rivals, axis=1) <= widths[:, None]).any(axis=0)
    return order.compress(leading)


def without_beaten_options(options: Options, keys: Keys) -> Options:
    """Drop each option that the most promising one of its group beats.

    `keys` must hold every objective at the low end of its range, and then every objective at the high end.
    """
    scores = keys.forms @ options.terms
    regrets = options.regrets(scores)
    spans = regrets.max(axis=1, initial=0.0)
    rivals = np.repeat(options.best_rows((1 / np.where(spans > 0, spans, np.inf)) @ regrets), options.counts)
    behind, width = scores - scores[:, rivals], tie_width(scores, keys.noise[:, None])
    clearly = (behind > width)[: keys.deciding].reshape(2, keys.deciding // 2, len(rivals)).all(axis=0).any(axis=0)
    changes = options.task.changes[options.ids]
    beaten = (behind >= -width).all(axis=0) & (clearly | (changes[rivals] <= changes))
    beaten[rivals] = False
    return options.keep(~beaten)
