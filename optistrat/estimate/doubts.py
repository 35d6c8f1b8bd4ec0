"""What the user must hear about a model before trusting it."""

from optistrat.errors import quote
from optistrat.estimate.findings import Findings, titles
from optistrat.estimate.process import FEW_VISITS
from optistrat.options import column_option, option

_SHARES_APART = 0.05


def find_doubts(estimate: Findings) -> list[str]:
    """What weakens the model, each with its remedy."""
    doubts = []
    remedies = {
        "incomplete": "",
        "negative": f"; if clocks were put back, pass {option('time_zone')}",
        "sprawling": f"; to leave out alarms that were never reset, pass {option('max_length', '2day')} or the like",
        "silence": f"; to break the record at them, pass {option('max_gap')}",
    }
    for key, remedy in remedies.items():
        if (tally := estimate.tallies.get(key)) and tally.count:
            doubts.append(f"{tally.what}: {tally.count:,}, the first in row {tally.first_row} ({tally.rule}){remedy}")
    tangled = sum(estimate.tallies[key].count for key in ("overlap", "equal_times") if key in estimate.tallies)
    if "object" not in estimate.columns and tangled > estimate.rows / 10:
        remedy = f"if the log is about several objects, pass {column_option('object')}"
        doubts.append(f"many rows claim the same time; {remedy}")
    if left_out := [decision for decision in estimate.decisions if not decision.in_model]:
        doubts.append(f"never seen to end in a state of the model, so left out: {titles(left_out)}")
    seen = {decision.state for decision in estimate.decisions}
    if unseen := sorted({target for decision in estimate.decisions for target in decision.counts} - seen):
        doubts.append(f"entered but never seen to end, so left out: {', '.join(map(quote, unseen))}")
    if few := [own for own in estimate.decisions if own.in_model and len(own.lengths.ended) < FEW_VISITS]:
        doubts.append(f"too few visits to rely on (under {FEW_VISITS} that ended): {titles(few)}")
    apart = {state: abs(log - (model or 0)) for state, (log, model) in estimate.time_shares.items()}
    if max(apart.values()) > _SHARES_APART:
        doubts.append(
            f"the model's share of time in {quote(max(apart, key=apart.__getitem__))} is far from the log's; "
            "the log may be too short, or its objects may not behave alike"
        )
    if not estimate.ready:
        doubts.append(f"no state is ready, so readiness is 0; name the ready states with {option('ready')}")
    if not estimate.unwelcome:
        doubts.append(f"no state is unwelcome, so risk is 0; name the unwelcome states with {option('unwelcome')}")
    return doubts
