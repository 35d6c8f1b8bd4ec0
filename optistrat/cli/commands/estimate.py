"""`optistrat estimate`: a model from operating records."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from optistrat.cli.terminal import note, progress_bar, say, say_json

_LONGEST_NAME = 60


def _column(text: str, *names: str) -> Any:
    return typer.Option(*names, metavar="COL", help=text)


def _states(text: str) -> Any:
    return typer.Option(metavar="A,B", help=text)


def _figure(text: str) -> Any:
    return typer.Option(metavar="[PART=]FIGURE", help=f"{text}, if the records do not say.")


def command(
    logs: Annotated[
        list[str],
        typer.Argument(metavar="LOG...", help="CSV, TSV, Excel or Parquet files, a recipe, or a shipped log."),
    ],
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model to write: .toml, .json or .xlsx.")],
    layout: Annotated[
        str | None, typer.Option(metavar="NAME", help="What a row is, such as stops, events or lifetimes.")
    ] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="COL=VALUE", help="Keep some rows; also !=, <, >.")] = None,
    map_: Annotated[
        list[str] | None, typer.Option("--map", metavar="PATTERN=STATE", help="Codes to states or parts; or a table.")
    ] = None,
    group: Annotated[str | None, _column("Write a model for each of its values.")] = None,
    skip_bad_rows: Annotated[
        bool | None, typer.Option("--skip-bad-rows", help="Leave out and name the rows that cannot be read.")
    ] = None,
    from_: Annotated[str | None, typer.Option("--from", metavar="DATE", help="When watching began.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="When it ended; that day is included.")] = None,
    shifts: Annotated[
        list[str] | None, typer.Option(metavar="HOURS", help='When objects are meant to work: "Mon-Fri 06:00-22:00".')
    ] = None,
    ready: Annotated[list[str] | None, _states("The states in which an object is ready.")] = None,
    unwelcome: Annotated[list[str] | None, _states("The states whose cost is the risk.")] = None,
    object_: Annotated[str | None, _column("Which bus or machine a row is about.", "--object")] = None,
    state: Annotated[str | None, _column("The state.")] = None,
    start: Annotated[str | None, _column('When a visit began. "Date+Time" joins two columns.')] = None,
    end: Annotated[str | None, _column("When it ended.")] = None,
    duration: Annotated[str | None, _column("How long it lasted.")] = None,
    time: Annotated[str | None, _column("When a change or a polled reading happened.")] = None,
    from_state: Annotated[str | None, _column("The state left, in a list of transitions.")] = None,
    to_state: Annotated[str | None, _column("The state entered.")] = None,
    part: Annotated[str | None, _column("The part that failed or was renewed.")] = None,
    usage: Annotated[str | None, _column("The odometer, or another meter of use.")] = None,
    event: Annotated[str | None, _column("Whether a life ended in failure: 1 or a cause, or else 0.")] = None,
    entry: Annotated[str | None, _column("A life's age when watching began.")] = None,
    count: Annotated[str | None, _column("How many lives a row stands for.")] = None,
    cost: Annotated[str | None, _column('What the row cost in all. "Labour+Parts" adds columns.')] = None,
    cost_rate: Annotated[str | None, _column("What it cost per unit of time.")] = None,
    decision: Annotated[str | None, _column("The decision taken.")] = None,
    censored: Annotated[str | None, _column("Yes where a visit was cut off before its end.")] = None,
    planned: Annotated[list[str] | None, _states("The kinds of row that are planned renewals.")] = None,
    family: Annotated[str | None, typer.Option(metavar="NAME", help="Fit this family of lives, not the best.")] = None,
    failure_time: Annotated[list[str] | None, _figure("How long a failure stops an object")] = None,
    failure_cost: Annotated[list[str] | None, _figure("What a failure costs")] = None,
    planned_time: Annotated[list[str] | None, _figure("How long a planned renewal takes")] = None,
    planned_cost: Annotated[list[str] | None, _figure("What a planned renewal costs")] = None,
    new_at_start: Annotated[
        bool | None, typer.Option("--new-at-start", help="Every part was new when watching began.")
    ] = None,
    per_time: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="The km or cycles in a unit of time, if no dates show it.")
    ] = None,
    final: Annotated[list[str] | None, _states("The states that end an object's life and lead to a new one.")] = None,
    same_state: Annotated[
        Literal["move", "censored"] | None, typer.Option(help="What a transition from a state to itself marks.")
    ] = None,
    priority: Annotated[list[str] | None, _states("Which state holds where rows overlap, highest first.")] = None,
    default_state: Annotated[
        str | None, typer.Option(metavar="STATE", help="The state between rows, for a log of stoppages only.")
    ] = None,
    max_gap: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="A longer gap, such as 2h, breaks the record. Default: none does."),
    ] = None,
    max_length: Annotated[
        str | None, typer.Option(metavar="TIME", help="Leave out longer rows, such as alarms that were never reset.")
    ] = None,
    edges: Annotated[
        Literal["auto", "cut", "whole"] | None, typer.Option(help="Whether the log cuts off first and last visits.")
    ] = None,
    safety: Annotated[
        str | None,
        typer.Option(metavar="LIMITS", help="Classify periods by FEATURE=LIMIT:CRITICAL,… or by a table of these."),
    ] = None,
    period: Annotated[str | None, _column("With --safety: the period's date or number.")] = None,
    time_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="The model's unit. Default: h.")] = None,
    log_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The unit of the log's plain numbers. Default: the model's.")
    ] = None,
    currency: Annotated[str | None, typer.Option(metavar="NAME", help="The currency of the costs.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2024.", show_default=False)
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Such as Europe/Warsaw, to allow for clock changes.")
    ] = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="How to read 1,234 or 1.234.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as windows-1251.")] = None,
    seed: Annotated[int | None, typer.Option(help="For the bootstrapped tests. Default: 1.")] = None,
    fits: Annotated[bool, typer.Option("--fits", help="Also print every family's fit.")] = False,
    histograms: Annotated[bool, typer.Option(help="Draw the lengths and their fits beside the model.")] = True,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the model and histograms if they exist.")] = False,
) -> None:
    """Estimate a model from a log of states, work orders, failures or lives.

    The layout and the columns are recognised from the headings and the data. A flag names a column that is not, and an
    empty name leaves one out. A recipe is a TOML file with these settings and a [[logs]] table for each file.
    """
    flags = dict(locals())
    from optistrat.api.estimate import estimate_groups
    from optistrat.cli.estimate_output import estimate_json, say_estimate
    from optistrat.cli.lives_output import lives_json, say_lives
    from optistrat.estimate.codes import Code
    from optistrat.files.lives_model import LivesEstimate
    from optistrat.files.logs.mapping import mapping_path, save_mapping_table
    from optistrat.report.estimate.saving import check_destination, save_estimate

    def offer_mapping(codes: Sequence[Code], time_unit: str) -> None:
        verb = "is new" if save_mapping_table(codes, time_unit, out) else "was there already"
        table = shlex.quote(str(mapping_path(out)))
        advice = f"fill in the state or part of those that matter in {table}, which {verb}, then add --map {table}"
        note(f"{len(codes):,} codes are too many for a clear model; {advice}", "warning")

    for log in logs:  # Only a group's model goes to another file.
        check_destination(out, Path(log), force or group is not None, histograms=False)
    with progress_bar("Estimating") as progress:
        estimates = estimate_groups(
            logs, _arguments(flags), lambda done, total: progress(done, total + total // 4 * histograms), offer_mapping
        )
        paths = _paths(out, list(estimates))
        for path in paths if len(paths) > 1 else ():
            check_destination(path, Path(logs[0]), force, histograms)
        written = [
            save_estimate(estimate, path, force=force, histograms=histograms)
            for estimate, path in zip(estimates.values(), paths, strict=True)
        ]
    if json:
        found = {
            name: lives_json(own) if isinstance(own, LivesEstimate) else estimate_json(own)
            for name, own in estimates.items()
        }
        say_json(found.get("") or {"groups": found})
        return
    for estimate, own in zip(estimates.values(), written, strict=True):
        if own is not written[0]:
            say()
        if isinstance(estimate, LivesEstimate):
            say_lives(estimate, own, fits)
        else:
            say_estimate(estimate, own, fits)


def _arguments(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags as the arguments of `estimate_model`."""
    from optistrat.files.logs.recipe import COLUMN_KEYS
    from optistrat.files.logs.settings import EstimateSettings

    named = {name if name == "from_" else name.removesuffix("_"): value for name, value in flags.items()}
    columns = {role: named[key] for key, role in COLUMN_KEYS.items() if named[key] is not None}
    return {name: value for name, value in named.items() if name in EstimateSettings.model_fields} | {
        "columns": columns
    }


def _paths(out: Path, groups: Sequence[str]) -> list[Path]:
    """Each group's model is named after it, in letters that every file system takes."""
    paths: dict[str, Path] = {}
    for number, group in enumerate(groups, 1):
        name = "-".join(re.findall(r"\w+", group))[:_LONGEST_NAME]
        while group and (not name or name.casefold() in paths):
            name = f"{name}-{number}".lstrip("-")
        paths[name.casefold()] = out.with_stem(f"{out.stem}-{name}") if group else out
    return list(paths.values())
