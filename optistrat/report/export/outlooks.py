"""The loss and uncertainty findings of several strategies side by side."""

from collections.abc import Iterable, Mapping

from optistrat.model.definition import Model
from optistrat.model.strategy import format_strategy
from optistrat.report.outlook import EXPORT_EFFORT, Outlook, Row, Section, build_outlook, doubted_criteria, limits_name
from optistrat.report.recommendation import Advice
from optistrat.report.text.phrases import heading
from optistrat.report.text.tables import Cell, Table, numeric
from optistrat.uncertainty import Uncertainty

_STATES_AT_FULL_EFFORT = 200
_DECIMALS = {"money": 0, "chance": 3, "number": 4}


def build_outlooks(advice: Advice) -> dict[str, Outlook]:
    """Each chosen strategy's outlook, by its title."""
    run = advice.run
    # A unit of effort takes longer on a large model.
    effort = max(2.0, EXPORT_EFFORT * min(1.0, _STATES_AT_FULL_EFFORT / len(run.model.choices)))
    return {
        title: build_outlook(run.model, chosen.strategy, run.front, run.goal, effort)
        for title, chosen in advice.chosen.items()
    }


def as_prose(texts: Iterable[str]) -> str:
    """Sentences as one paragraph, without the backticks that mark a command."""
    return " ".join(filter(None, texts)).replace("`", "")


def section_table(sections: Mapping[str, Section]) -> Table:
    """The rows that one section has under every strategy, with the baseline's figure first."""
    first = next(iter(sections.values()))
    by_label = [{row.label: row for row in section.rows} for section in sections.values()]
    rows = [
        (Cell(row.label), Cell(row.unit), _cell(row, baseline=True), *(_cell(each[row.label]) for each in by_label))
        for row in first.rows
        if all(row.label in each for each in by_label)
    ]
    return Table(
        first.title,
        ("", "Unit", "Baseline", *sections),
        "llr" + "r" * len(sections),
        tuple(rows),
        as_prose([first.note]),
    )


def chances_table(model: Model, found: Uncertainty) -> Table:
    """Every strategy assessed, with its likely ranges and its chances."""
    columns = {}
    for name in doubted_criteria(model, found):
        for words, values in (("", found.values), (": likely from", found.low), (": likely to", found.high)):
            columns[heading(model, name) + words] = values[name]
    if found.meets_limits is not None:
        columns[f"Chance of meeting {limits_name(found)}"] = found.meets_limits
    columns["Chance of being on the front"] = found.stays_on_front
    rows = [
        (*(numeric(float(values[at])) for values in columns.values()), Cell(format_strategy(strategy)))
        for at, strategy in enumerate(found.strategies)
    ]
    return Table("", (*columns, "Strategy"), "r" * len(columns) + "l", tuple(rows))


def _cell(row: Row, baseline: bool = False) -> Cell:
    value = row.baseline if baseline else row.strategy
    decimals = _DECIMALS[row.kind] if abs(value) >= 100 or row.kind != "money" else 2
    return Cell(row.cells[1 + baseline], value, decimals)
