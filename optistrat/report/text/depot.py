"""The depot in a manager's words: its bays and vehicles, the wait, and what one more of each would buy."""

from collections.abc import Mapping, Sequence

from optistrat.decide.bounds import Bound
from optistrat.decide.capacity import CapacityStep
from optistrat.decide.intervals import watched_readiness
from optistrat.model.definition import Model
from optistrat.model.elements import Workshop
from optistrat.model.evaluation import Evaluation
from optistrat.model.units import hours_in, units_of_time
from optistrat.report.text.phrases import against, limit_name, money, period, short_name, the
from optistrat.report.text.tables import Cell, Table, difference, numeric, percentage
from optistrat.wording import apart, counted, listed, percent, sentence, significant

FOR_THE_FORMULA = "That is proven for the queue formula, which may only approximate the real queues."
_MOST_NAMED = 3
_NO_GAIN = 5e-5  # Less readiness than this does not show in per cent to two places.


def capacity(model: Model, plan: Evaluation) -> str:
    """ "12 vehicles and 2 bays"."""
    bays = [counted(own.bays, "bay") for own in plan.workshops.values()]
    if len(bays) > _MOST_NAMED:
        bays = [f"{sum(own.bays for own in plan.workshops.values()):,} bays in {len(bays):,} workshops"]
    elif len(bays) > 1:
        bays = [f"{count} in {the(each.label)}" for count, each in zip(bays, model.workshops, strict=True)]
    return listed([counted(plan.size or 1, "vehicle"), *bays])


def depot_sentences(model: Model, baseline: Evaluation, plan: Evaluation) -> list[str]:
    """How many bays and vehicles, how often enough are on the road, and how the busiest workshops fare."""
    now, was = capacity(model, plan), capacity(model, baseline)
    changed = plan.strategy != baseline.strategy
    opening = f"The plan has {now}, {'as' if now == was else f'against {was}'} today." if changed else ""
    sentences = [opening or f"The depot has {now}."]
    if model.fleet and plan.fleet_readiness is not None and baseline.fleet_readiness is not None:
        old, new = against(model, "readiness", baseline.fleet_readiness, plan.fleet_readiness)
        enough = f"At least {counted(model.fleet.needed or 0, 'vehicle is', 'vehicles are')} ready {new} of the time"
        sentences.append(enough + f", against {old} today" * changed + ".")
    for workshop in sorted(model.workshops, key=lambda each: -plan.workshops[each.id].mean_queue)[:_MOST_NAMED]:
        own, today = plan.workshops[workshop.id], baseline.workshops[workshop.id]
        waits = f"a job waits {wait(model, own.mean_wait)} on average" if own.mean_wait else "no job waits"
        text = f"the bays of {the(workshop.label)} are {percent(own.utilisation)} busy, and {waits}"
        text = text if own.bays > 1 else f"{the(workshop.label)} is {percent(own.utilisation)} busy, and {waits}"
        if changed and today.mean_wait:
            text += f", against {wait(model, today.mean_wait)} today"
        sentences.append(sentence(text))
    if plan.criteria["risk"] > baseline.criteria["risk"] and plan.criteria["waiting"] < baseline.criteria["waiting"]:
        sentences.append("A vehicle that waits has no breakdowns, so shorter queues in themselves raise risk.")
    return sentences


def wait(model: Model, length: float) -> str:
    """A wait in the unit that suits it: "25 min", "3.5 h", "2.1 days"."""
    if (hours := hours_in(model.time_unit)) is None:
        return f"{significant(length, 2)} {model.time_unit}"
    hours *= length
    if hours < 1 / 60:
        return "under a minute"
    value, unit = (60 * hours, "min") if hours < 1 else (hours, "h") if hours < 24 else (hours / 24, "days")
    return f"{significant(value, 2)} {unit}".replace("1 days", "1 day", significant(value, 2) == "1")


def workshops_table(model: Model, plans: Mapping[str, Evaluation], title: str, shown: Sequence[Workshop]) -> Table:
    """The workshops in `shown` under each plan. A single plan is not named."""
    per_year, often = period(model)
    rows = []
    for workshop in shown:
        for at, (name, plan) in enumerate(plans.items()):
            own = plan.workshops[workshop.id]
            rows.append(
                (
                    Cell("" if at else workshop.label),
                    *[Cell(name)] * (len(plans) > 1),
                    numeric(own.bays, 0),
                    percentage(own.utilisation, 1),
                    numeric(per_year * own.jobs, 0 if per_year * own.jobs >= 100 else 2),
                    numeric(own.mean_wait, 2),
                    numeric(own.mean_queue, 2),
                )
            )
    names = ("Workshop", *["Plan"] * (len(plans) > 1))
    figures = ("Bays", "Busy", f"Jobs {often}", f"Mean wait, {units_of_time(model.time_unit)}", "Mean queue")
    left_out = len(model.workshops) - len(shown)
    note = f"This leaves out {counted(left_out, 'workshop')} with shorter queues." * bool(left_out)
    return Table(title, (*names, *figures), "l" * len(names) + "r" * len(figures), tuple(rows), note)


def step_name(model: Model, step: CapacityStep) -> str:
    """ "One more bay in the garage"."""
    way = "One more" if step.step > 0 else "One fewer"
    if step.workshop is None:
        return f"{way} vehicle"
    return f"{way} bay" + f" in {the(step.workshop.label)}" * (len(model.workshops) > 1)


def step_sentences(model: Model, plan: Evaluation, steps: Sequence[CapacityStep], bounds: Sequence[Bound]) -> list[str]:
    """What one more vehicle would buy, and one more bay where it would buy most; then the best saving by one fewer."""
    name = watched_readiness(model)
    more = [step for step in steps if step.step > 0]
    bays = sorted((step for step in more if step.workshop), key=lambda step: -step.criteria[name])[:_MOST_NAMED]
    sentences = []
    for step in (*bays, *(step for step in more if not step.workshop)):
        before, after = plan.criteria[name], step.criteria[name]
        moves = "{} {} from {} to {}".format(
            "raise" if after > before else "lower", short_name(name), *against(model, name, before, after)
        )
        moves = moves if abs(after - before) >= _NO_GAIN else f"hardly change {short_name(name)}"
        if name == "readiness" and not step.workshop:  # Each vehicle may wait longer, and the fleet still gain.
            ready = apart([(plan.size or 1) * before, step.count * after], 1)
            moves = f"bring the mean number ready from {ready[0]} to {ready[1]}"
        gain = _gain(model, plan, step)
        pays = f"pay for itself, with {money(model, gain)} {period(model)[1]} to spare"
        costs = f"cost {money(model, -gain)} {period(model)[1]}" if gain else "cost nothing"
        sentences.append(f"{step_name(model, step)} would {moves}, and {pays if gain > 0 else costs}.")
        if gain > 0 and not step.workshop and model.fleet and not model.fleet.working:
            sentences.append(
                "That assumes work for every vehicle; if spares stand by, name the fleet's working states."
            )
    guarded = has_floor(bounds)
    spare = [
        step for step in steps if guarded and step.step < 0 and all(bound.holds(step.criteria) for bound in bounds)
    ]
    if (fewer := max(spare, key=lambda step: _gain(model, plan, step), default=None)) and _gain(model, plan, fewer) > 0:
        saving = f"{money(model, _gain(model, plan, fewer))} {period(model)[1]}"
        sentences.append(f"{step_name(model, fewer)} would save {saving} and still meet the limits.")
    return sentences


def has_floor(bounds: Sequence[Bound]) -> bool:
    """Whether any of the limits asks for so much readiness, of an object or of the fleet."""
    return any(bound.criterion in ("readiness", "fleet_readiness") and not bound.upper for bound in bounds)


def _gain(model: Model, plan: Evaluation, step: CapacityStep) -> float:
    return period(model)[0] * (step.criteria["fleet_income"] - plan.criteria["fleet_income"])


def steps_table(model: Model, plan: Evaluation, steps: Sequence[CapacityStep], bounds: Sequence[Bound]) -> Table:
    """One more and one fewer of each, with the rest of the plan as it is."""
    name = watched_readiness(model)
    rows = []
    for step in steps:
        missed = dict.fromkeys(limit_name(bound) for bound in bounds if not bound.holds(step.criteria))
        verdict = Cell(f"misses {listed(missed, 3)}", tone="worse") if missed else Cell("met")
        rows.append(
            (
                Cell(step_name(model, step)),
                numeric(step.count, 0),
                percentage(step.criteria[name], 2),
                numeric(((plan.size or 1) if step.workshop else step.count) * step.criteria["readiness"], 1),
                difference(_gain(model, plan, step), -1.0, 0),
                *[verdict] * bool(bounds),
            )
        )
    income = "Change in income, " + f"{model.currency} {period(model)[1]}".strip()
    headers = ("", "In all", short_name(name).capitalize(), "Vehicles ready", income, *["Limits"] * bool(bounds))
    costs = "costs of bays and of owning" if model.workshops else "cost of owning"
    note = f"Each row makes that one change to the plan. Income is the fleet's, after the {costs}."
    free = [the(each.label) for each in model.workshops if not each.cost]
    if free := [f"a bay in {label}" for label in free] + ["owning a vehicle"] * (
        not model.fleet or not model.fleet.cost
    ):
        note += f" The model gives no cost for {listed(free, 4, 'or')}."
    return Table("What one more would buy", headers, "lrrrr" + "l" * bool(bounds), tuple(rows), note)


def formula_sentence(plan: Evaluation) -> str:
    """Whether the formula of the queues is exact for a strategy; empty without queues."""
    if plan.formula_exact is None:
        return ""
    if plan.formula_exact:
        return "The queue formula is exact here: wherever vehicles queue, the jobs are exponential with one mean."
    return (
        "The queue formula is an approximation here: it is exact only for jobs that are exponential with one mean and, "
        "with spares, for stops that come at random."
    )
