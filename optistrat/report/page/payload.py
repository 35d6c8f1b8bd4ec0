"""The data that the page's scripts work on. Long arrays go as little-endian bytes in base64."""

import base64
from dataclasses import asdict

import numpy as np

from optistrat.aliases import Bools, Document
from optistrat.decide.bounds import constraint_bounds, risk_in_view
from optistrat.decide.rules import cost_signs
from optistrat.model.definition import Model
from optistrat.model.limits import LIMIT_SLACK
from optistrat.model.units import criterion_label, criterion_unit, is_risk, units_of_time
from optistrat.report.page.chain import chain_data, depot_data, encoded
from optistrat.report.page.listing import Listing
from optistrat.report.recommendation import default_rules
from optistrat.report.text.changes import differences, option_text
from optistrat.report.text.phrases import duration, whole_fleet
from optistrat.study.records import Run
from optistrat.uncertainty import Uncertainty
from optistrat.wording import chance, given, percent, printable, significant

MOST_DECISIONS = 20_000


def holds_every_decision(model: Model) -> bool:
    """If not, the page holds only the decisions that its listed strategies take."""
    return len(model.arrays.time) <= MOST_DECISIONS


def page_data(run: Run, listing: Listing, uncertainty: Uncertainty | None) -> Document:
    """Everything that scripts/data.js reads."""
    model, judged = run.model, risk_in_view(run.goal)
    offered = _offered(model, listing)
    fleet, limits = model.fleet, model.limits
    floors = {"required": limits.required_readiness, "fleet": limits.required_fleet_readiness}
    return {
        "criteria": [_criterion(run, name, judged) for name in model.criteria],
        "objectives": run.goal.objectives,
        "judged": judged,
        "hazards": len(model.hazards),
        "limits": _risk_limits(model, judged) | floors,
        "constraints": [asdict(bound) for bound in constraint_bounds(run.goal)],
        "slack": LIMIT_SLACK,
        "fleet": asdict(fleet) if fleet and fleet.needed is not None and not model.has_depot else None,
        "budget": _budget(model),
        "timeUnits": printable(units_of_time(model.time_unit)),
        "leadsWithRichest": default_rules(model)[0] == "richest",
        "choices": _choices(model, offered),
        "chain": chain_data(model, offered),
        "depot": depot_data(model),
        "sampled": listing.from_front < len(run.front),
        "roles": [{"row": row, "title": role.title, "meaning": printable(role.meaning)} for row, role in listing.roles],
        "chances": _chances(listing, uncertainty) if uncertainty else [],
        "points": {
            "places": listing.places.tolist(),
            "changes": listing.strategies.changes().tolist(),
            "values": encoded(listing.values),
            "bits": listing.strategies.packed.shape[1],
            "strategies": base64.b64encode(listing.strategies.packed.tobytes()).decode(),
        },
    }


def _budget(model: Model) -> Document | None:
    """What turns a change of income into an amount for the budget. With a depot, that income is already the fleet's."""
    scale = whole_fleet(model)
    if scale is None:
        return None
    factor = scale[0] / (model.fleet.size if model.fleet and model.has_depot else 1)
    return {"factor": factor, "words": printable(f"{model.currency} {scale[1]}".strip())}


def _chances(listing: Listing, found: Uncertainty) -> list[Document]:
    """Further columns for the table, each with its value and words by row, for the strategies that were assessed."""
    by_place = {place: row for row, place in enumerate(listing.places.tolist())}
    by_role = {role.strategy: row for row, role in listing.roles}
    rows = [
        by_role.get(strategy) if at is None else by_place.get(at + 1)
        for strategy, at in zip(found.strategies, found.front_rows, strict=True)
    ]
    columns = (
        ("Within limits", "chance, model's limits", found.meets_limits),
        ("On the front", "chance", found.stays_on_front),
    )
    return [
        {
            "title": title,
            "unit": unit,
            "rows": {
                row: [share, chance(share)] for row, share in zip(rows, shares.tolist(), strict=True) if row is not None
            },
        }
        for title, unit, shares in columns
        if shares is not None
    ]


def _risk_limits(model: Model, criterion: str) -> dict[str, float | None]:
    limits = model.limits_of(criterion)
    return {"acceptable": limits.acceptable_risk, "tolerable": limits.tolerable_risk}


def _criterion(run: Run, name: str, judged: str) -> Document:
    """`better` is 1 if more is better, -1 if less is. `follows` names the limits that move with the total's."""
    model = run.model
    label = criterion_label(model, name)
    hazard = next((each for each in model.hazards if name == f"risk:{each.name}" and judged == "risk"), None)
    own = {"acceptable": hazard.acceptable_risk, "tolerable": hazard.tolerable_risk} if hazard else {}
    return {
        "name": name,
        "label": printable(label),
        "short": printable(name.replace("risk:", "Risk ", 1) if name.startswith("risk:") else label),
        "unit": printable(criterion_unit(model, name)),
        "better": -cost_signs(model, run.goal).get(name, 0.0),
        "limits": _risk_limits(model, name) if is_risk(name) else None,
        "follows": [limit for limit, value in own.items() if value is None],
    }


def _offered(model: Model, listing: Listing) -> Bools:
    """For each of the model's decisions, whether the page holds it."""
    arrays = model.arrays
    offered = np.full(len(arrays.time), holds_every_decision(model))
    if not offered.all():
        for batch in listing.strategies.batches():
            offered[batch + arrays.first_row] = True
        offered[arrays.state_of >= len(model.states) + len(model.parts)] = True
    return offered


def _choices(model: Model, offered: Bools) -> list[Document]:
    """An option's `row` is its place in the chain's terms. Decisions keep their order, and numbers rise."""
    arrays = model.arrays
    choices: list[Document] = [{"label": printable(c.label), "kind": c.kind, "options": []} for c in model.choices]
    for place, row in enumerate(np.flatnonzero(offered).tolist()):
        node = int(arrays.state_of[row])
        index = row - int(arrays.first_row[node])
        words = [printable(each) for each in _option_words(model, node, index)]
        unvisited = arrays.fixed is not None and not arrays.fixed.visits[node]
        idle = index and model.choices[node].kind in ("state", "part") and (unvisited or not words)
        name = printable(option_text(model, node, index))
        choices[node]["options"].append(
            {"index": index, "row": place, "name": name, "words": words, "idle": bool(idle)}
        )
    for choice, shown in zip(model.choices, choices, strict=True):
        if choice.kind != "state":
            sizes = [float(name.replace("never", "inf")) for name in choice.options]
            shown["options"] = [option for _, option in sorted((sizes[own["index"]], own) for own in shown["options"])]
    return choices


def _option_words(model: Model, node: int, index: int) -> list[str]:
    """How a decision differs from the baseline's, or what an interval means. None, for a decision that is the same."""
    kind = model.choices[node].kind
    if kind == "state":
        state = model.states[node]
        time = state.decisions[0].time
        baseline = "until a part stops it" if np.isinf(time) else duration(model, given(time))
        return differences(model, state, state.decisions[index]) if index else [baseline]
    if kind != "part":
        return [f"today {option_text(model, node, 0)}"]
    part = model.parts[node - len(model.states)]
    failures, planned = part.stop_rates[index].tolist()
    if not planned:
        return ["runs until it fails"]
    if part.minimal:
        return [f"{significant(failures / planned, 2)} failures between renewals"]
    return [f"{percent(failures / (failures + planned))} fail before they are renewed"]
