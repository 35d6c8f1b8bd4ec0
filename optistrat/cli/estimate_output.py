"""An estimate on the terminal, as tables or as JSON."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from optistrat.aliases import Document
from optistrat.cli.terminal import say, say_table
from optistrat.errors import quote
from optistrat.estimate.doubts import why_shares_differ
from optistrat.estimate.families import SHAPES
from optistrat.estimate.occupancy import BUSY_SHARE, MAY_INCLUDE_WAITING, NOT_READY
from optistrat.estimate.process import DecisionEstimate
from optistrat.estimate.records import LAYOUTS
from optistrat.files.logs.result import Estimate
from optistrat.report.text.tables import Table, text_table
from optistrat.wording import counted, given, listed, number, percent, sentence

_MOST_TARGETS = 4


def say_estimate(estimate: Estimate, written: Sequence[Path], fits: bool = False) -> None:
    """What was read and what became of it, each state's time and cost, and the next command."""
    group, period = f"{estimate.group}: " * bool(estimate.group), estimate.period
    size = f"{counted(estimate.rows, 'row')} about {counted(estimate.objects, 'object')}"
    say(f"{group}{size}" + (f", from {period[0]} to {period[1]}" if period else ""), "bold")
    say(f"Layout: {estimate.layout} ({LAYOUTS[estimate.layout]}), because {estimate.reason}")
    say("Columns: " + ", ".join(f"{role} = {quote(heading)}" for role, heading in estimate.columns.items()))
    for tally in (*estimate.fates, *estimate.rules):
        if tally.count or fits:
            say(f"- {tally.what}: {tally.count:,} ({tally.rule})")
    say_table(_visits_table(estimate))
    say_table(_shares_table(estimate))
    for remark in filter(None, [why_shares_differ(estimate), MAY_INCLUDE_WAITING * bool(estimate.at_once)]):
        if remark not in estimate.warnings:
            say(sentence(remark.removesuffix(".")))
    if fits:
        _say_fits(estimate)
    say()
    say(estimate.markov_verdict)
    say(f"Wrote {listed(map(str, written))}." + " For every family's fit, add --fits." * (not fits))
    _say_next(estimate, shlex.quote(str(written[0])))


def _say_next(estimate: Estimate, model: str) -> None:
    if not estimate.ready or not estimate.unwelcome:
        wanted = ["--ready STATES"] * (not estimate.ready) + ["--unwelcome STATES"] * (not estimate.unwelcome)
        say(f"To get readiness and risk, repeat this command with: --force {' '.join(wanted)}")
    if any(len(own) > 1 for own in estimate.states.values()):
        say(f"Add your limits, and any missing costs, then: optistrat run {model}", "bold")
    else:
        say(f"For today's figures: optistrat evaluate {model}", "bold")
        say(f"The log shows no decisions. Add some, your limits and any missing costs, then: optistrat run {model}")


def _visits_table(estimate: Estimate) -> Table:
    unit, priced = estimate.time_unit, any(decision.cost is not None for decision in estimate.decisions)
    cost = f"cost, {estimate.currency}/{unit}" if estimate.currency else f"cost per {unit}"
    rows = [(*_length_row(own)[:4], *[_figure(own.cost)] * priced, _targets(own)) for own in estimate.decisions]
    headers = ("state", "visits", "mean", "95% interval", *[cost] * priced, "next state (changes seen)")
    return text_table(headers, rows, "lrrr" + "r" * priced + "l", f"Visits, with lengths in {unit}")


def _shares_table(estimate: Estimate) -> Table:
    shares = dict(estimate.time_shares)
    down = [pair for state, pair in shares.items() if state not in estimate.ready]
    if estimate.ready and len(down) > 1:
        shares[NOT_READY] = sum(log for log, _ in down), sum(model or 0 for _, model in down)
    rows = []
    for state, (log, model) in shares.items():
        kind = "ready" if state in estimate.ready else "unwelcome" * (state in estimate.unwelcome)
        own = estimate.at_once.get(state)
        at_once = (number(own.mean, 2), f"{own.busy:,}", f"{own.most:,}") if own else ("", "", "")
        modelled = "left out" if model is None else percent(model, 2)
        rows.append((state, kind, percent(log, 2), modelled, *at_once * bool(estimate.at_once)))
    at_once_headers = ("mean at once", f"{percent(BUSY_SHARE, 0)} of the time", "most") * bool(estimate.at_once)
    mixed = ", with decisions mixed as in the log" * any(len(own) > 1 for own in estimate.states.values())
    title = f"Shares of time{mixed}" + ", and objects in each state at once, as a hint for bays" * bool(
        estimate.at_once
    )
    return text_table(("state", "", "log", "model", *at_once_headers), rows, "llrr" + "r" * len(at_once_headers), title)


def _say_fits(estimate: Estimate) -> None:
    spreads = [(row[0], *row[4:]) for row in map(_length_row, estimate.decisions)]
    say_table(
        text_table(("state", "sd", "cv", "range"), spreads, "lrrr", f"Spread of lengths, in {estimate.time_unit}")
    )
    fits = [row for decision in estimate.decisions for row in _fit_rows(decision)]
    headers = ("state", "family", "parameters", "K–S", "p", "AIC", "")
    say_table(text_table(headers, fits, "lllrrrl", "Fits, with bootstrapped Kolmogorov–Smirnov tests"))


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
        "reason": estimate.reason,
        "period": estimate.period,
        "columns": estimate.columns,
        "time_unit": estimate.time_unit,
        "rules": {key: asdict(tally) for key, tally in estimate.tallies.items()},
        "states": [_decision_json(decision) for decision in estimate.decisions],
        "markov": estimate.markov,
        "time_shares": {state: {"log": log, "model": model} for state, (log, model) in estimate.time_shares.items()},
        "at_once": {state: asdict(own) for state, own in estimate.at_once.items()},
        "warnings": list(estimate.warnings),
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
