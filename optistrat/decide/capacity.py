"""What one bay or one object more, or fewer, would do to a strategy, whether or not the model offers it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from optistrat.aliases import Strategy
from optistrat.model.definition import Model
from optistrat.model.elements import Workshop
from optistrat.model.evaluator import Evaluator

_STEPS = (1, -1)


@dataclass(frozen=True)
class CapacityStep:
    """The `criteria` with `step` more bays in a `workshop`, or with no workshop `step` more objects: `count` in all."""

    workshop: Workshop | None
    step: int
    count: int
    criteria: Mapping[str, float]


def capacity_steps(model: Model, strategy: Strategy) -> list[CapacityStep]:
    """One more and one fewer, for each workshop and then the fleet. None goes below one, or below those needed."""
    if not model.has_depot or model.fleet is None:
        return []
    counts = [*model.bays_under(strategy), model.size_under(strategy)]
    least = [*[1] * len(model.workshops), model.fleet.needed or 1]
    options = [
        (count, *(count + step for step in _STEPS if step > 0 or count + step >= lowest))
        for count, lowest in zip(counts, least, strict=True)
    ]
    workshops = [replace(each, bays=bays, chosen=True) for each, bays in zip(model.workshops, options, strict=False)]
    probe = replace(model, workshops=tuple(workshops), fleet=replace(model.fleet, size=counts[-1], sizes=options[-1]))
    moves = [(at, option) for at, own in enumerate(options) for option in range(1, len(own))]
    first = len(model.states) + len(model.parts)
    trials = np.tile([*strategy[:first], *[0] * len(options)], (len(moves), 1))
    for trial, (at, option) in zip(trials, moves, strict=True):
        trial[first + at] = option
    places = [*model.workshops, None]
    return [
        CapacityStep(places[at], _STEPS[option - 1], options[at][option], dict(zip(model.criteria, row, strict=True)))
        for (at, option), row in zip(moves, Evaluator(probe, model.criteria)(trials).tolist(), strict=True)
    ]
