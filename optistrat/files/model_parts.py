"""From a file's part tables to parts, with the checks that the schema cannot make."""

import math
from collections.abc import Mapping

import numpy as np

from optistrat.errors import InputError, quote
from optistrat.files.model_schema import (
    MOST_INTERVALS,
    MOST_INTERVALS_IN_ALL,
    LifeTable,
    ModelFile,
    PartTable,
    RangeTable,
    StopTable,
)
from optistrat.files.model_states import build_stop, check_state_name, wearing_state
from optistrat.files.schema import LARGEST_NUMBER, KeyPath, Locate
from optistrat.model.elements import Decision, LifeDoubt, Part, State
from optistrat.model.life import NEVER, Life, default_intervals, weibull_shape
from optistrat.wording import given, listed

_BY_MOMENTS = (("mean", "sd"), ("mean", "cv"))
_LIFE_KEYS = {
    "weibull": (("shape", "scale"), *_BY_MOMENTS),
    "gompertz": (("shape", "rate"),),
    "uniform": (("low", "high"),),
    "exponential": (("mean",),),
    "fixed": (("mean",),),
}
_WEIBULL_SHAPES = (0.05, 10_000.0)  # Below, the mean is 10¹⁸ times the scale. Above, the life is as good as fixed.
_CVS = (1e-4, 100.0)  # Outside, the families' formulas lose their digits.
_STEP_SLACK = 1e-9  # A range takes its end even if the steps miss it by rounding.


def build_parts(file: ModelFile, states: tuple[State, ...], locate: Locate) -> tuple[Part, ...]:
    """The parts, in the file's order."""
    by_id = {state.id: state for state in states}
    parts: dict[str, Part] = {}
    intervals = 0
    for position, table in enumerate(file.parts):
        if table.id in parts or table.id in by_id:
            raise InputError(f"{locate(('parts', position, 'id'))} is used twice; give each state and part its own")
        parts[table.id] = _part(file, table, by_id, ("parts", position), locate)
        intervals += len(parts[table.id].intervals)
        if intervals > MOST_INTERVALS_IN_ALL:
            raise InputError(
                f"{locate(('parts',))}: they have over {MOST_INTERVALS_IN_ALL:,} intervals in all, the limit"
            )
    return tuple(parts.values())


def _part(file: ModelFile, table: PartTable, states: Mapping[str, State], path: KeyPath, locate: Locate) -> Part:
    wears_in, minimal = wearing_state(file, table), table.repair == "minimal"
    life = _life(table.life, locate((*path, "life")))
    if table.intervals is None:
        intervals = default_intervals(life, minimal)
    else:
        intervals = _intervals(table.intervals, (*path, "intervals"), locate)
    if minimal and NEVER in intervals:
        cause = 'under minimal repair only a planned stop renews the part, so "never" is no option'
        raise InputError(f"{locate((*path, 'intervals'))}: {cause}; give ages alone")
    if table.planned is None and intervals != (NEVER,):
        remedy = 'give the planned stop, such as { time = 2, visit_cost = 200 }, or else intervals = ["never"]'
        raise InputError(f"{locate((*path, 'planned'))} is missing; {remedy}")
    if table.per_time is None and table.unit not in (None, file.time_unit):
        remedy = f"say how many {quote(table.unit)} pass in one {quote(file.time_unit)} in {quote(wears_in)}"
        raise InputError(f"{locate((*path, 'per_time'))} is missing; {remedy}")
    if table.unit is None and table.per_time not in (None, 1):
        raise InputError(f'{locate((*path, "unit"))} is missing; name what per_time counts, such as "km"')

    def stop(given: StopTable | str, key: str) -> Decision | str:
        if isinstance(given, StopTable):
            return build_stop(file, given, wears_in, (*path, key), locate)
        check_state_name(given, states, (*path, key), locate)
        if given == wears_in:
            raise InputError(
                f"{locate((*path, key))} is the state in which the part wears; name another, or give a table"
            )
        if any(math.isinf(decision.time) for decision in states[given].decisions):
            raise InputError(f"{locate((*path, key))}: a stop must end, but {quote(given)} has no time and next")
        return given

    part = Part(
        id=table.id,
        label=table.label or table.id,
        wears_in=wears_in,
        life=life,
        intervals=intervals,
        failure=stop(table.failure, "failure"),
        planned=None if table.planned is None else stop(table.planned, "planned"),
        minimal=minimal,
        unit=table.unit or file.time_unit,
        per_time=table.per_time or 1.0,
        doubt=_doubt(table),
    )
    _check_rates(part, locate((*path, "intervals" if table.intervals else "life")))
    return part


def _life(table: LifeTable, place: str) -> Life:
    family, values = table.family, table.model_dump(exclude_none=True, exclude={"family"})
    forms = _LIFE_KEYS.get(family, _BY_MOMENTS)
    if set(values) not in map(set, forms):
        wanted = ", or ".join(" and ".join(form) for form in forms)
        raise InputError(
            f"{place}: the {family} family takes {wanted}" + (f", not {listed(list(values))}" * bool(values))
        )
    if family == "gompertz":
        return Life(family, values["shape"], 1 / values["rate"])
    if family == "uniform":
        if values["low"] >= values["high"]:
            raise InputError(f"{place}: low ({given(values['low'])}) must be below high ({given(values['high'])})")
        return Life(family, values["low"] / values["high"], values["high"])
    if "shape" in values:
        _check_within(values["shape"], _WEIBULL_SHAPES, f"{place}: shape")
        return Life(family, values["shape"], values["scale"])
    mean = values["mean"]
    cv = 1.0 if family == "exponential" else values.get("cv", values.get("sd", 0.0) / mean)
    if not cv:
        return Life("fixed", 0.0, mean)
    _check_within(cv, _CVS, f"{place}: the deviation over the mean")
    if family == "weibull":
        shape = 1.0 if cv == 1 else weibull_shape(cv)
        return Life(family, shape, mean / math.gamma(1 + 1 / shape))
    return Life(family, cv, mean)


def _check_within(value: float, bounds: tuple[float, float], what: str) -> None:
    if not bounds[0] <= value <= bounds[1]:
        raise InputError(f"{what} must be from {given(bounds[0])} to {given(bounds[1])}, not {given(value)}")


def _intervals(entries: list[RangeTable | str | float], path: KeyPath, locate: Locate) -> tuple[float, ...]:
    """Each age once, where it first stands: today's may come before a range that holds it again."""
    ages: list[float] = []
    for position, entry in enumerate(entries):
        if not isinstance(entry, RangeTable):
            ages.append(NEVER if isinstance(entry, str) else entry)
            continue
        if entry.to < entry.from_:
            raise InputError(
                f"{locate((*path, position))}: from ({given(entry.from_)}) is above to ({given(entry.to)})"
            )
        steps = (entry.to - entry.from_) / entry.step + _STEP_SLACK
        if len(ages) + steps >= MOST_INTERVALS:
            cause = f"that makes more than {MOST_INTERVALS:,} intervals, the limit"
            raise InputError(f"{locate((*path, position))}: {cause}; take a longer step")
        ages += [float(f"{entry.from_ + k * entry.step:.14g}") for k in range(int(steps) + 1)]
    return tuple(dict.fromkeys(ages))


def _check_rates(part: Part, place: str) -> None:
    totals = part.stop_rates.sum(axis=1)
    wrong = np.flatnonzero(~((totals > 1 / LARGEST_NUMBER) & (totals < LARGEST_NUMBER)))
    if len(wrong):
        age = part.intervals[wrong[0]]
        at = "when never renewed" if age == NEVER else f"at {given(age)} {part.unit}"
        if part.minimal and np.isinf(part.life.cumulative_hazard(age)):
            raise InputError(f"{place}: under minimal repair the part fails without end {at}; give shorter intervals")
        raise InputError(f"{place}: {at} the rate of stops is out of the range 1e-100 to 1e100; check the units")


def _doubt(table: PartTable) -> LifeDoubt:
    """A stated spread and a fit's errors are independent, so their variances add."""
    seen, stated = table.observed, table.spread
    fitted = (seen.shape_error, seen.scale_error) if seen else (0.0, 0.0)
    added = (math.log1p(stated.shape**2), math.log1p(stated.scale**2)) if stated else (0.0, 0.0)
    shape, scale = (math.sqrt(error**2 + variance) for error, variance in zip(fitted, added, strict=True))
    if seen is None:
        return LifeDoubt(shape, scale)
    correlation = seen.correlation * (fitted[0] / shape) * (fitted[1] / scale) if shape and scale else 0.0
    return LifeDoubt(shape, scale, correlation, seen.failures, seen.oldest)
