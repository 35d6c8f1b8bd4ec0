"""A plan checked by simulating its real first-come queues, where the queue formula only approximates them."""

from collections.abc import Mapping
from dataclasses import dataclass

from optistrat.aliases import Strategy
from optistrat.decide.bounds import Bound
from optistrat.model.evaluation import Evaluation
from optistrat.report.text.tables import Table
from optistrat.study.records import Run

Simulated = Mapping[str, tuple[float, float]]
"""Each figure's mean and standard error."""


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
    return FormulaCheck(("This plan has not been checked by simulation.",), None, {})
