"""An estimate of parts in words and tables, for the terminal and the model's comments."""

import math
from collections.abc import Iterator
from pathlib import PurePath

from optistrat.errors import quote
from optistrat.estimate.lives.findings import PartFindings
from optistrat.estimate.lives.fitting import CONFIDENCE, LifeFit
from optistrat.estimate.lives.history import Mean
from optistrat.estimate.lives.parts import PartEstimate
from optistrat.files.lives_model import life_table
from optistrat.model.life import NEVER, Life
from optistrat.model.units import units_of_time, units_per_year
from optistrat.report.text.tables import Table, text_table
from optistrat.wording import counted, given, number, percent, significant

_NONE = "–"
_LEVEL = percent(CONFIDENCE)


def headline(found: PartFindings) -> str:
    """How much was read."""
    about = f" about {counted(found.objects, 'object')}" * bool(found.objects)
    group = f"{found.group}: " * bool(found.group)
    used = sum(len(log.frame) for log in found.logs)
    return f"{group}{counted(found.rows, 'row')}{about}" + f"; {counted(used, 'row')} used" * (used < found.rows)


def columns_taken(found: PartFindings) -> Iterator[str]:
    """A line for each file."""
    for log in found.logs:
        columns = ", ".join(f"{role} = {quote(heading)}" for role, heading in log.columns.items())
        yield "Columns" + f" of {PurePath(log.source).name}" * (len(found.logs) > 1) + f": {columns}"


def assumptions(found: PartFindings) -> Iterator[str]:
    """What became of the rows that were not simply used, and what was assumed."""
    for log in found.logs:
        for key, tally in log.ledger.tallies.items():
            if tally.count and key != "used":
                where = f" in {PurePath(log.source).name}" * (len(found.logs) > 1)
                yield f"{tally.what}{where}: {tally.count:,} ({tally.rule})"
    yield from found.notes
    if found.age_unit != found.time_unit or found.per_time != 1:
        yield f"ages are by usage, at {significant(found.per_time)} {found.age_unit} per {found.time_unit} of running"


def lives_table(found: PartFindings) -> Table:
    """Each part's failures, mean life and wear, and today's interval."""
    rows = [
        (
            part.name,
            f"{part.history.failures.count:,}",
            f"{part.history.planned.count:,}",
            significant(part.life.mean),
            _shape(part.weibull),
            part.wear,
            _interval(part.practice.interval),
            significant(part.history.lives.oldest) if part.history.lives.oldest else _NONE,
        )
        for part in found.parts
    ]
    headers = ("part", "failures", "planned", "mean life", f"shape ({_LEVEL})", "wear", "renewed at", "oldest")
    note = "A Weibull shape above 1 means wear. What happens past the oldest age seen is extrapolated."
    return text_table(headers, rows, "lrrrrlrr", f"Lives, in {units_of_time(found.age_unit)}", note)


def stops_table(found: PartFindings) -> Table:
    """Each kind of stop's rate in the records and in the model, and its time and cost."""
    year = units_per_year(found.time_unit)
    commonest = max(part.history.failures.rate for part in found.parts) * found.per_time
    span = year or 10.0 ** max(0, math.ceil(-math.log10(commonest)))
    period = "a year" if year else f"per {given(span)} {found.time_unit}"
    kinds = []
    for part in found.parts:
        failures, planned = part.life.stop_rates(part.practice.interval).tolist()
        kinds.append((part.name, "failure", part.history.failures, failures))
        if part.worth_weighing != (NEVER,):
            kinds.append(("", "planned", part.history.planned, planned + part.practice.off_schedule))
    others = (("failure", found.other_failures), ("other work", found.other_work))
    kinds += [("(no part)", kind, stops, stops.rate) for kind, stops in others if stops.rate]
    rows = [
        (
            name,
            kind,
            *(significant(value * found.per_time * span) for value in (stops.rate, rate)),
            _mean(stops.time),
            _mean(stops.cost),
        )
        for name, kind, stops, rate in kinds
    ]
    cost = "cost" + f", {found.currency}" * bool(found.currency)
    headers = ("part", "stop", "records", "model", f"time, {found.time_unit}", cost)
    return text_table(headers, rows, "llrrrr", f"Stops of one object {period} of running, and what each takes")


def fits_table(found: PartFindings) -> Table:
    """Every family's fit to each part's lives of known age."""
    rows = []
    for part in found.parts:
        if not part.fits:
            rows.append((part.name, "no fit", "too few failures of known age", "", "", ""))
        for at, (family, fit) in enumerate(part.fits.items()):
            taken = "taken" * (family == part.life.family)
            figures = (
                (parameters(fit), significant(fit.life.mean, 4), number(fit.aic, 1)) if fit else ("no fit", "", "")
            )
            rows.append((part.name * (not at), family, *figures, taken))
    headers = ("part", "family", f"parameters ({_LEVEL} intervals)", "mean", "AIC", "")
    return text_table(headers, rows, "lllrrl", "Fits to the lives of known age")


def parameters(fit: LifeFit) -> str:
    """By their keys in a model file, each with its interval if it has one."""
    ends = [life_table(Life(fit.life.family, *end)) for end in zip(fit.shape_interval, fit.scale_interval, strict=True)]
    texts = []
    for key, value in list(life_table(fit.life).items())[1:]:
        low, high = sorted(end[key] for end in ends)
        texts.append(f"{key} {significant(value, 5)}" + f" ({significant(low)} to {significant(high)})" * (low < high))
    return ", ".join(texts)


def evidence(found: PartFindings, part: PartEstimate) -> str:
    """What a part's life rests on."""
    history, unit = part.history, units_of_time(found.age_unit)
    counts = f"{counted(history.failures.count, 'failure')} and {counted(history.planned.count, 'planned renewal')}"
    shape = f" Weibull shape {_shape(part.weibull)}: {part.wear}." if part.weibull else " Too few to tell wear."
    return f"{counts}. Mean life {significant(part.life.mean)} {unit}.{shape}"


def _shape(fit: LifeFit | None) -> str:
    if fit is None:
        return _NONE
    low, high = (number(end, 2) for end in fit.shape_interval)
    return f"{number(fit.life.shape, 2)} ({low} to {high})"


def _interval(age: float) -> str:
    return "never" if age == NEVER else given(age)


def _mean(mean: Mean | None) -> str:
    if mean is None:
        return "unknown"
    return significant(mean.value) if mean.count else f"{given(mean.value)} (given)"
