"""Choosing one strategy from a run's front."""

from optistrat.decide.picks import Choice, pick
from optistrat.decide.rules import RuleLike
from optistrat.study.records import Run


def choose(run: Run, rule: RuleLike = "safest") -> Choice:
    """The one strategy that a rule picks from a run.

    Parameters
    ----------
    run
        From `run_experiment` or `open_run`.
    rule
        "safest", "readiest", "balanced", "richest" or "robust"; or weights, as "risk=2,readiness=1" or as a mapping.

    Returns
    -------
    Choice
        The `strategy`; whether it `satisfied` the rule's conditions, or is only the nearest miss; and whether it is
        `proven` that no strategy does better by the rule.

    Examples
    --------
    >>> run = optistrat.run_experiment("city-bus")
    >>> safest = optistrat.choose(run, "safest")
    >>> safest.proven, optistrat.evaluate(run.model, safest.strategy).readiness_met
    (True, True)
    """
    return pick(run.model, run.goal, run.front, rule, run.exact, run.nearest_miss)
