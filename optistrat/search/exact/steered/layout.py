"""A problem as the flat arrays that the compiled search reads. Nodes and rows are those of `search.weighted`."""

import heapq
from typing import NamedTuple

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.weighted.options import Options
from optistrat.search.weighted.process import Process, reachable_process

_SECONDS_PER_NEIGHBOUR, _SECONDS_PER_EDGE = 5e-6, 1e-8  # To plan the elimination of a node.
_BYTES_PER_ENTRY = 32  # Of the pattern, while it is built and with its factors.


class Layout(NamedTuple):
    """Node i has the rows from `first[i]` up to `first[i + 1]`, and so on for the other arrays named `first_…`.

    Indices are unsigned, which spares the compiled loops a test for negative ones.
    """

    start: int
    first: Ints
    time: Floats  # (rows,) θ
    pace: Floats  # (rows,) see `Process.paces`
    amounts: Floats  # (rows, columns): two costs to minimise, then one whose rate must be at most 0 for each bound
    route: Ints  # (rows,) equal for rows that lead the same way
    first_edge: Ints
    target: Ints  # (edges,) without self-loops
    chance: Floats  # (edges,)
    order: Ints  # the nodes in their order of elimination
    first_earlier: Ints
    earlier: Ints  # for each node, those eliminated before it that it may come to lead to, in order
    first_later: Ints
    later: Ints  # and those eliminated after it


def lay_out(problem: Problem, allowance: Allowance) -> tuple[Layout, Options]:
    """The nodes that some strategy reaches. With one objective, the second cost is 0."""
    options, process, start = reachable_process(problem)
    routing, objectives = problem.model.arrays.routing, len(problem.signs)
    assert routing is not None
    costs = np.zeros((len(options.time), 2))
    costs[:, :objectives] = options.amounts[:, :objectives] * problem.signs
    order, earlier, later = _elimination_pattern(process, start, allowance)
    layout = Layout(
        start,
        np.r_[options.first, len(options.time)].astype(np.uint32),
        np.array(options.time),
        process.paces,
        np.ascontiguousarray(np.hstack([costs, problem.excesses()[options.model_rows]])),
        routing.route_of[options.model_rows].astype(np.uint32),
        process.moves.indptr.astype(np.uint32),
        process.moves.indices.astype(np.uint32),
        process.moves.data,
        np.array(order, dtype=np.uint32),
        *_flattened(earlier),
        *_flattened(later),
    )
    return layout, options


def _elimination_pattern(
    process: Process, start: int, allowance: Allowance
) -> tuple[list[int], list[list[int]], list[list[int]]]:
    """An order that adds few edges under any policy (Markowitz's rule), and each node's `earlier` and `later`.

    The start goes last. It is often the state most visited, and relative values are best measured from such a state.
    """
    into: list[set[int]] = [set() for _ in range(process.size)]
    out_of: list[set[int]] = [set() for _ in range(process.size)]
    for source, target in zip(process.edge_node.tolist(), process.moves.indices.tolist(), strict=True):
        out_of[source].add(target)
        into[target].add(source)

    def rank(node: int) -> tuple[bool, int, int]:
        return node == start, len(into[node]) * len(out_of[node]), node

    queue = sorted(map(rank, range(process.size)))
    order: list[int] = []
    earlier: list[list[int]] = [[] for _ in into]
    later: list[list[int]] = [[] for _ in into]
    left = set(range(process.size))
    while left:
        queued = heapq.heappop(queue)
        node = queued[-1]
        if node not in left or queued != rank(node):
            continue
        if 2 * queued[1] > len(left) ** 2:
            break  # What is left is all but dense.
        allowance.spend(_SECONDS_PER_NEIGHBOUR * (len(into[node]) + len(out_of[node])) + _SECONDS_PER_EDGE * queued[1])
        allowance.check_time()
        left.remove(node)
        order.append(node)
        later[node] = sorted(out_of[node])
        for source in into[node]:
            earlier[source].append(node)
            out_of[source] |= out_of[node]
            out_of[source] -= {source, node}
        for target in out_of[node]:
            into[target] |= into[node]
            into[target] -= {target, node}
        for neighbour in into[node] | out_of[node]:
            heapq.heappush(queue, rank(neighbour))
    allowance.check_memory(_BYTES_PER_ENTRY * len(left) ** 2)
    dense = sorted(left, key=rank)
    for place, node in enumerate(dense):
        earlier[node] += dense[:place]
        later[node] = dense[place + 1 :]
    return order + dense, earlier, later


def _flattened(lists: list[list[int]]) -> tuple[Ints, Ints]:
    firsts = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    return firsts, np.fromiter((item for items in lists for item in items), np.uint32, firsts[-1])
