"""Where each decision leads, and the visit rates that follow when no decision changes that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import breadth_first_order, connected_components

from optistrat.aliases import Bools, Floats, Ints
from optistrat.model.elements import Description, Part
from optistrat.model.elimination import Elimination
from optistrat.model.gates import Gates


@dataclass(frozen=True)
class ClosedClasses:
    """The reachable closed classes of a fixed routing.

    `label` gives each state's class, or -1 if it is transient or out of reach. `visits` sums to 1 within
    each class and is 0 elsewhere. `weights` is the chance of ending in each class.
    """

    label: Ints
    visits: Floats
    weights: Floats


@dataclass(frozen=True)
class Routing:
    """The distinct routes of a model. A route is one state's probabilities of going to each other."""

    routes: csr_array  # (routes, states)
    route_state: Ints  # (routes,) the state that each route leaves
    route_of: Ints  # (rows,) the route of each decision
    start: int

    @property
    def size(self) -> int:
        """The number of states."""
        return int(self.routes.shape[1])

    @cached_property
    def steered(self) -> Bools:
        """For each state, whether its decisions differ in where they lead."""
        return np.bincount(self.route_state, minlength=self.size) > 1

    @cached_property
    def _edges(self) -> tuple[Ints, Ints, Ints]:
        sources = np.repeat(self.route_state, np.diff(self.routes.indptr))
        pairs, edge_of = np.unique(sources * self.size + self.routes.indices, return_inverse=True)
        return pairs // self.size, pairs % self.size, edge_of

    @cached_property
    def graph(self) -> csr_array:
        """(states, states): nonzero where some decision leads from one state to the other."""
        sources, targets, _ = self._edges
        return csr_array((np.ones(len(sources)), (sources, targets)), shape=(self.size, self.size))

    @cached_property
    def reachable(self) -> Bools:
        """For each state, whether some strategy reaches it from the start."""
        found = np.zeros(self.size, dtype=bool)
        found[breadth_first_order(self.graph, self.start, return_predecessors=False)] = True
        return found

    @cached_property
    def elimination(self) -> Elimination:
        """The plan that solves the chain of any strategy."""
        sources, targets, _ = self._edges
        return Elimination(self.size, sources, targets, self.start)

    @cached_property
    def _routes_by_edge(self) -> csr_array:
        sources, _, edge_of = self._edges
        shape = (len(self.route_state), len(sources))
        return csr_array((self.routes.data, edge_of, self.routes.indptr), shape=shape)

    def edge_probabilities(self, rows: Ints) -> Floats:
        """(edges, strategies) for `elimination`, from each strategy's row in each state."""
        taken = one_hot(self.route_of[rows], len(self.route_state))
        probabilities: Floats = (taken @ self._routes_by_edge).toarray().T
        return probabilities

    def closed_classes(self, rows: Ints) -> ClosedClasses:
        """The closed classes of the one strategy that takes `rows`."""
        probabilities = self.edge_probabilities(rows[None])
        visits = self.elimination.visit_rates(probabilities, np.ones((self.size, 1)))[:, 0]
        _, component = connected_components(self.routes[self.route_of[rows]], connection="strong")
        mass = np.bincount(component, visits)
        closed = mass > 0
        label = np.where(closed, np.cumsum(closed) - 1, -1)[component]
        weights = mass[closed]
        return ClosedClasses(label, visits / weights[label], weights / weights.sum())


def one_hot(columns: Ints, width: int, weights: Floats | None = None) -> csr_array:
    """A sparse row for each row of `columns`, with 1 or the given weight in each column that it names."""
    count, each = columns.shape
    data = np.ones(columns.size) if weights is None else weights.ravel()
    return csr_array((data, columns.ravel(), np.arange(count + 1) * each), shape=(count, width))


def build_routing(model: Description, gates: Gates | None = None) -> Routing:
    """Collect the distinct routes of a model that gives `next` everywhere. Without `gates`, of its states alone."""
    size = len(model.states if gates is None else model.choices)
    routes, route_state, route_of = _state_routes(model, gates, size)
    blocks, owners, rows = [routes], [route_state], [route_of]
    first_route = len(route_state)
    for node in range(len(model.states), size):
        at = node - len(model.states)
        if gates and at < len(model.parts):
            block = _gate_routes(model, model.parts[at], gates.stop_chances[at], size)
        else:  # Bays and size are never reached, so any route will do.
            block = one_hot(np.array([[model.start]]), size)
        count = block.shape[0]
        blocks.append(block)
        owners.append(np.full(count, node))
        rows.append(first_route + np.arange(len(model.choices[node].options)) % count)
        first_route += count
    routes = csr_array(vstack(blocks)) if len(blocks) > 1 else routes
    return Routing(routes, np.concatenate(owners), np.concatenate(rows), model.start)


def _state_routes(model: Description, gates: Gates | None, size: int) -> tuple[csr_array, Ints, Ints]:
    targets: list[int] = []
    chances: list[float] = []
    route_state: list[int] = []
    ends, route_of = [0], []
    for position, state in enumerate(model.states):
        entry_rates = gates.entry_rates.get(state.id, {}) if gates else {}
        by_identity: dict[object, int] = {}  # Decisions that inherit `next` share one table.
        by_value: dict[object, int] = {}
        for decision in state.decisions:
            identity = (id(decision.next), decision.time if entry_rates else None)
            if identity not in by_identity:
                stay, own_chance = gates.split(state.id, decision) if gates and entry_rates else (0.0, 1.0)
                exits = {model.index[target]: own_chance * chance for target, chance in (decision.next or {}).items()}
                exits |= {gate: rate * stay for gate, rate in entry_rates.items()}
                route = sorted((target, chance) for target, chance in exits.items() if chance > 0)
                # Rates scaled by a common factor give the same route but for the last bit.
                key = tuple((target, f"{chance:.13e}") for target, chance in route)
                if key not in by_value:
                    by_value[key] = len(route_state)
                    route_state.append(position)
                    targets += [target for target, _ in route]
                    chances += [chance for _, chance in route]
                    ends.append(len(targets))
                by_identity[identity] = by_value[key]
            route_of.append(by_identity[identity])
    table = (np.array(chances), np.array(targets, dtype=np.intp), np.array(ends))
    return csr_array(table, shape=(len(route_state), size)), np.array(route_state), np.array(route_of)


def _gate_routes(model: Description, part: Part, stop_chances: Floats, size: int) -> csr_array:
    """A route for each interval, or just one if no stop is a state."""
    back = model.index[part.wears_in]
    states = {column: model.index[stop] for column, stop in enumerate(part.stops) if isinstance(stop, str)}
    if not states:
        return one_hot(np.array([[back]]), size)
    away = stop_chances[:, list(states)]
    targets = np.tile([*states.values(), back], (len(away), 1))
    routes = one_hot(targets, size, np.column_stack([away, 1 - away.sum(axis=1)]))
    routes.sum_duplicates()
    routes.eliminate_zeros()
    return routes
