"""A decision process as a sparse graph: its end components, closed classes and ways to reach a state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from optistrat.aliases import Bools, Floats, Ints
from optistrat.search.problem import Problem
from optistrat.search.weighted.options import Options, options_of

_SHORTEST_EDGE = 1e-3  # SciPy would take an edge of length 0 for no edge.
_DISCOUNT = 0.9  # Of the time ahead that a row may borrow; see `paces`.
_FEWEST_SWEEPS = 20  # By then the discount has left little to borrow.


@dataclass(frozen=True)
class Process:
    """Rows that belong to nodes and lead to other nodes. A *policy* names one row for each node.

    Self-loops are left out, so the chance of leaving a node is a sum and never 1 less something.
    """

    node: Ints  # (rows,) ascending
    moves: csr_array  # (rows, nodes)
    time: Floats  # (rows,)

    @classmethod
    def of(cls, node: Ints, moves: csr_array, time: Floats) -> "Process":
        """From moves that may hold self-loops."""
        edges = moves.tocoo()
        away = edges.col != node[edges.row]
        return cls(node, csr_array((edges.data[away], (edges.row[away], edges.col[away])), shape=moves.shape), time)

    @property
    def size(self) -> int:
        """The number of nodes."""
        return int(self.moves.shape[1])

    @cached_property
    def first(self) -> Ints:
        """Each node's first row."""
        return np.searchsorted(self.node, np.arange(self.size))

    @cached_property
    def edge_row(self) -> Ints:
        """The row of each entry of `moves`."""
        return np.repeat(np.arange(len(self.node)), np.diff(self.moves.indptr))

    @cached_property
    def edge_node(self) -> Ints:
        """The node that each entry of `moves` leaves."""
        return self.node[self.edge_row]

    @cached_property
    def balance(self) -> csr_array:
        """(rows, nodes): what one use of a row takes out of each node, less what it puts in."""
        rows = np.arange(len(self.node))
        leaving = csr_array((self.row_sums(self.moves.data), (rows, self.node)), shape=self.moves.shape)
        return csr_array(leaving - self.moves)

    @cached_property
    def paces(self) -> Floats:
        """For each row a positive time, which over any closed class has the same mean as the true times.

        It is θ + Σ p·(u[there] - u[here]), where u is the least discounted time ahead of each node. So a row of no time
        borrows from the rows after it, and an error per visit can be turned into an error per unit of time.
        """
        ahead, paces = np.zeros(self.size), self.time
        for sweep in range(_FEWEST_SWEEPS + self.size):
            if sweep >= _FEWEST_SWEEPS and paces.min() > 0:
                break
            ahead = _DISCOUNT * np.minimum.reduceat(paces + ahead[self.node], self.first)
            paces = self.time - self.balance @ ahead
        return np.maximum(paces, 0.0)

    def row_sums(self, by_edge: Floats) -> Floats:
        """The sum over each row's entries."""
        return np.bincount(self.edge_row, by_edge, len(self.node)).astype(float, copy=False)

    def end_components(self) -> tuple[Ints, Bools]:
        """Each node's maximal end component or -1, and for each row whether it stays in its component.

        An end component is a set of nodes that some rows never leave and within which they lead everywhere.
        Every closed class of every policy lies in one.
        """
        staying = np.ones(len(self.node), dtype=bool)
        while True:
            live = staying[self.edge_row]
            sources, targets = self.edge_node[live], self.moves.indices[live]
            graph = csr_array((np.ones(len(sources)), (sources, targets)), shape=(self.size, self.size))
            _, label = connected_components(graph, connection="strong")
            leaving = self.edge_row[live][label[sources] != label[targets]]
            if not len(leaving):
                break
            staying[leaving] = False
        inside = np.bincount(self.node[staying], minlength=self.size) > 0
        component = np.full(self.size, -1)
        component[inside] = np.unique(label[inside], return_inverse=True)[1]
        return component, staying

    def closed_classes(self, policy: Ints) -> Ints:
        """A label for each node that the nodes of one closed class share, or -1 for a transient node."""
        chain = self.moves[policy]
        count, label = connected_components(chain, connection="strong")
        sources = np.repeat(label, np.diff(chain.indptr))
        leaks = np.bincount(sources[sources != label[chain.indices]], minlength=count) > 0
        return np.where(leaks[label], -1, label)

    def reached(self, policy: Ints, start: int) -> Bools:
        """For each node, whether the policy can lead to it from `start`."""
        found = np.zeros(self.size, dtype=bool)
        found[breadth_first_order(self.moves[policy], start, return_predecessors=False)] = True
        return found

    def steered_to(self, targets: Bools, policy: Ints) -> Ints:
        """`policy`, changed outside `targets` so that every node leads to one. It changes only nodes that do not."""
        rows = np.arange(len(self.node))
        # Backwards through a graph of nodes and rows: likely moves are short, and any change is longer than all.
        lengths = _SHORTEST_EDGE - np.log(np.minimum(self.moves.data, 1.0))
        changes = np.where(policy[self.node] == rows, _SHORTEST_EDGE, lengths.sum() + len(rows))
        ends = np.r_[self.moves.indices, self.size + rows], np.r_[self.size + self.edge_row, self.node]
        graph = csr_array((np.r_[lengths, changes], ends), shape=(self.size + len(rows),) * 2)
        via = dijkstra(graph, indices=np.flatnonzero(targets), min_only=True, return_predecessors=True)[1][: self.size]
        return np.where(via >= 0, via - self.size, policy)


def reachable_process(problem: Problem) -> tuple[Options, Process, int]:
    """The states that some strategy reaches, their moves, and the start's node."""
    routing = problem.model.arrays.routing
    assert routing is not None
    options = options_of(problem, routing.reachable)
    moves = routing.routes[routing.route_of[options.model_rows]][:, options.states]
    return options, Process.of(options.node, moves, options.time), int(np.searchsorted(options.states, routing.start))
