"""What the user must hear about a model of states before trusting it: whatever may move a result by over 1%."""

from collections.abc import Iterator

import polars as pl

from optistrat.errors import quote
from optistrat.estimate.findings import Findings, titles
from optistrat.estimate.process import FEW_VISITS
from optistrat.estimate.records import Ledger, Records, Tally
from optistrat.estimate.stops import MATERIAL
from optistrat.estimate.terms import CENSORED, CUT_START
from optistrat.estimate.visits import LoggedVisits
from optistrat.estimate.vocabulary import sounds_running
from optistrat.model.units import units_of_time
from optistrat.options import column_option, option
from optistrat.wording import counted, given, listed, percent

_MOST_NAMED = 4
_OUTLIER = 20  # Times the next longest visit to the state.
_FEWEST_FOR_OUTLIER = 10
_FAR_APART = 0.05  # Of a state's share. Less is said beside the shares, and more is a warning.


def find_doubts(findings: Findings, visits: LoggedVisits, records: Records, ledger: Ledger) -> list[str]:
    """What weakens the model, each with its remedy."""
    totals = _by_state(visits)
    doubts = [*_of_rules(findings, float(totals["cost"].sum())), *_of_visits(findings, totals, visits, records, ledger)]
    final = f"; if an object's life ends there, pass {option('final')}"
    if left_out := [decision for decision in findings.decisions if not decision.in_model]:
        doubts.append(f"never seen to end in a state of the model, so left out: {titles(left_out)}{final}")
    seen = {decision.state for decision in findings.decisions}
    if unseen := sorted({target for decision in findings.decisions for target in decision.counts} - seen):
        doubts.append(f"entered but never seen to end, so left out: {_names(unseen)}{final}")
    if why := why_shares_differ(findings, _FAR_APART):
        doubts.append(why)
    if few := [own for own in findings.decisions if own.in_model and len(own.lengths.ended) < FEW_VISITS]:
        doubts.append(f"too few visits to rely on (under {FEW_VISITS} that ended): {titles(few)}")
    if not findings.ready:
        likely = ",".join(filter(sounds_running, findings.states)) or None
        doubts.append(f"no state is ready, so readiness is 0; name the ready states with {option('ready', likely)}")
    if not findings.unwelcome:
        doubts.append(f"no state is unwelcome, so risk is 0; name the unwelcome states with {option('unwelcome')}")
    return doubts


def why_shares_differ(findings: Findings, tolerance: float = MATERIAL) -> str:
    """Where the model's shares of time miss the log's by more than `tolerance` of themselves, and the cause."""
    state = findings.share_apart(tolerance)
    if state is None:
        return ""
    log, model = findings.time_shares[state]
    apart = abs(log - (model or 0))
    left_out = sum(share for share, modelled in findings.time_shares.values() if modelled is None)
    if left_out > apart / 2:
        cause = f"states that are left out hold {percent(left_out)} of the log's time"
    elif findings.cut_share > apart / 2:
        cause = (
            f"{percent(findings.cut_share)} of the log's time lies in visits that its ends or gaps cut off, "
            "and the model estimates their whole lengths"
        )
    else:
        cause = "the objects' records begin and end in different states, which weighs in a short log"
    shares = f"{percent(model or 0, 2)} of the time in {quote(state)}, and the log {percent(log, 2)}"
    return f"the model spends {shares}, because {cause}"


def _names(labels: list[str]) -> str:
    return listed(map(quote, labels), _MOST_NAMED)


def _counted(tally: Tally) -> str:
    first = f", the first in row {tally.first_row}" * (tally.first_row is not None)
    return f"{tally.what}: {tally.count:,}{first}" + f" of {tally.first_file}" * bool(tally.first_file)


def _as_much_as(amount: float, whole: float) -> str:
    return f"as much as {percent(amount / whole)} of" if amount <= whole else "more than all"


def _of_rules(findings: Findings, cost: float) -> Iterator[str]:
    tallies = {key: tally for key, tally in findings.tallies.items() if tally.count}
    always = {
        "incomplete": "",
        "negative": f"; if clocks were put back, pass {option('time_zone')}",
        "sprawling": f"; to leave out alarms that were never reset, pass {option('max_length', '2day')} or the like",
        "silence": f"; to break the record at them, pass {option('max_gap')}",
        "lost_decision": "",
        "self_move": f"; if they mark visits that had not ended, pass {option('same_state', 'censored')}",
    }
    time = sum(decision.total_time for decision in findings.decisions)
    down = sum(decision.total_time for decision in findings.decisions if decision.state not in findings.ready) or time
    of_downtime = "downtime" if findings.ready else "time"
    by_time = {
        "gap": (time, "time", f"; if objects were running then, pass {option('default_state', 'running')}"),
        "overlap": (down, of_downtime, f"; {option('priority')} says which state holds"),
        "same_state": (down, of_downtime, ""),
        "open": (down, of_downtime, ""),
        "no_length": (down, of_downtime, ""),
        "same_day": (down, of_downtime, ""),
    }
    for key, tally in tallies.items():
        size, remedy = "", always.get(key)
        whole, name, timed_remedy = by_time.get(key, (time, "time", ""))
        if tally.time > MATERIAL * whole and (key in by_time or key in always):
            size, remedy = f", {_as_much_as(tally.time, whole)} the {name}", remedy or timed_remedy
        elif key in ("hidden", "duplicate", "lookalike") and tally.cost > MATERIAL * cost:
            size, remedy = f", with {_as_much_as(tally.cost, cost)} the cost", ""
        elif key == "duplicate" and tally.count > MATERIAL * findings.rows:
            remedy = ""
        elif key == "zero" and findings.layout == "stops" and tally.count > MATERIAL * findings.rows:
            remedy = "; they add no downtime"
        if remedy is not None:
            yield f"{_counted(tally)}{size} ({tally.rule}){remedy}"
    tangled = sum(tallies[key].count for key in ("overlap", "equal_times") if key in tallies)
    if findings.objects == 1 and "object" not in findings.columns and tangled > findings.rows / 10:
        yield f"many rows claim the same time; if the log is about several objects, pass {column_option('object')}"


def _by_state(visits: LoggedVisits) -> pl.DataFrame:
    length, cost = pl.col("length"), pl.col("cost")
    whole, late = ~CENSORED & ~CUT_START, ~CENSORED & CUT_START
    return (
        visits.frame.group_by("state")
        .agg(
            visits=pl.len(),
            time=length.sum(),
            longest=length.max(),
            cost=cost.abs().sum(),
            priced=cost.count(),
            whole=whole.sum(),
            whole_time=(length * whole).sum(),
            late=late.sum(),
            late_time=(length * late).sum(),
        )
        .sort("state")
    )


def _of_visits(
    findings: Findings, totals: pl.DataFrame, visits: LoggedVisits, records: Records, ledger: Ledger
) -> Iterator[str]:
    unpriced, cut, unit = [], [], units_of_time(findings.time_unit)
    for own in totals.iter_rows(named=True):
        state = records.states[own["state"]]
        if own["state"] == visits.default_state or state not in findings.states:
            continue
        if own["cost"] and own["priced"] < (1 - MATERIAL) * own["visits"]:
            unpriced.append(f"{own['visits'] - own['priced']:,} of {own['visits']:,} to {quote(state)}")
        if own["whole_time"] and own["late"]:
            without = own["whole_time"] / own["whole"]
            with_them = (own["whole_time"] + own["late_time"]) / (own["whole"] + own["late"])
            if abs(with_them - without) > MATERIAL * without:
                cut.append((abs(with_them / without - 1), state, own["late"], with_them, without))
        if own["visits"] >= _FEWEST_FOR_OUTLIER and own["longest"] > own["time"] / 2:
            top = visits.frame.filter(pl.col("state") == own["state"]).top_k(2, by="length").sort("length")
            if top["length"][1] > _OUTLIER * top["length"][0] and top["row"][1] is not None:
                yield (
                    f"one visit, in {ledger.place(top['row'][1])}, lasts {given(own['longest'], 4)} "
                    f"{unit}, which is {percent(own['longest'] / own['time'])} of the time in "
                    f"{quote(state)}; if that is a slip, mend it or pass {option('max_length')}"
                )
    if unpriced:
        yield f"visits with no cost are taken to cost as the others do: {listed(unpriced, _MOST_NAMED)}"
    if cut:
        _, state, late, with_them, without = max(cut)
        yield (
            f"{counted(late, 'visit')} to {quote(state)} may have begun before the record did. Such lengths are "
            f"left out; with them, the visits that ended average {given(with_them, 4)} {unit} and not "
            f"{given(without, 4)}. If the records begin as visits do, pass {option('edges', 'whole')}"
        )
