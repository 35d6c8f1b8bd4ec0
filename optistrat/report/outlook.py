"""How bad a year can get and how sure the choice is, as sentences and rows for the report, brief and workbook."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from optistrat.aliases import Floats, Strategy
from optistrat.errors import InputError
from optistrat.loss.summary import LossSummary, summarise_loss
from optistrat.model.definition import Model
from optistrat.model.units import criterion_label, criterion_unit, units_per_year
from optistrat.report.loss.tables import stays
from optistrat.report.loss.workshops import wait_sentence
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.uncertainty import Uncertainty, assess_uncertainty, states_uncertainty
from optistrat.uncertainty.assessment import TooLargeError
from optistrat.wording import chance, number, percent, significant

EXPORT_EFFORT = 20.0
"""An effort that suits an export, which can spare a second or two."""

_UNCERTAINTY_EFFORT = 0.01  # The share of a full assessment's work that an outlook's effort of 1 buys.
_FAIRLY_SURE = 0.8
_LOSS_TITLE = "How bad can a year get?"
_CONFIDENCE_TITLE = "How sure is this?"
_YEARS = {0.5: "Typical year (median)", 0.95: "Exceeded in 1 year of 20", 0.99: "Exceeded in 1 year of 100"}


@dataclass(frozen=True)
class Row:
    """One figure under the strategy and under the baseline. A chance is a share from 0 to 1."""

    label: str
    strategy: float
    baseline: float
    unit: str
    kind: Literal["money", "chance", "number"]

    @property
    def cells(self) -> tuple[str, str, str]:
        """The label with its unit, then the strategy's and the baseline's value, as they should be shown."""
        show: Callable[[float], str] = (
            significant if self.kind == "money" else chance if self.kind == "chance" else number
        )
        return self.label + (f", {self.unit}" if self.unit else ""), show(self.strategy), show(self.baseline)


@dataclass(frozen=True)
class Section:
    """Plain text throughout. `note` is the small print. With a `reason` why there is nothing, all else is empty."""

    title: str
    sentences: tuple[str, ...] = ()
    rows: tuple[Row, ...] = ()
    note: str = ""
    reason: str = ""


@dataclass(frozen=True)
class Outlook:
    """`uncertainty` holds the figures of every front strategy, where the model states its uncertainty."""

    loss: Section
    confidence: Section
    uncertainty: Uncertainty | None

    @property
    def sections(self) -> tuple[Section, Section]:
        """Both sections, in reading order."""
        return self.loss, self.confidence


def build_outlook(
    model: Model, strategy: Strategy, front: Front | None = None, goal: Goal | None = None, effort: float = 1.0
) -> Outlook:
    """The outlook of a strategy beside the baseline's. It raises no error for a model that cannot support it.

    The work is bounded: an `effort` of 1 buys well under a second, on a model of any size.
    """
    return Outlook(loss_section(model, strategy, effort), *_confidence(model, strategy, front, goal, effort))


def loss_section(model: Model, strategy: Strategy, effort: float = 1.0) -> Section:
    """The yearly loss alone, which is cheaper than a whole outlook when several strategies are shown."""
    year = units_per_year(model.time_unit)
    if model.arrays.routing is None:
        return _no_loss("the model gives only shares of time, not which state follows which")
    if year is None:
        return _no_loss(f"the model counts in {model.time_unit}, not in calendar time; give `optistrat loss` a horizon")
    try:
        own, base = (summarise_loss(model, tuple(chosen), year, effort) for chosen in (strategy, model.baseline))
    except InputError as error:
        return _no_loss(str(error).removeprefix(f"{model.source}: "))
    if not any((own.mean, base.mean, *own.quantiles.values(), *base.quantiles.values())):
        return _no_loss("nothing unwelcome costs anything")
    rows = [Row("Average year", own.mean, base.mean, model.currency, "money")]
    for level, label in _YEARS.items():
        if level in own.quantiles and level in base.quantiles:
            rows.append(Row(label, own.quantiles[level], base.quantiles[level], model.currency, "money"))
    sentences = _loss_sentences(model, own, base, any(strategy))
    if own.workshops:
        sentences += (wait_sentence(model, own.workshops, year / 365),)
    return Section(_LOSS_TITLE, sentences, tuple(rows), _loss_note(model, own, base))


def _no_loss(cause: str) -> Section:
    return Section(_LOSS_TITLE, reason=f"The spread of the yearly loss is not shown: {cause}.")


def _loss_sentences(model: Model, own: LossSummary, base: LossSummary, compare: bool) -> tuple[str, ...]:
    def amounts(value: float, baseline: float) -> str:
        text = f"{significant(value)} {model.currency}".rstrip()
        return f"{text}, against {significant(baseline)} under the baseline" if compare else text

    whom = "the whole fleet" if model.fleet and max(model.fleet.sizes or [model.fleet.size]) > 1 else "one object"
    sentences = [f"In an average year, unwelcome events cost {whom} {amounts(own.mean, base.mean)}."]
    for level, years in ((0.95, 20), (0.99, 100)):
        if level in own.quantiles and level in base.quantiles:
            exceeded = amounts(own.quantiles[level], base.quantiles[level])
            sentences.append(f"In 1 year of {years} the loss exceeds {exceeded}.")
    return tuple(sentences)


def _loss_note(model: Model, own: LossSummary, base: LossSummary) -> str:
    events = "states and stops" if model.parts else "states"
    objects = "the queues first come, first served," if model.has_queues else "objects independent"
    note = f"The loss is the cost of all unwelcome {events}, with {objects} and the inputs taken as given."
    if model.has_queues:
        note += " The average is by the queues' formula."
    if not (own.quantiles and base.quantiles):
        return f"{note} Bad years need a longer simulation than a report allows; `optistrat loss` makes one."
    sampled = [loss for loss in (own, base) if loss.runs]
    if sampled:
        runs, error = min(loss.runs or 0 for loss in sampled), max(loss.errors[0.95] for loss in sampled)
        precision = f"; the 1-in-20 figure has a standard error of {significant(error, 2)}" if error else ""
        note += f" From {runs:,} simulated years{precision}."
    if defaulted := max(own.defaulted, base.defaulted):
        note += (
            f" For {stays(model, defaulted)} the model gives only the mean time, so times are assumed to vary "
            "exponentially; steadier times would make bad years milder."
        )
    return note


def _confidence(
    model: Model, strategy: Strategy, front: Front | None, goal: Goal | None, effort: float
) -> tuple[Section, Uncertainty | None]:
    if not states_uncertainty(model):
        reason = (
            "The model does not say how uncertain its inputs are, so its figures are taken as exact. To see how sure "
            "the choice is, add a `spread` to the model, or build it from records with `optistrat estimate`."
        )
        return Section(_CONFIDENCE_TITLE, reason=reason), None
    both = (tuple(strategy), model.baseline)
    try:
        found = assess_uncertainty(model, front, goal, also=both, effort=effort * _UNCERTAINTY_EFFORT)
    except TooLargeError:
        reason = "This model is too large for its uncertainty to be assessed here; `optistrat uncertainty` does it."
        return Section(_CONFIDENCE_TITLE, reason=reason), None
    own, base = map(found.strategies.index, both)
    note = (
        f"From {found.draws:,} plausible models, drawn from the model's records and stated spreads. A likely range "
        f"holds {percent(found.level)} of them."
    )
    if not found.all_rivals and found.front_size:
        note += " Only the front and strategies near it were tried as rivals."
    sentences = _confidence_sentences(model, found, own, base)
    return Section(_CONFIDENCE_TITLE, sentences, _confidence_rows(model, found, own, base), note), found


def doubt_warnings(model: Model, strategy: Strategy, goal: Goal) -> list[str]:
    """A warning if the stated doubt about the inputs leaves a strategy's meeting of the limits far from sure."""
    if not states_uncertainty(model):
        return []
    try:
        found = assess_uncertainty(model, None, goal, also=[strategy], effort=_UNCERTAINTY_EFFORT)
    except TooLargeError:
        return []
    if found.meets_limits is None or (met := found.meets_limits[found.strategies.index(strategy)]) >= _FAIRLY_SURE:
        return []
    return [f"The inputs are uncertain: the chance of really meeting {limits_name(found)} is only {chance(met)}."]


def limits_name(found: Uncertainty) -> str:
    """What `meets_limits` is the chance of meeting."""
    chances = {
        "the risk limit": found.meets_risk,
        "the required readiness": found.meets_readiness,
        "the required fleet readiness": found.meets_fleet_readiness,
    }
    names = [name for name, met in chances.items() if met is not None]
    return names[0] if len(names) == 1 else "both limits" if len(names) == 2 else "all three limits"


def doubted_criteria(model: Model, found: Uncertainty) -> list[str]:
    """The criteria whose intervals are shown. Plans for parts or a depot are chosen by their income too."""
    if found.income is None:
        return [found.risk, "readiness"]
    of_fleet = ["fleet_readiness"] * (model.has_depot and "fleet_readiness" in found.values)
    return [found.risk, "readiness", *of_fleet, found.income]


def _confidence_sentences(model: Model, found: Uncertainty, own: int, base: int) -> tuple[str, ...]:
    risk, readiness = (
        f"between {number(found.low[name][own])} and {number(found.high[name][own])}"
        for name in (found.risk, "readiness")
    )
    risk = f"{risk} {criterion_unit(model, found.risk)}".rstrip()
    sentences = [f"Allowing for doubt about the inputs, risk is likely to lie {risk}, and readiness {readiness}."]
    if found.meets_limits is not None:
        met = found.meets_limits
        against = "" if own == base else f", against {chance(met[base])} for the baseline"
        sentences.insert(0, f"The chance that this strategy meets {limits_name(found)} is {chance(met[own])}{against}.")
        if met.max() >= met[own] + 0.05:
            sentences.append(f"Another strategy raises that chance to {chance(met.max())}: the rule `robust` picks it.")
    if found.front_rows[own] is not None:
        stays = chance(found.stays_on_front[own])
        sentences.append(f"In {stays} of plausible cases no other strategy that was tried is better on every count.")
    return tuple(sentences)


def _confidence_rows(model: Model, found: Uncertainty, own: int, base: int) -> tuple[Row, ...]:
    def row(label: str, values: Floats, unit: str, kind: Literal["chance", "number"]) -> Row:
        return Row(label, float(values[own]), float(values[base]), unit, kind)

    rows = []
    if found.meets_limits is not None:
        rows.append(row(f"Chance of meeting {limits_name(found)}", found.meets_limits, "", "chance"))
    singly = {
        "Chance of a tolerable risk": found.meets_risk,
        "Chance of enough readiness": found.meets_readiness,
        "Chance of enough fleet readiness": found.meets_fleet_readiness,
    }
    each = [row(label, met, "", "chance") for label, met in singly.items() if met is not None]
    rows += each * (len(each) > 1)
    if found.front_size:
        rows.append(row("Chance of being on the front", found.stays_on_front, "", "chance"))
    for name in doubted_criteria(model, found):
        unit = "" if name.endswith("readiness") else criterion_unit(model, name)
        for end, values in (("from", found.low[name]), ("to", found.high[name])):
            rows.append(row(f"{criterion_label(model, name)}, likely {end}", values, unit, "number"))
    return tuple(rows)
