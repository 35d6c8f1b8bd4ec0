"""The distinct decisions of some states, as rows."""

from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Bools, Floats, Ints
from optistrat.search.problem import Problem


@dataclass(frozen=True)
class Options:
    """The states taken are numbered from 0 as *nodes*. A *policy* names one row for each node."""

    states: Ints  # (nodes,) each node's state in the model
    node: Ints  # (rows,) ascending
    first: Ints  # (nodes,) each node's first row, which is the baseline's decision
    model_rows: Ints  # (rows,) in `Arrays`
    decision: Ints  # (rows,)
    time: Floats  # (rows,)
    amounts: Floats  # (rows, the goal's criteria), per visit
    model_states: int

    def strategy(self, policy: Ints) -> Ints:
        """The policy's decisions, and the baseline's in every state that is no node."""
        strategy = np.zeros(self.model_states, dtype=np.int16)
        strategy[self.states] = self.decision[policy]
        return strategy


def options_of(problem: Problem, taken: Bools) -> Options:
    """The rows of the reduced search space in the states marked in `taken`."""
    arrays, space = problem.model.arrays, problem.space
    distinct = np.union1d(arrays.first_row, np.repeat(arrays.first_row[space.free], space.counts) + space.options)
    rows = distinct[taken[arrays.state_of[distinct]]]
    states, first, node = np.unique(arrays.state_of[rows], return_index=True, return_inverse=True)
    decision = rows - arrays.first_row[arrays.state_of[rows]]
    amounts = arrays.amounts[rows][:, arrays.columns(problem.goal.criteria)]
    return Options(states, node, first, rows, decision, arrays.time[rows], amounts, space.states)


def lowest_rows(scores: Floats, node: Ints, first: Ints) -> Ints:
    """For each node, the earliest of its rows with the lowest score."""
    lowest = scores == np.minimum.reduceat(scores, first)[node]
    return np.minimum.reduceat(np.where(lowest, np.arange(len(scores)), len(scores)), first)
