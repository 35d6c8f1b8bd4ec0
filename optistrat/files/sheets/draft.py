"""A model file's content as it is gathered from cells, with the cell that each value came from."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, suggest
from optistrat.files.schema import KeyPath, locator
from optistrat.files.sheets.layout import Field
from optistrat.files.sheets.values import number_of, options_of, text_of, time_of
from optistrat.files.tables.grid import GridCell
from optistrat.files.tables.values import fold, to_key
from optistrat.model.units import hours_in

_DISTANCES = ("km", "mi", "miles", "m", "cycles", "starts")


class Names:
    """Finds a name as it is written or else, if that is unambiguous, in another letter case or width."""

    def __init__(self) -> None:
        self.exact: dict[str, int] = {}
        self._loose: dict[str, int | None] = {}

    def add(self, name: str) -> int:
        """The position of a name, which is the next free one if the name is new."""
        position = self.exact.setdefault(name, len(self.exact))
        self.allow(name, position)
        return position

    def allow(self, synonym: str, position: int) -> None:
        """Let another text, such as a label, stand for a name."""
        key = fold(synonym)
        self._loose[key] = position if self._loose.get(key, position) == position else None

    def as_keys(self) -> set[str]:
        """Every name and synonym, as `to_key` gives it."""
        return set(map(to_key, self._loose))

    def find(self, name: str) -> int | None:
        """The position that a text stands for, if any."""
        return self.exact[name] if name in self.exact else self._loose.get(fold(name))


class Draft:
    """`document` grows as cells are put into it."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.document: Document = {"format": 1, "states": []}
        self.states, self.parts, self.workshops = Names(), Names(), Names()
        self.with_own_row: set[int] = set()  # The states that have a row which is no decision's.
        self.doubts: dict[str, None] = {}
        self._decisions: list[Names] = []
        self._cells: dict[KeyPath, GridCell] = {}

    @property
    def time_unit(self) -> str:
        """The unit of every time, once the settings are read."""
        return str(self.document.get("time_unit", "h"))

    def locate(self, path: KeyPath) -> str:
        """The nearest cell to a place in the document, and the place itself."""
        ends = range(len(path), 0, -1)
        place = next((self._cells[path[:end]].place for end in ends if path[:end] in self._cells), self.source)
        return locator(self.document, place)(path)

    def put(self, path: KeyPath, value: object, cell: GridCell) -> None:
        """Set one value, making the tables on the way. A second, different value is an error."""
        node: Any = self.document
        for end, step in enumerate(path[:-1], 1):
            node = node[step] if isinstance(step, int) else node.setdefault(step, {})
            self._cells.setdefault(path[:end], cell)
        if path in self._cells and node[path[-1]] != value:
            earlier = self._cells[path].place.removeprefix(f"{cell.grid.source}: ")
            raise InputError(f"{locator(self.document, cell.place)(path)} is already given in {earlier}; keep one")
        node[path[-1]] = value
        self._cells.setdefault(path, cell)

    def has(self, path: KeyPath) -> bool:
        """Whether a cell has given this value."""
        return path in self._cells

    def extend(self, path: KeyPath, entries: Sequence[object], cell: GridCell) -> None:
        """Add to a list that may run over several cells."""
        if not self.has(path):
            self.put(path, [], cell)
        own: Any = self.document
        for step in path:
            own = own[step]
        self._cells |= {(*path, position): cell for position in range(len(own), len(own) + len(entries))}
        own += entries

    def put_cell(self, owner: KeyPath, field: Field, cell: GridCell, age_unit: str = "") -> None:
        """Set the value of a field, read as the field's kind."""
        readers: dict[str, Callable[[GridCell], object]] = {
            "text": text_of,
            "number": number_of,
            "flag": GridCell.flag,
            "time": lambda cell: time_of(cell, self.time_unit),
            "age": lambda cell: time_of(cell, age_unit),
            "options": options_of,
            "state": self.state_id,
            "workshop": self._workshop_id,
        }
        self.put((*owner, *field.path), readers[field.kind](cell), cell)

    def check_unit(self, heading: GridCell, age_unit: str | None = None) -> None:
        """A unit in a heading, as in `time (days)`, converts nothing. Doubt one that is not the unit in force."""
        found, unit = re.search(r"[(\[](\w+)", heading.label), age_unit or self.time_unit
        if not found or found[1].casefold() == unit.casefold():
            return
        hours = hours_in(found[1])
        if hours != hours_in(unit) if hours else age_unit and found[1].casefold() in _DISTANCES:
            what = "ages are read in the part's unit" if age_unit else "times are read in the time_unit"
            remedy = "set it in a column headed unit" if age_unit else "set time_unit in the Model table"
            doubt = f"{heading.place}: the heading says {quote(found[1])}, but {what}, {quote(unit)}; {remedy}"
            self.doubts[doubt] = None

    def add_part(self, cell: GridCell, label: GridCell | None) -> int:
        """The position of the part that a cell defines."""
        position, parts = self.parts.add(text_of(cell)), self.document.setdefault("parts", [])
        if position == len(parts):
            parts.append({})
            self.put(("parts", position, "id"), text_of(cell), cell)
        self.parts.allow(text_of(label or cell), position)
        return position

    def add_workshop(self, cell: GridCell, label: GridCell | None) -> KeyPath:
        """The path of the workshop that a cell defines."""
        path = ("workshops", text_of(cell))
        if not self.has(path):
            self.put(path, {}, cell)
        self.workshops.allow(text_of(label or cell), self.workshops.add(text_of(cell)))
        return path

    def _workshop_id(self, cell: GridCell) -> str:
        position, ids = self.workshops.find(text_of(cell)), list(self.workshops.exact)
        if position is None:
            remedy = suggest(text_of(cell), ids) if ids else "list it in a table named Workshops"
            raise InputError(f"{cell.place}: there is no workshop {quote(text_of(cell))}; {remedy}")
        return ids[position]

    def ids_in(self, cell: GridCell, parts: bool = False) -> list[str]:
        """The ids of the states, or also the `parts`, that a cell names. Commas or semicolons part several."""

        def part_of(name: str) -> int | None:
            return self.parts.find(name) if parts and name not in self.states.exact else None

        whole = text_of(cell)
        is_one = self.states.find(whole) is not None or part_of(whole) is not None
        return [
            self.state_id(cell, name) if (part := part_of(name)) is None else self.document["parts"][part]["id"]
            for name in ([whole] if is_one else re.split(r"\s*[,;]\s*", whole))
        ]

    def add_state(self, cell: GridCell) -> int:
        """The position of the state that a cell defines."""
        position = self.states.add(text_of(cell))
        if position == len(self._decisions):
            self._decisions.append(Names())
            self.document["states"].append({})
            self.put(("states", position, "id"), text_of(cell), cell)
        return position

    def names(self) -> set[str]:
        """The key of every state, decision and part so far."""
        return {key for names in (self.states, self.parts, *self._decisions) for key in names.as_keys()}

    def add_decision(self, state: int, cell: GridCell) -> KeyPath:
        """The path of the decision that a cell defines."""
        decisions = self.document["states"][state].setdefault("decisions", [])
        path = ("states", state, "decisions", self._decisions[state].add(text_of(cell)))
        if path[-1] == len(decisions):
            decisions.append({})
            self.put((*path, "name"), text_of(cell), cell)
        return path

    def state(self, cell: GridCell, name: str | None = None) -> int:
        """The position of the state that a cell, or this part of it, refers to."""
        name = text_of(cell) if name is None else name
        position = self.states.find(name)
        if position is None:
            raise InputError(f"{cell.place}: there is no state {quote(name)}; {suggest(name, self.states.exact)}")
        return position

    def state_id(self, cell: GridCell, name: str | None = None) -> str:
        """The id of the state that a cell, or this part of it, refers to."""
        return str(self.document["states"][self.state(cell, name)]["id"])

    def owner(self, state: int, record: Mapping[str, GridCell]) -> KeyPath:
        """The path of the decision that a row refers to, or of its state if it names none."""
        if "decision" not in record:
            return ("states", state)
        names, name = self._decisions[state], text_of(record["decision"])
        position = names.find(name)
        if position is None:
            raise InputError(
                f"{record['decision'].place}: state {quote(self.document['states'][state]['id'])} "
                f"has no decision {quote(name)}; {suggest(name, names.exact)}"
            )
        return ("states", state, "decisions", position)
