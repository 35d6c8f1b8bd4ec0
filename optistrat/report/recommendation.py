"""A run's chosen strategies, explained. The report, the brief and the workbook all show these words and rows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from optistrat.decide.bounds import all_bounds, limit_bounds, risk_in_view
from optistrat.decide.capacity import CapacityStep, capacity_steps
from optistrat.decide.explanation import Explanation, explain
from optistrat.decide.intervals import IntervalCurve, interval_curves, watched_readiness
from optistrat.decide.picks import Choice, pick
from optistrat.decide.rules import RuleLike, cost_signs
from optistrat.decide.sensitivity import Sensitivity, assess_sensitivity
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation
from optistrat.model.strategy import StrategyLike, parse_strategy
from optistrat.model.units import criterion_label, criterion_unit
from optistrat.report.formula_check import FormulaCheck, check_formula
from optistrat.report.outlook import doubt_warnings
from optistrat.report.text import verdicts
from optistrat.report.text.changes import changes_table
from optistrat.report.text.figures import fleet_table, object_table
from optistrat.report.text.margins import room_sentence, sensitivity_table
from optistrat.report.text.parts import told, unseen_ages
from optistrat.report.text.tables import Cell, Table, numeric
from optistrat.report.text.undecided import has_decisions, undecided_headline
from optistrat.study.overview import leads_with_richest
from optistrat.study.records import Run


@dataclass(frozen=True, eq=False)
class Recommendation:
    """One chosen strategy. All text is plain and holds users' labels as typed: each output must escape it."""

    run: Run
    title: str
    """A word or two that tells it from the others: "Safest"."""
    choice: Choice
    explanation: Explanation
    signs: Mapping[str, float]
    """The criteria to show, risk first, each with 1 if less is better and -1 if more is."""
    headline: str
    reason: str
    standing: str
    """Its risk category and whether readiness is met; empty without limits."""
    warnings: tuple[str, ...]
    check: FormulaCheck | None = None
    """The same strategy simulated, where the queue formula is not exact for it."""

    @property
    def failure(self) -> tuple[str, ...]:
        """The first of `warnings` if it is that the plan fails in simulation, which must come before all else."""
        return self.check.warnings if self.check and self.check.missed else ()

    @cached_property
    def sensitivity(self) -> Sensitivity:
        """What each input does, and how far it can move."""
        model = self.run.model
        return assess_sensitivity(model, self.explanation.after, list(self.signs), all_bounds(model, self.run.goal))

    @property
    def margin(self) -> str:
        """The input with the least room."""
        return room_sentence(self.run.model, self.sensitivity)

    @cached_property
    def parts_by_weight(self) -> list[str]:
        """The parts' ids: those that change, the most helpful first, and then the others, the dearest first."""
        parts = self.explanation.after.parts
        changed = [change.choice.id for change in self.explanation.changes if change.choice.kind == "part"]
        return list(dict.fromkeys([*changed, *sorted(parts, key=lambda name: -parts[name].cost)]))

    @cached_property
    def curves(self) -> dict[str, IntervalCurve]:
        """Each part's cost and readiness against its interval, by id."""
        return interval_curves(self.run.model, self.choice.strategy, self.parts_by_weight)

    @cached_property
    def steps(self) -> list[CapacityStep]:
        """What one bay or one vehicle more, or fewer, would do."""
        return capacity_steps(self.run.model, self.choice.strategy)

    def changes_table(self, most: int | None = None) -> Table:
        """The ranked changes, the rest beyond `most` as one row, and the total. No rows for the baseline."""
        return changes_table(self.run.model, self.explanation, self.signs, most)

    def sensitivity_table(self, most: int = 9) -> Table:
        """The times, costs and probabilities that matter most, and how far each can move."""
        return sensitivity_table(self.run.model, self.sensitivity, self.signs, most)

    def scores_table(self) -> Table | None:
        """For the knee and for weights: each scaled score beside the raw values that it stands for."""
        model = self.run.model
        rows = [
            (
                Cell(criterion_label(model, score.criterion)),
                Cell(criterion_unit(model, score.criterion)),
                *(numeric(value) for value in (score.value, score.best, score.worst)),
                *(numeric(value, 2) for value in (score.weight, score.scaled)),
            )
            for score in self.choice.scores
        ]
        headers = ("", "Unit", "Chosen", "Best on the front", "Worst on the front", "Weight", "Score")
        note = "A score runs from 0 at the front's worst value to 1 at its best, however little those differ."
        return Table("How it was scored", headers, "llrrrrr", tuple(rows), note) if rows else None


@dataclass(frozen=True, eq=False)
class Advice:
    """One or more recommendations from a run, side by side."""

    run: Run
    recommendations: tuple[Recommendation, ...]
    proof: str
    """Whether the front is proven complete; empty for a model with no decisions."""

    @property
    def baseline(self) -> Evaluation:
        """The strategy that every change starts from."""
        return self.recommendations[0].explanation.before

    @property
    def chosen(self) -> dict[str, Evaluation]:
        """Each recommendation's strategy and criteria, by title."""
        return {each.title: each.explanation.after for each in self.recommendations}

    @property
    def compared(self) -> dict[str, Evaluation]:
        """`chosen`, to set beside the baseline; empty for a model with no decisions."""
        return self.chosen if has_decisions(self.run.model) else {}

    def object_table(self, most: int | None = None) -> Table:
        """Before and after for one object, with at most `most` hazards and amounts."""
        return object_table(self.run.model, self.run.goal, self.baseline, self.compared, most)

    def fleet_table(self, most: int | None = None) -> Table | None:
        """Before and after for the fleet over a year; None if the model has neither a fleet nor a year."""
        return fleet_table(self.run.model, self.run.goal, self.baseline, self.compared, most)


def default_rules(model: Model) -> tuple[str, ...]:
    """The rules to apply unasked. Risk leaves out planned work and bays, so the safest would buy too much of them."""
    if model.parts:
        return "richest", "safest"
    return ("richest",) if leads_with_richest(model) else ("safest",)


def advise(run: Run, picks: Sequence[RuleLike] = (), strategies: Sequence[StrategyLike] = ()) -> Advice:
    """Explain the strategies that `picks` choose, then the given `strategies`. With neither, `default_rules`."""
    picks = [picks] if isinstance(picks, str | Mapping) else picks  # One rule is easily given without its list.
    strategies = [strategies] if isinstance(strategies, str | Mapping) else strategies
    given = [Choice("given", parse_strategy(run.model, strategy)) for strategy in strategies]
    rules = picks or (() if given else default_rules(run.model))
    choices = [pick(run.model, run.goal, run.front, rule, run.exact, run.nearest_miss) for rule in rules] + given
    if not has_decisions(run.model):
        return Advice(run, (recommend(run, Choice("given", run.model.baseline)),), "")
    if not picks and not given:  # A rule that nobody asked for shows only if it adds a strategy.
        choices = list({choice.strategy: choice for choice in choices[::-1]}.values())[::-1]
    recommendations = [recommend(run, choice) for choice in _without_repeats(choices)]
    counts, seen = Counter(each.title for each in recommendations), Counter[str]()
    for at, each in enumerate(recommendations):
        if counts[each.title] > 1:
            seen[each.title] += 1
            recommendations[at] = replace(each, title=f"{each.title} {seen[each.title]}")
    return Advice(run, tuple(recommendations), verdicts.proof_sentence(run))


def _without_repeats(choices: Sequence[Choice]) -> list[Choice]:
    """A rule given twice shows once, and so does a nearest miss that stands in for several rules."""
    return list({(choice if choice.satisfied else choice.strategy): choice for choice in choices}.values())


def recommend(run: Run, choice: Choice) -> Recommendation:
    """Explain one choice."""
    model, goal = run.model, run.goal
    risk, known = risk_in_view(goal), cost_signs(model, goal)
    income = "fleet_income" if model.has_depot else "income"
    signs = {name: known[name] for name in (risk, watched_readiness(model), *goal.objectives, income)}
    aims = [score.criterion for score in choice.scores if score.weight] or goal.objectives
    if choice.rule == "richest" and model.parts and income not in aims:
        aims = [income]
    explanation = explain(model, choice.strategy, {name: known[name] for name in aims})
    within_limits = all(bound.holds(explanation.after.criteria) for bound in limit_bounds(model, risk))
    doubts = doubt_warnings(model, choice.strategy, goal) if within_limits else []
    unseen = told(list(unseen_ages(model, explanation.after)))
    check = check_formula(run, explanation.after)
    decided = has_decisions(model)
    return Recommendation(
        run=run,
        title=_title(choice) if decided else "Today",
        choice=choice,
        explanation=explanation,
        signs=signs,
        headline=(
            verdicts.headline(model, explanation, list(signs))
            if decided
            else undecided_headline(model, explanation.after)
        ),
        reason=verdicts.rule_sentence(run, choice) if decided else "",
        standing=verdicts.standing(explanation.after, risk, by_formula=bool(check and check.missed)),
        warnings=(*(check.warnings if check else ()), *verdicts.warnings(run, choice, explanation), *unseen, *doubts),
        check=check,
    )


def _title(choice: Choice) -> str:
    if not choice.satisfied:
        return "Nearest miss" if choice.nearest_miss else "Unchanged"
    return "Weighted" if choice.rule == "weights" else choice.rule.capitalize()
