"""The strategies that the page lists: the front or an even sample of it, the picks and the baseline."""

from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Floats, Ints, Strategy
from optistrat.decide.picks import pick
from optistrat.model.evaluator import Evaluator
from optistrat.report.recommendation import Advice
from optistrat.report.text.phrases import baseline_name
from optistrat.report.text.verdicts import rule_sentence
from optistrat.search.front import Front, even_sample
from optistrat.study.records import Run

MOST_POINTS = 10_000
_FEWEST_POINTS = 100
_MOST_BYTES = 2_000_000
_RICHEST_BITS = {"fixed": 24, "steered": 12}
"""The richest strategy takes a search of its own, so it is shown only among at most 2 to this power."""


@dataclass(frozen=True)
class Role:
    """Why a strategy is worth a look: "Safest", and a sentence that says what that means."""

    title: str
    meaning: str
    strategy: Strategy


@dataclass(frozen=True, eq=False)
class Listing:
    """`strategies` in the front's order, then those off it. `roles` has the recommendation first, the baseline last."""

    strategies: Front
    values: Floats  # (strategies, every criterion of the model)
    places: Ints  # (strategies,) the position on the whole front, from 1; 0 off it
    roles: list[tuple[int, Role]]  # with each role's row

    @property
    def from_front(self) -> int:
        """How many of the front's points are listed."""
        return int(np.count_nonzero(self.places))


def list_strategies(run: Run, advice: Advice) -> Listing:
    """Sample a front that is too large for the page, keeping its ends and every pick."""
    model, size = run.model, len(run.front)
    roles = _roles(run, advice)
    picked = Front.of(np.zeros((len(roles), len(run.goal.objectives))), np.array([role.strategy for role in roles]))
    everything = Front.joined([run.front, picked])
    packed = everything.packed.reshape(len(everything), -1)
    role_rows = [int((packed == own).all(axis=1).argmax()) for own in packed[size:]]

    most = np.clip(_MOST_BYTES // (packed.shape[1] + 8 * len(model.criteria)), _FEWEST_POINTS, MOST_POINTS)
    ends = [*run.front.values.argmin(axis=0), *run.front.values.argmax(axis=0)] if size else []
    rows = np.union1d(even_sample(size, int(most)), [*role_rows, *ends])
    strategies = everything.take(rows)
    evaluator = Evaluator(model, model.criteria)
    return Listing(
        strategies,
        np.concatenate([evaluator(batch) for batch in strategies.batches()]),
        np.where(rows < size, rows + 1, 0),
        list(zip(np.searchsorted(rows, role_rows).tolist(), roles, strict=True)),
    )


def _roles(run: Run, advice: Advice) -> list[Role]:
    rules = ["safest", "readiest", "balanced"] if len(run.goal.objectives) > 1 and len(run.front) > 1 else []
    arrays = run.model.arrays
    if rules and np.log2(arrays.decision_counts).sum() <= _RICHEST_BITS["steered" if arrays.fixed is None else "fixed"]:
        rules.append("richest")
    explained = {each.choice.rule for each in advice.recommendations}
    others = [
        choice
        for rule in rules
        if rule not in explained
        if (choice := pick(run.model, run.goal, run.front, rule, run.exact, run.nearest_miss)).satisfied
    ]
    return [
        *(Role(each.title, each.reason, each.choice.strategy) for each in advice.recommendations),
        *(Role(choice.rule.capitalize(), rule_sentence(run, choice), choice.strategy) for choice in others),
        Role(
            baseline_name(run.model),
            "The baseline is today's practice: the first option of every choice.",
            run.model.baseline,
        ),
    ]
