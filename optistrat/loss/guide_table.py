"""Picking the next state in constant time, by Chen and Asau's guide table."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optistrat.aliases import Floats, Ints

_CELLS = 2**14  # Over all states, and at least 256 a state.


class GuideTable(NamedTuple):
    """State i's moves share out the range from i to i + 1, which is also cut into `cells` equal cells."""

    cells: int
    guide: Ints  # For each cell the target, or −1 if several moves meet in it.
    bounds: Floats  # Each move's upper bound.
    targets: Ints
    last_move: Ints  # (states,)


def guide_table(moves: csr_array) -> GuideTable:
    """The table of a matrix of chances, in which every state has a move."""
    counts = np.diff(moves.indptr)
    cells = max(256, _CELLS >> (len(counts) - 1).bit_length())
    running = np.cumsum(moves.data)
    within = running - np.repeat(np.r_[0.0, running][moves.indptr[:-1]], counts)
    bounds = np.repeat(np.arange(len(counts)), counts) + within / np.repeat(within[moves.indptr[1:] - 1], counts)
    ends = np.arange(len(counts) * cells + 1) / cells
    first, last = np.searchsorted(bounds, ends[:-1], "right"), np.searchsorted(bounds, ends[1:], "left")
    targets = moves.indices.astype(np.intp)
    return GuideTable(
        cells, np.where(first == last, targets[first], -1), bounds, targets, moves.indptr[1:].astype(np.intp) - 1
    )
