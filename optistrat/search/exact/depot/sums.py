"""What the strategies of a branch can reach at best, through the few sums that a queue depends on.

Under fixed routing with one closed class, each option adds *terms* to a strategy's sums per cycle: each criterion's
amount, and the loads t of `model.queue_bounds`. A *branch* allows some options of each gene, and holds the loads
within a *slab*. With one option taken for granted, each load lies between the sums of the other genes' least and
largest terms. Any other sum A has a tighter bound, since it is tied to the loads: for any multipliers u,

    A ≤ Σ over genes of max (A − u·t) + the most that u·t can be in the slab   (Lagrangian relaxation).
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Bools, Floats, Ints
from optistrat.compiled import compiled
from optistrat.model.depot import JOBS
from optistrat.model.queue_bounds import bound_criteria, job_terms
from optistrat.search.problem import Problem

_ROUNDING = 1e-13  # Sums are widened by this share of their terms' sizes.
_STRIDES = (1.0, 0.3, 0.1, 0.03)  # Of the search for multipliers, as a share of a sum's spread over a load's.
_MOST_SWEEPS = 4
_WITHOUT_AMOUNT = ("waiting", "fleet_readiness")
_POWERS = (1.0, 0.0, 1.5)  # Of the jobs' times: D, J, and a sum that follows A, so that a slab narrows the variability.
_LOADS = JOBS.start + len(_POWERS)
_MOMENT_SIGNS = (-1, 1, -1, 1)  # Each column of `job_terms` bounds its sum from one side.


@dataclass(frozen=True)
class DepotBranch:
    """`options` are in order of their genes. `setting` holds the genes of the bays and the size, which come last."""

    setting: tuple[int, ...]
    options: Ints
    slab: Floats  # (loads, 2): the least and the most.
    multipliers: Floats  # (relaxed sums, loads): where the search for them starts.
    hopes: Floats  # (any, objectives): each strategy of the branch is no better than one of these.


class OptionTerms:
    """A problem's options as terms. Options are numbered as in its space, and a last one stands for all fixed nodes."""

    def __init__(self, problem: Problem) -> None:
        model, space, goal = problem.model, problem.space, problem.goal
        first_row, terms = model.arrays.first_row, problem.evaluator.ratios.terms
        assert terms is not None
        self.problem = problem
        self.genes = int((space.free < len(model.states) + len(model.parts)).sum())
        self.gene_of = np.repeat(np.arange(self.genes + 1), [*space.counts[: self.genes], 1])
        rows = first_row[space.free[self.gene_of[:-1]]] + space.options[: len(self.gene_of) - 1]
        table = np.vstack([terms[rows], terms[np.delete(first_row, space.free)].sum(axis=0)])
        self.amounts, outside, self.jobs, _ = np.hsplit(
            table, [len(goal.criteria), len(goal.criteria) + JOBS.start, -1]
        )
        self.loads = np.column_stack([outside, self.jobs @ model.jobs.time[:, None] ** _POWERS])
        wanted = ((-1, {*goal.minimise, *goal.at_most}), (1, {*goal.maximise, *goal.at_least}))
        named = [(column, name) for column, name in enumerate(goal.criteria) if name not in _WITHOUT_AMOUNT]
        self.aims = [(column, sign) for column, name in named for sign, names in wanted if name in names]
        """The amounts whose best case matters: the column, and 1 for its most or −1 for its least."""

    def roots(self) -> list[DepotBranch]:
        """A branch for each setting of the bays and the size."""
        settings = itertools.product(*map(range, self.problem.space.counts[self.genes :]))
        slab, hopes = np.tile([0.0, np.inf], (_LOADS, 1)), np.full((1, len(self.problem.signs)), -np.inf)
        multipliers = np.zeros((len(self.aims) + len(_MOMENT_SIGNS), _LOADS))
        return [DepotBranch(setting, np.arange(len(self.loads)), slab, multipliers, hopes) for setting in settings]

    def genes_of(self, options: Ints, setting: tuple[int, ...]) -> Ints:
        """The space's genes, from (strategies, genes + 1) options."""
        space = self.problem.space
        values = options[:, :-1] - space.first_option[: self.genes]
        return np.hstack([values, np.tile(setting, (len(options), 1))]).astype(space.gene_type)


class Groups:
    """A branch's options by gene. Tables have a row for each of these options."""

    def __init__(self, sums: OptionTerms, options: Ints) -> None:
        self.gene = sums.gene_of[options]
        self.starts = np.flatnonzero(np.diff(self.gene, prepend=-1))
        self.counts = np.diff(self.starts, append=len(options))
        self.strategies = math.prod(self.counts.tolist())

    def spreads(self, table: Floats) -> Floats:
        """(genes, columns): the largest term less the least."""
        return np.maximum.reduceat(table, self.starts) - np.minimum.reduceat(table, self.starts)

    def most(self, table: Floats) -> Floats:
        """The most that each column can sum to, with each option taken for granted."""
        tops = np.maximum.reduceat(table, self.starts)
        most: Floats = tops.sum(axis=0) - tops[self.gene] + table + _ROUNDING * np.abs(table).sum(axis=0)
        return most

    def boxes(self, table: Floats) -> Floats:
        """The least and the most, on a last axis."""
        return np.stack([-self.most(-table), self.most(table)], axis=2)


@dataclass(frozen=True)
class Bounds:
    """For each option of a branch, whether it can be feasible there, and its lowest costs; and what was learnt."""

    feasible: Bools
    hopes: Floats
    slab: Floats
    multipliers: Floats
    favourites: Ints  # (aims, genes + 1): the options that the relaxations take, which are good strategies to try.


def bound(sums: OptionTerms, branch: DepotBranch, groups: Groups) -> Bounds:
    """Bound every option of a branch."""
    problem, options, model = sums.problem, branch.options, sums.problem.model
    bays, sizes = model.depot_under(
        problem.space.strategies(sums.genes_of(options[None, groups.starts], branch.setting))
    )
    size = int(sizes[0])
    servers = int(bays[0, 0]) if bays.size else size

    terms, free = sums.loads[options], groups.boxes(sums.loads[options])
    in_slab = ((free[..., 0] <= branch.slab[:, 1]) & (free[..., 1] >= branch.slab[:, 0])).all(axis=1)
    loads = np.clip(free, branch.slab[:, :1], branch.slab[:, 1:])
    slab = np.column_stack([loads[..., 0].min(axis=0), loads[..., 1].max(axis=0)])

    aimed = [sign * sums.amounts[options, column] for column, sign in sums.aims]
    relaxed = np.column_stack(
        [*aimed, sums.jobs[options] @ job_terms(model.jobs, slab, size / servers) * _MOMENT_SIGNS]
    )
    multipliers = _search_multipliers(relaxed, terms, groups, slab, branch.multipliers)
    scores = relaxed - terms @ multipliers.T
    of_slab = loads[..., 0] @ np.minimum(multipliers, 0).T + loads[..., 1] @ np.maximum(multipliers, 0).T
    rounding = _ROUNDING * (np.abs(relaxed) + terms @ np.abs(multipliers.T)).sum(axis=0)
    most = np.minimum(groups.most(relaxed), groups.most(scores) + of_slab + rounding)

    amounts = groups.boxes(sums.amounts[options])
    for aim, (column, sign) in enumerate(sums.aims):
        amounts[:, column, int(sign > 0)] = sign * most[:, aim]
    moments = (most[:, len(aimed) :] * _MOMENT_SIGNS).reshape(-1, 2, 2)
    in_slab &= (moments[..., 0] <= moments[..., 1]).all(axis=1)  # A sum with no possible value shows an empty slab.
    # The options that are their gene's only one all have the same box, so the last, which is one, serves for all.
    distinct = np.append(groups.counts[groups.gene[:-1]] > 1, True)
    boxes = amounts[distinct], loads[distinct], moments[distinct]
    criteria = bound_criteria(model, problem.goal.criteria, *boxes, servers, size)
    low, high = criteria[np.where(distinct, np.cumsum(distinct) - 1, -1)].transpose(2, 0, 1)
    feasible = in_slab & ~((low > problem.highest) | (high < problem.lowest)).any(axis=1)
    hopes = np.where(problem.signs > 0, problem.costs(low), problem.costs(high))
    favourites = [options[np.lexsort((-score, groups.gene))[groups.starts]] for score in scores.T[: max(len(aimed), 1)]]
    return Bounds(feasible, np.where(np.isnan(hopes), -np.inf, hopes), slab, multipliers, np.array(favourites))


def _search_multipliers(relaxed: Floats, loads: Floats, groups: Groups, slab: Floats, start: Floats) -> Floats:
    """Step one or two multipliers at a time while that lowers the bound. Any multipliers give a true one."""
    spreads = groups.spreads(loads).sum(axis=0)
    axes = np.eye(_LOADS)[spreads > 0] / np.where(spreads > 0, spreads, 1.0)
    one, other = np.triu_indices(len(axes), 1)
    directions = np.vstack([axes, axes[one] + axes[other], axes[one] - axes[other]])
    directions, ends = np.vstack([directions, -directions]), np.append(groups.starts, len(loads))
    found: Floats = start * (spreads > 0)
    for column, spread in enumerate(groups.spreads(relaxed).sum(axis=0)):
        _descend(found[column], spread * directions, relaxed[:, column].copy(), loads, ends, slab)
    return found


@compiled
def _descend(multipliers: Floats, steps: Floats, terms: Floats, loads: Floats, ends: Ints, slab: Floats) -> None:
    lowest = _relaxation(multipliers, terms, loads, ends, slab)
    for stride in _STRIDES:
        for _ in range(_MOST_SWEEPS):
            before = lowest
            for step in range(len(steps)):
                for load in range(_LOADS):
                    multipliers[load] += stride * steps[step, load]
                value = _relaxation(multipliers, terms, loads, ends, slab)
                for load in range(0 if value < lowest else _LOADS):
                    multipliers[load] -= stride * steps[step, load]
                lowest = min(lowest, value)
            if lowest == before:
                break


@compiled
def _relaxation(multipliers: Floats, terms: Floats, loads: Floats, ends: Ints, slab: Floats) -> float:
    total = 0.0
    for load in range(_LOADS):
        total += max(multipliers[load] * slab[load, 0], multipliers[load] * slab[load, 1])
    for gene in range(len(ends) - 1):
        top = -np.inf
        for option in range(ends[gene], ends[gene + 1]):
            score = terms[option]
            for load in range(_LOADS):
                score -= multipliers[load] * loads[option, load]
            top = max(top, score)
        total += top
    return total
