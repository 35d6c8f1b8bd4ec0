"""From lists of failures and renewals, or tables of lives, to a model of parts."""

from collections.abc import Sequence

from optistrat.errors import warn
from optistrat.estimate.lives.doubts import doubts, needs
from optistrat.estimate.lives.findings import find_parts
from optistrat.estimate.lives.given import FIGURES, Given
from optistrat.estimate.lives.records import LifeLog
from optistrat.files.lives_model import LivesEstimate
from optistrat.wording import listed


def estimate_lives(
    logs: Sequence[LifeLog],
    *,
    time_unit: str = "h",
    currency: str = "",
    family: str | None = None,
    failure_time: Given = None,
    failure_cost: Given = None,
    planned_time: Given = None,
    planned_cost: Given = None,
    new_at_start: bool = False,
    per_time: float | None = None,
    group: str = "",
    registered: Sequence[str] = (),
) -> LivesEstimate:
    """The part of `estimate_model` for these two layouts, with its options. It warns of what weakens the model."""
    found = find_parts(
        logs,
        dict(zip(FIGURES, (failure_time, failure_cost, planned_time, planned_cost), strict=True)),
        time_unit=time_unit,
        currency=currency,
        family=family,
        new_at_start=new_at_start,
        per_time=per_time,
        group=group,
        registered=registered,
    )
    estimate = LivesEstimate(**vars(found))
    _ = estimate.model  # Building it raises the model's own errors and warnings.
    warnings = doubts(estimate)
    if wanted := needs(estimate):
        warnings.append(f"the records lack some times or costs, so the model has none for them; pass {listed(wanted)}")
    for warning in warnings:
        warn(f"{group}: " * bool(group) + warning)
    return estimate
