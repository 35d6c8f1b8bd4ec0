"""What a cell of a model's table may hold: a name, a number, a length of time, or a list typed into the one cell."""

import datetime
import re
from dataclasses import replace

from optistrat.aliases import Document
from optistrat.errors import InputError, quote
from optistrat.files.model_schema import MOST_OPTIONS
from optistrat.files.sheets.layout import needs_guard
from optistrat.files.tables.grid import GridCell
from optistrat.files.tables.values import readings
from optistrat.model.units import hours_in

_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d]+)\.?")
_UP_TO = r"(?: to | ?\.{2,3} ?| ?[–…] ?| ?(?<!e)- ?)"
_RANGE = re.compile(rf"(?:from )?(.+?){_UP_TO}(.+?)(?: (?:in steps of|step|by|every) (.+))?")
_NUMBER_OR_LIST = re.compile(r"[1-9][0-9]{2}(?:[,\s][1-9][0-9]{2})+|[0-9]+(?: [0-9]{1,2})+")  # 300,400 but not 12 500.
_LONGEST_ENTRY = 200


def text_of(cell: GridCell) -> str:
    """The cell as a name. A guarding apostrophe means that the rest is to be taken as it is."""
    value = cell.sound().value
    if isinstance(value, str) and value.startswith("'") and needs_guard(value[1:]):
        return value[1:]
    return cell.label


def number_of(cell: GridCell) -> float:
    """A cell's number, whole where it can be, as one would type it in a model file."""
    return _whole(cell.number())


def time_of(cell: GridCell, unit: str) -> float:
    """A length in `unit`, from a number, "90 min", "40 000 km" or a time such as 1:30, which is an hour and a half."""
    value, hours = cell.sound().value, hours_in(unit)
    label = cell.label if len(cell.label) <= _LONGEST_ENTRY else ""
    if isinstance(value, datetime.timedelta):
        length = value / datetime.timedelta(hours=1)
    elif clock := _CLOCK.fullmatch(label):
        if isinstance(value, str) and not clock[3] and hours is not None and hours < 1:
            raise InputError(f"{cell.place}: {quote(label)} may be hours or minutes; add the seconds, as in 1:30:00")
        length = int(clock[1]) + int(clock[2]) / 60 + float(clock[3] or 0) / 3600
    elif (typed := _WITH_UNIT.fullmatch(label)) and not readings(label):
        amount = number_of(replace(cell, value=typed[1]))
        if typed[2].casefold() == unit.casefold():
            return amount
        if (own := hours_in(typed[2])) is None:
            raise InputError(f"{cell.place}: {quote(label)} is not in {quote(unit)}; give a number of those")
        length = amount * own
    else:
        return number_of(cell)
    if hours is None:
        raise InputError(f"{cell.place}: {quote(label)} is a time, but the unit is {quote(unit)}; give a number")
    return _whole(length / hours)


def options_of(cell: GridCell) -> float | list[float]:
    """A number, or options such as "7, 6, 8" or "6 to 9". A single option is written in brackets: "[7]"."""
    entries = _entries(cell)
    if len(entries) == 1 and not cell.label.startswith("[") and not _range(entries[0]):
        return number_of(entries[0])
    options: dict[float, None] = {}
    for entry in entries:
        if ends := _range(entry):
            low, high, step = (*map(number_of, ends), 1)[:3]
            if not (all(isinstance(each, int) for each in (low, high, step)) and step > 0 and low <= high):
                raise InputError(f"{cell.place}: {quote(entry.label)} must rise in whole steps, as in 6 to 9")
            # One past the limit is enough for the model's own check to refuse it.
            options |= dict.fromkeys(range(int(low), int(high) + 1, int(step))[: MOST_OPTIONS + 1])
        else:
            options[number_of(entry)] = None
        if len(options) > MOST_OPTIONS:
            break
    return list(options)


def intervals_of(cell: GridCell, unit: str) -> list[float | str | Document]:
    """Ages such as "never, 300, 400" or "300 to 900 step 100"."""
    intervals: list[float | str | Document] = []
    for entry in _entries(cell):
        if entry.key == "never":
            intervals.append("never")
        elif ends := _range(entry):
            if len(ends) == 2:
                raise InputError(f"{cell.place}: {quote(entry.label)} needs a step, as in 300 to 900 step 100")
            intervals.append({key: time_of(end, unit) for key, end in zip(("from", "to", "step"), ends, strict=True)})
        else:
            intervals.append(time_of(entry, unit))
    return intervals


def _entries(cell: GridCell) -> list[GridCell]:
    """The entries of a list, each as a cell. They are parted by semicolons or line ends, or else by commas."""
    if not isinstance(value := cell.sound().value, str):
        return [cell]
    text = value.strip().removeprefix("[").removesuffix("]").replace('"', "")
    if re.search("[;\n]", text):
        texts = [each.strip().removesuffix(",") for each in re.split("[;\n]", text)]
    elif re.search(r",\s", text):
        texts = re.split(r",(?=\s|$)", text)
    else:
        texts = [text] if readings(text) or _range(cell) else re.split(r",(?!000\b)", text)
    # Nobody gives an age or a count to three decimals that are all 0, so 40,000 is forty thousand.
    texts = [re.sub(r"(?<=[0-9]),(?=000\b)", "", each.strip()) for each in texts]
    for each in texts:
        if _NUMBER_OR_LIST.fullmatch(each):
            remedy = "part a list with semicolons, and write a number without gaps"
            raise InputError(f"{cell.place}: {quote(each)} may be one number or a list; {remedy}")
    entries = [replace(cell, value=each) for each in texts]
    return [entry for entry in entries if not entry.blank] or [cell]


def _range(entry: GridCell) -> list[GridCell]:
    """The first value, the last and any step of an entry that is a range."""
    is_short_text = isinstance(entry.value, str) and len(entry.value) <= _LONGEST_ENTRY
    found = _RANGE.fullmatch(entry.label.casefold()) if is_short_text else None
    return [replace(entry, value=part) for part in found.groups() if part] if found else []


def _whole(value: float) -> float:
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else value
