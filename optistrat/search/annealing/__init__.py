"""Multi-objective simulated annealing (Serafini, "Simulated annealing for multi objective optimization problems").

A *chain* is one strategy that changes by *moves*. It takes a move that raises its *energy* by d with chance
exp(-d / temperature), which is Metropolis's rule. A *sweep* tries every move once. The energy is a weighted sum of the
objectives, with the bounds priced in as `constraints` says. Nothing is proven: the front is
the nondominated part of all that was evaluated.

The search goes in rounds. In each, many chains cool together, each on its own weighting of the objectives;
then the archive's neighbours are tried, which finds the points that no weighting prefers. Later rounds restart
more chains from the archive, so a rough front comes early and a larger budget refines it.
"""

import numpy as np

from optistrat.search.annealing.chains import cool
from optistrat.search.annealing.constraints import Multipliers
from optistrat.search.annealing.neighbours import Neighbourhood
from optistrat.search.annealing.weights import Restarts
from optistrat.search.budget import Budget
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult
from optistrat.search.settings import Annealing

_FIRST_CHAINS = 4
_GROWTH = 4
_MOST_CHAINS = 4096
_MOST_GENES = 20_000_000  # Of all chains together.
_FIRST_SWEEPS = 1.0
_SWEEPS_GROWTH = 0.5
_MOST_SWEEPS = 2.5
_REMNANT = 0.05
_OVERBOOKING = 1.5  # Some steps are free.
_FEWEST_STEPS = 24
_LEAN_ROUNDS = 3
_LEAN_SHARE = 0.02
_HOT = 100.0
_HOTTEST = 1e6  # Every move is taken by then.


def solve(problem: Problem, settings: Annealing, evaluations: int, rng: np.random.Generator) -> SearchResult:
    """Anneal until the budget is spent, or until round after round meets almost no new strategy."""
    budget = Budget(problem, evaluations)
    if listed := budget.list_if_tiny():
        return listed
    neighbourhood = Neighbourhood(budget, rng)
    restarts = Restarts(budget, rng)
    most_chains = min(_MOST_CHAINS, _MOST_GENES // len(problem.space.free), budget.most_parents)
    wanted, sweeps, heat, lean = _FIRST_CHAINS, _FIRST_SWEEPS, 1.0, 0
    multipliers = Multipliers(problem) if problem.goal.constrained else None
    while budget.left and lean < _LEAN_ROUNDS:
        before = budget.left
        # Holding a share back from every remnant of the budget would end the search in ever tinier rounds.
        last = budget.left < _REMNANT * evaluations
        share = budget.left * (_OVERBOOKING if last else 1 - settings.polish)
        chains, steps = _round_size(settings, wanted, sweeps, len(neighbourhood.moves), share, heat > 1)
        genes, weights = restarts.start(chains)
        temperature = heat * settings.temperature
        cool(budget, neighbourhood.moves, genes, weights, multipliers, steps, temperature, settings.cooling, rng)
        neighbourhood.polish(round(chains * steps * settings.polish / (1 - settings.polish)))
        novelty = (before - budget.left) / (chains * steps)
        # Chains that only retrace known ground need more heat to leave it.
        heat = min(heat * _GROWTH, _HOTTEST) if novelty < 0.5 else max(1.0, heat / 2)
        lean = lean + 1 if novelty < _LEAN_SHARE and heat > _HOT else 0
        sweeps = min(sweeps + _SWEEPS_GROWTH, _MOST_SWEEPS)
        wanted = min(wanted * _GROWTH, most_chains)
    return budget.result("simulated annealing")


def _round_size(
    settings: Annealing, wanted: int, sweeps: float, moves: int, share: float, retracing: bool
) -> tuple[int, int]:
    """Chains and steps. A tight budget shortens the cooling to one sweep of the moves before it drops chains."""
    steps = max(round(sweeps * moves), _FEWEST_STEPS)
    if retracing:  # Most steps will be free, and heat needs more than one sweep to act.
        return settings.chains or max(2, min(wanted, int(share // steps))), steps
    # A last round of a few chains would add little, so this one takes what would be left for it.
    if settings.chains is not None:
        chains = settings.chains
    elif share >= 2 * wanted * steps:
        chains = wanted
    else:
        chains = max(2, int(share // steps), min(wanted, int(share // moves)))
    return chains, int(np.clip(share // chains, moves, steps))
