"""Many codes to a few states: patterns, the rules that use them, and the table in which a user fills them in."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from optistrat.errors import InputError, quote
from optistrat.estimate.codes import Code
from optistrat.files.csv_writer import write_csv
from optistrat.files.tables.grid import GridCell, read_grids, warn_of_unread
from optistrat.files.tables.values import fold, to_label
from optistrat.options import option
from optistrat.wording import round_to_digits

LEFT_OUT = "-"
_NUMBER = r"[0-9]{1,18}(?:\.[0-9]+)?"
_RANGE = re.compile(rf"([^\W\d]*[-_ ]?)({_NUMBER}) ?(?:-|–|\.\.) ?(?:\1)?({_NUMBER})")
_CODE_HEADINGS = ("code", "pattern", "codes", "from", "value", "reason", "text")
_STATE_HEADINGS = ("state", "part", "to", "category", "group", "name")


@dataclass(frozen=True)
class Pattern:
    """A label, in any letter case; one with `*` for any text; or a range such as 10-77 or E10-E77."""

    text: str

    @cached_property
    def folded(self) -> str:
        """The text as labels are compared."""
        return fold(to_label(self.text))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it matches only its own text."""
        return "*" not in self.text and not _RANGE.fullmatch(self.folded)

    def matches(self, folded: str) -> bool:
        """Whether a label, already folded, fits."""
        if "*" in self.folded:
            first, *middle, last = self.folded.split("*")
            at, end = len(first), len(folded) - len(last)
            for piece in middle:
                if (found := folded.find(piece, at, end)) < 0:
                    return False
                at = found + len(piece)
            return at <= end and folded.startswith(first) and folded.endswith(last)
        if folded != self.folded and (span := _RANGE.fullmatch(self.folded)) and folded.startswith(span[1]):
            number = folded.removeprefix(span[1])
            return bool(re.fullmatch(_NUMBER, number)) and float(span[2]) <= float(number) <= float(span[3])
        return folded == self.folded


def patterns_in(text: str) -> list[Pattern]:
    """The patterns of a list with commas, and the whole text, since a label may hold a comma."""
    return [Pattern(part.strip()) for part in dict.fromkeys([text, *text.split(",")]) if part.strip()]


@dataclass(frozen=True)
class MapRule:
    """Codes that fit any of the patterns get the name, or with none are left out. `typed` is empty in a table."""

    patterns: Sequence[Pattern]
    name: str | None
    typed: str = ""


def read_mapping(entries: Iterable[str | tuple[str, str]]) -> list[MapRule]:
    """Rules from texts such as "10-77=fault,PM*=service", from pairs, and from the paths of tables."""
    rules = []
    for entry in entries:
        if isinstance(entry, tuple):
            rules.append(_rule(*entry))
        elif "=" not in entry or (Path(entry).suffix in (".csv", ".tsv", ".xlsx") and Path(entry).is_file()):
            rules += _from_table(entry)
        else:
            *pairs, rest = re.split("=([^=,]*)(?:,|$)", entry)
            if rest.strip() or any("=" in codes or not codes.strip() for codes in pairs[::2]):
                raise InputError(f'{option("map", entry)}: write it as PATTERN=STATE, such as "10-77=fault"')
            rules += map(_rule, pairs[::2], pairs[1::2])
    return rules


def _rule(codes: str, name: str) -> MapRule:
    return MapRule(patterns_in(codes), None if to_label(name) in ("", LEFT_OUT) else to_label(name), codes.strip())


def _from_table(name: str) -> list[MapRule]:
    """The columns headed code and state, or else the first two. A row with no state is not filled in yet."""
    if not Path(name).suffix:
        raise InputError(f'{option("map", name)}: write it as PATTERN=STATE, such as "10-77=fault", or name a table')
    grid, *others = read_grids(Path(name))
    warn_of_unread(others, "")
    rows = list(grid.rows())
    first = next((at for at, row in enumerate(rows) if sum(not cell.blank for cell in row) > 1), 0)
    codes, states = [*(cell.column for cell in rows[first] if not cell.blank), 1][:2]
    for at, row in enumerate(rows[: first + 20]):
        keys = {cell.key: cell.column for cell in reversed(row) if not cell.blank}
        state = next((key for key in _STATE_HEADINGS if key in keys), None)
        code = next((key for key in (*_CODE_HEADINGS, *keys.__reversed__()) if key in keys and key != state), None)
        if state and code:
            first, codes, states = at + 1, keys[code], keys[state]
            break
    rules: dict[str, MapRule] = {}
    for row in rows[first:]:
        code_cell, state_cell = (grid.cell(row[0].row, column) for column in (codes, states))
        if not code_cell.blank and not state_cell.blank:
            pattern, state = Pattern(_unescaped(code_cell)), _unescaped(state_cell)
            rule = MapRule([pattern], None if state == LEFT_OUT else state)
            if fold(rules.setdefault(pattern.folded, rule).name or "") != fold(rule.name or ""):
                raise InputError(f"{code_cell.place}: {quote(pattern.text)} has another state above; keep one")
    if not rules:
        raise InputError(f"{grid.place}: no code has a state yet; fill in the column beside the codes")
    return list(rules.values())


def _unescaped(cell: GridCell) -> str:
    if not isinstance(cell.value, str | float | bool):
        raise InputError(f"{cell.place}: the spreadsheet has made a date of it; format the cell as text and retype it")
    return re.sub("^'(?=[-=+@])", "", cell.sound().label)


def apply_mapping(rules: Sequence[MapRule], labels: Iterable[str]) -> dict[str, MapRule]:
    """The rule for each label that has one. A rule that spells the label out wins, and otherwise the first."""
    spelt = {pattern.folded: rule for rule in reversed(rules) for pattern in rule.patterns}
    general = [(pattern, rule) for rule in rules for pattern in rule.patterns if not pattern.is_plain]
    found = {}
    for label in labels:
        folded = fold(label)
        if rule := spelt.get(folded) or next((rule for pattern, rule in general if pattern.matches(folded)), None):
            found[label] = rule
    return found


def mapping_path(model: Path) -> Path:
    """Where the table of a model's codes goes."""
    return model.with_name(f"{model.stem}-map.csv")


def save_mapping_table(codes: Sequence[Code], time_unit: str, model: Path) -> list[Path]:
    """Write the codes with an empty column for their states. A table that exists may be filled in, so it stays."""
    if not codes or (path := mapping_path(model)).exists():
        return []
    rows = [(code.label, "", code.rows, code.time and round_to_digits(code.time, 6)) for code in codes]
    write_csv(path, ("code", "state", "rows", f"time ({time_unit})"), rows, bom=True)
    return [path]
