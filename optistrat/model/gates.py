"""Parts as extra nodes of the chain, so that every solver takes them as it takes states.

In the long run a part only adds stops, at a known rate per unit of time in the state where it wears. So that state
leaves for the part's *gate* at a constant rate Λ, above any rate of stops, and the gate has a decision for each
interval, which makes each stop with the chance rate / Λ and otherwise leads straight back. This is uniformisation, and
it is exact for long-run means. A stop given as a table needs no node: the gate carries its expected time and amounts,
and so its interval does not steer the routing.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

from optistrat.aliases import Floats
from optistrat.model.elements import Decision, Description

_HEADROOM = 2.0  # Λ over the largest rate of stops. The chance of leading back is then 1 − p without cancellation.


@dataclass(frozen=True)
class Gates:
    """Gate p is node `len(model.states) + p`."""

    entry_rates: dict[str, dict[int, float]]  # For each wearing state's id, Λ of each gate that it enters.
    stop_chances: tuple[Floats, ...]  # For each part (intervals, 2): a failure, and a planned stop.

    def split(self, state: str, decision: Decision) -> tuple[float, float]:
        """The mean time until the state is left, for a gate or by its own exits, and the chance of the latter."""
        entry_rate = math.fsum(self.entry_rates.get(state, {}).values())
        if math.isinf(decision.time):
            return 1 / entry_rate, 0.0
        own_chance = 1 / (1 + decision.time * entry_rate)
        return decision.time * own_chance, own_chance


def build_gates(model: Description) -> Gates:
    """The gates of a model's parts."""
    entry_rates: dict[str, dict[int, float]] = defaultdict(dict)
    stop_chances = []
    for node, part in enumerate(model.parts, len(model.states)):
        entry_rate = _HEADROOM * float(part.stop_rates.sum(axis=1).max())
        entry_rates[part.wears_in][node] = entry_rate
        stop_chances.append(part.stop_rates / entry_rate)
    return Gates(dict(entry_rates), tuple(stop_chances))
