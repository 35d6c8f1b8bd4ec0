"""A front as a table of strategies with all their criteria."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from optistrat.aliases import Ints
from optistrat.files.csv_writer import Scalar, write_csv
from optistrat.model.definition import Model
from optistrat.model.evaluator import Evaluator
from optistrat.model.strategy import format_strategy
from optistrat.search.front import Front, even_sample

MOST_ROWS = 10_000
_VALUE_OF = {"part": "interval", "bays": "bays", "size": "size"}


def write_front_table(path: Path, model: Model, front: Front) -> None:
    """A row for each point or, above `MOST_ROWS`, for an even sample that keeps both ends."""
    of_fleet = ["fleet_readiness_met"] * (model.limits.required_fleet_readiness is not None)
    by_value = [f"{_VALUE_OF[choice.kind]}:{choice.id}" for choice in model.choices[len(model.states) :]]
    header = ("strategy", *model.criteria, "risk_category", "readiness_met", *of_fleet, *by_value)
    write_csv(path, header, _rows(model, front.take(even_sample(len(front), MOST_ROWS))))


def _rows(model: Model, front: Front) -> Iterator[list[Scalar]]:
    evaluator, limits, states = Evaluator(model, model.criteria), model.limits, len(model.states)
    options = [choice.options for choice in model.choices[states:]]
    for strategies in front.batches():
        rows = zip(_written(strategies), evaluator(strategies).tolist(), strategies[:, states:].tolist(), strict=True)
        for text, values, chosen in rows:
            criteria = dict(zip(model.criteria, values, strict=True))
            verdicts: list[Scalar] = [limits.category(criteria["risk"]), limits.readiness_met(criteria["readiness"])]
            if limits.required_fleet_readiness is not None:
                verdicts.append(limits.fleet_readiness_met(criteria["fleet_readiness"]))
            yield [text, *values, *verdicts, *(own[index] for own, index in zip(options, chosen, strict=True))]


def _written(strategies: Ints) -> list[str]:
    """`format_strategy` of each row. Where every index is one digit, the text is laid out as an array."""
    if strategies.max() > 9:
        return [format_strategy(strategy) for strategy in strategies]
    text = np.full((len(strategies), 2 * strategies.shape[1] + 1), ord(","), dtype=np.uint8)
    text[:, 0], text[:, 1::2], text[:, -1] = ord("["), strategies + ord("0"), ord("]")
    return [row.tobytes().decode() for row in text]
