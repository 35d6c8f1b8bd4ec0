"""From the files that a user names to logs that share their labels, their clock and their currency."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath

import polars as pl

from optistrat.errors import InputError, quote
from optistrat.estimate.joining import on_one_calendar
from optistrat.estimate.records import UNSTATED, Ledger, Log, labels_of
from optistrat.files.logs.conditions import Condition
from optistrat.files.logs.headings import find_column, has_column, is_heading
from optistrat.files.logs.layout import Recognised, recognise, recognise_register
from optistrat.files.logs.periods import Thresholds, feature_role
from optistrat.files.logs.reading import load_rows, read_log
from optistrat.files.logs.recipe import LogSource
from optistrat.files.logs.rows import LogRows
from optistrat.files.logs.settings import EstimateSettings
from optistrat.files.tables.columns import to_labels
from optistrat.files.tables.frame import LargeTable, read_table
from optistrat.files.tables.values import fold, same_currency, to_key
from optistrat.options import column_option, option
from optistrat.wording import counted, listed

MOST_MODELS = 50


@dataclass(frozen=True)
class _Batch:
    """Tables of one shape, by the numbers of their files, that are read as one log."""

    tables: Mapping[int, LargeTable]
    settings: EstimateSettings

    @property
    def table(self) -> LargeTable:
        return next(iter(self.tables.values()))

    @property
    def conditions(self) -> list[Condition]:
        return [own for own in map(Condition.parse, self.settings.where) if has_column(self.table, own.heading)]

    def load(self, positions: Mapping[str, tuple[int, ...]], files: Mapping[int, str]) -> LogRows:
        if (group := self.settings.group) and has_column(self.table, group):
            positions = {**positions, "group": (find_column(self.table, group),)}
        return load_rows(self.tables, positions, self.conditions, self.settings, files)


@dataclass(frozen=True)
class Selection:
    """The logs for one model. `objects` are those that a register lists for it, whether or not they have rows."""

    logs: Sequence[Log]
    objects: Sequence[str]


def read_logs(sources: Sequence[LogSource], thresholds: Thresholds, loaded: Callable[[], None]) -> dict[str, Selection]:
    """The logs of each group, or of the one group "". A register is a table with a row for each object."""
    batches = list(_batches(sources, thresholds))
    names = {number: table.source for batch in batches for number, table in batch.tables.items()}
    files = names if len(names) > 1 else {}
    _check_headings(batches)
    registers = [
        (batch, column)
        for batch in batches
        if len(batches) > 1
        and not _has_own_layout(batch, batches)
        and (column := recognise_register(batch.table, batch.settings))
    ]
    registers = registers if len(registers) < len(batches) else []
    batches = [batch for batch in batches if all(batch is not register for register, _ in registers)]
    logs = []
    for batch, found in zip(batches, _recognised(batches, thresholds), strict=True):
        features = {feature_role(name): (find_column(batch.table, name),) for name in thresholds}
        status = {"order status": found.order_status} if found.order_status else {}
        rows = batch.load(found.roles.in_order() | features | status, files)
        loaded()
        logs.append(read_log(rows, found, batch.settings, thresholds))
    _check_currencies(logs, sources[0].settings.currency)
    logs = on_one_calendar(logs)
    members: dict[str, str] = {}
    if len(registers) > 1:
        raise InputError(
            f"{registers[0][0].table.place} and {registers[1][0].table.place} both list the objects; keep one"
        )
    for batch, positions in registers:
        logs, members = _with_register(logs, batch, batch.load(positions, files))
    _say_unfiltered(logs, batches, [batch for batch, _ in registers])
    if not sources[0].settings.group:
        return {"": Selection(logs, list(members))}
    return _by_group(logs, members, sources[0].settings.group)


def _batches(sources: Sequence[LogSource], thresholds: Thresholds) -> Iterator[_Batch]:
    number = 0
    for source in sources:
        settings = source.settings
        known = partial(is_heading, named=[*settings.columns.values(), *thresholds])
        shapes: dict[tuple[str, ...], dict[int, LargeTable]] = {}
        for path in source.paths:
            table = read_table(path, known, settings.sheet, settings.encoding)
            shapes.setdefault(tuple(map(to_key, table.headings)), {})[number] = table
            number += 1
        yield from (_Batch(tables, settings) for tables in shapes.values())


def _has_own_layout(batch: _Batch, batches: Sequence[_Batch]) -> bool:
    """Whether a recipe says what this file's rows are. What is said of all files is not meant for a register."""
    return any(
        getattr(batch.settings, name) and any(not getattr(other.settings, name) for other in batches)
        for name in ("layout", "planned")
    )


def _check_headings(batches: Sequence[_Batch]) -> None:
    """The column of a condition or of the groups must be in some file."""
    for batch in batches:
        headings = [Condition.parse(typed).heading for typed in batch.settings.where]
        for heading in filter(None, [*headings, batch.settings.group]):
            if not any(has_column(other.table, heading) for other in batches):
                find_column(batch.table, heading)


def _recognised(batches: Sequence[_Batch], thresholds: Thresholds) -> list[Recognised]:
    """Beside a list of events, a list of stops is one too."""
    found = []
    for batch in batches:
        reserved = [find_column(batch.table, name) for name in thresholds]
        found.append(recognise(batch.table, batch.settings, reserved))
    if any(own.kind == "events" for own in found):
        for at, batch in enumerate(batches):
            if found[at].kind in ("stops", "states") and not batch.settings.layout:
                again = recognise(batch.table, batch.settings.model_copy(update={"layout": "events"}))
                found[at] = replace(again, reason="another of the files lists events")
    return found


def _check_currencies(logs: Sequence[Log], given: str) -> None:
    priced = [log for log in logs if log.currency]
    for log in priced:
        if not same_currency(log.currency, priced[0].currency):
            both = f"{priced[0].sources[0]} has costs in {priced[0].currency}, and {log.sources[0]} in {log.currency}"
            raise InputError(f"{both}; convert them to one currency")
    if given and priced and not same_currency(given, priced[0].currency):
        priced[0].ledger.assume(f"the costs are in {priced[0].currency}; {option('currency', given)} converts nothing")


def _say_unfiltered(logs: Sequence[Log], batches: Sequence[_Batch], registers: Sequence[_Batch]) -> None:
    for log, batch in zip(logs, batches, strict=True):
        applied = {own.typed for each in (batch, *registers) for own in each.conditions}
        for typed in (typed for typed in batch.settings.where if typed not in applied):
            log.ledger.assume(f"{batch.table.place} has no column for {option('where', typed)}, so all its rows count")


def _with_register(logs: Sequence[Log], batch: _Batch, rows: LogRows) -> tuple[list[Log], dict[str, str]]:
    """The logs with each row's group, and without objects that a condition leaves out; and each object's group."""
    rows.add_labels({"object": "object"})
    rows.add_labels({"group": "group"}) if "group" in rows.positions else rows.add(group=pl.lit(None, pl.String))
    rows.require("object")
    members = {name: group or UNSTATED for name, group in rows.frame.select("object", "group").rows()}
    groups, joined = {fold(name): group for name, group in members.items()}, []
    for log in logs:
        if "object" not in log.columns:
            remedy = f"name its column of objects with {column_option('object')}"
            raise InputError(f"{log.sources[0]} cannot be joined to {rows.table.place}; {remedy}")
        own, frame = {name: groups.get(fold(name)) for name in labels_of(log.frame["object"])}, log.frame
        if (strangers := [name for name, group in own.items() if group is None]) and batch.conditions:
            frame = log.ledger.drop("filtered", frame, pl.col("object").is_in(strangers))
        elif strangers:
            some = listed(map(quote, strangers), 4)
            log.ledger.assume(f"{counted(len(strangers), 'object')} with rows are not in {rows.table.place}: {some}")
        if frame.is_empty():
            raise InputError(f"{log.sources[0]}: no row is about an object that is left in {rows.table.place}")
        if "group" in rows.positions and "group" not in frame.columns:
            frame = frame.with_columns(
                group=pl.col("object").cast(pl.String).replace_strict(own, return_dtype=pl.String)
            )
        reason = f"{log.reason}; " * bool(log.reason) + f"{PurePath(rows.table.source).name} lists the objects"
        joined.append(replace(log, frame=frame, reason=reason if log.reason else ""))
    return joined, members


def _by_group(logs: Sequence[Log], members: Mapping[str, str], heading: str) -> dict[str, Selection]:
    for log in (log for log in logs if "group" not in log.frame.columns):
        raise InputError(f"{log.sources[0]}: there is no column {quote(heading)} for {option('group')}")
    columns = to_labels([log.frame["group"].cast(pl.String).fill_null(UNSTATED) for log in logs])
    names = labels_of(columns[0])
    if len(names) > MOST_MODELS:
        raise InputError(f"{option('group', heading)} would give {len(names):,} models; the limit is {MOST_MODELS}")
    found = {}
    for name in names:
        own = []
        for log, groups in zip(logs, columns, strict=True):
            ledger = Ledger.joined([log.ledger])
            own.append(replace(log, frame=ledger.drop("other_group", log.frame, groups != name), ledger=ledger))
        objects = [member for member, group in members.items() if fold(group) == fold(name)]
        found[name] = Selection([log for log in own if log.frame.height], objects)
    return found
