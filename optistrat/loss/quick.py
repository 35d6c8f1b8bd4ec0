"""A year's loss within a fixed, small amount of work, for reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optistrat.aliases import Strategy
from optistrat.errors import InputError
from optistrat.loss.chain import Chain, build_chain
from optistrat.loss.figures import LEVELS
from optistrat.loss.fleet import fleet_loss, fleet_size, simulation_work
from optistrat.loss.transform import loss_quantiles
from optistrat.model.definition import Model

_WORK = 2e6  # The transitions that an effort of 1 buys.
_RUNS = (100_000, 50_000, 20_000, 10_000, 5_000, 2_000, 1_000, 500, 200)
_AMPLE_RUNS = 2_000
_FEWEST_BEYOND = 10  # A quantile is given only if this many simulated horizons lie above it.


@dataclass(frozen=True)
class QuickLoss:
    """The mean is exact. `runs` is None, and `errors` empty, unless the quantiles were simulated."""

    mean: float
    quantiles: Mapping[float, float]
    errors: Mapping[float, float]
    runs: int | None
    defaulted: int


@lru_cache(maxsize=16)
def quick_loss(model: Model, strategy: Strategy, horizon: float, effort: float) -> QuickLoss:
    """By the transform where it can vouch for its result, else by a short simulation, else an `InputError`."""
    chain, size = build_chain(model, strategy), fleet_size(model)
    mean = size * horizon * chain.loss_rate
    if not (chain.unwelcome & ((chain.cost * chain.time != 0) | (chain.visit_cost != 0))).any():
        return QuickLoss(0.0, dict.fromkeys(LEVELS, 0.0), {}, None, 0)
    runs = next((runs for runs in _RUNS if simulation_work(chain, size, horizon, runs) <= effort * _WORK), None)
    if not ((runs or 0) >= _AMPLE_RUNS and _is_lumpy(chain, size * horizon)):
        quantiles = loss_quantiles(chain, size, horizon, LEVELS, effort)
        if quantiles is not None:
            return QuickLoss(mean, dict(zip(LEVELS, quantiles, strict=True)), {}, None, chain.defaulted)
    if runs is None:
        raise InputError("this model needs a longer simulation than a report allows; `optistrat loss` makes one")
    loss = fleet_loss(model, strategy, horizon=horizon, runs=runs, jobs=1).loss
    assert loss.errors is not None
    seen = {level: value for level, value in loss.quantiles.items() if runs * (1 - level) >= _FEWEST_BEYOND}
    return QuickLoss(mean, seen, loss.errors.quantiles, runs, chain.defaulted)


def _is_lumpy(chain: Chain, object_time: float) -> bool:
    """Whether the loss comes in fixed lumps that nothing blurs. The transform would smooth over such steps."""
    varying = np.array(chain.families) != "fixed"
    by_time = chain.unwelcome * chain.cost * chain.time
    blur = object_time * float(chain.rates @ (by_time * varying) ** 2)
    return blur < float(np.abs(chain.unwelcome * chain.visit_cost + by_time * ~varying).max()) ** 2 / 4
