"""The error of the queues' formula against the event simulator, over a grid of depots.

An object runs for an exponential time and then needs one job. The *load* is the share of the bays that would be busy
if no object ever waited or stood by. A pilot run sets the effort for each case, so that its readiness has a standard
error of about 0.1 points.
"""

import itertools
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from experiments.measure import markdown_table, publish
from optistrat import evaluate, parse_model
from optistrat.aliases import Document
from optistrat.loss.check import check_plan

LAYOUTS = ("one workshop", "with standby", "two workshops", "standby and a wearing part")
FLEETS = ((5, 1), (20, 1), (20, 3), (150, 12))  # Objects and bays.
LOADS = (0.7, 1.0, 1.4)
MIXES = {"one job": ((1.0, 1.0),), "1 and 10": ((0.5, 1.0), (0.5, 10.0)), "rare 25": ((0.97, 1.0), (0.03, 25.0))}
"""Each kind's share of the jobs, and its mean time."""
SHAPES = (("fixed", 0.0), ("gamma", 0.5), ("gamma", 1.0), ("lognormal", 1.0), ("gamma", 2.0), ("lognormal", 2.0))
SPARES = 0.15
WEAR_SHAPE = 3.0
PRECISION = 0.001
PILOT_EFFORT, MOST_EFFORT = 0.1, 1.5


@dataclass(frozen=True)
class Case:
    layout: str
    size: int
    bays: int
    load: float
    mix: str
    family: str
    cv: float

    def document(self) -> Document:
        """The model. With two workshops, each has these bays and this load."""
        workshops = ("first", "second") if self.layout == "two workshops" else ("first",)
        shape = {"family": self.family} | ({"cv": self.cv} if self.cv else {})
        kinds = list(itertools.product(workshops, MIXES[self.mix]))
        jobs = [
            {"id": f"job{at}", "time": time, "workshop": workshop, "distribution": shape, "next": {"up": 1}}
            for at, (workshop, (_, time)) in enumerate(kinds)
        ]
        call = {
            "id": "call",
            "time": 0,
            "next": {f"job{at}": share / len(workshops) for at, (_, (share, _)) in enumerate(kinds)},
        }
        down = len(workshops) * self.load * self.bays / self.size
        running = sum(share * time for share, time in MIXES[self.mix]) * (1 - down) / down
        up: Document = {"id": "up", "ready": True}
        fleet = {"size": self.size, "needed": self.size - max(1, round(SPARES * self.size))}
        document: Document = {"format": 1, "states": [up, call, *jobs], "fleet": fleet}
        document["workshops"] = {workshop: {"bays": self.bays} for workshop in workshops}
        if "standby" in self.layout:
            document["fleet"]["working"] = ["up"]
        if "wearing" in self.layout:
            life = {"family": "weibull", "shape": WEAR_SHAPE, "scale": running / math.gamma(1 + 1 / WEAR_SHAPE)}
            document["parts"] = [{"id": "part", "life": life, "intervals": ["never"], "failure": "call"}]
        else:
            up |= {"time": running, "next": {"call": 1}}
        return document


def errors(case: Case) -> tuple[float, float, float]:
    """In points: the formula less the simulation in readiness and in fleet readiness, and the first's own error."""
    model = parse_model(case.document())
    simulated = check_plan(model, model.baseline, PILOT_EFFORT).criteria
    if (too_noisy := simulated["readiness"].error / PRECISION) > 1:
        simulated = check_plan(model, model.baseline, min(PILOT_EFFORT * too_noisy**2, MOST_EFFORT), seed=2).criteria
    formula = evaluate(model).criteria
    one, fleet = (100 * (formula[name] - simulated[name].value) for name in ("readiness", "fleet_readiness"))
    return one, fleet, 100 * simulated["readiness"].error


def row(name: str, found: Sequence[tuple[float, float, float]]) -> list[str]:
    """The median and the largest error of some cases. The largest keeps its sign."""
    cells = [name, str(len(found))]
    for column in np.array(found).T[:2]:
        cells += [f"{np.median(np.abs(column)):.2f}", f"{column[np.abs(column).argmax()]:+.2f}".replace("-", "−")]
    return cells


def main() -> None:
    grid = itertools.product(LAYOUTS, FLEETS, LOADS, MIXES, SHAPES)
    cases = [Case(layout, *fleet, load, mix, *shape) for layout, fleet, load, mix, shape in grid]
    found = dict(zip(cases, Parallel(-1)(map(delayed(errors), cases)), strict=True))
    steady = {case: each for case, each in found.items() if case.cv <= 1}
    rows = [row(name, [each for case, each in steady.items() if case.layout == name]) for name in LAYOUTS]
    rows.append(row("all with cv up to 1", list(steady.values())))
    rows.append(row("all with cv 2", [each for case, each in found.items() if case.cv > 1]))
    for case in sorted(steady, key=lambda case: -abs(found[case][0]))[:25]:
        print(case, np.round(found[case], 2), file=sys.stderr)
    headers = ("depots", "cases", "readiness: median", "worst", "fleet readiness: median", "worst")
    noise = np.array([each[2] for each in found.values()])
    note = f"The simulated readiness has a standard error of {np.median(noise):.2f}, and at most {noise.max():.2f}."
    publish("validation.md", "queues", f"{markdown_table(headers, rows)}\n\n{note}")


if __name__ == "__main__":
    main()
