"""Numbers, lists and users' text as people read them, wherever they are shown.

Every number is written in full from `_SMALLEST_PLAIN` up to `_LARGEST_PLAIN`, with commas between thousands, and with
an exponent beyond them. What is not a finite number reads "n/a".
"""

import math
import re
from collections.abc import Iterable, Sequence

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SMALLEST_PLAIN = 1e-6  # Nobody counts more zeros than this.
_LARGEST_PLAIN = 1e15  # A float has no more digits than this.
_MOST_DECIMALS = 12
_MISSING = "n/a"


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal or break a file."""
    return _CONTROL.sub(lambda found: found.group().encode("unicode_escape").decode(), text)


def shortened(text: str, most: int) -> str:
    """Printable, on one line, and cut to at most `most` characters."""
    text = " ".join(printable(text).split())
    return text if len(text) <= most else text[: most - 1] + "…"


def round_to_digits(value: float, digits: int) -> float:
    """The nearest number that has so many significant digits."""
    return float(f"{value:.{digits}g}")


def significant(value: float, digits: int = 3) -> str:
    """To so many significant digits: "14,000,000", "0.00012", "2.5"."""
    if not math.isfinite(value):
        return _MISSING
    value = round_to_digits(value, digits) + 0.0
    if not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(digits - 1 - _magnitude(value), 0)}f}"
    return text if "." not in text else text.rstrip("0").rstrip(".")


def given(value: float, digits: int = 5) -> str:
    """An input or a limit as its author would write it: "0.8713", "123,456". No whole digit is rounded away."""
    whole = _magnitude(value) + 1 if 1 <= abs(value) < _LARGEST_PLAIN else 0
    return significant(value, max(digits, whole))


def number(value: float, decimals: int = 4) -> str:
    """A result to `decimals` places: with fewer when it is large, and more when it is too small to show in them."""
    size = abs(value)
    if not size < _LARGEST_PLAIN:
        return significant(value)
    places = decimals if size < 100 else min(decimals, 2) if size < 10_000 else 0
    if not 0 < size < (10.0 ** (1 - decimals) if decimals > 1 else 0.5 * 10.0**-decimals):
        return f"{value + 0.0:,.{places}f}"
    text = significant(value, 3 if decimals > 2 else 2)
    return text if "e" in text else text + "0" * (decimals - decimals_of(text))


def figure(value: float, decimals: int = 4, signed: bool = False) -> str:
    """`number` for pages and plots, which have a true minus sign. `signed` also shows a plus."""
    return "+" * (signed and value > 0) + typeset(number(value, decimals))


def typeset(text: str) -> str:
    """A number's text with a true minus sign. The terminal keeps the hyphen, which can be pasted into a model."""
    return text.replace("-", "−")


def decimals_of(text: str) -> int:
    """How many decimal places it takes to write a number's text in full: 2 for "3.10", and 8 for "1.2e-07"."""
    digits, _, exponent = text.replace("−", "-").partition("e")
    return max(len(digits.partition(".")[2]) - int(exponent or 0), 0)


def decimals_apart(values: Iterable[float], least: int = 2) -> int:
    """The fewest decimal places, from `least`, at which values that differ also look different."""
    distinct = {round(value, _MOST_DECIMALS) for value in values}
    places = range(least, _MOST_DECIMALS)
    return next((n for n in places if len({round(value, n) for value in distinct}) == len(distinct)), least)


def apart(values: Sequence[float], least: int = 4) -> list[str]:
    """Each as a `number`, with as many more decimals as tell them apart. Include a limit to keep clear of it."""
    return [number(value, decimals_apart(values, least)) for value in values]


def share(value: float, decimals: int = 4) -> str:
    """A share of 1 that reads as 1 only if it is: "0.9999"."""
    return number(min(value, 1 - 10.0**-decimals) if value < 1 else value, decimals)


def percent(value: float, decimals: int | None = None) -> str:
    """A share of 1 in per cent: "87.16%". Without `decimals` it has two digits, and is 0% or 100% only if it is."""
    if not math.isfinite(value):
        return _MISSING
    if decimals is not None:
        if decimals and round(value, 9) < 1 and round(100 * value, decimals) == 100:
            return f">{100 - 10.0**-decimals:.{decimals}f}%"
        return number(100 * value, decimals) + "%"
    if 0 < value < 1e-4:
        return "<0.01%"
    if value >= 0.995 and round(value, 9) < 1:
        return f"{min(100 * value, 99.9):.1f}%"
    return (number(100 * value, 0) if abs(value) >= 0.1 else significant(100 * value, 2)) + "%"


def chance(value: float) -> str:
    """A sampled chance in whole per cent, which never claims certainty."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else percent(value, 0)


def with_error(value: float, error: float) -> str:
    """ "1,230 ± 45": the error to two digits, and the value to the same place. Rounding is not an error."""
    if not math.isfinite(value) or not error > 10.0**-9 * abs(value):
        return significant(value, 6)
    if not _SMALLEST_PLAIN <= error < _LARGEST_PLAIN:
        return f"{significant(value, 6)} ± {significant(error, 2)}"
    places = 1 - _magnitude(error)
    return " ± ".join(f"{round(each, places) + 0.0:,.{max(places, 0)}f}" for each in (value, error))


def counted(count: int, noun: str, plural: str = "") -> str:
    """ "1 point", "1,200 points"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], most: int | None = None, joint: str = "and") -> str:
    """ "a, b and c", or with `most=4` "a, b, c and 5 more"."""
    shown = list(items)
    if most is not None and len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return f" {joint} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def sentence(text: str) -> str:
    """With a capital and a full stop."""
    return text[:1].upper() + text[1:] + "."


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))
