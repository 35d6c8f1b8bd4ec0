"""The model document that follows from a log's findings."""

from functools import cached_property
from pathlib import PurePath

from optistrat.aliases import Document
from optistrat.estimate.findings import Findings
from optistrat.estimate.process import DecisionEstimate, busiest_state
from optistrat.files.model_builder import parse_model
from optistrat.files.schema import FORMAT
from optistrat.model.definition import Model
from optistrat.wording import listed, round_to_digits


class Estimate(Findings):
    """A model estimated from a log, with the evidence for it."""

    @cached_property
    def document(self) -> Document:
        """The content of the model file."""
        head = {
            "format": FORMAT,
            "name": f"Estimated from {listed((PurePath(name).name for name in self.sources), 3)}"
            + f", {self.group}" * bool(self.group),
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
            "counts": {target: count for target, count in decision.exits.items() if target in self.states},
            "distribution": shape and {"family": shape.family} | ({"cv": _rounded(shape.cv, 4)} if has_cv else {}),
            "observed": {key: value for key, value in observed.items() if value is not None},
        }
        return {key: value for key, value in table.items() if value is not None}


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round_to_digits(value, digits)
