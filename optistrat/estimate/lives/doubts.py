"""What an engineer must be told about an estimate of parts, as sentences."""

from collections.abc import Callable, Iterator

import numpy as np

from optistrat.errors import quote
from optistrat.estimate.life_table import find_step
from optistrat.estimate.lives.findings import PartFindings
from optistrat.estimate.lives.given import FIGURES
from optistrat.estimate.lives.parts import FEWEST_FAILURES, PartEstimate
from optistrat.estimate.lives.practice import agrees
from optistrat.model.life import NEVER
from optistrat.model.units import units_of_time
from optistrat.options import option
from optistrat.wording import given, listed, percent, significant

_MOST_LISTED = 6
_ERRORS = 3.0  # Standard errors: a difference that chance will hardly make.
_FAR_RATE = 0.1
_FAR_SURVIVAL = 0.1
_MOST_UNSEEN = 0.5
_COARSE_STEP = 0.2  # Of the mean age at failure. Ages rounded up to it are a tenth too long.


def verdicts(found: PartFindings) -> list[str]:
    """What the records show of wear and of today's practice, where that bears on the plan."""
    cases: dict[str, Callable[[PartEstimate], bool]] = {
        "no wear shows in {}, so planned renewal cannot help": lambda part: part.wear == "no wear",
        "no wear shows in {}: failures come most often when new, so planned renewal cannot help": (
            lambda part: part.wear == "fails young"
        ),
        "for {} there are too few failures to tell whether there is wear": lambda part: part.wear == "cannot tell",
        "for {} a planned renewal costs as much as a failure; if a failure also loses work, give its full cost with "
        + option("failure_cost", "PART=COST"): _failure_is_cheap,
        "planned renewals of {} come at scattered ages: today's interval is the one with today's failures, and the "
        "other renewals are a decision of their own, off schedule": lambda part: part.practice.off_schedule > 0,
        "the fitted scale of {} was moved, so that the model has the observed rate of failures": (
            lambda part: part.rescaled is not None
        ),
    }
    return [text.format(names) for text, holds in cases.items() if (names := _names(found, holds))]


def needs(found: PartFindings) -> list[str]:
    """The options that would give each figure that is missing."""
    wanted = []
    for name, (_, measure) in FIGURES.items():
        lacking = [part.name for part in found.parts if name in part.missing]
        if lacking and not (measure == "time" and found.time_unit == found.logs[0].unit):
            some = len(lacking) < len(found.parts) and len(lacking) <= _MOST_LISTED
            wanted.append(
                option(name, ",".join(f"{part}={measure.upper()}" for part in lacking) if some else measure.upper())
            )
    return wanted


def doubts(found: PartFindings) -> list[str]:
    """What may make the model wrong."""
    sentences = list(found.misgivings)
    if found.family and (names := _names(found, lambda part: part.life.family != found.family)):
        sentences.append(f"no {found.family} life fits {names}, so the rate of failures is taken as constant")
    if found.family in ("uniform", "fixed"):
        sentences.append(f"a {found.family} fit has no standard errors, so its parameters are taken as certain")
    if names := _names(found, lambda part: part.history.lives.failures < FEWEST_FAILURES):
        constant = ", so their rate is taken as constant" * (found.family in (None, "exponential"))
        sentences.append(f"too few failures of known age (under {FEWEST_FAILURES}) for {names}{constant}")
    each = [sentence for part in found.parts for sentence in part_doubts(found, part)]
    more = [f"{len(each) - _MOST_LISTED} more warnings about parts stand in the model's comments"]
    return sentences + (each if len(each) <= _MOST_LISTED + 1 else each[:_MOST_LISTED] + more)


def part_doubts(found: PartFindings, part: PartEstimate) -> Iterator[str]:
    """Those of `doubts` that are about one part."""
    name, history, unit = quote(part.name), part.history, units_of_time(found.age_unit)
    oldest, today = history.lives.oldest, part.practice.interval
    cheapest = next(iter(part.best_of(part.intervals)), today)
    if cheapest != today and cheapest > oldest and part.life.survival(oldest) > _FAR_SURVIVAL:
        interval = "never renewing" if cheapest == NEVER else f"the interval {given(cheapest)}"
        yield (
            f"for {name}, {interval} looks best but lies beyond the ages seen, which end at "
            f"{significant(oldest)} {unit}; lengthen the interval by steps"
        )
    elif part.fits and today > oldest and (left := float(part.life.survival(oldest))) > _MOST_UNSEEN:
        yield (
            f"only {percent(1 - left)} of {name} fail by {significant(oldest)} {unit}, the oldest age seen, "
            "so the mean life is mostly extrapolated"
        )
    ages = history.lives.exit[history.lives.failed]
    if len(ages) >= FEWEST_FAILURES and (step := find_step(ages)) > _COARSE_STEP * ages.mean():
        yield (
            f"the ages at which {name} failed come in steps of {significant(step)} {unit} and were fitted as exact; "
            "if they were rounded, or found only at inspections, the life and its wear are biased"
        )
    if (gap := _worst_gap(part)) > _FAR_SURVIVAL:
        yield f"the life fitted to {name} misses the share that survives by up to {percent(gap)}; see the plot"
    rates = part.life.stop_rates(today) + np.array([0, part.practice.off_schedule])
    kinds = {"failures": history.failures, "planned renewals": history.planned}
    for (what, seen), rate in zip(kinds.items(), rates, strict=True):
        if seen.count and not agrees(rate, seen, _ERRORS, _FAR_RATE):
            yield (
                f"in the long run the model has {significant(rate / seen.rate, 2)} times the {what} of {name} that "
                "the records show; the parts seen may be younger or older than in a settled fleet, or not alike"
            )


def _names(found: PartFindings, holds: Callable[[PartEstimate], bool]) -> str:
    return listed((quote(part.name) for part in found.parts if holds(part)), _MOST_LISTED)


def _failure_is_cheap(part: PartEstimate) -> bool:
    failure, planned = part.history.failures.cost, part.history.planned.cost
    return bool(part.wear == "wears" and failure and planned and planned.value >= failure.value)


def _worst_gap(part: PartEstimate) -> float:
    """The widest gap between the fit and the Kaplan–Meier curve's steps, of those that chance cannot explain."""
    fit = part.fits.get(part.life.family)
    if fit is None:
        return 0.0
    curve = part.curve
    with np.errstate(invalid="ignore"):
        fitted = fit.life.survival(curve.ages) / fit.life.survival(curve.start)
        gaps = np.abs(fitted - fitted.clip(curve.survival, np.append(1, curve.survival[:-1])))
        clear = gaps > _ERRORS * np.maximum(curve.survival, fitted) * np.sqrt(curve.variance)
    return float(gaps[clear].max(initial=0))
