"""`optistrat estimate`: a model from operating records."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from optistrat.cli.terminal import progress_bar, say, say_json


def _column(text: str, *names: str) -> Any:
    return typer.Option(*names, metavar="COL", help=text)


def _states(text: str) -> Any:
    return typer.Option(metavar="A,B", help=text)


def command(
    log: Annotated[str, typer.Argument(help="A CSV, TSV, Excel or Parquet file, or a shipped log's name.")],
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model to write: .toml, .json or .xlsx.")],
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
    cost: Annotated[str | None, _column("What the row cost in all.")] = None,
    cost_rate: Annotated[str | None, _column("What it cost per unit of time.")] = None,
    decision: Annotated[str | None, _column("The decision taken.")] = None,
    censored: Annotated[str | None, _column("Yes where a visit was cut off before its end.")] = None,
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
        Literal["auto", "cut", "whole"], typer.Option(help="Whether the log cuts off first and last visits.")
    ] = "auto",
    safety: Annotated[
        str | None,
        typer.Option(metavar="LIMITS", help="Classify periods by FEATURE=LIMIT:CRITICAL,… or by a table of these."),
    ] = None,
    period: Annotated[str | None, _column("With --safety: the period's date or number.")] = None,
    time_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="The model's unit. Default: h.")] = None,
    log_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The unit of the log's plain numbers. Default: the model's.")
    ] = None,
    currency: Annotated[str, typer.Option(metavar="NAME", help="The currency of the costs.")] = "",
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2024.", show_default=False)
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Such as Europe/Warsaw, to allow for clock changes.")
    ] = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="How to read 1,234 or 1.234.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as windows-1251.")] = None,
    seed: Annotated[int, typer.Option(help="For the bootstrapped tests.")] = 1,
    histograms: Annotated[bool, typer.Option(help="Draw the lengths and their fits beside the model.")] = True,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the model and histograms if they exist.")] = False,
) -> None:
    """Estimate a model from a log of states.

    Columns are recognised by their headings. A flag names one that is not, and an empty name leaves one out.
    """
    from optistrat.api.estimate import estimate_model
    from optistrat.cli.estimate_output import estimate_json, say_estimate
    from optistrat.report.estimate.saving import check_destination, save_estimate

    columns = {"object": object_, "state": state, "from": from_state, "to": to_state, "period": period}
    columns |= {"start": start, "end": end, "duration": duration, "time": time}
    columns |= {"cost": cost, "cost_rate": cost_rate, "decision": decision, "censored": censored}
    check_destination(out, Path(log), force, histograms)
    with progress_bar("Estimating") as progress:
        estimate = estimate_model(
            log,
            columns={role: heading for role, heading in columns.items() if heading is not None},
            ready=ready or (),
            unwelcome=unwelcome or (),
            priority=priority or (),
            default_state=default_state,
            max_gap=max_gap,
            max_length=max_length,
            edges=edges,
            safety=safety,
            time_unit=time_unit,
            log_unit=log_unit,
            currency=currency,
            day_first=day_first,
            time_zone=time_zone,
            decimal=decimal,
            sheet=sheet,
            encoding=encoding,
            seed=seed,
            progress=lambda done, total: progress(done, total + total // 4 * histograms),
        )
        written = save_estimate(estimate, out, force=force, histograms=histograms)
    if json:
        say_json(estimate_json(estimate))
        return
    say_estimate(estimate)
    say()
    say(f"Wrote {', '.join(map(str, written))}.")
    say(f"Add your limits, and any missing costs and decisions, then: optistrat run {out}")
