"""An assessment of uncertainty as records, for JSON and CSV, and as a table to read."""

import numpy as np

from optistrat.aliases import Document, Ints, Strategy
from optistrat.model.definition import Model
from optistrat.model.strategy import format_changes, format_strategy
from optistrat.model.units import criterion_unit
from optistrat.options import option
from optistrat.report.outlook import doubted_criteria, limits_name
from optistrat.report.text.phrases import is_plan
from optistrat.search.front import even_sample
from optistrat.uncertainty import Uncertainty
from optistrat.wording import chance, counted, given, number

FORMAT = 1
_MOST_SHOWN = 40
_LONGEST_STRATEGY = 60


def uncertainty_records(found: Uncertainty) -> list[Document]:
    """A flat record for each strategy. A criterion has three entries: NAME, NAME_low and NAME_high."""
    columns = {
        name + ending: table[name]
        for name in found.values
        for ending, table in (("", found.values), ("_low", found.low), ("_high", found.high))
    }
    chances = {name: getattr(found, name) for name in ("meets_risk", "meets_readiness", "meets_limits")}
    if "fleet_readiness" in found.values:
        chances["meets_fleet_readiness"] = found.meets_fleet_readiness
    columns |= chances | {"stays_on_front": found.stays_on_front}
    return [
        {"strategy": format_strategy(strategy), "on_front": found.front_rows[at] is not None}
        | {name: None if values is None else float(values[at]) for name, values in columns.items()}
        for at, strategy in enumerate(found.strategies)
    ]


def uncertainty_document(found: Uncertainty) -> Document:
    """What the command prints as JSON."""
    return {
        "format": FORMAT,
        "level": found.level,
        "draws": found.draws,
        "front_size": found.front_size,
        "all_rivals": found.all_rivals,
        "robust": found.robust and format_strategy(found.robust),
        "strategies": uncertainty_records(found),
    }


def uncertainty_rows(model: Model, found: Uncertainty, richest: Strategy | None = None) -> list[list[str]]:
    """The header, then a row for each strategy, or for an even sample of many."""
    interval = f"{given(100 * found.level)}% interval"
    names = doubted_criteria(model, found)
    if "fleet_readiness" in names and found.meets_readiness is None:
        names.remove("readiness")  # The fleet's says more, and the table is wide.
    units = ["" if name.endswith("readiness") else criterion_unit(model, name) for name in names]
    header = [text for pair in zip(names, units, strict=True) for text in (" ".join(pair).strip(), interval)]
    header += [f"meets {limits_name(found)}"] * (found.meets_limits is not None) + ["on the front", "strategy"]
    rows = [header]
    robust = found.robust
    for at in _shown(found, richest):
        cells = []
        for name in names:
            cells += [
                number(found.values[name][at]),
                f"{number(found.low[name][at])} to {number(found.high[name][at])}",
            ]
        cells += [] if found.meets_limits is None else [chance(found.meets_limits[at])]
        strategy = found.strategies[at]
        text = format_strategy(strategy) if any(strategy) else "baseline"
        if len(text) > _LONGEST_STRATEGY:
            text = counted(sum(map(bool, strategy)), "change")
        marks = " richest" * (strategy == richest) + " robust" * (
            strategy == robust and found.front_rows[at] is not None
        )
        rows.append([*cells, chance(found.stays_on_front[at]), text + marks])
    return rows


def marked_plans(model: Model, found: Uncertainty, richest: Strategy | None) -> list[str]:
    """The changes of the plans that the table marks, for which it has no room."""
    plans = {"richest": richest, "robust": found.robust} if is_plan(model) else {}
    return [
        f"The {mark} plan changes: {format_changes(model, strategy) or 'nothing'}"
        for mark, strategy in plans.items()
        if strategy
    ]


def uncertainty_notes(found: Uncertainty, richest: Strategy | None = None) -> list[str]:
    """What the table rests on, and what it leaves out."""
    error = 50 / found.draws**0.5
    notes = [
        f"From {found.draws:,} plausible models; a chance has a standard error of at most {number(error, 1)} points."
    ]
    if found.all_rivals:
        notes.append('"On the front" is against every strategy of the model.')
    else:
        notes.append(
            '"On the front" is against these strategies and some of their neighbours only, so it may be lower.'
        )
    assessed = sum(row is not None for row in found.front_rows)
    if assessed < found.front_size:
        notes.append(f"A sample of {assessed:,} of the front's {found.front_size:,} strategies was assessed.")
    if len(_shown(found, richest)) < len(found.strategies):
        whole = f"{option('to')} and {option('json')} give all {len(found.strategies):,} strategies"
        notes.append(f"The table shows a sample; {whole}.")
    return notes


def _shown(found: Uncertainty, richest: Strategy | None) -> Ints:
    marked = (found.robust, richest)
    kept = [at for at, row in enumerate(found.front_rows) if row is None or found.strategies[at] in marked]
    return np.union1d(even_sample(len(found.strategies), _MOST_SHOWN), np.array(kept, dtype=np.intp))
