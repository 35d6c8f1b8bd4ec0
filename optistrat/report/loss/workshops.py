"""The waits at the workshops, as sentences and as rows of a table."""

from collections.abc import Callable, Mapping, Sequence

from optistrat.loss.events.waits import Waits
from optistrat.loss.figures import Sampled
from optistrat.loss.fleet import FleetLoss
from optistrat.loss.horizon import name_period
from optistrat.model.definition import Model
from optistrat.model.elements import Workshop
from optistrat.model.units import units_of_time
from optistrat.report.text.phrases import duration, the
from optistrat.wording import counted, significant, with_error

MOST_WORKSHOPS = 10


def slowest_workshops(model: Model, waits: Mapping[str, Waits]) -> list[Workshop]:
    """The few workshops that have the longest queues, the longest first."""
    return sorted(model.workshops, key=lambda workshop: -waits[workshop.id].mean_queue.value)[:MOST_WORKSHOPS]


def wait_sentence(model: Model, waits: Mapping[str, Waits], day: float) -> str:
    """The usual wait and the bad days at the workshop that has the longest queue."""
    workshop = slowest_workshops(model, waits)[0]
    found = waits[workshop.id]
    if not found.mean_wait.value:
        return "No simulated job had to wait for a bay."
    mean, bad = (duration(model, significant(wait.value, 2)) for wait in (found.mean_wait, found.job_wait[0.95]))
    sentence = f"A job waits {mean} on average for a bay in {the(workshop.label)}"
    sentence += f", and 1 job in 20 waits {bad} or more." if found.job_wait[0.95].value else "."
    if queue := round(found.queue_at_end_of_day[0.95].value):
        sentence += f" One {_day(model, day)} in 20 ends with {counted(queue, 'object')} or more in the queue."
    return sentence


def workshop_rows(workshop: Workshop, columns: Mapping[str, FleetLoss]) -> list[Sequence[str]]:
    """The header, and one workshop's figures under each strategy."""
    first = next(iter(columns.values()))
    unit, day = units_of_time(first.model.time_unit), _day(first.model, first.day)
    found = [each.workshops[workshop.id] for each in columns.values()]

    def row(label: str, figure: Callable[[Waits], Sampled]) -> list[str]:
        return [label, *(with_error(figure(waits).value, figure(waits).error) for waits in found)]

    def queues(level: float) -> list[str]:
        return [significant(waits.queue_at_end_of_day[level].value, 6) for waits in found]

    return [
        ("", *columns),
        ("bays", *(f"{waits.bays:,}" for waits in found)),
        row("share of the bays in use", lambda waits: waits.utilisation),
        row("share of jobs that wait", lambda waits: waits.share_waiting),
        row(f"wait, {unit}: mean", lambda waits: waits.mean_wait),
        row(f"wait, {unit}: 1 job in 20", lambda waits: waits.job_wait[0.95]),
        row(f"wait, {unit}: 1 job in 100", lambda waits: waits.job_wait[0.99]),
        row(f"longest wait, {unit}: 1 {day} in 20", lambda waits: waits.longest_wait_of_day[0.95]),
        row(f"longest wait, {unit}: 1 {day} in 100", lambda waits: waits.longest_wait_of_day[0.99]),
        row("queue: mean", lambda waits: waits.mean_queue),
        (f"queue: 1 {day} in 20", *queues(0.95)),
        (f"queue: 1 {day} in 100", *queues(0.99)),
    ]


def _day(model: Model, day: float) -> str:
    length, noun = name_period(day, model.time_unit)
    return f"period of {length}" if noun == "period" else noun
