"""A model file's content as it is gathered from cells, with the cell that each value came from."""

from collections.abc import Mapping
from typing import Any

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, suggest
from optistrat.files.schema import KeyPath, locator
from optistrat.files.sheets.headed_grid import text_of
from optistrat.files.sheets.layout import Field
from optistrat.files.tables.grid import Cell


class Names:
    """Finds a name as it is written or else, if that is unambiguous, in another letter case."""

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
        key = synonym.casefold()
        self._loose[key] = position if self._loose.get(key, position) == position else None

    def find(self, name: str) -> int | None:
        """The position that a text stands for, if any."""
        return self.exact[name] if name in self.exact else self._loose.get(name.casefold())


class Draft:
    """`document` grows as cells are put into it."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.document: Document = {"format": 1, "states": []}
        self.states = Names()
        self._decisions: list[Names] = []
        self._cells: dict[KeyPath, Cell] = {}

    def locate(self, path: KeyPath) -> str:
        """The nearest cell to a place in the document, and the place itself."""
        ends = range(len(path), 0, -1)
        place = next((self._cells[path[:end]].place for end in ends if path[:end] in self._cells), self.source)
        return locator(self.document, place)(path)

    def put(self, path: KeyPath, value: object, cell: Cell) -> None:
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

    def put_cell(self, owner: KeyPath, column: Field, cell: Cell) -> None:
        """Set the value of a column, read as the column's kind."""
        value = text_of(cell) if column.kind == "text" else cell.flag() if column.kind == "flag" else number_of(cell)
        self.put((*owner, *column.path), value, cell)

    def add_state(self, cell: Cell) -> int:
        """The position of the state that a cell defines."""
        position = self.states.add(text_of(cell))
        if position == len(self._decisions):
            self._decisions.append(Names())
            self.document["states"].append({})
            self.put(("states", position, "id"), text_of(cell), cell)
        return position

    def add_decision(self, state: int, cell: Cell) -> KeyPath:
        """The path of the decision that a cell defines."""
        decisions = self.document["states"][state].setdefault("decisions", [])
        path = ("states", state, "decisions", self._decisions[state].add(text_of(cell)))
        if path[-1] == len(decisions):
            decisions.append({})
            self.put((*path, "name"), text_of(cell), cell)
        return path

    def state(self, cell: Cell, name: str | None = None) -> int:
        """The position of the state that a cell, or this part of it, refers to."""
        name = text_of(cell) if name is None else name
        position = self.states.find(name)
        if position is None:
            raise InputError(f"{cell.place}: there is no state {quote(name)}; {suggest(name, self.states.exact)}")
        return position

    def state_id(self, cell: Cell, name: str | None = None) -> str:
        """The id of the state that a cell, or this part of it, refers to."""
        return str(self.document["states"][self.state(cell, name)]["id"])

    def owner(self, state: int, record: Mapping[str, Cell]) -> KeyPath:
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


def number_of(cell: Cell) -> float:
    """A cell's number, whole where it can be, as one would type it in a model file."""
    value = cell.number()
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
