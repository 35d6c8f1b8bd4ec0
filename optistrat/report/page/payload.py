"""The data that the page's scripts work on. Long arrays go as little-endian bytes in base64."""

import base64
from dataclasses import asdict

import numpy as np

from optistrat.aliases import Bools, Document, Floats
from optistrat.decide.bounds import constraint_bounds, risk_in_view
from optistrat.decide.rules import cost_signs
from optistrat.model.definition import Model
from optistrat.model.limits import LIMIT_SLACK
from optistrat.model.units import criterion_label, criterion_unit, is_risk
from optistrat.report.page.listing import Listing
from optistrat.report.text.changes import differences
from optistrat.report.text.phrases import duration, whole_fleet
from optistrat.study.records import Run
from optistrat.uncertainty import Uncertainty
from optistrat.wording import chance, given, printable

MOST_DECISIONS = 20_000


def holds_every_decision(model: Model) -> bool:
    """If not, the page holds only the decisions that its listed strategies take."""
    return len(model.arrays.time) <= MOST_DECISIONS


def page_data(run: Run, listing: Listing, uncertainty: Uncertainty | None) -> Document:
    """Everything that scripts/data.js reads."""
    model, judged = run.model, risk_in_view(run.goal)
    offered = _offered(model, listing)
    fleet, scale = model.fleet, whole_fleet(model)
    return {
        "criteria": [_criterion(run, name, judged) for name in model.criteria],
        "objectives": run.goal.objectives,
        "judged": judged,
        "hazards": len(model.hazards),
        "limits": {**_risk_limits(model, judged), "required": model.limits.required_readiness},
        "constraints": [asdict(bound) for bound in constraint_bounds(run.goal)],
        "slack": LIMIT_SLACK,
        "fleet": asdict(fleet) if fleet and fleet.needed is not None else None,
        "budget": scale and {"factor": scale[0], "words": printable(f"{model.currency} {scale[1]}".strip())},
        "states": _states(model, offered),
        "chain": _chain(model, offered),
        "sampled": listing.from_front < len(run.front),
        "roles": [{"row": row, "title": role.title, "meaning": printable(role.meaning)} for row, role in listing.roles],
        "chances": _chances(listing, uncertainty) if uncertainty else [],
        "points": {
            "places": listing.places.tolist(),
            "changes": listing.strategies.changes().tolist(),
            "values": _encoded(listing.values),
            "bits": listing.strategies.packed.shape[1],
            "strategies": base64.b64encode(listing.strategies.packed.tobytes()).decode(),
        },
    }


def _encoded(values: Floats) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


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
    return offered


def _states(model: Model, offered: Bools) -> list[Document]:
    """A decision's `row` is its place in the chain's terms. An `idle` one changes nothing."""
    arrays = model.arrays
    states: list[Document] = [{"label": printable(state.label), "decisions": []} for state in model.states]
    for place, row in enumerate(np.flatnonzero(offered).tolist()):
        position = int(arrays.state_of[row])
        state, index = model.states[position], row - int(arrays.first_row[position])
        decision = state.decisions[index]
        words = differences(model, state, decision) if index else [duration(model, given(decision.time))]
        unvisited = arrays.fixed is not None and not arrays.fixed.visits[position]
        states[position]["decisions"].append(
            {
                "index": index,
                "row": place,
                "name": printable(decision.name),
                "words": [printable(each) for each in words],
                "idle": bool(index and (unvisited or not words)),
            }
        )
    return states


def _chain(model: Model, offered: Bools) -> Document | None:
    """What scripts/evaluator.js needs, or None under steered routing."""
    arrays = model.arrays
    if arrays.fixed is None:
        return None
    terms = np.column_stack([arrays.amounts[offered], arrays.time[offered]])
    return {
        "terms": _encoded(terms * arrays.fixed.visits[arrays.state_of[offered], None]),
        "classes": arrays.fixed.label.tolist(),
        "weights": arrays.fixed.weights.tolist(),
    }
