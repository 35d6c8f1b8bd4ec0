"""The errors and warnings that users are meant to read."""

import difflib
import warnings
from collections.abc import Iterable

_LONGEST_QUOTE = 80
_MOST_LISTED = 12


class OptistratError(Exception):
    """A failure whose message needs no traceback."""


class InputError(OptistratError, ValueError):
    """Bad input. The message gives the place, the cause and, where there is one, the remedy."""


class InputWarning(UserWarning):
    """Input that was accepted but is probably not what the user meant."""


def warn(message: str) -> None:
    """Raise an `InputWarning`, which the command prints on stderr."""
    warnings.warn(message, InputWarning, stacklevel=3)


def quote(value: object) -> str:
    """A user's value in double quotes, cut short if it would swamp the message."""
    text = str(value)
    return f'"{text}"' if len(text) <= _LONGEST_QUOTE else f'"{text[:_LONGEST_QUOTE]}…"'


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the choices."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    typed = word[:_LONGEST_QUOTE].casefold().strip()
    close = difflib.get_close_matches(typed, folded, n=5)
    close.sort(key=lambda name: sorted(name) != sorted(typed))  # difflib underrates two swapped letters.
    if close:
        return f"did you mean {quote(folded[close[0]])}?"
    if not names:
        return "there are none to choose from"
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return "choose from " + ", ".join(map(quote, names[:_MOST_LISTED])) + more
