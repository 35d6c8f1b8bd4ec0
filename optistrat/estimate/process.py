"""From visits to the process: each state's decisions with their times, costs and routing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from optistrat.aliases import Progress
from optistrat.errors import InputError
from optistrat.estimate.fitting import LEVEL, RESAMPLES
from optistrat.estimate.lengths import FEWEST_TO_FIT, Lengths, describe_lengths
from optistrat.estimate.life_table import Clock, find_step
from optistrat.estimate.records import UNSTATED, Records
from optistrat.estimate.visits import LoggedVisits
from optistrat.model.definition import Decision, Model, State
from optistrat.model.evaluation import evaluate

MOST_GROUPS = 500
FEW_VISITS = 30
_MOST_RESAMPLES = 1999
_ROUNDING = 1e-9  # Relative. A smaller error only shows that the cost is a fixed rate.


@dataclass(frozen=True)
class DecisionEstimate:
    """The visits to one state under one decision, whose `name` is empty if the log states none for the state.

    `counts` has the changes seen, by next state. `cost` is per unit of time; visits that take none have a
    `visit_cost` instead. For the default state, `opening_stops` counts the stops with which records begin.
    """

    state: str
    name: str
    visits: int
    total_time: float
    lengths: Lengths
    counts: Mapping[str, int]
    cost: float | None = None
    cost_se: float | None = None
    visit_cost: float | None = None
    in_model: bool = True
    opening_stops: Mapping[str, int] = field(default_factory=dict)

    @property
    def exits(self) -> Mapping[str, int]:
        """The changes that give the model's chances: those seen, and those that must have led to `opening_stops`."""
        return Counter(self.counts) + Counter(self.opening_stops)

    @property
    def title(self) -> str:
        """The state, and the decision if there is one."""
        return f"{self.state}: {self.name}" if self.name else self.state


def estimate_decisions(
    visits: LoggedVisits, records: Records, differences: bool, seed: int, progress: Progress
) -> list[DecisionEstimate]:
    """Every state's decisions, the most used first. `differences` says that lengths are one time less another."""
    frame = visits.frame
    if (count := frame.select("state", "decision").n_unique()) > MOST_GROUPS:
        raise InputError(f"the log has {count:,} pairs of state and decision; the limit is {MOST_GROUPS}")
    whole = frame.filter(~pl.col("censored"), ~pl.col("cut_start"))["length"].to_numpy()
    step = find_step(whole)
    clock = Clock(step, differences, polled=0 < visits.spacing < 2 * step)
    groups = frame.drop("row", "object", "start").partition_by("state", "decision", as_dict=True)
    deciding = {state for state, decision in groups if decision is not None}
    # The verdict on a Markov model tests each exponential fit at LEVEL / count, which takes more resamples.
    resamples = min(max(RESAMPLES, round(2 * count / LEVEL) - 1), _MOST_RESAMPLES)
    found: list[DecisionEstimate] = []
    for state, decision in sorted(groups, key=lambda key: (key[0], -groups[key].height, key[1] is None, key[1])):
        progress(len(found), count)
        group = groups[state, decision]
        name = records.decisions[decision] if decision is not None else UNSTATED * (state in deciding)
        lengths = describe_lengths(*_samples(group), clock, seed, resamples)
        opening: Counter[str] = Counter()
        if state == visits.default_state:
            is_most_used = not found or found[-1].state != records.states[state]
            opening.update(records.states[stop] for stop in visits.opening_stops if is_most_used)
            lengths = _between_stops(lengths, group, opening.total())
        counts = {records.states[target]: n for target, n in sorted(group["next"].drop_nulls().value_counts().rows())}
        time = float(group["length"].sum())
        own = DecisionEstimate(records.states[state], name, group.height, time, lengths, counts, *_costs(group))
        found.append(replace(own, opening_stops=opening))
    return _without_dead_ends(found)


def _between_stops(lengths: Lengths, group: pl.DataFrame, opening_stops: int) -> Lengths:
    """The default state's mean is all its time over the number of stops, which keeps the log's share of time.

    The gaps between stops alone would not: most of them belong to the objects that stop most often.
    """
    stops = group["next"].count() + opening_stops
    if not stops or not lengths.mean > 0:
        return lengths
    mean = float(group["length"].sum()) / stops
    spread = lengths.cv if len(lengths.ended) >= FEWEST_TO_FIT and np.isfinite(lengths.cv) else 1.0
    return lengths.with_mean(mean, mean * max(spread / stops**0.5, 1 / stops))


def _samples(group: pl.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The lengths that ended and the censored ones. Those cut off at the start serve only if no other ended."""
    whole = group.filter(~pl.col("cut_start"))
    usable = group if whole["censored"].all() else whole
    lengths, censored = usable["length"].to_numpy(), usable["censored"].to_numpy()
    return lengths[~censored], lengths[censored]


def _costs(group: pl.DataFrame) -> tuple[float | None, float | None, float | None]:
    """The cost rate as a ratio of totals, its standard error, and the cost of a visit that takes no time."""
    priced = group.filter(pl.col("cost").is_not_null())
    costs, lengths = priced["cost"].to_numpy(), priced["length"].to_numpy()
    if not lengths.sum():
        return None, None, float(costs.mean()) if len(costs) else None
    rate = float(costs.sum() / lengths.sum())
    if len(costs) < 2:
        return rate, None, None
    error = float((costs - rate * lengths).std(ddof=1) * np.sqrt(len(costs)) / lengths.sum())
    return rate, error if error > _ROUNDING * abs(rate) else 0.0, None


def _without_dead_ends(decisions: Sequence[DecisionEstimate]) -> list[DecisionEstimate]:
    """Mark what was never seen to lead to a state of the model: no row is invented for it."""
    kept = list(decisions)
    while True:
        states = {decision.state for decision in kept}
        leading_on = [decision for decision in kept if not states.isdisjoint(decision.exits)]
        if len(leading_on) == len(kept):
            names = {(decision.state, decision.name) for decision in kept}
            return [replace(decision, in_model=(decision.state, decision.name) in names) for decision in decisions]
        kept = leading_on


def busiest_state(decisions: Sequence[DecisionEstimate]) -> str:
    """The model's state with most visits, which makes a safe start."""
    visits: Counter[str] = Counter()
    for decision in decisions:
        visits[decision.state] += decision.visits * decision.in_model
    return visits.most_common(1)[0][0]


def time_shares(decisions: Sequence[DecisionEstimate]) -> dict[str, tuple[float, float | None]]:
    """Each state's share of time in the log, and in the model with its decisions mixed as the log mixes them."""
    by_state: dict[str, list[DecisionEstimate]] = {}
    for decision in decisions:
        by_state.setdefault(decision.state, []).append(decision)
    ids = [state for state, own in by_state.items() if any(decision.in_model for decision in own)]
    states = tuple(_mixed([decision for decision in by_state[state] if decision.in_model], set(ids)) for state in ids)
    modelled = evaluate(Model("log", states, ids.index(busiest_state(decisions)))).time_shares
    total = sum(decision.total_time for decision in decisions)
    return {
        state: (sum(decision.total_time for decision in own) / total, modelled.get(state))
        for state, own in by_state.items()
    }


def _mixed(decisions: Sequence[DecisionEstimate], ids: set[str]) -> State:
    counts: Counter[str] = Counter()
    for decision in decisions:
        counts.update({target: count for target, count in decision.exits.items() if target in ids})
    time = np.average([d.lengths.mean for d in decisions], weights=[d.visits for d in decisions])
    chances = {target: count / counts.total() for target, count in counts.items()}
    return State(decisions[0].state, decisions[0].state, (Decision("mixed", float(time), chances),))


def not_exponential(decisions: Sequence[DecisionEstimate]) -> list[DecisionEstimate] | None:
    """The decisions whose lengths rule out a plain Markov model, at 5% for all together (Bonferroni).

    None if none does but some have too few visits to tell.
    """
    kept = [decision for decision in decisions if decision.in_model and decision.lengths.mean > 0]
    level = max(LEVEL / max(len(kept), 1), 1 / (1 + _MOST_RESAMPLES))

    def rules_out(lengths: Lengths) -> bool:
        fit = lengths.fits.get("exponential")
        return fit.p_value <= level if fit else lengths.sd == 0 and len(lengths.ended) >= FEW_VISITS // 3

    against = [decision for decision in kept if rules_out(decision.lengths)]
    return against if against or all(len(decision.lengths.ended) >= FEW_VISITS for decision in kept) else None
