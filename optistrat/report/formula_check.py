"""A plan checked by simulating its real first-come queues, where the queue formula only approximates them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optistrat.aliases import Ints, Strategy
from optistrat.decide.bounds import Bound, all_bounds, risk_in_view, shortfall
from optistrat.decide.intervals import watched_readiness
from optistrat.decide.picks import pick
from optistrat.errors import InputError
from optistrat.loss.check import check_plan
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation, evaluate
from optistrat.model.evaluator import Evaluator
from optistrat.model.strategy import format_strategy
from optistrat.model.units import criterion_label, criterion_unit, units_of_time
from optistrat.report.text import phrases
from optistrat.report.text.changes import option_phrase
from optistrat.report.text.tables import Cell, Table, numeric
from optistrat.search.front import even_sample
from optistrat.study.records import Run
from optistrat.wording import figure, listed, typeset, with_error

Simulated = Mapping[str, tuple[float, float]]
"""Each figure's mean and standard error."""

_SURE = 2.0  # Standard errors between a mean and a limit.
_CLOSER_LOOK = 6.0  # The effort for a plan that is not so far from a limit.
_NOTABLE = 0.01  # A point of readiness.
_MOST_SIMULATED = 6
_MOST_CANDIDATES = 2_000
_MOST_NAMED = 8
_MOST_WAITS = 3
_UNSETTLED = "The simulated queues had not settled, so their figures may be off by more than their errors."


@dataclass(frozen=True)
class FormulaCheck:
    """What the simulation found. `missed` are the limits that the plan meets by the formula alone."""

    sentences: tuple[str, ...]
    table: Table | None
    simulated: Simulated
    warnings: tuple[str, ...] = ()
    missed: tuple[Bound, ...] = ()
    passing: Strategy | None = None
    """If it missed any, the nearest plan that passes in simulation."""


def check_formula(run: Run, plan: Evaluation) -> FormulaCheck | None:
    """None where there are no queues, or the formula is exact."""
    if plan.formula_exact is not False:
        return None
    model = run.model
    bounds = [bound for bound in all_bounds(model, run.goal) if bound.holds(plan.criteria)]
    try:
        simulated, waits, settled = _simulate(model, plan.strategy, bounds)
    except InputError as error:
        cause = str(error).removeprefix(f"{model.source}: ")
        text = f"The queue formula is an approximation, and this plan could not be checked by simulation: {cause}."
        return FormulaCheck((text,), None, {}, (text,))
    missed = tuple(bound for bound in bounds if _room(bound, simulated) < 0)
    sentences = (
        _verdict(bounds, simulated),
        *_understated(model, plan, simulated) * (not missed),
        *[_UNSETTLED] * (not settled),
    )
    check = FormulaCheck(sentences, _table(run, plan, simulated, waits), simulated, (), missed)
    if not missed:
        return check
    misses = dict.fromkeys(phrases.miss(model, bound, simulated[bound.criterion][0]) for bound in missed)
    doubt = ", which is within the simulation's own error" * all(_is_near(bound, simulated) for bound in missed)
    passing = _nearest_passing(run, plan, simulated, bounds)
    warning = (
        f"In simulation this plan misses {'a limit' if len(misses) == 1 else 'limits'} that it meets by the queue "
        f"formula: {'; '.join(misses)}{doubt}. {_remedy(model, plan, missed[0], passing)}"
    )
    return replace(check, warnings=(warning,), passing=passing and passing[0])


def _simulate(model: Model, strategy: Strategy, bounds: Sequence[Bound]) -> tuple[Simulated, Simulated, bool]:
    """The criteria, each workshop's mean wait, and whether the queues settled. A close call gets more effort."""
    for effort in (1.0, _CLOSER_LOOK):
        found = check_plan(model, strategy, effort)
        criteria = {name: (each.value, each.error) for name, each in found.criteria.items()}
        if found.settled and not any(_is_near(bound, criteria) for bound in bounds):
            break
    waits = {name: (each.mean_wait.value, each.mean_wait.error) for name, each in found.workshops.items()}
    return criteria, waits, found.settled


def _room(bound: Bound, simulated: Simulated) -> float:
    return -float(bound.excess(simulated[bound.criterion][0]))


def _is_near(bound: Bound, simulated: Simulated) -> bool:
    return abs(_room(bound, simulated)) < _SURE * simulated[bound.criterion][1]


def _verdict(bounds: Sequence[Bound], simulated: Simulated) -> str:
    opening = "So this plan was also simulated, with real first-come queues"
    if missed := dict.fromkeys(phrases.limit_name(bound) for bound in bounds if _room(bound, simulated) < 0):
        return f"{opening}, and there it misses {listed(missed)}."
    if near := dict.fromkeys(phrases.limit_name(bound) for bound in bounds if _is_near(bound, simulated)):
        return f"{opening}. There it meets {listed(near)} by too little to be sure."
    return (
        f"{opening}, and there too it meets {listed(dict.fromkeys(map(phrases.limit_name, bounds)), 3)}."
        if bounds
        else f"{opening}."
    )


def _understated(model: Model, plan: Evaluation, simulated: Simulated) -> list[str]:
    """The formula may also err on the safe side, and then the plan buys more than it needs."""
    name = watched_readiness(model)
    mean, error = simulated[name]
    gap = mean - plan.criteria[name]
    text = f"The formula understates {phrases.short_name(name)} by {figure(100 * gap, 1)} points"
    return [f"{text}, so a cheaper plan may do."] * (gap > max(_NOTABLE, _SURE * error))


def _table(run: Run, plan: Evaluation, simulated: Simulated, waits: Simulated) -> Table:
    model = run.model
    judged = [bound.criterion for bound in all_bounds(model, run.goal)]
    names = dict.fromkeys([watched_readiness(model), "readiness", risk_in_view(run.goal), *judged, "fleet_income"])
    figures = [(criterion_label(model, n), criterion_unit(model, n), plan.criteria[n], simulated[n]) for n in names]
    unit = units_of_time(model.time_unit)
    for workshop in sorted(model.workshops, key=lambda each: -plan.workshops[each.id].mean_queue)[:_MOST_WAITS]:
        figures.append(
            (f"Mean wait: {workshop.label}", unit, plan.workshops[workshop.id].mean_wait, waits[workshop.id])
        )
    rows = tuple(
        (Cell(label), Cell(unit), numeric(formula), Cell(typeset(with_error(*found))))
        for label, unit, formula, found in figures
    )
    return Table("", ("", "Unit", "By the formula", "In simulation, ± one standard error"), "llrr", rows)


def _nearest_passing(
    run: Run, plan: Evaluation, simulated: Simulated, bounds: Sequence[Bound]
) -> tuple[Strategy, Simulated] | None:
    """Of the front, the plan's neighbours and `_with_margin`, the one nearest in income that clearly passes.

    Candidates are screened by the formula, moved by its error at the last plan simulated, so few need simulating.
    """
    model = run.model
    front = run.front.strategies(even_sample(len(run.front), _MOST_CANDIDATES))
    candidates = np.unique(
        np.vstack([front, _neighbours(model, plan.strategy), _with_margin(run, plan, simulated, bounds)]), axis=0
    )
    names = list(dict.fromkeys(["fleet_income", *(bound.criterion for bound in bounds)]))
    values = dict(zip(names, Evaluator(model, names)(candidates).T, strict=True))
    distance = np.abs(values["fleet_income"] - plan.criteria["fleet_income"])
    untried = (shortfall(bounds, values, len(candidates)) == 0) & (candidates != plan.strategy).any(axis=1)
    formula, found = plan.criteria, None
    for _ in range(_MOST_SIMULATED):
        hopeful = untried.copy()
        for bound in bounds:
            mean, error = simulated[bound.criterion]
            hopeful &= bound.excess(values[bound.criterion] + mean - formula[bound.criterion]) <= -_SURE * error
        if not untried.any() or (found and not hopeful.any()):
            break
        if hopeful.any():
            at = int(np.where(hopeful, distance, np.inf).argmin())
        else:  # Near a readiness of 1 the formula's error shrinks, so the plan with most room may still pass.
            tightest = max(bounds, key=lambda bound: -_room(bound, simulated) / (abs(bound.limit) or 1.0))
            at = int(np.where(untried, tightest.excess(values[tightest.criterion]), np.inf).argmin())
        untried[at], strategy = False, tuple(candidates[at].tolist())
        simulated, formula = _simulate(model, strategy, bounds)[0], {name: values[name][at] for name in names}
        if all(_room(bound, simulated) >= 0 and not _is_near(bound, simulated) for bound in bounds):
            found = strategy, simulated
            untried &= distance < distance[at]
    return found


def _with_margin(run: Run, plan: Evaluation, simulated: Simulated, bounds: Sequence[Bound]) -> Strategy:
    """The cheapest plan under limits that are tightened by the formula's error, and then by the simulation's."""
    at_most, at_least = dict(run.goal.at_most), dict(run.goal.at_least)
    for bound in bounds:
        name, sign, (mean, error) = bound.criterion, 1 if bound.upper else -1, simulated[bound.criterion]
        limit = bound.limit - sign * max(sign * (mean - plan.criteria[name]) + (_SURE + 1) * error, 0.0)
        table, tighter = (at_most, min) if bound.upper else (at_least, max)
        table[name] = tighter(limit, table.get(name, limit))
    return pick(run.model, replace(run.goal, at_most=at_most, at_least=at_least), run.front, "richest").strategy


def _neighbours(model: Model, strategy: Strategy) -> Ints:
    """The strategies that differ in one entry, the bays and the size first."""
    entries = reversed(list(enumerate(model.choices)))
    moves = [(at, option) for at, choice in entries for option in range(len(choice.options))][:_MOST_CANDIDATES]
    neighbours = np.tile(strategy, (len(moves), 1))
    neighbours[np.arange(len(moves)), [at for at, _ in moves]] = [option for _, option in moves]
    return neighbours


def _remedy(model: Model, plan: Evaluation, missed: Bound, passing: tuple[Strategy, Simulated] | None) -> str:
    if passing is None:
        return "No plan that was tried passes; offer more bays or vehicles, or ease the limit."
    strategy, simulated = passing
    differing = [at for at, pair in enumerate(zip(plan.strategy, strategy, strict=True)) if pair[0] != pair[1]]
    changes = listed((option_phrase(model, at, strategy[at]) for at in reversed(differing)), _MOST_NAMED)
    gain = phrases.fleet_change(model, "income", plan, evaluate(model, strategy))
    price = f"{phrases.money(model, abs(gain))} {phrases.period(model)[1]} {'less' if gain > 0 else 'more'}"
    reached = phrases.amount(model, missed.criterion, simulated[missed.criterion][0])
    return (
        f"The nearest plan that passes has {changes}, and is otherwise the same. It costs {price}, and its simulated "
        f"{phrases.short_name(missed.criterion)} is {reached}."
    ) + f" In full it is {format_strategy(strategy)}." * (len(differing) > _MOST_NAMED)
