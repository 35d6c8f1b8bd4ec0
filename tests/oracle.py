"""Independent truth for tests: random small models, evaluated in exact fractions from the file's own keys."""

import functools
import itertools
from fractions import Fraction

import numpy as np

from optistrat.files.model_builder import build_model
from optistrat.files.schema import locator

CRITERIA = ("risk", "readiness", "income", "crew")


def model_of(document):
    return build_model(document, "test", locator(document, "test"), quiet=True)


def random_document(seed, steered, most_states=5, most_decisions=3):
    """Small whole numbers make ties common; sparse routes make transient states and several closed classes."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, most_states + 1))
    sparse = rng.random() < 0.6

    def route(own):
        if sparse and own and rng.random() < 0.25:
            return {f"s{own}": 1}
        count = int(rng.integers(1, (min(2, size) if sparse else size) + 1))
        return {f"s{target}": int(rng.integers(1, 4)) for target in rng.choice(size, count, replace=False)}

    states = []
    for position in range(size):
        shared = route(position)
        decisions = [
            {
                "name": f"d{index}",
                "time": int(rng.choice([0, 1, 1, 2, 2, 3, 5, 8])),
                "cost": int(rng.integers(-1, 6)),
                "visit_cost": int(rng.choice([0, 0, 1, 4])),
                "ready": bool(rng.random() < 0.5),
                "unwelcome": bool(rng.random() < 0.5),
                "amounts": {"crew": int(rng.integers(0, 3))},
                "counts": route(position) if steered and rng.random() < 0.7 else shared,
            }
            for index in range(rng.integers(1, most_decisions + 1))
        ]
        if len(decisions) > 1 and rng.random() < 0.15:
            decisions[-1] = {**decisions[0], "name": "twin"}
        states.append({"id": f"s{position}", "decisions": decisions})
    return {"format": 1, "name": "random", "states": states}


def _solve(matrix, right):
    rows = [[*row, value] for row, value in zip(matrix, right, strict=True)]
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i][k])
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [Fraction(value) / rows[k][k] for value in rows[k]]
        for i, row in enumerate(rows):
            if i != k and row[k]:
                rows[i] = [value - row[k] * own for value, own in zip(row, rows[k], strict=True)]
    return [row[-1] for row in rows]


def _per_visit(decision):
    spent = decision["cost"] * decision["time"] + decision["visit_cost"]
    crew = decision["amounts"]["crew"] * decision["time"]
    return dict(
        zip(
            CRITERIA,
            (spent * decision["unwelcome"], decision["time"] * decision["ready"], -spent, crew),
            strict=True,
        )
    )


@functools.lru_cache(maxsize=256)
def _closed_classes(routes):
    """For each closed class that the start reaches: the chance of that, and its states with their visit shares."""
    states = range(len(routes))
    p = [[Fraction(dict(route).get(f"s{j}", 0), sum(dict(route).values())) for j in states] for route in routes]
    reach = [{i} | {j for j in states if p[i][j]} for i in states]
    for k, i in itertools.product(states, states):
        if k in reach[i]:
            reach[i] |= reach[k]
    recurrent = {i for i in states if all(i in reach[j] for j in reach[i])}
    classes = {tuple(sorted(reach[i])) for i in recurrent & reach[0]}
    first_step = [[(i == j) - (p[i][j] if i not in recurrent else 0) for j in states] for i in states]
    found = []
    for members in classes:
        weight = _solve(first_step, [int(i in members) for i in states])[0] if len(classes) > 1 else 1
        balance = [[p[i][j] - (i == j) for i in members] for j in members[1:]]
        pi = _solve([[1] * len(members), *balance], [1] + [0] * len(balance))
        found.append((weight, list(zip(members, pi, strict=True))))
    return found


def _long_run(chosen, amounts):
    """The rate of each column of `amounts`, which has a row for each state; None if a closed class takes no time."""
    rates = [Fraction(0)] * len(amounts[0])
    for weight, shares in _closed_classes(tuple(tuple(decision["counts"].items()) for decision in chosen)):
        time = sum(share * chosen[i]["time"] for i, share in shares)
        if not time:
            return None
        for i, share in shares:
            visits = weight * share / time
            rates = [rate + visits * amount if amount else rate for rate, amount in zip(rates, amounts[i], strict=True)]
    return rates


def exact_criteria(document, strategy):
    """The criteria of a `random_document` as fractions, or None if a reachable closed class takes no time."""
    chosen = [state["decisions"][index] for state, index in zip(document["states"], strategy, strict=True)]
    rates = _long_run(chosen, [list(_per_visit(decision).values()) for decision in chosen])
    return None if rates is None else dict(zip(CRITERIA, rates, strict=True))


def values_and_sizes(document, names):
    """Two tables by strategy: the named criteria, and the same with every amount made positive."""
    options = [[(decision, _per_visit(decision)) for decision in state["decisions"]] for state in document["states"]]
    options = [[(d, [a[name] for name in names] + [abs(a[name]) for name in names]) for d, a in own] for own in options]
    values, sizes = {}, {}
    for strategy in itertools.product(*(range(len(own)) for own in options)):
        rates = _long_run(*zip(*(own[index] for own, index in zip(options, strategy, strict=True)), strict=True))
        values[strategy] = dict(zip(names, rates[: len(names)], strict=True))
        sizes[strategy] = dict(zip(names, rates[len(names) :], strict=True))
    return values, sizes


def all_criteria(document):
    """Every strategy's `exact_criteria`."""
    ranges = [range(len(state["decisions"])) for state in document["states"]]
    return {strategy: exact_criteria(document, strategy) for strategy in itertools.product(*ranges)}


def brute_force_front(table, minimise=(), maximise=(), at_most=None, at_least=None):
    """From `all_criteria`: each Pareto-optimal point, minimised objectives first, with its fewest changes."""
    fewest = {}
    for strategy, values in table.items():
        if all(values[name] <= Fraction(bound) for name, bound in (at_most or {}).items()) and all(
            values[name] >= Fraction(bound) for name, bound in (at_least or {}).items()
        ):
            point = (*(values[name] for name in minimise), *(-values[name] for name in maximise))
            fewest[point] = min(fewest.get(point, len(strategy)), sum(index > 0 for index in strategy))
    signs = [1] * len(minimise) + [-1] * len(maximise)
    return {
        tuple(float(sign * value) for sign, value in zip(signs, point, strict=True)): changes
        for point, changes in sorted(fewest.items())
        if not any(other != point and all(a <= b for a, b in zip(other, point, strict=True)) for other in fewest)
    }
