"""What a front with a slack proves, and how to thin it out.

A point *covers* another if it is worse by at most a given slack in every objective.
"""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.front import even_sample

_BARELY_UNDER = 1 - 1e-9
"""Thinning uses this much of its slack, so that rounding cannot leave a point just uncovered."""
_BLOCK = 1024


def proven_ranges(costs: Floats, slack: Floats) -> Floats:
    """Lower bounds on the true front's ranges, from feasible points that cover it with `slack`.

    Some true point is no worse than a given point s. It is covered by one of the points that cover s, so in each
    objective it is at least the lowest of those, less the slack.
    """
    tried = np.concatenate([costs.argmin(axis=0), costs.argmax(axis=0), even_sample(len(costs), 64)])
    reached = [costs[(costs <= point + slack).all(axis=1)].min(axis=0) for point in costs[tried]]
    ranges: Floats = np.maximum(np.max(reached, axis=0) - slack - costs.min(axis=0), 0.0)
    return ranges


def thinned(costs: Floats, slack: Floats) -> Ints:
    """The rows of a few points that cover all of a front, the best in each objective among them.

    The front is in order of its first cost. For the first point not yet covered, take the point that covers it and
    does best in the other objectives. With two objectives no smaller cover exists, but for the ends.
    """
    slack = slack * _BARELY_UNDER
    others = np.zeros((len(costs), 2))
    others[:, : costs.shape[1] - 1] = costs[:, 1:]
    room = np.append(slack[1:], [0.0, 0.0])[:2]
    merit = others @ np.divide(1, room, out=np.zeros(2), where=room > 0)
    firsts = np.maximum.accumulate(costs[:, 0])  # Tied points may be out of order by a rounding error.
    stairs = np.array([[-np.inf, np.inf]])  # The other two costs of the points taken, less the slack.
    taken, at = costs.argmin(axis=0).tolist(), 0
    while at < len(costs):
        block = others[at : at + _BLOCK]
        bare = stairs[np.searchsorted(stairs[:, 0], block[:, 0], side="right") - 1, 1] > block[:, 1]
        if not bare.any():
            at += _BLOCK
            continue
        at += int(bare.argmax())
        end = np.searchsorted(firsts, firsts[at] + slack[0], side="right")
        covering = at + np.flatnonzero((others[at:end] - room <= others[at]).all(axis=1))
        taken.append(covering[merit[covering].argmin()])
        step = others[taken[-1]] - room
        before, after = stairs[:, 0] < step[0], (stairs[:, 0] >= step[0]) & (stairs[:, 1] < step[1])
        stairs = np.concatenate([stairs[before], step[None], stairs[after]])
        at += 1
    return np.unique(taken)
