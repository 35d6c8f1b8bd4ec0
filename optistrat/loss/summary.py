"""A year's loss within a fixed, small amount of work, for reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from optistrat.aliases import Strategy
from optistrat.errors import InputError
from optistrat.loss.events.waits import Waits
from optistrat.loss.figures import LEVELS, Question
from optistrat.loss.sampling import LOSS, fleet_simulation
from optistrat.loss.stationary import StationaryProcess
from optistrat.loss.transform import loss_quantiles
from optistrat.model.definition import Model

_WORK = 2e6  # The transitions that an effort of 1 buys.
_RUNS = (100_000, 50_000, 20_000, 10_000, 5_000, 2_000, 1_000, 500, 200)
_AMPLE_RUNS = 2_000
_FEWEST_BEYOND = 10  # A quantile is given only if this many simulated horizons lie above it.


@dataclass(frozen=True)
class LossSummary:
    """The mean is not sampled. `runs` is None, and `errors` and `workshops` are empty, unless it was simulated."""

    mean: float
    quantiles: Mapping[float, float]
    errors: Mapping[float, float]
    runs: int | None
    defaulted: int
    workshops: Mapping[str, Waits] = field(default_factory=dict)


@lru_cache(maxsize=16)
def summarise_loss(model: Model, strategy: Strategy, horizon: float, effort: float) -> LossSummary:
    """By the transform where it can vouch for its result, else by a short simulation, else an `InputError`.

    Parts and queues can only be simulated. Where that would take too long, their summary has the mean alone.
    """
    simulation = fleet_simulation(model, strategy, horizon)
    process, size, mean = simulation.fleet.process, simulation.fleet.size, simulation.mean_loss
    if not (process.unwelcome & ((process.cost * process.time != 0) | (process.visit_cost != 0))).any():
        return LossSummary(0.0, dict.fromkeys(LEVELS, 0.0), {}, None, 0)
    runs = next((n for n in _RUNS if n <= simulation.most_runs and simulation.work(n) <= effort * _WORK), None)
    memoryless = not (model.parts or model.has_queues)  # The transform knows neither ages nor queues.
    if memoryless and not ((runs or 0) >= _AMPLE_RUNS and _is_lumpy(process, size * horizon)):
        quantiles = loss_quantiles(process, size, horizon, LEVELS, effort)
        if quantiles is not None:
            return LossSummary(mean, dict(zip(LEVELS, quantiles, strict=True)), {}, None, process.defaulted)
    if runs is None and not memoryless:
        return LossSummary(mean, {}, {}, None, 0)
    if runs is None:
        raise InputError("this model needs a longer simulation than a report allows; `optistrat loss` makes one")
    sample = simulation.sample(runs, seed=1, jobs=1, progress=None)
    loss = sample.read(LOSS, Question())
    assert loss.errors is not None
    seen = {level: value for level, value in loss.quantiles.items() if runs * (1 - level) >= _FEWEST_BEYOND}
    return LossSummary(mean, seen, loss.errors.quantiles, runs, process.defaulted, sample.workshops)


def _is_lumpy(process: StationaryProcess, object_time: float) -> bool:
    """Whether the loss comes in fixed lumps that the varying costs do not hide. The transform would blur them."""
    varying = np.array(process.families) != "fixed"
    by_time = process.unwelcome * process.cost * process.time
    variance = object_time * float(process.rates @ (by_time * varying) ** 2)
    return variance < float(np.abs(process.unwelcome * process.visit_cost + by_time * ~varying).max()) ** 2 / 4
