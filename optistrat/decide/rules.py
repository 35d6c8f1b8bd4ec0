"""The rules for choosing, as users write them."""

import math
import re
from collections.abc import Mapping

from optistrat.errors import InputError, quote, suggest
from optistrat.model.definition import Model
from optistrat.model.units import is_risk
from optistrat.search.goal import Goal

RULES = ("safest", "readiest", "balanced", "richest", "robust")

RuleLike = str | Mapping[str, float]
"""A rule's name; or weights, as `risk=2,readiness=1`, as `2,1` in the objectives' order, or as a table."""


def cost_signs(model: Model, goal: Goal) -> dict[str, float]:
    """1 for each criterion of which less is better and -1 where more is, as far as that is known."""
    known = {name: 1.0 for name in model.criteria if is_risk(name)} | {"readiness": -1.0, "income": -1.0}
    if model.has_depot:
        of_depot = {"waiting": 1.0, "fleet_risk": 1.0, "fleet_income": -1.0, "fleet_readiness": -1.0}
        known |= {name: sign for name, sign in of_depot.items() if name in model.criteria}
    return known | dict(zip(goal.objectives, goal.signs.tolist(), strict=True))


def parse_rule(model: Model, goal: Goal, rule: RuleLike) -> str | dict[str, float]:
    """One of `RULES`, or weights by criterion that sum to 1."""
    if not isinstance(rule, str):
        return _weights(model, goal, [(name, str(weight)) for name, weight in rule.items()])
    if rule.strip().casefold() in RULES:
        return rule.strip().casefold()
    example = ",".join(f"{name}=1" for name in goal.objectives)
    text = re.sub(r"^weights\s*[:= ]", "", rule.strip(), flags=re.IGNORECASE).strip(" ,")
    if "=" in text:
        parts = [part.rpartition("=") for part in text.split(",")]
        if not all(name for name, _, _ in parts):
            raise InputError(f"pick: cannot read {quote(rule)}; write weights with a decimal point, as in {example}")
        return _weights(model, goal, [(name, weight) for name, _, weight in parts])
    if not re.match(r"[-+.0-9]", text):
        raise InputError(f"pick: no rule is called {quote(rule)}; {suggest(rule, RULES)} (or give weights: {example})")
    numbers = re.split(r"[\s,;:]+", text)
    if len(numbers) != len(goal.objectives):
        raise InputError(f"pick: {quote(rule)} is not one weight for each objective; write them as in {example}")
    return _weights(model, goal, list(zip(goal.objectives, numbers, strict=True)))


def _weights(model: Model, goal: Goal, written: list[tuple[str, str]]) -> dict[str, float]:
    known = cost_signs(model, goal)
    folded = {name.casefold(): name for name in known}
    weights: dict[str, float] = {}
    for given, text in written:
        name = given if given in known else folded.get(given.strip().casefold())
        if name is None:
            raise InputError(f"pick: {quote(given)} cannot be given a weight in this run; {suggest(given, known)}")
        if name in weights:
            raise InputError(f"pick: {quote(name)} has two weights; give it one")
        try:
            weights[name] = float(text)
        except ValueError:
            weights[name] = math.nan
        if not 0 <= weights[name] < math.inf:
            raise InputError(f"pick: the weight of {quote(name)} is {quote(text)}; give a number of 0 or more")
    largest = max(weights.values(), default=0.0)
    if not largest:
        raise InputError("pick: no weight is above 0; give at least one criterion a weight")
    total = sum(weight / largest for weight in weights.values())
    return {name: weight / largest / total for name, weight in weights.items()}
