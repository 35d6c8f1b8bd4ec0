"""An estimate on the terminal, as tables or as JSON."""

import math
from dataclasses import asdict

from optistrat.aliases import Document
from optistrat.cli.terminal import say, say_table
from optistrat.errors import quote
from optistrat.estimate.families import SHAPES
from optistrat.estimate.process import DecisionEstimate
from optistrat.estimate.records import LAYOUTS
from optistrat.files.logs.result import Estimate
from optistrat.report.text.tables import text_table
from optistrat.wording import counted, given, listed, number, percent

_MOST_TARGETS = 8


def say_estimate(estimate: Estimate) -> None:
    """What was read, what each rule did, and each state's times, fits and routing."""
    say(f"{counted(estimate.rows, 'row')} about {counted(estimate.objects, 'object')}", "bold")
    say(f"Layout: {LAYOUTS[estimate.layout]}")
    say("Columns: " + ", ".join(f"{role} = {quote(heading)}" for role, heading in estimate.columns.items()))
    for title, tallies in (("What became of the rows", estimate.fates), ("Other rules", estimate.rules)):
        say_table(text_table(("", "count", "rule"), [(t.what, f"{t.count:,}", t.rule) for t in tallies], "lrl", title))
    headers = ("state", "visits", "mean", "95% interval", "sd", "cv", "range")
    say_table(
        text_table(
            headers, map(_length_row, estimate.decisions), "lrrrrrr", f"Lengths of visits, in {estimate.time_unit}"
        )
    )
    fits = [row for decision in estimate.decisions for row in _fit_rows(decision)]
    headers = ("state", "family", "parameters", "K–S", "p", "AIC", "")
    say_table(text_table(headers, fits, "lllrrrl", "Fits, with bootstrapped Kolmogorov–Smirnov tests"))
    say(estimate.markov_verdict)
    changes = [(decision.title, _figure(decision.cost), _targets(decision)) for decision in estimate.decisions]
    cost = f"cost, {estimate.currency}/{estimate.time_unit}" if estimate.currency else f"cost per {estimate.time_unit}"
    say_table(text_table(("state", cost, "next state (changes seen)"), changes, "lrl", "Costs and changes"))
    shares = [
        (state, percent(log, 2), "left out" if model is None else percent(model, 2))
        for state, (log, model) in estimate.time_shares.items()
    ]
    mixed = ", with decisions mixed as in the log" * any(len(own) > 1 for own in estimate.states.values())
    say_table(text_table(("state", "log", "model"), shares, "lrr", f"Shares of time{mixed}"))


def _figure(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return given(value, 4)


def _length_row(decision: DecisionEstimate) -> tuple[str, ...]:
    lengths = decision.lengths
    interval, extent = (
        " to ".join(map(_figure, pair)) if len(lengths.ended) else "–" for pair in (lengths.interval, lengths.range)
    )
    cv = number(lengths.cv, 2) if math.isfinite(lengths.cv) else "–"
    return decision.title, f"{decision.visits:,}", _figure(lengths.mean), interval, _figure(lengths.sd), cv, extent


def _fit_rows(decision: DecisionEstimate) -> list[tuple[str, ...]]:
    lengths = decision.lengths
    if not lengths.fits:
        return [(decision.title, "no fit", lengths.unfitted["exponential"], "", "", "", "")]
    rows: list[tuple[str, ...]] = []
    for family in SHAPES:
        lead = ("" if rows else decision.title, family)
        if fit := lengths.fits.get(family):
            parameters = ", ".join(f"{name} {_figure(value)}" for name, value in fit.parameters.items())
            verdict = ", ".join(["best"] * (fit is lengths.best) + ["rejected"] * fit.rejected)
            rows.append(
                (*lead, parameters, number(fit.distance, 3), number(fit.p_value, 3), number(fit.aic, 1), verdict)
            )
        else:
            rows.append((*lead, f"no fit: {lengths.unfitted[family]}", "", "", "", ""))
    return rows


def _targets(decision: DecisionEstimate) -> str:
    ranked = sorted(decision.counts.items(), key=lambda item: -item[1])
    return listed((f"{target} ({count:,})" for target, count in ranked), _MOST_TARGETS) or "none seen"


def estimate_json(estimate: Estimate) -> Document:
    """Everything that the tables show, at full precision."""
    return {
        "rows": estimate.rows,
        "objects": estimate.objects,
        "layout": estimate.layout,
        "columns": estimate.columns,
        "time_unit": estimate.time_unit,
        "rules": {key: asdict(tally) for key, tally in estimate.tallies.items()},
        "states": [_decision_json(decision) for decision in estimate.decisions],
        "markov": estimate.markov,
        "time_shares": {state: {"log": log, "model": model} for state, (log, model) in estimate.time_shares.items()},
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _decision_json(decision: DecisionEstimate) -> Document:
    lengths = decision.lengths
    keys = ("parameters", "distance", "p_value", "aic")
    return {
        "state": decision.state,
        "decision": decision.name or None,
        "in_model": decision.in_model,
        "visits": decision.visits,
        "ended": len(lengths.ended),
        **{key: _finite(getattr(lengths, key)) for key in ("mean", "standard_error", "sd", "cv")},
        **{key: list(map(_finite, getattr(lengths, key))) for key in ("interval", "range")},
        "cost": decision.cost,
        "counts": decision.counts,
        "best": lengths.best and lengths.best.family,
        "fits": {family: {key: getattr(fit, key) for key in keys} for family, fit in lengths.fits.items()},
        "unfitted": lengths.unfitted,
    }
