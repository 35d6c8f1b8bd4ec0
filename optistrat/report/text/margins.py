"""The inputs that matter most, and the room that each has."""

from collections.abc import Mapping, Sequence

from optistrat.decide.sensitivity import STEP, Break, Input, Sensitivity
from optistrat.model.definition import Model
from optistrat.model.units import criterion_unit, units_of_time
from optistrat.report.text.phrases import heading, is_plan, limit_name, the
from optistrat.report.text.tables import Cell, Table, difference
from optistrat.wording import given, percent, round_to_digits

_NO_ROOM = 1e-4  # Less than 0.01% of an input reads as none.


def input_name(item: Input) -> str:
    """ "Time of “Refuelling”"."""
    if item.target is not None:
        return f"Chance of “{item.target.label}” after “{item.label}”"
    money = "Cost" if item.value > 0 else "Income"
    if item.stop is not None:
        stop = f"{'a breakdown' if item.stop == 'failure' else 'a planned renewal'} of {the(item.label)}"
        return {"time": f"Time of {stop}", "cost": f"{money} rate in {stop}"}.get(item.kind, f"{money} of {stop}")
    if item.kind in ("life", "shape"):
        return f"{'Mean life' if item.kind == 'life' else 'Shape of the life'} of {the(item.label)}"
    kinds = {"time": "Time of", "cost": f"{money} of", "visit_cost": f"{money} per visit of"}
    return f"{kinds[item.kind]} “{item.label}”"


def input_unit(model: Model, item: Input) -> str:
    """The unit of an input's value; empty for a probability or a shape."""
    if item.kind == "life":
        return units_of_time(next(part.unit for part in model.parts if part.id == item.place))
    units = {"time": units_of_time(model.time_unit), "cost": criterion_unit(model, "income")}
    return (units | {"visit_cost": model.currency}).get(item.kind, "")


def _value(model: Model, item: Input, value: float) -> str:
    """A negative cost is named an income, so it loses its sign."""
    rounded = round_to_digits(abs(value) * (100 if item.target else 1), 4)
    return f"{given(rounded)}%" if item.target else f"{given(rounded)} {input_unit(model, item)}".strip()


def _move(item: Input, found: Break) -> tuple[bool, str]:
    """Whether the input rises to its break, and by what percentage: empty if by next to nothing."""
    share = found.value / item.value - 1
    if abs(share) < _NO_ROOM:
        return found is item.above if item.value > 0 else found is item.below, ""
    return share > 0, percent(abs(share), 1 if abs(share) < 0.1 else 0)


def room_sentence(model: Model, sensitivity: Sensitivity) -> str:
    """The input with the least room, or why none has a bound."""
    if not sensitivity.guarded:
        return "No limit is at stake if the inputs change."
    first = sensitivity.inputs[0] if sensitivity.inputs else None
    if first is None or first.nearest is None:
        if is_plan(model):
            return "No single input, moved by up to a factor of 100, breaks a limit."
        return "No single time, cost or probability can move far enough to break a limit."
    rises, share = _move(first, first.nearest)
    name = input_name(first)
    return (
        f"The thinnest margin: the strategy misses {limit_name(first.nearest.bound)} if the "
        f"{name[0].lower()}{name[1:]} is {share or 'even slightly'} {'higher' if rises else 'lower'} than assumed."
    )


def most_telling(inputs: Sequence[Input], most: int) -> list[Input]:
    """The first few, in order, with times, costs and probabilities each given their turn."""
    seen: dict[str, int] = {}
    turns = []
    for item in inputs:
        kind = item.kind.removeprefix("visit_")
        seen[kind] = seen.get(kind, 0) + 1
        turns.append(seen[kind])
    return [inputs[at] for at in sorted(sorted(range(len(inputs)), key=turns.__getitem__)[:most])]


def sensitivity_table(model: Model, sensitivity: Sensitivity, signs: Mapping[str, float], most: int) -> Table:
    """The `most` telling inputs: their effects on the criteria in `signs`, and where a limit breaks."""
    rows = []
    for item in most_telling(sensitivity.inputs, most):
        room = Cell("breaks no limit")
        if found := item.nearest:
            rises, share = _move(item, found)
            way, sign = ("up", "+") if rises else ("down", "−")
            words = f"{way} to {_value(model, item, found.value)} ({sign}{share})" if share else f"{way} by under 0.01%"
            room = Cell(words, remark=f"then breaks {limit_name(found.bound)}")
        effects = [difference(item.effects[name], sign) for name, sign in signs.items()]
        rows.append((Cell(input_name(item)), Cell(_value(model, item, item.value)), *effects, room))
    headers = ("Input", "Assumed", *(heading(model, name) for name in signs), "Can move")
    align = "lr" + "r" * len(signs) + "l"
    note = (
        f"The signed figures are the effect of an input {percent(STEP)} higher than assumed, with the others unchanged."
    )
    if not sensitivity.guarded:
        headers, align, rows = headers[:-1], align[:-1], [row[:-1] for row in rows]
    return Table("Which inputs matter most", headers, align, tuple(rows), note)
