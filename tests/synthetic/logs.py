"""Synthetic operating logs drawn from a known model. `python -m tests.synthetic.logs` writes the shipped one."""

from datetime import datetime

import numpy as np
import polars as pl
from scipy import optimize, special

from optistrat.aliases import Floats
from optistrat.files.examples import EXAMPLES
from optistrat.files.model_builder import parse_model
from optistrat.model.definition import Decision, Model

OPENING = datetime(2025, 1, 1)


def _visit(time: float, cost: float, family: str, cv: float | None, next: dict[str, float]) -> dict[str, object]:
    return {"time": time, "cost": cost, "next": next, "distribution": {"family": family, **({"cv": cv} if cv else {})}}


# An invented depot. In three states, a second way of working is sometimes tried.
DEPOT = {
    "format": 1,
    "states": [
        {"id": "working", "ready": True}
        | _visit(90, -30, "weibull", 0.6, {"service": 0.55, "breakdown": 0.38, "collision": 0.07}),
        {
            "id": "service",
            "decisions": [
                {"name": "standard"} | _visit(5, 50, "normal", 0.2, {"working": 1}),
                {"name": "two fitters"} | _visit(3, 110, "normal", 0.2, {"working": 1}),
            ],
        },
        {
            "id": "breakdown",
            "unwelcome": True,
            "decisions": [
                {"name": "own truck"} | _visit(5, 60, "exponential", None, {"repair": 0.8, "working": 0.2}),
                {"name": "mobile crew"} | _visit(2.5, 190, "exponential", None, {"repair": 0.5, "working": 0.5}),
            ],
        },
        {"id": "collision", "unwelcome": True} | _visit(8, 150, "gamma", 0.5, {"repair": 1}),
        {
            "id": "repair",
            "unwelcome": True,
            "decisions": [
                {"name": "in house"} | _visit(26, 45, "lognormal", 0.7, {"working": 1}),
                {"name": "contractor"} | _visit(12, 150, "lognormal", 0.5, {"working": 1}),
            ],
        },
    ],
}


def draw_lengths(decision: Decision, count: int, random: np.random.Generator) -> Floats:
    """Lengths of visits from a decision's distribution, by default exponential."""
    family, cv = (decision.distribution.family, decision.distribution.cv) if decision.distribution else ("gamma", 1.0)
    if family == "weibull":
        shape = optimize.brentq(
            lambda k: special.gamma(1 + 2 / k) / special.gamma(1 + 1 / k) ** 2 - 1 - cv**2, 0.1, 500
        )
        return decision.time * random.weibull(shape, count) / special.gamma(1 + 1 / shape)
    if family == "lognormal":
        return decision.time * random.lognormal(-np.log1p(cv**2) / 2, np.sqrt(np.log1p(cv**2)), count)
    if family in ("normal", "fixed"):
        return decision.time * np.abs(random.normal(1, cv, count))
    return decision.time * random.gamma(cv**-2, cv**2, count)


def simulate_log(model: Model, objects: int, horizon: float, seed: int, run_in: float = 0.0) -> pl.DataFrame:
    """A row per visit: object, state, decision, start, end and cost, in the order of the starts.

    The objects run for `run_in` before the log opens at time 0, and the log cuts off their first and last visits.
    A state's first decision is taken twice as often as each other one. A visit's cost rate varies by a fifth.
    """
    random = np.random.default_rng(seed)
    choices = [(state, decision) for state in model.states for decision in state.decisions]
    sizes = np.array([len(state.decisions) for state in model.states])
    routes = np.cumsum([[(decision.next or {}).get(id, 0) for id in model.index] for _, decision in choices], 1)
    who, state, clock = np.arange(objects), np.full(objects, model.start), np.zeros(objects) - run_in
    steps = []
    while len(who):
        choice = (sizes.cumsum() - sizes)[state] + np.maximum(random.integers(0, sizes[state] + 1) - 1, 0)
        end = clock.copy()
        for position in np.unique(choice):
            end[choice == position] += draw_lengths(choices[position][1], int((choice == position).sum()), random)
        steps.append((who, choice, clock, end))
        state = (routes[choice, :-1] < random.random(len(who))[:, None]).sum(1)
        who, state, clock = (values[end < horizon] for values in (who, state, end))
    who, choice, start, end = map(np.concatenate, zip(*steps, strict=True))
    start, end = np.maximum(start, 0), np.minimum(end, horizon)
    rates = np.array([decision.cost for _, decision in choices])[choice] * random.gamma(25, 1 / 25, len(who))
    log = {
        "object": who + 1,
        "state": pl.Series([state.id for state, _ in choices]).gather(choice),
        "decision": pl.Series([d.name if len(state.decisions) > 1 else "" for state, d in choices]).gather(choice),
        "start": start,
        "end": end,
        "cost": rates * (end - start),
    }
    return (
        pl.DataFrame(log)
        .filter(pl.col("end") > 0)
        .sort("start", "object")
        .with_columns(pl.col("decision").replace("", None))
    )


def with_dates(log: pl.DataFrame, seconds: int = 60) -> pl.DataFrame:
    """A log in hours as a depot would keep it: dates to the nearest `seconds`, and money to two places."""
    ticks = (pl.col("start", "end") * (3600 / seconds)).round().cast(pl.Int64)
    dated = log.with_columns((ticks * seconds * 10**6).cast(pl.Duration("us")), pl.col("cost").round(2))
    return dated.with_columns(pl.col("start", "end") + OPENING)


def depot_log() -> str:
    """The shipped log: twelve buses for a year."""
    log = with_dates(simulate_log(parse_model(DEPOT), objects=12, horizon=8760, seed=1, run_in=1000))
    table = log.rename({"object": "bus"}).write_csv(datetime_format="%Y-%m-%d %H:%M")
    return f"Synthetic log of an invented depot. Costs are in EUR and income is negative.\n{table}"


if __name__ == "__main__":
    (EXAMPLES / "logs").mkdir(exist_ok=True)
    (EXAMPLES / "logs" / "synthetic-depot.csv").write_bytes(depot_log().encode())
