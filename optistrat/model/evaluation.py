"""Everything that can be said about one strategy."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optistrat.aliases import Strategy
from optistrat.model.definition import Model
from optistrat.model.evaluator import Evaluator, visit_rates
from optistrat.model.limits import Category, Limits
from optistrat.model.strategy import StrategyLike, parse_strategy
from optistrat.model.units import is_risk


@dataclass(frozen=True)
class Evaluation:
    """One strategy's criteria by name, and by state id its shares of time and income per unit of time.

    `categories` covers the total risk and each hazard. A verdict is None where the model sets no limit.
    """

    strategy: Strategy
    criteria: Mapping[str, float]
    time_shares: Mapping[str, float]
    state_incomes: Mapping[str, float]
    limits: Limits
    categories: Mapping[str, Category | None]
    readiness_met: bool | None
    fleet_readiness: float | None

    @property
    def risk_category(self) -> Category | None:
        """The category of the total risk."""
        return self.categories["risk"]


def evaluate(model: Model, strategy: StrategyLike = None) -> Evaluation:
    """The long-run criteria of one strategy, and where its time and money go.

    Parameters
    ----------
    model
        From `load_model` or `parse_model`.
    strategy
        Changes from the baseline, as "broken=contractor, brakes=400" or as a mapping; or one index for each
        choice. By default, the baseline.

    Returns
    -------
    Evaluation
        The criteria by name, the shares of time, and the verdicts against the model's limits.

    Examples
    --------
    >>> today = optistrat.evaluate(optistrat.load_model("city-bus"))
    >>> round(today.criteria["readiness"], 3), today.risk_category
    (0.849, 'unacceptable')
    """
    chosen = parse_strategy(model, strategy)
    arrays = model.arrays
    batch = np.array([chosen])
    rows = batch[0] + arrays.first_row
    rates = visit_rates(model, batch)[0]
    criteria = dict(zip(model.criteria, Evaluator(model, model.criteria)(batch)[0].tolist(), strict=True))
    incomes = rates * arrays.amounts[rows, arrays.criteria.index("income")] + 0.0
    return Evaluation(
        strategy=chosen,
        criteria=criteria,
        time_shares=dict(zip(model.index, (rates * arrays.time[rows]).tolist(), strict=True)),
        state_incomes=dict(zip(model.index, incomes.tolist(), strict=True)),
        limits=model.limits,
        categories={name: model.limits_of(name).category(criteria[name]) for name in criteria if is_risk(name)},
        readiness_met=model.limits.readiness_met(criteria["readiness"]),
        fleet_readiness=model.fleet.readiness(criteria["readiness"]) if model.fleet else None,
    )
