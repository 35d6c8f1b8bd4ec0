"""The tables of a log as typed rows, whichever of the layouts they have."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from optistrat.errors import InputError, quote
from optistrat.estimate.lives.history import WHOLE_OBJECT
from optistrat.estimate.records import ROWS_A_FILE, UNSTATED, Log, labels_of
from optistrat.estimate.vocabulary import CANCELLED
from optistrat.files.logs.clock import TimeReader
from optistrat.files.logs.conditions import Condition
from optistrat.files.logs.headings import currency_in, find_column, unit_in, unit_of_use_in
from optistrat.files.logs.layout import Recognised
from optistrat.files.logs.mapping import apply_mapping, read_mapping
from optistrat.files.logs.periods import Thresholds, add_periods, feature_role
from optistrat.files.logs.recognition import Kind
from optistrat.files.logs.rows import LogRows, fingerprints
from optistrat.files.logs.settings import EstimateSettings
from optistrat.files.logs.unused import doubts_about_unused
from optistrat.files.tables.columns import (
    NO_VALUE,
    NumberStyle,
    currency_of,
    relabelled,
    to_flags,
    to_labels,
    to_numbers,
    without_nines,
)
from optistrat.files.tables.dates import holds_dates
from optistrat.files.tables.durations import unit_hours
from optistrat.files.tables.frame import LargeTable
from optistrat.files.tables.values import Mark, fold, same_currency, to_key
from optistrat.options import column_option, option
from optistrat.wording import counted, listed

STOPPED, OTHER = "stopped", "other"
"""The state of a stop whose log names none, and the part of the rows that no rule of a mapping fits."""

_LONGEST_NAME = 200
_MOST_UNMAPPED_PARTS = 24
_UNIT_AFTER = r"[0-9] ?([A-Za-z]+)\.?\s*$"
_MARKS: dict[str | None, Mark | None] = {None: None, "point": ".", "comma": ","}


def number_style(table: LargeTable, settings: EstimateSettings) -> NumberStyle:
    """How a table writes its numbers."""
    return NumberStyle(_MARKS[settings.decimal], table.usual_mark).learn([cell for row in table.sample for cell in row])


def load_rows(
    tables: Mapping[int, LargeTable],
    positions: Mapping[str, tuple[int, ...]],
    conditions: Sequence[Condition],
    settings: EstimateSettings,
    files: Mapping[int, str],
) -> LogRows:
    """The rows that meet the conditions."""
    table = next(iter(tables.values()))
    tested = {f"where {at}": (find_column(table, condition.heading),) for at, condition in enumerate(conditions)}
    rows = LogRows.load(tables, {**positions, **tested}, files, settings.skip_bad_rows)
    rows.drop_bad_rows()
    for role, condition in zip(tested, conditions, strict=True):
        rows.add(holds=condition.holds(rows.column(role), number_style(table, settings), settings.day_first))
        rows.drop_bad_rows()
        rows.drop("filtered", ~pl.col("holds"))
        if rows.frame.is_empty():
            causes = "".join(
                f"; {text.partition(': ')[2]}" for text in rows.ledger.assumptions if condition.typed in text
            )
            raise InputError(f"{table.place}: no row is left by {option('where', condition.typed)}{causes}")
    return rows


def read_log(rows: LogRows, found: Recognised, settings: EstimateSettings, thresholds: Thresholds) -> Log:
    """Read every column that has a role."""
    kind, style = found.kind, number_style(rows.table, settings)
    _add_labels(rows, kind, settings)
    if kind == "lifetimes" and "duration" in rows.positions and not rows.positions.keys() & {"event", "censored"}:
        _read_plus_signs(rows, found)
    clock = TimeReader(rows, settings, style)
    unit = add_periods(rows, thresholds, settings.day_first, style) if kind == "periods" else clock.add_times(kind)
    currency = _add_costs(rows, clock, style, settings)
    if "count" in rows.positions:
        rows.add(count=_numbers(rows, "count", style))
    if "usage" in rows.positions:
        unit = _add_usage(rows, style)
    if "order status" in rows.positions:
        _question_cancelled(rows)
    if "censored" in rows.positions:
        rows.add(censored=to_flags(rows.column("censored")))
    if kind == "lifetimes":
        _refuse_impossible_lives(rows)
    rows.drop_bad_rows()
    _finish(rows, kind, settings)
    if found.counts_up:
        _keep_last_rows(rows)
    for doubt in doubts_about_unused(found):
        rows.ledger.assume(doubt)
    if kind == "states" and "time" in rows.positions and "time" not in settings.columns:
        _refuse_lengths_as_times(rows)
    since, until = clock.period()
    return Log(
        sources=[table.source for table in rows.tables.values()],
        layout=settings.layout if kind == "states" else kind,
        reason=found.reason,
        columns={role: found.roles.heading(role) for role in found.roles.in_order()}
        | {feature_role(name): rows.column(feature_role(name)).heading for name in thresholds},
        frame=rows.frame.select(pl.exclude("^cells .*$", "holds")),
        ledger=rows.ledger,
        fingerprints=partial(fingerprints, rows.tables),
        calendar=clock.calendar,
        since=since,
        until=until,
        currency=currency,
        unit=unit,
        planned=settings.planned,
    )


def _add_labels(rows: LogRows, kind: Kind, settings: EstimateSettings) -> None:
    roles = rows.positions
    if "from" in roles and roles.keys() & {"duration", "end"}:
        rows.add_labels({"from": "state", "to": "next"})
    elif roles.keys() & {"to", "state"}:
        rows.add_labels({"to" if "to" in roles else "state": "state"})
    elif kind == "stops":
        rows.add(state=pl.lit(STOPPED, pl.Enum([STOPPED])))
    for role in ("object", "decision", "part", "event", "group"):
        if role in roles:
            rows.add_labels({role: role})
    if "object" not in roles:
        rows.add(object=pl.lit("all", pl.Enum(["all"])))
    if kind == "stops" and rows.frame["state"].has_nulls():
        rows.add(state=to_labels([rows.frame["state"].cast(pl.String).fill_null(UNSTATED)])[0])
    if settings.map:
        _map(rows, kind, settings)
    if "next" in rows.frame.columns:
        _mark_unfinished(rows, settings)


def _map(rows: LogRows, kind: Kind, settings: EstimateSettings) -> None:
    """Rename the parts, or else the states: the first that a rule other than "*" fits.

    A file of one part has neither, and "*" names the part.
    """
    if kind in ("events", "lifetimes") and not {"part", "state"} & set(rows.frame.columns):
        rows.add(part=pl.lit(WHOLE_OBJECT, pl.Enum([WHOLE_OBJECT])))
    names = [name for name in ("part", "state", "event") if name in rows.frame.columns]
    if not names or kind == "periods":
        needed = f"{column_option('state')} or {column_option('part')}"
        raise InputError(f"{rows.table.place}: {option('map')} has no column of codes to rename; pass {needed}")
    rules = read_mapping(settings.map)
    specific = [rule for rule in rules if rule.patterns[0].text != "*"]
    name = next((name for name in names if apply_mapping(specific, labels_of(rows.frame[name]))), names[0])
    labels = labels_of(rows.frame[name])
    fitting = apply_mapping(rules, labels)
    renamed = {label: rule.name for label, rule in fitting.items()}
    used = {rule.typed for rule in fitting.values()}
    if idle := [quote(rule.typed) for rule in rules if rule.typed and rule.typed not in used]:
        rows.ledger.assume(f"{rows.table.place}: no code fits {listed(idle, 5, 'or')} of {option('map')}")
    left = [label for label in labels if label not in renamed]
    if name == "part" and len(left) > _MOST_UNMAPPED_PARTS:
        renamed |= dict.fromkeys(left, OTHER)
        count = counted(int(rows.frame[name].is_in(left).sum()), "row")
        rows.ledger.assume(f"{count} that no rule of {option('map')} fits were gathered as the part {quote(OTHER)}")
    if dropped := [label for label, new in renamed.items() if new is None]:
        rows.drop("unmapped", pl.col(name).is_in(dropped))
        if rows.frame.is_empty():
            raise InputError(f"{rows.table.place}: {option('map')} leaves out every row")
    rows.add(**{own: relabelled(rows.frame[own], renamed) for own in (name, "next") if own in rows.frame.columns})


def _read_plus_signs(rows: LogRows, found: Recognised) -> None:
    """Textbooks write a life that survived to 120 as "120+"."""
    column = rows.column_at(position := rows.positions["duration"][0])
    if column.cells.dtype == pl.String and (marked := column.text().str.ends_with("+")).any():
        rows.add(censored=marked, **{f"cells {position}": column.text().str.strip_chars_end("+ ")})
        found.roles.chosen["censored"] = (position,)
        column.assume(f"{counted(int(marked.sum()), 'life', 'lives')} marked with a plus were taken to have survived")


def _refuse_impossible_lives(rows: LogRows) -> None:
    is_dated = "start" in rows.frame.columns and "end" in rows.frame.columns
    life, role = (pl.col("end") - pl.col("start"), "end") if is_dated else (pl.col("length"), "duration")
    entry, count = pl.col("entry"), pl.col("count")
    faults = (
        (role, life < 0, "is before the life's start" if is_dated else "is an age below 0"),
        ("entry", entry < 0, "is an age below 0"),
        ("entry", life < entry, "is an entry after the life's end; both must be ages since new"),
        ("count", (count < 0) | (count != count.round()), "is no count: it must be a whole number of at least 0"),
    )
    for role, wrong, cause in faults:
        if role in rows.positions:
            rows.column(role).refuse(rows.frame.select(wrong.fill_null(False)).to_series(), cause)


def _keep_last_rows(rows: LogRows) -> None:
    """Of rows that count an object's age step by step."""
    age = pl.col("length")
    earlier = age < age.max().over("object")
    goes_on = age.diff().over("object") <= 0
    if "event" in rows.frame.columns:
        goes_on |= earlier & (pl.col("event").cast(pl.String) != "0")
    for row in rows.frame.filter(goes_on)["row"].head(1):
        raise InputError(
            f"{rows.ledger.place(row)}: an object starts again or goes on after failing, though the first rows count "
            "up one life for each; give each life its own name"
        )
    rows.drop("repeat", earlier)


def _mark_unfinished(rows: LogRows, settings: EstimateSettings) -> None:
    """In a list of transitions, a visit had not ended if its next state is "NA" or, if the user says so, its own."""
    following = pl.col("next")
    left = set(rows.frame["state"].unique())
    for label in labels_of(rows.frame["next"]):
        if fold(label) in {*NO_VALUE, "censored", "cens"} and label not in left:
            count = counted(int((rows.frame["next"] == label).sum()), "visit")
            rows.ledger.assume(f"{count} whose next state is {quote(label)} were taken as censored: not seen to end")
            rows.add(next=pl.when(following != label).then(following))
    if settings.same_state == "censored":
        rows.add(next=pl.when(following != pl.col("state")).then(following))


def _numbers(rows: LogRows, role: str, style: NumberStyle, part: int = 0) -> pl.Series:
    column = rows.column_at(rows.positions[role][part])
    return without_nines(to_numbers(column, style), column)


def _add_usage(rows: LogRows, style: NumberStyle) -> str:
    """Read a meter, and give its unit if the heading or the cells name one."""
    column = rows.column("usage")
    unit = unit_of_use_in(column.heading) or unit_in(column.heading) or "h" * ("smu" in to_key(column.heading))
    if column.cells.dtype == pl.String and column.cells.str.contains(_UNIT_AFTER).any():
        written = column.cells.str.extract(_UNIT_AFTER)
        for word in written.drop_nulls().unique(maintain_order=True):
            own = unit_of_use_in(word) or unit_in(word)
            if own and unit and own != unit and (unit_hours(own) or own) != (unit_hours(unit) or unit):
                column.question(written == word, f"is not in {unit}, as the others are; convert them to one unit")
            unit = unit or own or ""
            if own:
                column = replace(column, cells=column.cells.str.replace(rf"\s*{word}\.?\s*$", ""))
    rows.add(usage=without_nines(to_numbers(column, style), column))
    return unit


def _question_cancelled(rows: LogRows) -> None:
    column = rows.column("order status")
    cells = to_labels([column.cells])[0]
    if cancelled := list(filter(CANCELLED.fullmatch, labels_of(cells))):
        remedy = option("where", f"{column.heading}!={','.join(cancelled)}")
        count = counted(int(cells.is_in(cancelled).sum()), "order")
        rows.ledger.assume(f"{count} marked {quote(cancelled[0])} count as done; to leave them out, pass {remedy}")


def _add_costs(rows: LogRows, clock: TimeReader, style: NumberStyle, settings: EstimateSettings) -> str:
    """Read the costs, and give their currency if the log shows it."""
    role = next((role for role in ("cost", "cost_rate") if role in rows.positions), None)
    if role is None:
        return ""
    columns = list(map(rows.column_at, rows.positions[role]))
    costs = pl.DataFrame({str(at): _numbers(rows, role, style, at) for at in range(len(columns))})
    total = costs.select(pl.when(pl.any_horizontal(pl.all().is_not_null())).then(pl.sum_horizontal(pl.all())))
    rate, heading = 1.0, columns[0].heading
    if role == "cost_rate":
        unit = "h" if "hourly" in to_key(heading) else unit_in(heading)
        if unit is None and settings.unit != "h":
            rows.ledger.assume(
                f"{quote(heading)} names no unit of time, so its costs were taken as per {settings.unit}"
            )
        rate /= clock.per(unit)
    rows.add(cost=total.to_series() * rate)
    named = [name for column in columns for name in (currency_of(column), currency_in(column.heading)) if name]
    if "currency" in rows.positions:
        column = rows.column("currency")
        written = replace(
            column, cells=column.text().zip_with(rows.frame["cost"] != 0, column.text().clear(len(costs)))
        )
        for name in written.cells.drop_nulls().unique(maintain_order=True):
            if named and not same_currency(named[0], name):
                written.question(written.cells == name, f"is not {named[0]}, as above; convert costs to one currency")
            named.append(name)
    for name in named:
        if not same_currency(named[0], name):
            raise InputError(
                f"{rows.table.place}: the costs are in {named[0]} and in {name}; convert them to one currency"
            )
    return max(named, key=len, default="")


def _finish(rows: LogRows, kind: Kind, settings: EstimateSettings) -> None:
    """Leave out the rows that lack what the layout needs, and check the labels of the rest."""
    names = rows.frame.columns
    time = next(name for name in ("start", "end", "length", "usage") if name in names)
    if kind == "lifetimes":
        rows.require(time)
    else:
        objects = rows.frame["object"].drop_nulls().unique(maintain_order=True)
        rows.require("object", *["state"] * (kind != "events"), time)
        if kind in ("events", "stops") and len(lost := objects.filter(~objects.is_in(rows.frame["object"].implode()))):
            rows.ledger.assume(
                f"left out {counted(len(lost), 'object')} whose rows have no time: {listed(map(quote, lost), 4)}; "
                "to count objects that never stopped, name a second file that lists every object"
            )
    if "object" not in rows.positions and len(rows.tables) > 1 and kind != "lifetimes":
        _take_files_as_objects(rows)
    for group in (("state", "next"), ("object",), ("decision",), ("part",), ("group",)):
        if present := [name for name in group if name in names and (kind, name) != ("periods", "state")]:
            rows.without_unused_labels(*present)
    for name in ("state", "decision") if kind in ("states", "stops") else ():
        if name in names:
            _check_labels(rows, name, "from" if "next" in names and name == "state" else name, kind)
    if "object" in rows.positions and kind != "lifetimes":
        for label in (label for label in labels_of(rows.frame["object"]) if fold(label) in NO_VALUE):
            remedy = option("where", f"{rows.column('object').heading}!={label}")
            rows.ledger.assume(f"{quote(label)} was taken as one object; if it means unknown, pass {remedy}")


def _check_labels(rows: LogRows, name: str, role: str, kind: Kind) -> None:
    role = role if role in rows.positions else "to"
    if role not in rows.positions:
        return
    column, labels = rows.column(role), labels_of(rows.frame[name])
    long = [label for label in labels if len(label) > _LONGEST_NAME]
    column.question(rows.frame[name].is_in(long), f"is longer than the limit of {_LONGEST_NAME} characters")
    for label in (label for label in labels if fold(label) in NO_VALUE - {"none"} and kind != "stops"):
        remedy = f"; if it means that the state is unknown, pass {option('map', label + '=-')}" * (name == "state")
        rows.ledger.assume(f"{quote(label)} was taken as a {name} like any other{remedy}")


def _take_files_as_objects(rows: LogRows) -> None:
    """With no column of objects, files that follow one another are about one object, and others about one each."""
    file = pl.col("row") // ROWS_A_FILE
    if "start" in rows.frame.columns:
        spans = rows.frame.group_by(file).agg(first=pl.col("start").min(), last=pl.col("start").max()).sort("first")
        shared = (pl.col("last").shift().clip(None, pl.col("last")) - pl.col("first")).clip(0).sum()
        if spans.select(4 * shared <= (pl.col("last") - pl.col("first")).sum()).item():
            return
    names = {number: table.source for number, table in rows.tables.items()}
    rows.add(object=to_labels([rows.frame.select(file.replace_strict(names)).to_series()])[0])
    rows.ledger.assume(f"no column names the object, so each of the {len(names):,} files was taken as one object's")


def _refuse_lengths_as_times(rows: LogRows) -> None:
    """Plain numbers that go up and down under the heading "time" may be how long each visit lasted."""
    column = rows.column("time")
    if to_key(column.heading).partition("_")[0] in ("time", "czas", "t") and "stamp" not in to_key(column.heading):
        steps = rows.frame.head(10_000).select(pl.col("start").diff().over("object")).to_series()
        if not holds_dates(column) and min(int((steps < 0).sum()), int((steps > 0).sum())) > steps.count() / 5:
            raise InputError(
                f"{rows.table.place}: {quote(column.heading)} may say when a state began or how long it lasted; "
                f"pass {column_option('time', column.heading)} or {column_option('duration', column.heading)}"
                f", with {column_option('event')} if a row is a life"
            )
