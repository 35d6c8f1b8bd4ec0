"""An estimated model as TOML for people: what each number rests on, and where to add costs, decisions and limits."""

from collections.abc import Iterator

from optistrat.estimate.findings import titles
from optistrat.estimate.occupancy import MAY_INCLUDE_WAITING
from optistrat.estimate.process import FEW_VISITS, DecisionEstimate
from optistrat.estimate.records import LAYOUTS
from optistrat.files.logs.result import Estimate
from optistrat.files.schema import KeyPath
from optistrat.files.toml_text import Comments, Example, format_toml, toml_value
from optistrat.model.definition import Distribution
from optistrat.wording import counted, given, significant

_COST_HINT = Example("cost = 0  # Per unit of time. For a state that earns, write income; per visit, visit_cost.")


def model_text(estimate: Estimate) -> str:
    """The model file. It holds exactly `estimate.document`."""
    document = estimate.document
    above: dict[KeyPath, list[str]] = {(): list(_preamble(estimate))}
    below: dict[KeyPath, list[str]] = {(): list(_next_steps(estimate))}
    if "fleet" in document:
        below["fleet",] = [Example(f"needed = {document['fleet']['size']}  # How many must be ready at once.")]
    for position, table in enumerate(document["states"]):
        owners = zip(estimate.states[table["id"]], table.get("decisions", [table]), strict=True)
        for index, (decision, own) in enumerate(owners):
            path: KeyPath = ("states", position, "decisions", index) if decision.name else ("states", position)
            above[*path, "time"] = [_evidence(decision, estimate.time_unit)]
            if "cost" not in own and "visit_cost" not in own:
                below[path] = [_COST_HINT]
    return format_toml(document, Comments(above, below))


def _preamble(estimate: Estimate) -> Iterator[str]:
    size = f"{counted(estimate.rows, 'row')} about {counted(estimate.objects, 'object')}"
    yield f"Estimated by optistrat from {size}: {LAYOUTS[estimate.layout]}."
    for tally in (*estimate.fates, *estimate.rules):
        if tally.count:
            yield f"- {tally.what}: {tally.count:,} ({tally.rule})"
    yield from (f"Warning: {text}." for text in estimate.warnings)
    if estimate.at_once:
        yield MAY_INCLUDE_WAITING
    if left_out := [decision for decision in estimate.decisions if not decision.in_model]:
        yield f"Left out, as never seen to lead to a state below: {titles(left_out)}."
    yield estimate.markov_verdict
    yield ""
    yield "time is the mean length of a visit, and counts are the changes seen, which give the chances of each."
    yield "distribution and observed keep the spread of the lengths and the standard errors, for `optistrat loss`."


def _evidence(decision: DecisionEstimate, unit: str) -> str:
    lengths, best = decision.lengths, decision.lengths.best
    few = ", too few to rely on" if len(lengths.ended) < FEW_VISITS else ""
    low, high = lengths.interval
    text = f"{counted(decision.visits, 'visit')}{few}. Mean time {given(low, 4)} to {given(high, 4)} {unit} (95%)."
    if best is None:
        return f"{text} No fit: {lengths.unfitted['exponential']}."
    fitted = ", ".join(f"{name} {given(value, 4)}" for name, value in best.parameters.items())
    verdict = ", rejected" * best.rejected
    if lengths.distribution != Distribution(best.family, best.cv):
        verdict += "; cv is the log's own"
    return f"{text} Best fit: {best.family} ({fitted}), p = {significant(best.p_value, 2)}{verdict}."


def _next_steps(estimate: Estimate) -> Iterator[str]:
    plain = [own[0] for own in estimate.states.values() if not own[0].name]
    example = next((decision for decision in plain if decision.state not in estimate.ready), None)
    time = example.lengths.mean if example else 2.0
    yield (
        "To weigh another way of working, add decisions at the end of a state. The first is today's, and each keeps "
        "whatever it does not set." + (f" For {toml_value(example.state)}, say:" if example else "")
    )
    yield Example(
        f'decisions = [{{ name = "as now" }}, {{ name = "faster", time = {0.75 * time:.3g}, visit_cost = 100 }}]'
    )
    yield ""
    yield "Risk is the cost, per object and unit of time, of the states marked unwelcome. To judge it, set limits:"
    yield from map(Example, ("[limits]", "acceptable_risk = 5", "tolerable_risk = 8", "required_readiness = 0.9"))
