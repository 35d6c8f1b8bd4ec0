"""One cooling of many Metropolis chains that step together."""

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.search.annealing.constraints import Multipliers
from optistrat.search.budget import Budget
from optistrat.search.moves import Moves

_FIRST_HEAT = 0.3  # Of a typical move's change in energy.
_LAST_HEAT = 1e-3  # Of the first: cold enough that the last steps only descend.
_STEPS_TO_GAUGE = 16


def cool(
    budget: Budget,
    moves: Moves,
    genes: Ints,
    weights: Floats,
    multipliers: Multipliers | None,
    steps: int,
    temperature: float,
    cooling: float | None,
    rng: np.random.Generator,
) -> None:
    """Step every chain `steps` times, changing `genes` in place. What they find goes to the budget's archive.

    A chain tries the moves in a shuffled sweep: random picks would need log(moves) times as long to try each once.
    """
    chains = np.arange(len(genes))
    if multipliers:
        multipliers.restart(len(genes))
    current = budget.evaluate(genes)
    values = budget.values(current)
    factor = _LAST_HEAT ** (1 / steps) if cooling is None else cooling
    # In a single sweep no uphill move could be undone.
    heat = _FIRST_HEAT * temperature * min(1.0, max(0.0, steps / len(moves) - 1))
    typical = 0.0
    for step in range(steps):
        if not budget.left:
            return
        if step % len(moves) == 0:
            order, offsets = rng.permutation(len(moves)), rng.integers(len(moves), size=len(chains))
        positions, choices = moves.propose(genes, chains, order.take(offsets + step, mode="wrap"))
        proposed = budget.move(genes, current, chains, positions, choices)
        proposed_values = budget.values(proposed)
        rise = np.einsum("ck,ck->c", proposed_values - values, weights)
        if step < _STEPS_TO_GAUGE:
            typical += (float(np.median(np.abs(rise))) - typical) / (step + 1)
        if multipliers:
            rise += multipliers.step(values, proposed_values, rise, step / steps)
        taken = np.flatnonzero(rise <= heat * typical * rng.standard_exponential(len(chains)))
        genes[taken, positions[taken]] = choices[taken]
        current.keys[taken] = proposed.keys[taken]
        current.sums[taken] = proposed.sums[taken]
        values[taken] = proposed_values[taken]
        heat *= factor
