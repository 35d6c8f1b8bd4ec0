"""The one writer of TOML, laid out as a person would: a section for each state, small tables on one line, and comments.

tomli-w spells every key and value; only the layout is ours.
"""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from optistrat.aliases import Document
from optistrat.wording import printable

_WIDTH = 118
_HIDDEN_CHARACTERS = re.compile("[\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
"""Legal in a string, but an editor would break or reorder the line at them."""

_Path = tuple[str | int, ...]


class Example(str):
    """A line of a comment that is never wrapped, so that it is TOML once its `#` is taken away."""


@dataclass(frozen=True)
class Comments:
    """Paragraphs by their place in the document, such as `("states", 0)` or `("states", 0, "time")`.

    For a key they stand above and below its line. For a section they stand under its title and after its keys. For
    `()` they open and close the file. An empty paragraph is a line with only `#`.
    """

    above: Mapping[_Path, Sequence[str]] = field(default_factory=dict)
    below: Mapping[_Path, Sequence[str]] = field(default_factory=dict)


def format_toml(document: Document, comments: Comments | None = None) -> str:
    """The document as TOML that reads back as exactly the document, whatever text the comments hold."""
    layout = _Layout(comments or Comments())
    blocks = [layout.above(()), *layout.sections(document, ()), layout.below(())]
    return "\n\n".join(text for block in blocks if (text := "\n".join(block))) + "\n"


def toml_value(value: Any) -> str:
    """Any value on one line."""
    if isinstance(value, dict):
        return "{ " + ", ".join(toml_pair(key, item) for key, item in value.items()) + " }" if value else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    plain = float(value) if isinstance(value, float) else value
    text = tomli_w.dumps({"v": plain}).removeprefix("v = ").removesuffix("\n")
    return _HIDDEN_CHARACTERS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def toml_pair(key: str, value: Any) -> str:
    """`key = value` on one line."""
    return f"{_key(key)} = {toml_value(value)}"


class _Layout:
    """Tables at the top of a document are sections. A deeper list of tables becomes sections only to hold comments."""

    def __init__(self, comments: Comments) -> None:
        self._comments = comments
        paths = (*comments.above, *comments.below)
        self._commented_within = {path[:end] for path in paths for end in range(len(path))}

    def above(self, path: _Path) -> list[str]:
        return _comment_lines(self._comments.above.get(path, ()))

    def below(self, path: _Path) -> list[str]:
        return _comment_lines(self._comments.below.get(path, ()))

    def sections(self, table: Document, path: _Path) -> Iterator[list[str]]:
        """The lines of a table's own section, then those of each section within it."""
        inner = {key: value for key, value in table.items() if self._is_section((*path, key), value)}
        lines = [
            line
            for key, value in table.items()
            if key not in inner
            for line in (*self.above((*path, key)), *_pair_lines(key, value), *self.below((*path, key)))
        ]
        yield [_title(path), *self.above(path), *lines, *self.below(path)] if path else lines
        for key, value in inner.items():
            if _holds_tables(value):
                for step, item in enumerate(value) if isinstance(value, list) else value.items():
                    yield from self.sections(item, (*path, key, step))
            else:
                yield from self.sections(value, (*path, key))

    def _is_section(self, path: _Path, value: Any) -> bool:
        if len(path) == 1:
            return isinstance(value, dict) or _holds_tables(value)
        return isinstance(value, list) and _holds_tables(value) and path in self._commented_within


def _title(path: _Path) -> str:
    name = ".".join(_key(step) for step in path if isinstance(step, str))
    return f"[[{name}]]" if isinstance(path[-1], int) else f"[{name}]"


def _pair_lines(key: str, value: Any) -> list[str]:
    """A list of tables has a line for each, and any other list as many lines as it needs."""
    line = toml_pair(key, value)
    if not isinstance(value, list) or not (_holds_tables(value) or len(line) > _WIDTH):
        return [line]
    rows: list[str] = []
    for item in value:
        text = f" {toml_value(item)},"
        if not rows or isinstance(item, dict) or len(rows[-1]) + len(text) > _WIDTH:
            rows.append(" ")
        rows[-1] += text
    return [f"{_key(key)} = [", *rows, "]"]


def _comment_lines(paragraphs: Sequence[str]) -> list[str]:
    """No line end or control character in a user's text survives, so it cannot leave the comment."""
    lines = []
    for paragraph in paragraphs:
        if isinstance(paragraph, Example):
            lines.append(printable(" ".join(paragraph.splitlines())))
        else:
            lines += textwrap.wrap(printable(" ".join(paragraph.split())), _WIDTH - 2, break_on_hyphens=False) or [""]
    return [f"# {line}".rstrip() for line in lines]


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) and not key.isdigit() else toml_value(key)


def _holds_tables(value: Any) -> bool:
    items = list(value.values()) if isinstance(value, dict) else value
    return isinstance(items, list) and bool(items) and all(isinstance(item, dict) for item in items)
