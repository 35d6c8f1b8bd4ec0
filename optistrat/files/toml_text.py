"""TOML laid out as a person would write it: a section for each state, and small tables on one line."""

from collections.abc import Iterator
from typing import Any

import tomli_w

from optistrat.aliases import Document


def format_toml(document: Document) -> str:
    """The document as TOML. tomli-w spells every key and value; only the layout is ours."""
    return "\n".join(_section(document, ())).lstrip("\n") + "\n"


def toml_value(value: Any) -> str:
    """Any value on one line."""
    if isinstance(value, dict):
        return "{ " + ", ".join(toml_pair(key, item) for key, item in value.items()) + " }" if value else "{}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def toml_pair(key: str, value: Any) -> str:
    """`key = value` on one line."""
    return f"{_key(key)} = {toml_value(value)}"


def _key(key: str) -> str:
    return toml_value(key) if key.isdigit() else tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def _holds_tables(value: Any) -> bool:
    items = list(value.values()) if isinstance(value, dict) else value
    return isinstance(items, list) and bool(items) and all(isinstance(item, dict) for item in items)


def _section(table: Document, path: tuple[str, ...]) -> Iterator[str]:
    sections = {} if path else {k: v for k, v in table.items() if isinstance(v, dict) or _holds_tables(v)}
    for key, value in table.items():
        if key not in sections and isinstance(value, list) and _holds_tables(value):
            yield from (f"{_key(key)} = [", *(f"  {toml_value(item)}," for item in value), "]")
        elif key not in sections:
            yield toml_pair(key, value)
    for key, value in sections.items():
        if isinstance(value, list):
            parts = [(f"[[{_key(key)}]]", item) for item in value]
        elif _holds_tables(value):
            parts = [(f"[{_key(key)}.{_key(name)}]", item) for name, item in value.items()]
        else:
            parts = [(f"[{_key(key)}]", value)]
        for title, item in parts:
            yield from ("", title, *_section(item, (key,)))
