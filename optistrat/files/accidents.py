"""Accidents files: modes of accident, each with a rate and a loss."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from optistrat.aliases import Floats
from optistrat.errors import InputError, quote, suggest, warn
from optistrat.files.documents import read_document
from optistrat.files.examples import find_file
from optistrat.files.models import is_spreadsheet, load_model
from optistrat.files.schema import (
    LARGEST_NUMBER,
    Format,
    Name,
    NonNegative,
    Number,
    Positive,
    StrictTable,
    Text,
    keyword,
    locator,
    validate,
)
from optistrat.files.tables.broken_cells import why_broken
from optistrat.files.tables.grid import Grid, GridCell, read_grids, visible_first, warn_of_unread
from optistrat.files.tables.values import readings, to_key
from optistrat.loss.accidents import Accidents
from optistrat.loss.distributions import NEARLY_FIXED
from optistrat.loss.severity import ContinuousLoss, DiscreteLoss, Mode
from optistrat.model.definition import Model
from optistrat.wording import given, significant

MOST_MODES = 10_000
_WIDEST_CV = 1e4
_SMALLEST_MEAN = 1e-100  # Its square, a variance, is still a float.
_NO_HEADINGS = ("", "nan", "na", "n_a", "inf", "null", "none")

_Family = Literal["normal", "lognormal", "gamma", "weibull", "exponential", "fixed", "sample"]


class LossTable(StrictTable):
    family: Annotated[_Family, BeforeValidator(keyword)]
    mean: Number | None = None
    sd: NonNegative | None = None
    values: Annotated[list[Number], Field(min_length=1)] | None = None
    file: Text | None = None
    column: Name | None = None
    sheet: Name | None = None


class AccidentTable(StrictTable):
    name: Name | None = None
    rate: NonNegative
    loss: LossTable

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, table: Any) -> Any:
        """A bare number is a fixed loss, and a bare list is a sample."""
        loss = table.get("loss") if isinstance(table, dict) else None
        if isinstance(loss, list):
            return {**table, "loss": {"family": "sample", "values": loss}}
        if isinstance(loss, int | float):
            return {**table, "loss": {"family": "fixed", "mean": loss}}
        return table


class AccidentsFile(StrictTable):
    format: Format
    name: Text | None = None
    time_unit: Name = "year"
    currency: Text = ""
    horizon: Positive | None = None
    accidents: Annotated[list[AccidentTable], Field(min_length=1, max_length=MOST_MODES)]


def load_accidents(path: str | Path) -> Accidents:
    """Read an accidents file: modes of accident, each with a rate and a loss.

    Parameters
    ----------
    path
        A TOML or JSON file, or the name of a shipped example.

    Returns
    -------
    Accidents
        What `accident_loss` takes.

    Examples
    --------
    >>> line = optistrat.load_accidents("derailments")
    >>> [mode.rate for mode in line.modes], line.time_unit
    ([7.0], 'year')
    """
    found = find_file(path, "accidents")
    document = read_document(found)
    if "states" in document:
        raise InputError(f"{found}: this is a model, where an accidents file is expected")
    locate = locator(document, str(found))
    file = validate(AccidentsFile, document, locate)
    modes: dict[str, Mode] = {}
    for position, table in enumerate(file.accidents):
        name = table.name or f"accident {position + 1}"
        if name in modes:
            raise InputError(f"{locate(('accidents', position, 'name'))} is used twice; give each accident its own")
        modes[name] = Mode(name, table.rate, _loss(table.loss, locate(("accidents", position, "loss")), found.parent))
    if not any(mode.rate for mode in modes.values()):
        raise InputError(f"{found}: every rate is 0, so no accident ever happens; give one a rate above 0")
    return Accidents(
        file.name or found.stem, tuple(modes.values()), file.time_unit, file.currency, file.horizon, str(found)
    )


def load_accidents_or_model(path: str | Path) -> Accidents | Model:
    """Whichever of the two a file or a shipped example is."""
    found = find_file(path, "accidents", "models", ".")
    if is_spreadsheet(found) or {"states", "model"} & read_document(found).keys():
        return load_model(found)
    return load_accidents(found)


def _loss(table: LossTable, place: str, folder: Path) -> ContinuousLoss | DiscreteLoss:
    family, mean, sd = table.family, table.mean, table.sd
    allowed = {"values", "file", "column", "sheet"} if family == "sample" else {"mean", "sd"}
    if extra := sorted(table.model_fields_set - allowed - {"family"}):
        raise InputError(f"{place}: the {family} family does not take {extra[0]}; {suggest('', sorted(allowed))}")
    if family == "sample":
        return DiscreteLoss(_sample(table, place, folder))
    if mean is None:
        raise InputError(f"{place}.mean is missing; give the mean loss of one accident")
    if family not in ("normal", "fixed") and mean < _SMALLEST_MEAN:
        raise InputError(f"{place}.mean must be above 0 in the {family} family, not {given(mean)}")
    own_sd = {"fixed": 0.0, "exponential": mean}.get(family)
    if own_sd is not None and sd not in (None, own_sd):
        raise InputError(
            f"{place}.sd is always {given(own_sd)} for this {family} loss; leave it out, or change the family"
        )
    sd = sd if own_sd is None else own_sd
    if sd is None:
        raise InputError(f"{place}.sd is missing; give the standard deviation of one accident's loss")
    if family != "normal" and sd > _WIDEST_CV * abs(mean):
        raise InputError(f"{place}.sd is {significant(sd / mean)} times the mean; the limit is {given(_WIDEST_CV)}")
    return (
        DiscreteLoss(np.array([mean]))
        if sd <= max(NEARLY_FIXED * abs(mean), _SMALLEST_MEAN)
        else ContinuousLoss(family, mean, sd)
    )


def _sample(table: LossTable, place: str, folder: Path) -> Floats:
    if (table.values is None) == (table.file is None):
        raise InputError(f'{place}: a sample needs one of values = [1200, 830, …] and file = "losses.csv"')
    if table.file is None:
        if table.column or table.sheet:
            raise InputError(f"{place}: column and sheet belong to a file; leave them out beside values")
        return np.array(table.values)
    try:
        grid = _sheet(read_grids(folder / table.file.replace("\\", "/")), table.sheet)
        return np.array([_amount(cell) for cell in _column(grid, table.column)])
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _sheet(grids: list[Grid], name: str | None) -> Grid:
    named = visible_first([grid for grid in grids if name is None or to_key(grid.name) == to_key(name)])
    if len(named) == 1:
        warn_of_unread((grid for grid in grids if name is None and grid not in named), "; give sheet to choose")
        return named[0]
    cause = "it has several sheets, so give sheet" if name is None else f"there is no sheet {quote(name)}"
    raise InputError(f"{grids[0].source}: {cause}; {suggest(name or '', [grid.name for grid in grids])}")


def _column(grid: Grid, heading: str | None) -> list[GridCell]:
    """The cells under the heading. Without one: under "loss", or else in the table's only column."""
    rows = list(grid.rows())
    wanted = to_key(heading or "loss")
    top = next((cell for row in rows[:50] for cell in row if cell.key == wanted), None)
    if top is not None:
        first, column = top.row + 1, top.column
    elif heading is None and len({cell.column for row in rows for cell in row if not cell.blank}) == 1:
        numbers = (row[-1].row for row in rows if readings(row[-1].label) or why_broken(row[-1].value))
        first, column = next(numbers, len(grid.values)), rows[0][-1].column
        _question_heading([row[-1] for row in rows if row[-1].row < first < len(grid.values)])
    else:
        headings = [cell.label for cell in max(rows[:50], key=len) if not cell.blank]
        cause = f"there is no column {quote(heading)}" if heading else "give column, the heading of the losses"
        raise InputError(f"{grid.place}: {cause}; {suggest(heading or '', headings)}")
    grid = grid.without_summaries(first)
    grid.warn_of_merges(first, [column])
    cells = [grid.cell(row[0].row, column) for row in grid.rows() if row[0].row >= first]
    if not cells:
        raise InputError(f"{grid.place}: it holds no losses; give one number a row")
    return cells


def _question_heading(above: list[GridCell]) -> None:
    """The texts above a column's first number are its title and heading, unless the last is a loss that went wrong."""
    if above and (len(above) > 1 or above[0].key in _NO_HEADINGS or any(map(str.isdigit, above[0].label))):
        last = above[-1]
        warn(f"{last.place}: {quote(last.label)} was taken as the heading, not as a loss; give column to settle it")


def _amount(cell: GridCell) -> float:
    amount = cell.number()
    if abs(amount) > LARGEST_NUMBER:
        raise InputError(f"{cell.place}: {given(amount)} is beyond the limit of {given(LARGEST_NUMBER)}")
    return amount
