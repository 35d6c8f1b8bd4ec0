"""Long-run visit rates of many chains that share one pattern of edges.

States are censored out one at a time (Grassmann, Taksar and Heyman, "Regenerative analysis and
steady state distributions for Markov chains"). Nothing is ever subtracted, so tiny probabilities
keep their relative accuracy. A state left with no way out is the root of a closed class, so no
class has to be found beforehand and every chain of a batch may have different ones.

The cheapest states go first, on their sparse edges; whatever is left is eliminated as a dense block.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Bools, Floats, Ints

NO_WAY_OUT = 1e-290  # Dividing by less could overflow.
_WIDEST_SPARSE_STEP = 400  # Edges in times edges out.
_STATES_PER_FILL = 3  # A dense step costs more the more states are left, so then wider sparse ones pay.
_PANEL = 48
_LOST_TIME = 1e-11  # Time shares that miss 1 by more than this are not merely rounded.

# A state, the nodes that led to it when it went, and its visits per visit to each: (nodes, chains).
_Factor = tuple[int, Ints, Floats]


@dataclass(frozen=True)
class _Step:
    state: int
    predecessors: Ints
    in_slots: Ints
    out_slots: Ints
    fill_slots: Ints


class Elimination:
    """A plan for one pattern of edges. Each (source, target) pair may appear once."""

    def __init__(self, size: int, sources: Ints, targets: Ints, start: int) -> None:
        self.size = size
        self.sources = sources
        self.targets = targets
        edges = len(sources)
        # Node `size` is an entry that leads to the start. The slot after its edge swallows self-loops.
        outs: list[dict[int, int]] = [{} for _ in range(size + 1)]
        ins: list[dict[int, int]] = [{} for _ in range(size)]
        pairs = zip([*sources.tolist(), size], [*targets.tolist(), start], strict=True)
        for slot, (source, target) in enumerate(pairs):
            if source != target:
                outs[source][target] = ins[target][source] = slot
        self._slots = edges + 2
        self._steps = self._plan_sparse(ins, outs, edges + 1)
        gone = {step.state for step in self._steps}
        self._core = np.array([node for node in range(size + 1) if node not in gone])
        place = {node: position for position, node in enumerate(self._core.tolist())}
        cells = [(place[i], place[j], slot) for i in place for j, slot in outs[i].items()]
        self._core_cells = np.array(cells, dtype=np.intp).reshape(-1, 3).T

    @property
    def floats_per_chain(self) -> int:
        """Roughly the working memory that one chain needs, for sizing batches."""
        return 2 * self._slots + 2 * len(self._core) ** 2 + 6 * self.size

    def _plan_sparse(self, ins: list[dict[int, int]], outs: list[dict[int, int]], bin_slot: int) -> list[_Step]:
        def width(state: int) -> int:
            return len(ins[state]) * len(outs[state])

        queue = [(width(state), state) for state in range(self.size)]
        heapq.heapify(queue)
        gone: set[int] = set()
        steps = []
        while queue:
            queued, state = heapq.heappop(queue)
            if state in gone or queued != width(state):
                continue
            if queued > max(_WIDEST_SPARSE_STEP, (self.size - len(gone)) // _STATES_PER_FILL):
                break
            gone.add(state)
            before, after = ins[state], outs[state]
            fill = []
            for i in before:
                del outs[i][state]
                for j in after:
                    if i != j and j not in outs[i]:
                        outs[i][j] = ins[j][i] = self._slots
                        self._slots += 1
                    fill.append(outs[i].get(j, bin_slot))
            for j in after:
                del ins[j][state]
            for neighbour in {*before, *after} - {self.size}:
                heapq.heappush(queue, (width(neighbour), neighbour))
            parts = (list(before), list(before.values()), list(after.values()), fill)
            steps.append(_Step(state, *(np.array(part, dtype=np.intp) for part in parts)))
        return steps

    def visit_rates(self, probabilities: Floats, times: Floats) -> Floats:
        """Visits to each state per unit of time, each closed class weighted by the chance of reaching it.

        `probabilities` is (edges, chains); `times` and the result are (states, chains). A chain that
        can reach a closed class of zero total time gets NaN.
        """
        factors, roots = self._factorise(probabilities)
        with np.errstate(all="ignore"):
            rates = _substitute(factors, roots, times, np.multiply, np.add, np.divide, 0.0, 1.0)
            # Rates that span more than a float's range, as in a long queue, overflow above or lose their class.
            failed = ~(np.abs(np.einsum("sc,sc->c", rates, times) - 1) < _LOST_TIME)
            if failed.any():
                logs = [(state, nodes, np.log(visits[:, failed])) for state, nodes, visits in factors]
                in_logs = np.add, np.logaddexp, np.subtract, -np.inf, 0.0
                rates[:, failed] = np.exp(_substitute(logs, roots[:, failed], np.log(times[:, failed]), *in_logs))
        rates[:, ~np.isfinite(rates).all(axis=0)] = np.nan
        return rates

    def _factorise(self, probabilities: Floats) -> tuple[list[_Factor], Bools]:
        edges, chains = probabilities.shape
        values = np.zeros((self._slots, chains))
        values[:edges] = probabilities
        values[edges] = 1.0
        absorbed = np.zeros((self.size + 1, chains))  # The chance of moving into a root that has gone.
        roots = np.zeros((self.size, chains), dtype=bool)
        factors: list[_Factor] = []
        for step in self._steps:
            inflow, outflow = values[step.in_slots], values[step.out_slots]
            pivot = outflow.sum(axis=0) + absorbed[step.state]
            closed = roots[step.state] = pivot < NO_WAY_OUT
            pivot[closed] = 1.0
            values[step.fill_slots] += (inflow[:, None] * (outflow / pivot)).reshape(-1, chains)
            absorbed[step.predecessors] += inflow * (absorbed[step.state] / pivot + closed)
            factors.append((step.state, step.predecessors, inflow / pivot))
        if len(self._core) > 1:
            factors += self._factorise_core(values, absorbed, roots)
        return factors, roots

    def _factorise_core(self, values: Floats, absorbed: Floats, roots: Bools) -> list[_Factor]:
        """Eliminate the dense block in panels. Its last row is the entry and its last column what is absorbed."""
        nodes = self._core
        block = np.zeros((values.shape[1], len(nodes), len(nodes)))
        rows, columns, slots = self._core_cells
        block[:, rows, columns] = values[slots].T
        block[:, :, -1] = absorbed[nodes].T
        factors: list[_Factor] = []
        for first in range(0, len(nodes) - 1, _PANEL):
            end = min(first + _PANEL, len(nodes) - 1)
            for k in range(first, end):
                outflow, inflow = block[:, k, k + 1 :], block[:, k + 1 :, k]
                outflow += np.einsum("bp,bpj->bj", block[:, k, first:k], block[:, first:k, k + 1 :])
                inflow += np.einsum("bip,bp->bi", block[:, k + 1 :, first:k], block[:, first:k, k])
                pivot = outflow.sum(axis=1)
                closed = roots[nodes[k]] = pivot < NO_WAY_OUT
                pivot[closed] = 1.0
                outflow /= pivot[:, None]
                outflow[closed, -1] = 1.0
                factors.append((int(nodes[k]), nodes[k + 1 :], inflow.T / pivot))
            block[:, end:, end:] += block[:, end:, first:end] @ block[:, first:end, end:]
        return factors


def _substitute(
    factors: list[_Factor],
    roots: Bools,
    times: Floats,
    multiply: np.ufunc,
    add: np.ufunc,
    divide: np.ufunc,
    zero: float,
    one: float,
) -> Floats:
    """Turn the factors into visit rates, in plain numbers or in logarithms as the operations dictate."""
    size, chains = roots.shape
    cycle = np.full((size + 1, chains), zero)  # For a root, the mean time between two visits.
    cycle[:size] = times
    for state, nodes, visits in factors:
        cycle[nodes] = add(cycle[nodes], multiply(visits, cycle[state]))
    reach = np.full((size + 1, chains), one)  # For a root, the chance of ever reaching it.
    if roots.sum(axis=0).max() > 1:
        for state, nodes, visits in reversed(factors):
            reach[state] = add.reduce(multiply(visits, reach[nodes]), axis=0, initial=zero)
    seeds = np.where(roots & (reach[:size] != zero), divide(reach[:size], cycle[:size]), zero)
    rates = np.full((size + 1, chains), zero)
    for state, nodes, visits in reversed(factors):
        inflow = add.reduce(multiply(visits, rates[nodes]), axis=0, initial=zero)
        rates[state] = np.where(roots[state], seeds[state], inflow)
    return rates[:size]
