"""Parts in a planner's words: when to renew each, what that brings, and what to beware of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from optistrat.decide.intervals import FLAT, IntervalCurve
from optistrat.model.definition import Model
from optistrat.model.elements import Part
from optistrat.model.evaluation import Evaluation
from optistrat.model.life import NEVER
from optistrat.model.units import units_of_time
from optistrat.report.text.phrases import age, for_whom, money, period, the
from optistrat.report.text.tables import Cell, Table, numeric
from optistrat.wording import counted, given, listed, percent, round_to_digits, significant

_ENDS = {(True, True): "only one", (True, False): "shortest", (False, True): "longest"}
_TOLD_SINGLY = 2
_STILL_WORKING = 0.1  # If more than this share outlive the records, the mean life is mostly a guess.


@dataclass(frozen=True)
class Finding:
    """Something to know about one part: a `remark` beside it in a table, and a `sentence`.

    `for_many` is the sentence for several parts with the same remark, with {} for their names.
    """

    part: Part
    remark: str
    sentence: str
    for_many: str


def renewal_order(part: Part, old: float, new: float) -> str:
    """ "Renew the brakes every 40,000 km, not 60,000"."""
    if new == NEVER:
        return f"Stop renewing {the(part.label)} every {age(part, old)}"
    instead = " instead of waiting for a failure" if old == NEVER else f", not {given(old)}"
    return f"Renew {the(part.label)} every {age(part, new)}{instead}"


def stops_moved(model: Model, part: Part, before: Evaluation, after: Evaluation) -> list[str]:
    """ "31 fewer breakdowns a year in the fleet", "55 more planned stops"."""
    old, new = _stops(model, part, before), _stops(model, part, after)
    moves = []
    for was, now, noun in zip(old, new, ("breakdown", "planned stop"), strict=True):
        count = _count(abs(now - was))
        if count == "0":
            moves.append(f"as many {noun}s")
        else:
            moves.append(f"{count} {'more' if now > was else 'fewer'} {noun}{'s' * (count != '1')}")
    return [f"{moves[0]} {period(model)[1]} {for_whom(model)}", moves[1]]


def _stops(model: Model, part: Part, evaluation: Evaluation) -> tuple[float, float]:
    """The fleet's breakdowns and planned stops in a year."""
    scale, figures = period(model)[0] * (evaluation.size or 1), evaluation.parts[part.id]
    return scale * figures.failures, scale * figures.planned


def _count(stops: float) -> str:
    return given(stops, 2) if stops >= 0.1 else significant(round(stops, 6), 1)


def findings(model: Model, plan: Evaluation, curves: Mapping[str, IntervalCurve]) -> list[Finding]:
    """For each part, whether planned renewal does not pay, or the intervals offered may miss the best."""
    found = (_finding(model, plan, curves[part.id]) for part in model.parts if part.id in curves)
    return [each for each in found if each]


def _finding(model: Model, plan: Evaluation, curve: IntervalCurve) -> Finding | None:
    part = curve.part
    name, taken = the(part.label), plan.parts[part.id].interval
    if not curve.pays:
        cause = "it costs more than the breakdowns that it prevents"
        cause = cause if part.life.wears else "age does not make a breakdown likelier"
        kept = "" if taken == NEVER else " This plan has it all the same."
        words = "Planned renewal does not pay for {}"
        return Finding(part, "renewal does not pay", f"{words.format(name)}: {cause}.{kept}", words + ".")
    offered = sorted(interval for interval in part.intervals if interval != NEVER)
    low, high = curve.flat_range
    end = _ENDS.get((taken in offered[:1], taken in offered[-1:]))
    opening = f"For {name}, {age(part, taken)} is the {end} offered"
    if any(low <= interval <= high for interval in part.intervals):
        enough = f", but no other interval would save more than {percent(FLAT)}" * (low <= taken <= high)
        for_many = f"The interval is the {end} offered for {{}}."
        return Finding(part, f"{end} offered", f"{opening}{enough}.", for_many) if end else None
    per_year, often = period(model)
    saving = money(model, (curve.cost_at(taken) - curve.costs.min()) * per_year * (plan.size or 1))
    best = age(part, curve.round_best)
    gain = f"about {best}, which is not offered, would save {saving} {often} against this plan"
    text = f"{opening}; {gain}." if end else f"For {name}, {gain}."
    remark = f"{end} offered; a cheaper one exists" if end else "a cheaper one is not offered"
    lead = f"The interval is the {end} offered for {{}}, and" if end else "For {},"
    return Finding(
        part, remark, text, f"{lead} one that is not offered would be cheaper: see its range in the schedule."
    )


def unseen_ages(model: Model, plan: Evaluation) -> Iterator[Finding]:
    """The parts that the plan lets grow older than any in the records that their lives were fitted to."""
    for part in model.parts:
        oldest, taken = part.doubt.oldest, plan.parts[part.id].interval
        if oldest is None or taken <= oldest or (taken == NEVER and part.life.survival(oldest) < _STILL_WORKING):
            continue
        doing = "Leaving {} to fail" if taken == NEVER else f"Renewing {{}} every {age(part, taken)}"
        text = (
            f"{doing.replace('{}', the(part.label), 1)} goes beyond the ages seen: none in the records was older than "
            f"{age(part, round_to_digits(oldest, 3))}, so the figures rest on the fitted curve alone."
        )
        for_many = "The intervals for {} go beyond the ages seen, so their figures rest on the fitted curves alone."
        yield Finding(part, "beyond the ages seen", text, for_many)


def told(found: Sequence[Finding], singly: int | None = _TOLD_SINGLY) -> list[str]:
    """A sentence for each finding, or one for them all where more than `singly` share a remark."""
    sentences = []
    for remark in dict.fromkeys(each.remark for each in found):
        same = [each for each in found if each.remark == remark]
        if singly is None or len(same) <= singly:
            sentences += [each.sentence for each in same]
        else:
            sentences.append(same[0].for_many.format(listed((the(each.part.label) for each in same), 6)))
    return sentences


def schedule_table(
    model: Model,
    baseline: Evaluation,
    chosen: Mapping[str, Evaluation],
    curves: Mapping[str, IntervalCurve],
    parts: Sequence[Part],
) -> Table:
    """The interval of each of `parts` today and under each plan. The other columns are the first plan's."""
    title, plan = next(iter(chosen.items()), ("", baseline))
    remarks: dict[str, list[str]] = {}
    for finding in (*findings(model, plan, curves), *unseen_ages(model, plan)):
        remarks.setdefault(finding.part.id, []).append(finding.remark)
    rows = []
    for part in parts:
        intervals = [each.parts[part.id].interval for each in (baseline, *chosen.values())]
        stops = zip(_stops(model, part, baseline), _stops(model, part, plan), strict=True)
        rows.append(
            (
                Cell(part.label, remark=", ".join(remarks.get(part.id, ()))),
                *(Cell(age(part, interval)) for interval in intervals),
                Cell(_flat_range(curves[part.id]) if part.id in curves else ""),
                *(Cell(" → ".join(dict.fromkeys(map(_count, pair)))) for pair in stops),
            )
        )
    flat = f"Within {percent(FLAT)} of least cost"
    headers = ("Part", "Today", *chosen, flat, "Breakdowns", "Planned stops")
    note = _counting(model) + f", today and under the plan “{title}”" * bool(chosen)
    if plan.size != baseline.size:
        note += f", so for {baseline.size:,} and {plan.size:,} vehicles"
    note += ". “Never” means only on failure. A part's cost includes the earnings lost in its stops."
    if left_out := len(model.parts) - len(parts):
        note += f" This leaves out {counted(left_out, 'part')}."
    if any(part.id not in curves and part.planned is not None for part in parts):
        note += " The model is large, so only the dearest parts have a range."
    return Table("When to renew each part", headers, "l" + "r" * (len(headers) - 1), tuple(rows), note)


def _counting(model: Model) -> str:
    return f"Stops are counted {for_whom(model)}, {period(model)[1].replace('a year', 'per year')}"


def _flat_range(curve: IntervalCurve) -> str:
    low, high = curve.flat_range
    if not curve.pays:
        return "as late as can be" if curve.part.minimal else "never"
    if high == NEVER:
        return f"from {age(curve.part, round_to_digits(low, 2))}"
    digits = 2 if high > 1.1 * low else 3
    return f"{significant(low, digits)} to {age(curve.part, round_to_digits(high, digits))}"


def parts_table(model: Model, plan: Evaluation, title: str = "Parts", most: int | None = None) -> Table:
    """Each part's interval, stops, cost and downtime under one strategy; of too many, the dearest."""
    scale = period(model)[0] * (plan.size or 1)
    dearest = set(sorted(plan.parts, key=lambda name: -plan.parts[name].cost)[:most])
    rows = []
    for part in (part for part in model.parts if part.id in dearest):
        own = plan.parts[part.id]
        interval = Cell("never") if own.interval == NEVER else Cell(given(own.interval), own.interval, None)
        figures = (numeric(scale * value, 2) for value in (own.failures, own.planned, own.cost, own.downtime))
        rows.append((Cell(part.label), interval, Cell(units_of_time(part.unit)), *figures))
    cost, down = f"Cost, {model.currency}".rstrip(", "), f"Downtime, {units_of_time(model.time_unit)}"
    headers = ("Part", "Interval", "Unit", "Breakdowns", "Planned stops", cost, down)
    waits = " and any wait for a bay" * bool(model.workshops)
    note = f"{_counting(model)}. Cost and downtime leave out lost earnings{waits}."
    if len(rows) < len(model.parts):
        note += f" This leaves out {counted(len(model.parts) - len(rows), 'cheaper part')}."
    return Table(title, headers, "lrlrrrr", tuple(rows), note)
