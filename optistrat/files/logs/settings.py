"""Every choice that a user can make about a log, checked alike whether it comes from a call or from a recipe."""

import datetime
import numbers
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from optistrat.errors import quote, suggest
from optistrat.estimate.records import Edges, Layout
from optistrat.files.schema import StrictTable, Text, Whole, keyword

ROLES = (
    *("object", "from", "to", "state", "part", "period", "start", "end", "time", "duration", "usage", "entry"),
    *("event", "count", "cost_rate", "cost", "currency", "decision", "censored"),
)
"""What a column can hold, in the order in which columns are reported."""


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Path | numbers.Real | datetime.date):
        raise ValueError(f"must be text or a number, not {quote(value)}")
    return str(value)


def _texts(value: object) -> tuple[str, ...]:
    """One text, or a list of them."""
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    return tuple(map(_text, value)) if several and isinstance(value, Iterable) else (_text(value),)


def _kinds(value: object) -> tuple[str, ...]:
    return ("*",) * value if isinstance(value, bool) else _texts(value)


def _rules(value: object) -> tuple[str | tuple[str, str], ...]:
    """Texts to be parsed, or the pairs of a mapping."""
    if isinstance(value, Mapping):
        return tuple((_text(pattern), "-" if name in (None, "") else _text(name)) for pattern, name in value.items())
    return _texts(value)


def _columns(value: object) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise ValueError('must give a heading for each role, such as { state = "Mode" }')
    for role in value:
        if role not in ROLES:
            raise ValueError(f"has no role {quote(role)}; {suggest(str(role), ROLES)}")
    return {role: "" if heading is None else _text(heading) for role, heading in value.items()}


_Typed = Annotated[str, PlainValidator(_text)]
_Texts = Annotated[tuple[str, ...], PlainValidator(_texts)]


class LogSettings(StrictTable):
    """How to read one log. Each of a recipe's logs may have its own. `estimate_model` describes them."""

    columns: Annotated[dict[str, str], PlainValidator(_columns)] = Field(default_factory=dict)
    layout: Annotated[Layout, BeforeValidator(keyword)] | None = None
    where: _Texts = ()
    map: Annotated[tuple[str | tuple[str, str], ...], PlainValidator(_rules)] = ()
    planned: Annotated[tuple[str, ...], PlainValidator(_kinds)] = ()
    from_: _Typed | None = None
    until: _Typed | None = None
    same_state: Literal["move", "censored"] | None = None
    skip_bad_rows: bool = False
    log_unit: Text | None = None
    day_first: bool | None = None
    time_zone: Text | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: Text | None = None
    encoding: Text | None = None


class EstimateSettings(LogSettings):
    """Those, and the choices that concern the whole model."""

    ready: _Texts = ()
    unwelcome: _Texts = ()
    priority: _Texts = ()
    final: _Texts = ()
    default_state: _Typed | None = None
    max_gap: _Typed | None = None
    max_length: _Typed | None = None
    edges: Edges = "auto"
    shifts: _Texts = ()
    group: _Typed | None = None
    safety: Any = None
    time_unit: Text | None = None
    currency: Text = ""
    seed: Annotated[Whole, Field(ge=0)] = 1
    family: Text | None = None
    failure_time: Any = None
    failure_cost: Any = None
    planned_time: Any = None
    planned_cost: Any = None
    per_time: Annotated[float, Field(gt=0)] | None = None
    new_at_start: bool = False

    @property
    def unit(self) -> str:
        """The model's unit of time."""
        return self.time_unit or "h"

    @property
    def asks_for_parts(self) -> bool:
        """Whether any choice was made that only a model of parts has."""
        stops = (self.failure_time, self.failure_cost, self.planned_time, self.planned_cost)
        return any(value is not None for value in (self.family, self.per_time, *stops)) or self.new_at_start
