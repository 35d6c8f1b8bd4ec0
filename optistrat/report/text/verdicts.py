"""The sentences that open a recommendation: what it is, what it gains, and what to beware of."""

from collections.abc import Sequence

from optistrat.decide.bounds import Bound, all_bounds, constraint_bounds, limit_bounds, readiness_in_view, risk_in_view
from optistrat.decide.explanation import Explanation
from optistrat.decide.intervals import watched_readiness
from optistrat.decide.picks import Choice
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation, evaluate, formula_is_always_exact
from optistrat.model.units import is_risk
from optistrat.report.text import phrases
from optistrat.report.text.actions import what_changes
from optistrat.report.text.depot import FOR_THE_FORMULA, has_floor
from optistrat.report.text.phrases import short_name
from optistrat.search.dominance import TIE
from optistrat.study.records import Run
from optistrat.wording import counted, listed, percent, sentence


def rule_sentence(run: Run, choice: Choice) -> str:
    """Why this strategy."""
    if choice.rule == "given":
        return "This strategy was given, not picked by a rule."
    if not choice.satisfied:
        return "This is the strategy that comes nearest to what was asked." if choice.nearest_miss else ""
    risk = risk_in_view(run.goal)
    bounds = limit_bounds(run.model, risk)
    limits = [bound.criterion for bound in bounds]
    required = [phrases.limit_name(bound) for bound in bounds if not bound.upper]
    weights = listed([f"{short_name(score.criterion)} {percent(score.weight, 0)}" for score in choice.scores], 4)
    readiness = readiness_in_view(run.goal)
    best = {
        "safest": f"the lowest {short_name(risk)}" + f" that meets {listed(required)}" * bool(required),
        "readiest": f"the highest {short_name(readiness)}" + f" within tolerable {short_name(risk)}" * (risk in limits),
        "richest": "the highest income" + (f" within {phrases.limits_name(bounds)}" if bounds else ""),
        "robust": "the best chance of keeping to the limits, given the doubt about the inputs",
        "balanced": f"the best balance of {listed([short_name(name) for name in run.goal.objectives], 4)}",
        "optimum": f"the {'lowest' if run.goal.minimise else 'highest'} {short_name(run.goal.objectives[0])}",
        "weights": f"the best score for the weights {weights}",
    }[choice.rule]
    among = "all strategies" if choice.proven else "the strategies found"
    among += " by the queue formula" * (choice.proven and not formula_is_always_exact(run.model))
    if choice.rule == "richest" and phrases.is_plan(run.model):
        cheapest = "is the cheapest" + (f" that meets {phrases.limits_name(bounds)}" if bounds else "")
        return sentence(
            f"of {among}{_within(run)}, this one (“Richest”) {cheapest}, with lost earnings counted as a cost"
        )
    return sentence(f"of {among}{_within(run)}, this one has {best}")


def _within(run: Run) -> str:
    return " within the experiment's constraints" if run.goal.constrained else ""


def headline(model: Model, explanation: Explanation, criteria: Sequence[str]) -> str:
    """ "Change 9 decisions: risk falls from …, readiness rises from … and income falls from …"."""
    before, after = explanation.before.criteria, explanation.after.criteria
    if not explanation.changes:
        values = [f"{short_name(name)} at {phrases.amount(model, name, after[name])}" for name in criteria]
        return f"Change nothing: the baseline keeps {listed(values, 6)}."
    moves, in_words = [], phrases.is_plan(model)
    for name in criteria:
        if in_words and name in ("income", "fleet_income"):
            continue
        way = _direction(explanation, name)
        move = f"{'rises' if way > 0 else 'falls'} {phrases.from_to(model, name, before[name], after[name])}"
        moves.append(f"{short_name(name)} {move if way else 'stays at ' + phrases.amount(model, name, after[name])}")
    if not in_words:
        return f"Change {counted(len(explanation.changes), 'decision')}: {listed(moves, 6)}."
    gain = phrases.fleet_change(model, "income", explanation.before, explanation.after)
    amount = f"{phrases.money(model, abs(gain))} {phrases.period(model)[1]}" + " per object" * (not model.fleet)
    price = {1: f", and save {amount}", -1: f", at a cost of {amount}", 0: ""}[_direction(explanation, _income(model))]
    return f"Change {what_changes(explanation)}{price}: {listed(moves, 6)}."


def _income(model: Model) -> str:
    """The income to judge a change by. That of one object misleads if the fleet may change its size."""
    return "fleet_income" if model.has_depot else "income"


def _direction(explanation: Explanation, name: str) -> int:
    before, after = explanation.before.criteria[name], explanation.after.criteria[name]
    return 0 if abs(after - before) <= 10 * TIE * abs(before) else 1 if after > before else -1


def standing(evaluation: Evaluation, risk: str, by_formula: bool = False) -> str:
    """ "Risk is tolerable, and the required readiness is met." Empty without limits.

    `by_formula` says that simulation does not bear it out.
    """
    parts = []
    if category := evaluation.categories[risk]:
        parts.append(f"{short_name(risk)} is {category}")
    if evaluation.readiness_met is not None:
        parts.append(f"the required readiness is {'met' if evaluation.readiness_met else 'not met'}")
    if evaluation.fleet_readiness_met is not None:
        parts.append(f"the required fleet readiness is {'met' if evaluation.fleet_readiness_met else 'not met'}")
    return sentence("by the formula alone, " * by_formula + ", and ".join(parts)) if parts else ""


def warnings(run: Run, choice: Choice, explanation: Explanation) -> list[str]:
    """What a manager must know before agreeing, the gravest first."""
    model, after = run.model, explanation.after
    found = _nothing_meets(run, choice)
    broken = _misses(model, all_bounds(model, run.goal), after)
    if broken:
        found.append(f"This strategy misses {'a limit' if len(broken) == 1 else 'limits'}: {'; '.join(broken)}.")
    if _direction(explanation, "income") < 0 and not phrases.is_plan(model):  # A plan's headline gives its cost.
        before, now = explanation.before.criteria["income"], after.criteria["income"]
        text = f"Income falls {phrases.from_to(model, 'income', before, now)} per object"
        if scale := phrases.whole_fleet(model):
            text += f": about {phrases.money(model, scale[0] * (before - now))} less {scale[1]}"
        found.append(text + ".")
    if choice.rule == "richest" and model.has_depot and not has_floor(all_bounds(model, run.goal)):
        name = watched_readiness(model)
        text = f"No {short_name(name)} is required, so the cheapest plan gives some up; set required_{name} to keep it."
        found += [text] * (_direction(explanation, name) < 0)
    hazards = [n for n in model.criteria[1:] if is_risk(n) and after.categories[n] == "unacceptable"]
    hazards = [name for name in hazards if name != risk_in_view(run.goal)]
    for name in hazards[: 3 if len(hazards) <= 3 else 2]:
        verb = "stays" if explanation.before.categories[name] == "unacceptable" else "becomes"
        limit = model.limits_of(name).highest_risk or 0.0
        value, most = phrases.against(model, name, after.criteria[name], limit)
        found.append(f"{_hazard_name(model, name)} {verb} unacceptable: {value} against at most {most}.")
    if len(hazards) > 3:
        names = listed([name.removeprefix("risk:") for name in hazards[2:]], 6)
        found.append(f"Another {len(hazards) - 2:,} hazards are unacceptable: {names}.")
    if choice.rule == "richest" and choice.satisfied and not choice.proven:
        found.append("The exact search for the highest income gave up, so a richer strategy may exist.")
    return found


def _hazard_name(model: Model, criterion: str) -> str:
    hazard = next(each for each in model.hazards if f"risk:{each.name}" == criterion)
    return f"Risk {hazard.name}" + f" ({hazard.label})" * (hazard.label != hazard.name)


def _misses(model: Model, bounds: Sequence[Bound], evaluation: Evaluation) -> list[str]:
    """A constraint that repeats one of the model's limits shows once."""
    values = evaluation.criteria
    misses = (phrases.miss(model, bound, values[bound.criterion]) for bound in bounds if not bound.holds(values))
    return list(dict.fromkeys(misses))


def _nothing_meets(run: Run, choice: Choice) -> list[str]:
    if choice.nearest_miss is None:
        searched = len(run.front) or choice.rule == "given"
        return [] if searched else ["The search ended without a strategy, so this shows the baseline."]
    bounds = limit_bounds(run.model, risk_in_view(run.goal))
    # A complete front settles it only if every limit is on one of its objectives.
    optimised = all(each.criterion in (run.goal.minimise if each.upper else run.goal.maximise) for each in bounds)
    certain = (run.exact and (optimised or not len(run.front))) or (choice.rule == "richest" and choice.proven)
    nothing = "No strategy" if certain else "No strategy found"
    if not len(run.front):
        opening = f"{nothing} meets the experiment's constraints."
    else:
        opening = f"{nothing}{_within(run)} meets {phrases.limits_name(bounds)}."
    if choice.nearest_miss == choice.strategy:
        return [f"{opening} This one is the nearest miss."]
    misses = _misses(run.model, bounds + constraint_bounds(run.goal), evaluate(run.model, choice.nearest_miss))
    return [f"{opening} In the nearest miss, {'; '.join(misses)}."]


def proof_sentence(run: Run) -> str:
    """Whether the front is proven complete, and whether that rests on an approximate formula."""
    proven = run.exact or phrases.proven_gap(run) is not None
    return _proof(run) + f" {FOR_THE_FORMULA}" * (proven and not formula_is_always_exact(run.model))


def _proof(run: Run) -> str:
    names = listed([short_name(name) for name in run.goal.objectives], 4)
    if not len(run.front):
        proven = "It is proven that no strategy meets the experiment's constraints."
        return proven if run.exact else "The search found no strategy to offer; it is not proven that none exists."
    if len(run.goal.objectives) == 1:
        found = f"The best {names} found is {'proven' if run.exact else 'not proven'} to be the best possible"
        return found + _within(run) + "."
    front = f"The front, {counted(len(run.front), 'best trade-off')} of {names},"
    if run.exact:
        points = "any of them" if len(run.front) > 1 else "it"
        return f"{front} is proven complete: no other strategy{_within(run)} beats {points}."
    if (gap := phrases.proven_gap(run)) is None:
        return f"{front} is the best found and not proven complete: better strategies may exist."
    return f"{front} is not proven complete, but no strategy can beat it by more than {gap} of each range."
