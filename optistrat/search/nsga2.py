"""pymoo's NSGA-II (Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm").

It proves nothing: its front is the nondominated part of all that it evaluated. pymoo's `X`, `F` and `G` stay
inside this module. It is set up to do its best: uniform crossover, since the order of states means nothing; the same
first strategies, memory and unbounded archive as annealing; and no child that was evaluated before, so that the
whole budget goes to new strategies.
"""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.selection.tournament import TournamentSelection

from optistrat.aliases import Ints
from optistrat.search.budget import Budget
from optistrat.search.moves import Moves, moves_of
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.settings import Nsga2

_MATINGS_PER_GENERATION = 5  # pymoo's 100 tries at filling a generation crawl in a nearly exhausted space.
_LEAN_GENERATIONS = 20
_LEAN_SHARE = 0.05


def solve(problem: Problem, settings: Nsga2, evaluations: int, rng: np.random.Generator) -> SearchResult:
    """Evolve until the budget is spent, or until generation after generation has almost no new child."""
    budget = Budget(problem, evaluations)
    if listed := budget.list_if_tiny():
        return listed
    algorithm = _algorithm(budget, settings, rng)
    lean = 0
    while budget.left and lean < _LEAN_GENERATIONS:
        children = algorithm.ask()
        if children is None:
            lean += 1
            continue
        lean = lean + 1 if len(children) < _LEAN_SHARE * settings.population else 0
        children = children[: budget.left]
        algorithm.evaluator.eval(algorithm.problem, children)
        algorithm.tell(infills=children)
    return budget.result("NSGA-II")


def _algorithm(budget: Budget, settings: Nsga2, rng: np.random.Generator) -> Any:
    Config.warnings["not_compiled"] = False  # It would go to stdout.
    space = budget.problem.space
    binary = bool((space.counts == 2).all())
    chance = min(0.5, 1 / len(space.free)) if settings.mutation is None else settings.mutation
    algorithm = _WithoutOptimum(
        pop_size=settings.population,
        sampling=space.sample(settings.population, rng).astype(bool if binary else np.intp),
        selection=TournamentSelection(_winners),
        crossover=UniformCrossover(prob=settings.crossover),
        mutation=BitflipMutation(prob_var=chance) if binary else _MoveMutation(moves_of(budget.problem), chance),
        eliminate_duplicates=_Novelty(budget),
    )
    algorithm.mating.n_max_iterations = _MATINGS_PER_GENERATION
    algorithm.setup(_Task(budget, binary), termination=NoTermination(), seed=int(rng.integers(2**63)))
    return algorithm


def _genes(budget: Budget, x: Any) -> Ints:
    return np.asarray(x).astype(budget.problem.space.gene_type)


def _winners(population: Any, pairs: Ints, random_state: np.random.Generator, **kwargs: Any) -> Ints:
    """pymoo's binary tournament, for all pairs at once: less violation wins, then dominance, then more room."""
    entrants = population[pairs.ravel()]
    violation = np.array([each.CV[0] for each in entrants]).reshape(-1, 2)
    costs = np.array([each.F for each in entrants]).reshape(len(pairs), 2, -1)
    room = np.array([each.data.get("crowding") or 0.0 for each in entrants]).reshape(-1, 2)
    better = (costs < costs[:, ::-1]).any(axis=2)
    feasible = (violation <= 0).all(axis=1, keepdims=True)
    chance = random_state.random(pairs.shape)
    ranking = np.lexsort((chance, np.where(feasible, -room, 0.0), feasible & ~better, violation))
    return pairs[np.arange(len(pairs)), ranking[:, 0]]


class _WithoutOptimum(NSGA2):  # type: ignore[misc]
    """pymoo lists its best individuals after each generation, for a result that the archive replaces."""

    def _set_optimum(self, **kwargs: Any) -> None:
        pass


class _Task(PymooProblem):  # type: ignore[misc]
    def __init__(self, budget: Budget, binary: bool) -> None:
        problem = budget.problem
        super().__init__(
            n_var=len(problem.space.free),
            n_obj=len(problem.signs),
            n_ieq_constr=int(problem.goal.constrained),
            xl=0,
            xu=problem.space.counts - 1,
            vtype=bool if binary else int,
        )
        self._budget = budget

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        budget = self._budget
        values = budget.values(budget.evaluate(_genes(budget, x)))
        out["F"] = budget.problem.costs(values)
        if budget.problem.goal.constrained:
            out["G"] = budget.problem.violation(values)[:, None]


class _MoveMutation(Mutation):  # type: ignore[misc]
    """Changes a gene by one of the moves that annealing has for it."""

    def __init__(self, moves: Moves, chance: float) -> None:
        super().__init__()
        self._moves = moves
        self._first_move = np.searchsorted(moves.positions, np.arange(len(moves.counts) + 1))
        self._chance = chance

    def _do(self, problem: Any, x: Ints, *args: Any, random_state: np.random.Generator, **kwargs: Any) -> Ints:
        mutated = x.astype(np.intp)
        children, genes = np.nonzero(random_state.random(x.shape) < self._chance)
        moves = random_state.integers(self._first_move[genes], self._first_move[genes + 1])
        mutated[children, genes] = self._moves.propose(mutated, children, moves)[1]
        return mutated


class _Novelty(DuplicateElimination):  # type: ignore[misc]
    """Drops children that repeat each other or anything evaluated before."""

    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self._budget = budget

    def do(self, children: Any, parents: Any = (), siblings: Any = ()) -> Any:
        """`siblings` are this generation's earlier children. The parents are in the memo."""
        budget = self._budget
        keys = budget.memo.keys(_genes(budget, [each.X for each in (*siblings, *children)]))
        new = np.zeros(len(keys), dtype=bool)
        new[np.unique(keys, return_index=True)[1]] = True
        return children[(new & ~budget.memo.holds(keys))[len(siblings) :]]
