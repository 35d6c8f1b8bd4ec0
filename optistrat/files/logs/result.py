"""What estimating from a log gives, and the model document that follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath

from optistrat.aliases import Document
from optistrat.errors import quote
from optistrat.estimate.process import DecisionEstimate, busiest_state, not_exponential, time_shares
from optistrat.estimate.records import FATES, RULES, Layout, Tally
from optistrat.files.model_builder import parse_model
from optistrat.files.schema import FORMAT
from optistrat.model.definition import Model

_MOST_NAMED = 6


@dataclass(frozen=True)
class Estimate:
    """A model estimated from a log, with the evidence for it.

    `columns` has the heading taken for each role. `decisions` has an entry for each state and decision, those left
    out of the model included. `tallies` counts each rule that the layout can meet.
    """

    source: str
    layout: Layout
    columns: Mapping[str, str]
    rows: int
    objects: int
    time_unit: str
    currency: str
    ready: frozenset[str]
    unwelcome: frozenset[str]
    tallies: Mapping[str, Tally] = field(repr=False)
    decisions: Sequence[DecisionEstimate] = field(repr=False)

    @property
    def fates(self) -> list[Tally]:
        """What became of the rows. The counts add up to `rows`."""
        return [self.tallies[key] for key in FATES if key in self.tallies]

    @property
    def rules(self) -> list[Tally]:
        """The other rules, which do not change the number of rows."""
        return [self.tallies[key] for key in RULES if key in self.tallies]

    @cached_property
    def time_shares(self) -> Mapping[str, tuple[float, float | None]]:
        """Each state's share of time in the log and in the model, with decisions mixed as in the log."""
        return time_shares(self.decisions)

    @property
    def markov(self) -> bool | None:
        """Whether a plain Markov model would do, or None if there are too few visits to tell."""
        against = not_exponential(self.decisions)
        return None if against is None else not against

    @property
    def markov_verdict(self) -> str:
        """`markov` as a sentence."""
        against = not_exponential(self.decisions)
        if against is None:
            return "There are too few visits to tell whether a plain Markov model would do."
        if not against:
            return "A plain Markov model would do: no state's times differ clearly from exponential."
        return f"A plain Markov model would not do: the times of {listed(against)} are not exponential."

    @cached_property
    def states(self) -> Mapping[str, Sequence[DecisionEstimate]]:
        """The model's states, each with its decisions."""
        states: dict[str, list[DecisionEstimate]] = {}
        for decision in self.decisions:
            if decision.in_model:
                states.setdefault(decision.state, []).append(decision)
        return states

    @cached_property
    def document(self) -> Document:
        """The content of the model file."""
        head = {
            "format": FORMAT,
            "name": f"Estimated from {PurePath(self.source).name}",
            "time_unit": self.time_unit,
            "currency": self.currency,
            "start": busiest_state(self.decisions),
            "fleet": {"size": self.objects} if 1 < self.objects <= 1_000_000 else None,
        }
        return {key: value for key, value in head.items() if value} | {"states": list(map(self._state, self.states))}

    @cached_property
    def model(self) -> Model:
        """The model, ready to evaluate or search."""
        return parse_model(self.document, self.source)

    def _state(self, state: str) -> Document:
        decisions = self.states[state]
        kinds = {kind: True for kind in ("ready", "unwelcome") if state in getattr(self, kind)}
        if not decisions[0].name:
            return {"id": state, **kinds, **self._visit(decisions[0])}
        return {"id": state, **kinds, "decisions": [{"name": own.name, **self._visit(own)} for own in decisions]}

    def _visit(self, decision: DecisionEstimate) -> Document:
        lengths, shape = decision.lengths, decision.lengths.distribution
        has_cv = shape and shape.family not in ("exponential", "fixed")
        observed = {
            "visits": len(lengths.ended),
            "time_se": _rounded(lengths.standard_error, 3),
            "cost_se": _rounded(decision.cost_se, 3),
        }
        table = {
            "time": _rounded(lengths.mean, 7),
            "cost": _rounded(decision.cost, 7),
            "visit_cost": _rounded(decision.visit_cost, 7),
            "counts": {target: count for target, count in decision.counts.items() if target in self.states},
            "distribution": shape and {"family": shape.family} | ({"cv": _rounded(shape.cv, 4)} if has_cv else {}),
            "observed": {key: value for key, value in observed.items() if value is not None},
        }
        return {key: value for key, value in table.items() if value is not None}


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")


def listed(decisions: Sequence[DecisionEstimate]) -> str:
    """The first few titles, for a sentence."""
    more = f" and {len(decisions) - _MOST_NAMED} more" if len(decisions) > _MOST_NAMED else ""
    return ", ".join(quote(decision.title) for decision in decisions[:_MOST_NAMED]) + more
