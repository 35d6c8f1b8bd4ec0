"""Numbers and users' text as people read them, wherever they are shown."""

import math
import re

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal or break a file."""
    return _CONTROL.sub(lambda found: found.group().encode("unicode_escape").decode(), text)


def number(value: float, decimals: int = 4) -> str:
    """A value to `decimals` places, with fewer when it is large and an exponent when it is tiny or huge."""
    size = abs(value)
    if not math.isfinite(value):
        return "n/a"
    if size and not 10.0 ** (1 - decimals) <= size < 1e15:
        return f"{value:.3g}"
    places = decimals if size < 100 else min(decimals, 2) if size < 10_000 else 0
    return f"{value + 0.0:,.{places}f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """ "1 point", "1,200 points"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
