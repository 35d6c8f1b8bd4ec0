"""A front's points as a table on the terminal, with the changes of the plans that stand out."""

from optistrat.aliases import Strategy
from optistrat.cli.terminal import say, say_table
from optistrat.decide.bounds import limit_bounds, risk_in_view
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation, evaluate
from optistrat.model.strategy import format_changes, format_strategy
from optistrat.model.units import criterion_unit
from optistrat.report.text.tables import text_table
from optistrat.search.front import even_sample
from optistrat.study.overview import Outline
from optistrat.study.records import Run
from optistrat.wording import apart, counted, given, significant

_MOST_POINTS_SHOWN = 10
_MOST_CHOICES_SPELT = 24
_MOST_DEPOT_COLUMNS = 4


def say_points(run: Run, found: Outline) -> None:
    """A sample of the front between any richest plan and the baseline."""
    model, size = run.model, len(run.front)
    if found.within_limits is not None and size:
        say(f"Within the limits: {found.within_limits:,} of {counted(size, 'point')}.")
    marked = found.within_limits or (found.richest and found.within_limits is None)
    safest = [found.safest_row] if marked and found.safest_row is not None else []
    shown = sorted({*even_sample(size, _MOST_POINTS_SHOWN).tolist(), *safest})
    rows = {"richest": found.richest} if found.richest else {}
    rows |= {f"{row + 1:,}{' safest' * (row in safest)}": evaluate(model, run.front.strategy(row)) for row in shown}
    if run.nearest_miss is not None:
        rows["nearest miss"] = evaluate(model, run.nearest_miss)
    rows["baseline"] = found.baseline
    _say_rows(run, rows, f"{len(shown)} of the {size:,} points" if len(shown) < size else "")
    if found.richest:
        limited = " within the limits" * (found.within_limits is not None)
        title = f"The richest plan{limited}" if found.richest_proven else f"The richest plan found{limited}"
        say(f"\n{title} changes: {changes_in_words(model, found.richest.strategy)}")
    for row in safest or ([0] if size == 1 else []):
        strategy = run.front.strategy(row)
        if found.richest and found.richest.strategy == strategy:
            say(f"It is point {row + 1:,}.")
        elif 0 < sum(map(bool, strategy)) <= _MOST_CHOICES_SPELT:
            say(f"\nPoint {row + 1:,} changes: {changes_in_words(model, strategy)}")
    if "nearest miss" in rows:
        _say_miss(run, rows["nearest miss"])


def changes_in_words(model: Model, strategy: Strategy) -> str:
    """The changes from the baseline, in the form that `--strategy` takes if they are few."""
    if (changes := sum(map(bool, strategy))) > _MOST_CHOICES_SPELT:
        return f"{changes:,} choices, which the report lists"
    return format_changes(model, strategy) or "nothing"


def _say_rows(run: Run, rows: dict[str, Evaluation], title: str) -> None:
    model, risk, plans = run.model, risk_in_view(run.goal), list(rows.values())
    bounds = limit_bounds(model, risk)
    of_fleet = "fleet_income" in run.goal.criteria and model.has_depot
    criteria = dict.fromkeys(
        (*run.goal.criteria, *(bound.criterion for bound in bounds), risk if of_fleet else "income")
    )
    limits = [(risk, model.limits_of(risk).acceptable_risk), *((bound.criterion, bound.limit) for bound in bounds)]
    numbers = _depot_columns(model, plans)
    for name in criteria:  # The limits take part, so that a value which misses one never looks equal to it.
        own = [limit for criterion, limit in limits if criterion == name and limit is not None]
        numbers.append((name, apart([*(plan.criteria[name] for plan in plans), *own])[: len(plans)]))
    verdicts: list[tuple[str, list[str]]] = [("category", [plan.categories[risk] or "" for plan in plans])]
    verdicts.append(("ready enough", [_ready_enough(plan) for plan in plans]))
    words = [(header, cells) for header, cells in verdicts if any(cells)]
    changes = ("changes", [f"{sum(map(bool, plan.strategy)):,}" for plan in plans])
    headers, columns = zip(("point", list(rows)), *numbers, *words, changes, strict=True)
    units = {name: criterion_unit(model, name) for name in criteria if name not in ("readiness", "fleet_readiness")}
    legend = [f"{name}: {unit}" for name, unit in units.items() if unit]
    legend.append("changes are decisions that differ from the baseline")
    align = "l" + "r" * len(numbers) + "l" * len(words) + "r"
    say_table(text_table(headers, zip(*columns, strict=True), align, title, "; ".join(legend)))


def _depot_columns(model: Model, plans: list[Evaluation]) -> list[tuple[str, list[str]]]:
    """The bays and the size, where they are a choice. Of many, the last, which hold the size."""
    depot = [(at, choice) for at, choice in enumerate(model.choices) if choice.kind in ("bays", "size")]
    shown = depot[-_MOST_DEPOT_COLUMNS:]
    return [(choice.id, [choice.options[plan.strategy[at]] for plan in plans]) for at, choice in shown]


def _ready_enough(plan: Evaluation) -> str:
    verdicts = [met for met in (plan.readiness_met, plan.fleet_readiness_met) if met is not None]
    return "" if not verdicts else "yes" if all(verdicts) else "no"


def _say_miss(run: Run, miss: Evaluation) -> None:
    bounds = (("above", "at_most", run.goal.at_most, 1), ("below", "at_least", run.goal.at_least, -1))
    faults = [
        f"{name} is {given(miss.criteria[name], 6)}, "
        f"which is {significant(excess)} {side} its {key} of {given(bound, 9)}"
        for side, key, table, sign in bounds
        for name, bound in table.items()
        if (excess := sign * (miss.criteria[name] - bound)) > 0
    ]
    spelt = format_strategy(miss.strategy) if len(miss.strategy) <= _MOST_CHOICES_SPELT else "(see summary.json)"
    say(f"\nNearest miss {spelt}: {'; '.join(faults)}.")
