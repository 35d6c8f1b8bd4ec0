"""Choosing one strategy from a run's front."""

from optistrat.decide.picks import Choice, pick
from optistrat.decide.rules import RuleLike
from optistrat.study.records import Run


def choose(run: Run, rule: RuleLike = "safest") -> Choice:
    """The strategy that a rule picks: "safest", "readiest", "balanced", "richest", "robust", or weights."""
    return pick(run.model, run.goal, run.front, rule, run.exact, run.nearest_miss)
