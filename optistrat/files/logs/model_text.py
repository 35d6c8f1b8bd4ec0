"""An estimated model as TOML for people: what each number rests on, and where to add costs, decisions and limits."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from optistrat.aliases import Document
from optistrat.estimate.process import FEW_VISITS, DecisionEstimate
from optistrat.estimate.records import LAYOUTS
from optistrat.files.logs.result import Estimate, listed
from optistrat.model.definition import Distribution
from optistrat.wording import counted, printable

_WIDTH = 116
_UNSAFE = re.compile("[\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def model_text(estimate: Estimate) -> str:
    """The model file. It holds exactly `estimate.document`."""
    document = estimate.document
    lines = [*_preamble(estimate), ""]
    lines += [f"{key} = {_value(value)}" for key, value in document.items() if key not in ("fleet", "states")]
    if "fleet" in document:
        size = document["fleet"]["size"]
        lines += ["", "[fleet]", f"size = {size}", f"# needed = {size}  # How many must be ready at once."]
    for table in document["states"]:
        lines += ["", *_state(estimate, table)]
    return "\n".join([*lines, "", *_next_steps(estimate), ""])


def _comment(text: str) -> list[str]:
    """No line end or control character in a user's text survives, so it cannot leave the comment."""
    return [f"# {line}" for line in textwrap.wrap(printable(" ".join(text.split())), _WIDTH, break_on_hyphens=False)]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        keys = {key: key if re.fullmatch("[A-Za-z0-9_-]+", key) else _value(key) for key in value}
        return "{ " + ", ".join(f"{keys[key]} = {_value(item)}" for key, item in value.items()) + " }"
    return _UNSAFE.sub(lambda found: f"\\u{ord(found.group()):04x}", json.dumps(value, ensure_ascii=False))


def _preamble(estimate: Estimate) -> Iterator[str]:
    size = f"{counted(estimate.rows, 'row')} about {counted(estimate.objects, 'object')}"
    yield from _comment(f"Estimated by optistrat from {size}: {LAYOUTS[estimate.layout]}.")
    for tally in (*estimate.fates, *estimate.rules):
        if tally.count:
            yield from _comment(f"- {tally.what}: {tally.count:,} ({tally.rule})")
    if left_out := [decision for decision in estimate.decisions if not decision.in_model]:
        yield from _comment(f"Left out, as never seen to lead to a state below: {listed(left_out)}.")
    yield from _comment(estimate.markov_verdict)
    yield "#"
    yield "# time is the mean length of a visit, and counts are the changes seen, which give the chances of each."
    yield "# distribution and observed keep the spread of the lengths and the standard errors, for `optistrat loss`."


def _state(estimate: Estimate, table: Document) -> Iterator[str]:
    decisions = estimate.states[table["id"]]
    yield "[[states]]"
    yield from (f"{key} = {_value(table[key])}" for key in ("id", "ready", "unwelcome") if key in table)
    for decision, own in zip(decisions, table.get("decisions", [table]), strict=True):
        if decision.name:
            yield from ("", "[[states.decisions]]", f"name = {_value(decision.name)}")
        yield from _comment(_evidence(decision, estimate.time_unit))
        keys = ("time", "cost", "visit_cost", "counts", "distribution", "observed")
        yield from (f"{key} = {_value(own[key])}" for key in keys if key in own)
        if "cost" not in own and "visit_cost" not in own:
            yield "# cost = 0  # Per unit of time. For a state that earns, write income; per visit, visit_cost."


def _evidence(decision: DecisionEstimate, unit: str) -> str:
    lengths, best = decision.lengths, decision.lengths.best
    few = ", too few to rely on" if len(lengths.ended) < FEW_VISITS else ""
    low, high = lengths.interval
    text = f"{counted(decision.visits, 'visit')}{few}. Mean time {low:.4g} to {high:.4g} {unit} (95%)."
    if best is None:
        return f"{text} No fit: {lengths.unfitted['exponential']}."
    fitted = ", ".join(f"{name} {value:.4g}" for name, value in best.parameters.items())
    verdict = ", rejected" * best.rejected
    if lengths.distribution != Distribution(best.family, best.cv):
        verdict += "; cv is the log's own"
    return f"{text} Best fit: {best.family} ({fitted}), p = {best.p_value:.2g}{verdict}."


def _next_steps(estimate: Estimate) -> Iterator[str]:
    plain = [own[0] for own in estimate.states.values() if not own[0].name]
    example = next((decision for decision in plain if decision.state not in estimate.ready), None)
    time = example.lengths.mean if example else 2.0
    yield "# To weigh another way of working, add decisions at the end of a state. The first is today's, and each keeps"
    yield from _comment("whatever it does not set." + (f" For {_value(example.state)}, say:" if example else ""))
    yield f'# decisions = [{{ name = "as now" }}, {{ name = "faster", time = {0.75 * time:.3g}, visit_cost = 100 }}]'
    yield ""
    yield "# Risk is the cost, per object and unit of time, of the states marked unwelcome. To judge it, set limits:"
    yield from ("# [limits]", "# acceptable_risk = 5", "# tolerable_risk = 8", "# required_readiness = 0.9")
