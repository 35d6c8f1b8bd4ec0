"""What is legal in a model, but probably a slip."""

import numpy as np

from optistrat.aliases import Ints
from optistrat.errors import quote
from optistrat.files.schema import Locate
from optistrat.model.definition import Model
from optistrat.model.elements import Decision
from optistrat.model.life import default_intervals


def find_doubts(model: Model, locate: Locate) -> list[str]:
    """One warning for each kind of slip."""
    arrays, states = model.arrays, len(model.states)
    risk = arrays.amounts[:, arrays.criteria.index("risk")]
    doubts = []

    def say(nodes: Ints, doubt: str) -> None:
        if len(nodes):
            first = int(nodes[0])
            place = locate(("states", first) if first < states else ("parts", first - states))
            doubts.append(place + (f" (and {len(nodes) - 1} more) " if len(nodes) > 1 else " ") + doubt)

    say(np.unique(arrays.state_of[risk < 0]), "is unwelcome but earns money; the sign may be wrong: a cost is positive")
    if arrays.routing is not None:
        lost = np.flatnonzero(~arrays.routing.reachable[:states])
        say(lost, "is never reached from the start, so it counts for nothing")
    if any(hazard.shares_unlisted for hazard in model.hazards):
        risky = np.unique(arrays.state_of[risk > 0])
        astray = risky[~arrays.hazard_weights[risky].any(axis=1)]
        say(astray, "is unwelcome but leads to no hazard, so only the total risk counts it")
    guessed = [part.minimal and part.intervals == default_intervals(part.life, minimal=True) for part in model.parts]
    say(
        states + np.flatnonzero(guessed),
        "has minimal repair and the default intervals, so savings count from the longest; list today's interval first",
    )
    return doubts + _harmless_hazards(model, locate) + _depot_doubts(model, locate)


def _harmless_hazards(model: Model, locate: Locate) -> list[str]:
    unwelcome = {state.id for state in model.states if any(decision.unwelcome for decision in state.decisions)}
    unwelcome |= {p.id for p in model.parts if any(isinstance(stop, Decision) and stop.unwelcome for stop in p.stops)}
    doubts = []
    for hazard in model.hazards:
        if name := next((name for name in hazard.weights if name not in unwelcome), None):
            fault = f"state {quote(name)} is not unwelcome"
            if name not in model.index:
                fault = f"part {quote(name)} has no unwelcome stop of its own"
            doubts.append(f"{locate(('hazards', hazard.name, 'states'))}: {fault}, so it adds no risk")
    return doubts


def _depot_doubts(model: Model, locate: Locate) -> list[str]:
    used = {visit.workshop for visit in model.visits}
    doubts = [
        f"{locate(('workshops', workshop.id))}: no state, decision or stop names this workshop, so its bays stand idle"
        for workshop in model.workshops
        if workshop.id not in used
    ]
    if model.parts or model.has_queues:
        classes = model.arrays.closed_classes(model.baseline)
        if len(classes.weights) > 1:
            doubts.append(
                f"{model.source}: an object can end up in {len(classes.weights)} separate sets of states, never to "
                "leave; the formulas for parts and queues are then approximate"
            )
    return doubts
