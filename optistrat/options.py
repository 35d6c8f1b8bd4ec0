"""How messages name an option: `force=True` for a Python caller, and its flag on the terminal.

Code below `cli` knows options only by their Python names. The command installs its own spelling while it runs.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Spelling = Callable[[str, object], str]
"""From an option's Python name and a value, or None for the bare name, to what its user types."""


def _in_python(name: str, value: object) -> str:
    if value is None:
        return name
    return f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}"


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=_in_python)


def option(name: str, value: object = None) -> str:
    """An option as the present caller would type it, with a value if one is given."""
    return _spelling.get()(name, value)


def column_option(role: str, heading: str | None = None) -> str:
    """The option that names a log's column for a role, such as "start"."""
    return option(f'columns["{role}"]', heading)


@contextmanager
def spelt_by(spelling: Spelling) -> Iterator[None]:
    """Name options by `spelling` within the block."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)
