"""Branch and bound for a depot with at most one workshop, under fixed routing with one closed class.

Notation is that of `sums`. A *hope* is the lowest costs that some set of strategies can have. In each branch, the
options whose hopes are matched by an incumbent are dropped. What remains is listed if it is small, and else split, by a
slab of time or by one gene's options. The branch whose hopes lie furthest ahead of the incumbents goes first.
Slabs pay where many genes trade time for money, and genes where a few stand out. So two trees, one of each kind, share
the incumbents and take turns, until the one with the smaller gap gets the rest of the time.

Guarantee. With no branch left the front is complete. Otherwise the hopes of those left prove its gap.
Source: Sourd and Spanjaard, "A multiobjective branch-and-bound framework: application to the biobjective spanning tree
problem", for the test of a branch against a front.
"""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from optistrat.aliases import Floats, Ints
from optistrat.model.depot import DOWN, READY, WORKING
from optistrat.model.queue_bounds import COUNT, DEMAND
from optistrat.search.annealing import solve as anneal
from optistrat.search.archive import Archive
from optistrat.search.exact.depot.leftover import advantages, leftover_gap
from optistrat.search.exact.depot.sums import DepotBranch, Groups, OptionTerms, bound
from optistrat.search.exact.enumeration import seconds_to_evaluate
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from optistrat.search.result import SearchResult, Stopped
from optistrat.search.settings import Annealing

_METHOD = "branch and bound on the queue's sums"
_FEW_STRATEGIES = 256  # Listing so many costs about as much as one more bound.
_WORTH_ANOTHER_BOUND = 0.8  # If at most this share of a branch's options is left, it is bounded again before a split.
_SLABS_OVER_GENES = (np.inf, 0.3)  # In each tree, a slab is split until it is this many times the widest gene's span.
_RACE = 0.4  # The share of the allowance for which the trees take turns.
_WEIGHT_OF_MIX = 0.5  # Of a relative change in the mix of jobs, against one in the downtime.
_ANNEALING_SHARE, _MOST_ANNEALED = 0.1, 50_000
_SHORTEST_TURN = 0.25
_BYTES_OF_A_BRANCH = 1500

# Counted seconds: for each branch, option, move of annealing, and comparison with an incumbent.
_BRANCH, _OPTION, _MOVE, _COMPARISON = 1.0e-3, 1.5e-5, 1e-5, 5e-9
_EVALUATIONS_A_BOUND = 2


def branch_on_sums(problem: Problem, allowance: Allowance, tolerance: float | None) -> SearchResult:
    """The whole front, or one within `tolerance`, or the best one and its gap when the allowance runs out."""
    archive, sums = Archive(problem, exact=True), OptionTerms(problem)
    _anneal(archive, allowance)
    trees = [_Tree(sums, archive, allowance, slab_over_gene) for slab_over_gene in _SLABS_OVER_GENES]
    stopped: Stopped = "complete"
    for tree in itertools.cycle(trees):
        if allowance.elapsed > _RACE * allowance.seconds:
            tree = min(trees, key=lambda each: each.lead)
        tree.grow(min(allowance.left, max(_SHORTEST_TURN, allowance.elapsed / 8)))
        gap = min((found for each in trees if (found := each.take_stock()) is not None), default=None)
        exact = not all(each.open for each in trees)
        allowance.report(gap, len(archive))
        if exact or (tolerance and gap is not None and gap <= tolerance):
            break
        held = sum(len(each.open) for each in trees) * (_BYTES_OF_A_BRANCH + sums.gene_of.nbytes)
        if held > allowance.bytes or not allowance.left:
            stopped = "time limit" if held <= allowance.bytes else "memory limit"
            break
    note = str(allowance.exhausted()) if stopped == "time limit" else ""
    result = archive.result(_METHOD, stopped, exact=exact)
    return replace(result, tolerance=None if exact else gap, note=note, visited=None, history=None)


def _anneal(archive: Archive, allowance: Allowance) -> None:
    """Good incumbents from the start let the bounds drop far more."""
    problem, space = archive.problem, archive.problem.space
    if not len(space.free):
        return
    each = seconds_to_evaluate(problem) + _MOVE
    evaluations = int(min(_MOST_ANNEALED, 1 + _ANNEALING_SHARE * allowance.left / each))
    result = anneal(problem, Annealing(), evaluations, np.random.default_rng(0))
    allowance.spend(result.evaluations * each)
    chosen, options = result.front.strategies()[:, space.free].T, np.split(space.options, space.first_option[1:])
    genes = np.zeros(chosen.T.shape, dtype=space.gene_type)
    genes.T[:] = list(map(np.searchsorted, options, chosen))
    archive.add(genes, problem.evaluate(genes))


class _Tree:
    """One way to split the strategies. `open` is a heap of the branches left, by how far their hopes lie ahead."""

    def __init__(self, sums: OptionTerms, archive: Archive, allowance: Allowance, slab_over_gene: float) -> None:
        self._sums, self._archive, self._allowance = sums, archive, allowance
        self._slab_over_gene = slab_over_gene
        self._evaluation = seconds_to_evaluate(sums.problem)
        self._ranges = np.ones(len(sums.problem.signs))
        self._order = itertools.count()
        self.open = [(-np.inf, next(self._order), root) for root in sums.roots()]

    @property
    def lead(self) -> float:
        """How far the best hope lies ahead."""
        return -self.open[0][0]

    def grow(self, seconds: float) -> None:
        """Explore at least one branch, and go on for this long."""
        end = self._allowance.elapsed + seconds
        self._explore(heapq.heappop(self.open)[2])
        while self.open and self._allowance.elapsed < end:
            self._explore(heapq.heappop(self.open)[2])

    def _advantages(self, hopes: Floats) -> Floats:
        self._allowance.spend(_COMPARISON * hopes.size * len(self._archive))
        return advantages(hopes, self._archive.costs, self._ranges)

    def take_stock(self) -> float | None:
        """Drop the branches that the incumbents have caught up with, rank the rest anew, and give the gap."""
        found = self._archive.costs
        if not len(found) or not self.open:
            return None
        self._ranges = np.where(np.ptp(found, axis=0) > 0, np.ptp(found, axis=0), np.abs(found[0]) + (found[0] == 0))
        hopes = [branch.hopes for *_, branch in self.open]
        firsts = np.cumsum([0, *map(len, hopes[:-1])])
        ahead = np.maximum.reduceat(self._advantages(np.vstack(hopes)), firsts).tolist()
        self.open = [(-lead, *entry[1:]) for lead, entry in zip(ahead, self.open, strict=True) if lead > 0]
        heapq.heapify(self.open)
        return leftover_gap(np.vstack(hopes), found)

    def _explore(self, branch: DepotBranch) -> None:
        if self._advantages(branch.hopes).max() <= 0:
            return
        groups = Groups(self._sums, branch.options)
        if groups.strategies <= _FEW_STRATEGIES:
            places = np.array(list(itertools.product(*map(range, groups.starts, groups.starts + groups.counts))))
            self._try(branch.options[places], branch)
            return
        bounds = bound(self._sums, branch, groups)
        self._allowance.spend((_OPTION + _EVALUATIONS_A_BOUND * self._evaluation) * len(branch.options))
        self._try(bounds.favourites, branch)
        ahead = np.where(bounds.feasible, self._advantages(bounds.hopes), 0.0)
        by_gene = np.maximum.reduceat(ahead, groups.starts)
        if by_gene.min() <= 0:
            return
        kept = ahead > 0
        hopes = bounds.hopes[kept & (groups.gene == by_gene.argmin())]
        narrowed = DepotBranch(branch.setting, branch.options[kept], bounds.slab, bounds.multipliers, hopes)
        for child in [narrowed] if kept.mean() <= _WORTH_ANOTHER_BOUND else self._split(narrowed):
            heapq.heappush(self.open, (-by_gene.min(), next(self._order), child))

    def _try(self, options: Ints, branch: DepotBranch) -> None:
        genes = self._sums.genes_of(options, branch.setting)
        self._archive.add(genes, self._sums.problem.evaluate(genes))
        self._allowance.spend(_BRANCH + self._evaluation * len(genes))

    def _split(self, branch: DepotBranch) -> list[DepotBranch]:
        """Halve the widest slab, unless one gene alone spans as much; then halve that gene's options."""
        sums, groups = self._sums, Groups(self._sums, branch.options)
        most = branch.slab[:, 1]
        up, down = most[READY] + most[WORKING], most[DOWN] + most[DEMAND]
        scales = np.array([up, down, up, down, *most[COUNT:] / _WEIGHT_OF_MIX]) + np.finfo(float).tiny
        loads = sums.loads[branch.options] / scales
        spans = groups.spreads(loads)
        widths = np.diff(branch.slab)[:, 0] / scales * spans.any(axis=0)
        if widths.max() > 0 and widths.max() / self._slab_over_gene > spans.max():
            slabs, widest = np.array([branch.slab, branch.slab]), widths.argmax()
            slabs[0, widest, 1] = slabs[1, widest, 0] = branch.slab[widest].mean()
            return [replace(branch, slab=slab) for slab in slabs]
        gene = np.lexsort((groups.counts, spans.max(axis=1)))[-1]
        among = np.flatnonzero(groups.gene == gene)
        if len(among) == 1:
            return [branch]  # One strategy is left, which the next visit lists.
        ranked = among[np.argsort(loads[among, spans[gene].argmax()], kind="stable")]
        return [replace(branch, options=np.delete(branch.options, half)) for half in np.array_split(ranked, 2)]
