"""What failures, renewals or tables of lives show: the evidence for a model of parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

from optistrat.errors import InputError, quote, suggest
from optistrat.estimate.lives.events import observe_events
from optistrat.estimate.lives.given import Given, with_given
from optistrat.estimate.lives.history import Mean, Observations, PartHistory, Remarks, Stops
from optistrat.estimate.lives.kinds import check_planned
from optistrat.estimate.lives.lifetimes import observe_lifetimes
from optistrat.estimate.lives.parts import PartEstimate, estimate_part
from optistrat.estimate.lives.records import LifeLog
from optistrat.model.life import LifeFamily
from optistrat.options import option
from optistrat.wording import listed

_MOST_LISTED = 6


@dataclass(frozen=True)
class PartFindings:
    """Each part's estimate, and the stops that no interval governs.

    Ages and every rate of stops are in `age_unit`, of which `per_time` pass in a `time_unit` of running. `notes` say
    what was assumed in reading, and `misgivings` what may be wrong with the records.
    """

    logs: Sequence[LifeLog] = field(repr=False)
    parts: Sequence[PartEstimate]
    other_failures: Stops
    other_work: Stops
    objects: int
    size: int
    whole_period: bool
    time_unit: str
    age_unit: str
    per_time: float
    currency: str
    family: LifeFamily | None
    group: str
    notes: Sequence[str] = field(repr=False)
    misgivings: Sequence[str] = field(repr=False)

    @property
    def source(self) -> str:
        """The first file."""
        return self.logs[0].source

    @property
    def layout(self) -> str:
        """ "events" or "lifetimes"."""
        return self.logs[0].layout

    @property
    def rows(self) -> int:
        """In all the files."""
        return sum(log.ledger.rows for log in self.logs)

    @property
    def off_schedule(self) -> Stops:
        """Today's planned renewals beyond those of today's intervals."""
        return _together([replace(p.history.planned, rate=p.practice.off_schedule) for p in self.parts])


def find_parts(
    logs: Sequence[LifeLog],
    given: Mapping[str, Given],
    *,
    time_unit: str,
    currency: str,
    family: str | None,
    new_at_start: bool,
    per_time: float | None,
    group: str,
    registered: Sequence[str],
) -> PartFindings:
    """Estimate every part that the logs show to fail. `given` has the user's figures, by their names in `FIGURES`."""
    chosen = _family(family)
    if per_time is not None and not 0 < per_time < float("inf"):
        raise InputError(f"{option('per_time')} must be a number above 0")
    if len({log.layout for log in logs}) > 1:
        raise InputError("a table of lives and a list of events cannot be joined; estimate a model from each")
    if len(units := {log.unit for log in logs} - {""}) > 1:
        raise InputError(f"the files' ages are in different units: {listed(map(quote, sorted(units)))}")
    remarks = Remarks([note for log in logs for note in log.notes])
    if not group:  # A group need not have every kind of row, nor every part.
        check_planned(logs)
    is_events = logs[0].layout == "events"
    seen = observe_events(logs, registered, new_at_start, remarks) if is_events else observe_lifetimes(logs, remarks)
    seen, time_unit = _with_pace(seen, time_unit, per_time, given, remarks)
    histories = seen.histories
    for name, figures in given.items():
        histories = with_given(histories, name, figures, time_unit, remarks, strict=not group)
    sound = [history for history in histories if not history.failures.count]
    if len(sound) == len(histories):
        raise InputError(f"{logs[0].source}: no part fails while it is watched, so no life can be fitted")
    if sound:
        names = listed((quote(history.name) for history in sound), _MOST_LISTED)
        remarks.doubts.append(f"never seen to fail, so given no life, with any planned work kept as it is: {names}")
    parts = [estimate_part(history, chosen, seen.whole_period) for history in histories if history.failures.count]
    return PartFindings(
        logs=logs,
        parts=parts,
        other_failures=seen.other_failures,
        other_work=_together([seen.other_work, *(history.planned for history in sound)]),
        objects=seen.objects,
        size=seen.size,
        whole_period=seen.whole_period,
        time_unit=time_unit,
        age_unit=seen.unit or time_unit,
        per_time=seen.per_time or 1.0,
        currency=currency,
        family=chosen,
        group=group,
        notes=list(dict.fromkeys(remarks.notes)),
        misgivings=list(dict.fromkeys([*(text for log in logs for text in log.ledger.assumptions), *remarks.doubts])),
    )


def _family(name: str | None) -> LifeFamily | None:
    families: dict[str | None, LifeFamily | None] = {None: None, **{each: each for each in get_args(LifeFamily)}}
    if (key := name and name.strip().casefold()) not in families:
        raise InputError(f"{option('family')} {quote(name)} is unknown; {suggest(key or '', get_args(LifeFamily))}")
    return families[key]


def _with_pace(
    seen: Observations, time_unit: str, per_time: float | None, given: Mapping[str, Given], remarks: Remarks
) -> tuple[Observations, str]:
    """The observations and the model's unit. If nothing says how fast ages in km pass, that unit is km."""
    if not seen.unit:
        if per_time is not None:
            raise InputError(f"{option('per_time')} is for ages in km or cycles, but these records' ages are times")
        return seen, time_unit
    if per_time or seen.per_time:
        return replace(seen, per_time=per_time or seen.per_time), time_unit
    remedy = f"say with {option('per_time')} how many {seen.unit} pass in one {time_unit} of running"
    if any(figures not in (None, [], ()) for name, figures in given.items() if name.endswith("time")):
        raise InputError(f"the ages are in {seen.unit}, so to use the times of stops, {remedy}")
    remarks.notes.append(f"the model counts in {seen.unit} and its stops take no time; for readiness, {remedy}")

    def untimed(stops: Stops) -> Stops:
        return replace(stops, time=None)

    histories = [PartHistory(h.name, h.lives, untimed(h.failures), untimed(h.planned)) for h in seen.histories]
    others = untimed(seen.other_failures), untimed(seen.other_work)
    return replace(seen, histories=histories, other_failures=others[0], other_work=others[1]), seen.unit


def _together(kinds: Sequence[Stops]) -> Stops:
    """Several kinds of stop as one, whose time and cost keep the totals."""
    kinds = [stops for stops in kinds if stops.rate]
    if len(kinds) == 1:
        return kinds[0]
    rate = sum(stops.rate for stops in kinds)

    def mean(measure: str) -> Mean | None:
        amounts = [stops.rate * known.value for stops in kinds if (known := getattr(stops, measure))]
        return Mean(sum(amounts) / rate) if amounts else None

    return Stops(sum(stops.count for stops in kinds), rate, mean("time"), mean("cost"))
