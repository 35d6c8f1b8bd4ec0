"""The model of parts that follows from an estimate of their lives."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

from optistrat.aliases import Document
from optistrat.estimate.lives.findings import PartFindings
from optistrat.estimate.lives.history import Stops
from optistrat.estimate.lives.parts import PartEstimate
from optistrat.files.model_builder import parse_model
from optistrat.files.model_schema import LARGEST_FLEET
from optistrat.files.schema import FORMAT
from optistrat.model.definition import Model
from optistrat.model.elements import SIZE_CHOICE
from optistrat.model.life import NEVER, Life
from optistrat.wording import listed, round_to_digits

RUNNING, OFF_SCHEDULE, OTHER_FAILURES, OTHER_WORK = "running", "off schedule", "other failures", "other work"

_DIGITS, _ERROR_DIGITS = 6, 3
_LONGEST_ID = 60
_WIDEST_SPREAD = 10.0  # The most that a model may state.


@dataclass(frozen=True)
class LivesEstimate(PartFindings):
    """A model of parts estimated from failures, renewals or a table of lives, with the evidence for it."""

    @cached_property
    def model(self) -> Model:
        """The model, ready to evaluate or search."""
        return parse_model(self.document, self.source)

    @cached_property
    def document(self) -> Document:
        """The content of the model file."""
        files = listed(dict.fromkeys(PurePath(log.source).name for log in self.logs), 3)
        head = {
            "format": FORMAT,
            "name": f"Estimated from {files}" + f": {self.group}" * bool(self.group),
            "time_unit": self.time_unit,
            "currency": self.currency,
            "start": RUNNING,
            "fleet": {"size": self.size} if 1 < self.size <= LARGEST_FLEET else None,
        }
        body = {"states": self._states(), "parts": [self._part(part) for part in self.parts]}
        return {key: value for key, value in head.items() if value} | body

    @cached_property
    def ids(self) -> Mapping[str, str]:
        """Each part's id by its name: without what a strategy in words could not hold, and unlike any other."""
        ids: dict[str, str] = {}
        taken = {RUNNING, OFF_SCHEDULE, OTHER_FAILURES, OTHER_WORK, SIZE_CHOICE}
        for part in self.parts:
            plain = " ".join(re.sub("[,;=]", " ", part.name).split())[:_LONGEST_ID].strip() or "part"
            choices = (plain, *(f"{plain} {count}" for count in range(2, len(taken) + 2)))
            ids[part.name] = next(choice for choice in choices if choice.casefold() not in taken)
            taken.add(ids[part.name].casefold())
        return ids

    def _states(self) -> list[Document]:
        """Running, and a state for each kind of stop that comes at a steady rate and takes time or money."""
        kinds = {OFF_SCHEDULE: self.off_schedule, OTHER_FAILURES: self.other_failures, OTHER_WORK: self.other_work}
        kinds = {name: stops for name, stops in kinds.items() if stops.rate and (stops.time or stops.cost)}
        rates = {name: round_to_digits(stops.rate * self.per_time, _DIGITS) for name, stops in kinds.items()}
        states: list[Document] = [{"id": RUNNING, "ready": True} | ({"rates": rates} if rates else {})]
        for name, stops in kinds.items():
            visit = _stop(stops) | ({"unwelcome": True} if name == OTHER_FAILURES else {})
            if name == OFF_SCHEDULE:
                visit = {"decisions": [{"name": "as today", **visit}, {"name": "dropped", "time": 0}]}
            states.append({"id": name, "next": {RUNNING: 1}, **visit})
        return states

    def _part(self, part: PartEstimate) -> Document:
        history, fit, by_usage = part.history, part.fit, self.age_unit != self.time_unit or self.per_time != 1
        errors = {"shape_error": fit.shape_error, "scale_error": fit.scale_error, "correlation": fit.correlation}
        observed = {
            "failures": (history.failures.count if fit.life.family == "exponential" else history.lives.failures),
            "oldest": round_to_digits(history.lives.oldest, _DIGITS),
            **{key: round_to_digits(value, _DIGITS if key == "correlation" else 4) for key, value in errors.items()},
        }
        planned = history.planned.time or history.planned.cost or part.intervals != (NEVER,)
        table = {
            "id": self.ids[part.name],
            "label": part.name if part.name != self.ids[part.name] else None,
            "life": life_table(part.life),
            "unit": self.age_unit if by_usage else None,
            "per_time": round_to_digits(self.per_time, _DIGITS) if by_usage else None,
            "intervals": [interval_entry(age) for age in part.intervals],
            "failure": _stop(history.failures),
            "planned": _stop(history.planned) if planned else None,
            "observed": {key: value for key, value in observed.items() if value},
        }
        return {key: value for key, value in table.items() if value is not None}


def life_table(life: Life) -> Document:
    """A life by the keys of a model file."""
    values = {
        "weibull": {"shape": life.shape, "scale": life.scale},
        "gompertz": {"shape": life.shape, "rate": 1 / life.scale},
        "uniform": {"low": life.shape * life.scale, "high": life.scale},
        "exponential": {"mean": life.scale},
        "fixed": {"mean": life.scale},
    }.get(life.family, {"mean": life.scale, "cv": life.shape})
    return {"family": life.family} | {key: round_to_digits(value, _DIGITS) for key, value in values.items()}


def interval_entry(age: float) -> str | float:
    """An interval as a model file has it."""
    return "never" if age == NEVER else int(age) if float(age).is_integer() else age


def _stop(stops: Stops) -> Document:
    """What is not known is left out, so that the stop takes no time or costs nothing."""
    time, cost = stops.time, stops.cost
    table: Document = {"time": round_to_digits(time.value, _DIGITS) if time else 0}
    if cost:
        table["visit_cost"] = round_to_digits(cost.value, _DIGITS)
    if time and time.value and time.count > 1:
        cv = round_to_digits(time.sd / time.value, _ERROR_DIGITS)
        table["distribution"] = {"family": "gamma", "cv": cv} if cv > 10**-_ERROR_DIGITS else {"family": "fixed"}
        table["observed"] = {"visits": time.count, "time_se": round_to_digits(time.error, _ERROR_DIGITS)}
    if cost and cost.value and (spread := round(cost.error / abs(cost.value), 4)):
        table["spread"] = {"visit_cost": min(spread, _WIDEST_SPREAD)}
    return table
