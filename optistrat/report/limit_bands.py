"""The risk categories and the required readiness, drawn behind a plot."""

from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from optistrat.model.definition import Model
from optistrat.model.limits import Limits
from optistrat.model.units import is_risk
from optistrat.report.style import BAND_COLOURS, CATEGORY_COLOURS, MUTED, REQUIRED_COLOUR
from optistrat.wording import given

READINESS = ("readiness", "fleet_readiness")

_BOTH_COLOUR = "#c79a1e"
_NARROWEST_NAMED_BAND = 0.04
_NARROWEST_LEVEL_NAME = 0.17


def limit_values(model: Model, criterion: str) -> list[float]:
    """The limits that lie on one criterion's axis."""
    limits = model.limits_of(criterion)
    if is_risk(criterion):
        return [value for value in (limits.acceptable_risk, limits.tolerable_risk) if value is not None]
    required = dict(zip(READINESS, (limits.required_readiness, limits.required_fleet_readiness), strict=True))
    return [value] if (value := required.get(criterion)) is not None else []


def draw_limits(ax: Axes, model: Model, x_criterion: str, y_criterion: str, names: bool = True) -> Axes:
    """Draw the bands, the required readiness and the region that meets both, within the current view.

    Each line has a legend label, which says so if the line is out of view. `names` writes the bands' names in.
    """
    view = ax.get_xlim(), ax.get_ylim()
    criteria = x_criterion, y_criterion
    risk_axis = next((axis for axis in (0, 1) if is_risk(criteria[axis])), None)
    limits = model.limits_of("readiness" if risk_axis is None else criteria[risk_axis])
    if risk_axis is not None and limits.highest_risk is not None:
        _draw_bands(ax, limits, risk_axis, view[risk_axis], names)
    for axis, criterion in enumerate(criteria):
        for required in limit_values(model, criterion) if criterion in READINESS else ():
            _draw_line(ax, axis, required, view[axis], f"Required {criterion.replace('_', ' ')}", REQUIRED_COLOUR, "-")
            if (risk_axis, axis) == (0, 1) and limits.highest_risk is not None:
                _draw_region(ax, limits.highest_risk, required, view)
    ax.set(xlim=view[0], ylim=view[1])
    return ax


def _draw_bands(ax: Axes, limits: Limits, axis: int, view: tuple[float, float], names: bool) -> None:
    low, high = view
    named = (("acceptable", limits.acceptable_risk), ("tolerable", limits.tolerable_risk))
    ends = {name: value for name, value in named if value is not None}
    edges = [low, *(min(max(value, low), high) for value in ends.values()), high]
    for name, (start, end) in zip([*ends, "unacceptable"], pairwise(edges), strict=True):
        if end > start:
            (ax.axhspan if axis else ax.axvspan)(start, end, color=BAND_COLOURS[name], linewidth=0, zorder=0)
        if names:
            _name_band(ax, name, axis, (start - low) / (high - low), (end - low) / (high - low))
    for name, value in ends.items():
        dashes = ":" if name == "acceptable" else "--"
        _draw_line(ax, axis, value, view, f"{name.capitalize()} risk, up to", CATEGORY_COLOURS[name], dashes)


def _name_band(ax: Axes, name: str, axis: int, start: float, end: float) -> None:
    """Across the foot of a band, or upright in a narrow one. `start` and `end` are fractions of the axis."""
    if end - start < _NARROWEST_NAMED_BAND:
        return
    middle = (start + end) / 2
    ax.text(
        *((0.99, middle) if axis else (middle, 0.015)),
        name,
        transform=ax.transAxes,
        ha="right" if axis else "center",
        va="center" if axis else "bottom",
        rotation=90 if not axis and end - start < _NARROWEST_LEVEL_NAME else 0,
        fontsize="small",
        style="italic",
        color=MUTED if name == "unacceptable" else CATEGORY_COLOURS[name],
    )


def _draw_line(
    ax: Axes, axis: int, value: float, view: tuple[float, float], name: str, colour: str, dashes: str
) -> None:
    side = (("left", "right"), ("below", "above"))[axis][int(value > view[1])]
    label = f"{name} {given(value)}" + ("" if view[0] <= value <= view[1] else f" (off the plot, {side})")
    (ax.axhline if axis else ax.axvline)(value, color=colour, linestyle=dashes, linewidth=1.3, label=label, zorder=2)


def _draw_region(
    ax: Axes, highest_risk: float, required: float, view: tuple[tuple[float, float], tuple[float, float]]
) -> None:
    (left, right), (bottom, top) = view
    right, bottom = min(right, highest_risk), max(bottom, required)
    if right > left and top > bottom:
        region = Rectangle((left, bottom), right - left, top - bottom, linewidth=0, zorder=0.5)
        region.set(facecolor=("white", 0.3), edgecolor=(_BOTH_COLOUR, 0.45), hatch="//")
        region.set_label("Meets both limits")
        ax.add_patch(region)
