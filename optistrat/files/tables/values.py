"""How a cell's text becomes a number, a label or a yes or no.

The patterns are written so that Python and polars read them alike.
"""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from optistrat.errors import quote
from optistrat.estimate.vocabulary import NO, YES

Value = str | float | bool | datetime.date | datetime.time | datetime.timedelta
Mark = Literal[".", ","]

MARKS: tuple[Mark, Mark] = (".", ",")
GROUPING = " \u00a0\u202f\u2009'’"
_SIGNS = "€$£¥₹"
_CODES = "PLN EUR USD GBP CHF CZK SEK NOK DKK HUF RON CAD AUD NZD JPY CNY INR BRL MXN ZAR"
CURRENCIES = {"€": "EUR", "£": "GBP", "₹": "INR", "zł": "PLN", "Kč": "CZK", "$": "$", "¥": "¥"} | {
    code: code for code in _CODES.split()
}
"""Each way of writing a currency, and its code. Several currencies share the signs $ and ¥."""

_SHARED_SIGNS = {"$": ("USD", "CAD", "AUD", "NZD", "MXN", "BRL"), "¥": ("JPY", "CNY")}
_CURRENCY = f"(?:[{_SIGNS}]|zł|Kč|{_CODES.replace(' ', '|')})"
DECORATION = f"^{_CURRENCY}\\s*|\\s*{_CURRENCY}$|[{_SIGNS}]"
"""A currency beside a number, which is dropped."""

BRACKETED = r"^\((.*)\)$"
"""An accountant's negative number."""

_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_WHOLE_LABEL = re.compile(r"(-?[0-9]+)[.,]0{1,2}|(-?[0-9]+)\.0+")


def other_mark(mark: Mark) -> Mark:
    """The sign that groups thousands where `mark` is the decimal one."""
    return "," if mark == "." else "."


def number_pattern(mark: Mark) -> str:
    """A number with this decimal mark, its thousands grouped or not."""
    group = f"[{other_mark(mark)}{GROUPING}]"
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}})"
    return f"^[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?\\s*%?$"


_NUMBERS = {mark: re.compile(number_pattern(mark)) for mark in MARKS}


def same_currency(one: str, other: str) -> bool:
    """Whether two names may be those of one currency, as "€" and "eur" are."""
    known = {name.casefold(): code for name, code in CURRENCIES.items()}
    one, other = (known.get(name.casefold(), name.casefold()) for name in (one, other))
    return one == other or one in _SHARED_SIGNS.get(other, ()) or other in _SHARED_SIGNS.get(one, ())


def tidy(text: str) -> str:
    """Text without stray, doubled or invisible spaces, and with its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def to_label(value: Value) -> str:
    """A cell as a name. 1, 1.0 and "1,0" are all "1", and "NA" is a name like any other."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)
    text = tidy(str(value))
    whole = _WHOLE_LABEL.fullmatch(text)
    return whole.group(1) or whole.group(2) if whole else text


def fold(label: str) -> str:
    """What is left of a label once its letter case, the width of its letters and a full stop after it are ignored."""
    return unicodedata.normalize("NFKC", label).casefold().removesuffix(".") or label


def to_key(value: Value) -> str:
    """A heading without its letter case and punctuation: "Visit cost" and "visit-cost" are "visit_cost"."""
    return "_".join(re.findall(r"[^\W_]+", to_label(value).casefold()))


def to_flag(value: Value) -> bool:
    """A cell as yes or no; an empty one is no. Raises ValueError with the cause."""
    word = to_label(value).casefold()
    if word not in YES and word not in NO:
        raise ValueError(f"{quote(to_label(value))} is neither yes nor no; write yes or no")
    return word in YES


def readings(text: str) -> dict[Mark, float]:
    """The number that the text is under each decimal mark that it fits."""
    bare = re.sub(DECORATION, "", re.sub(BRACKETED, r"-\1", tidy(text).replace("−", "-")))
    found = {}
    for mark, pattern in _NUMBERS.items():
        if pattern.match(bare):
            digits = re.sub(f"[{other_mark(mark)}{GROUPING}%]", "", bare).replace(",", ".")
            found[mark] = float(digits) / (100 if bare.endswith("%") else 1)
    return found


def decimal_mark(texts: Iterable[str], usual: Mark | None = None) -> Mark | None:
    """The decimal mark that a table's numbers show: `usual` if none shows one, and None if they show both.

    `usual` holds only for numbers written with it, so "1,234" alone is never guessed.
    """
    marked = [(text, readings(text)) for text in set(texts) if "." in text or "," in text]
    shown = {mark for _, found in marked if len(found) == 1 for mark in found}
    if shown:
        return shown.pop() if len(shown) == 1 else None
    return usual if usual and not any(other_mark(usual) in text for text, found in marked if found) else None


def to_number(value: Value, mark: Mark | None, remedy: str = "") -> float:
    """A cell as a finite number. `mark` settles only what reads two ways. Raises ValueError with the cause."""
    if isinstance(value, float) and math.isfinite(value):
        return value
    if not isinstance(value, str | float | bool):
        raise ValueError(f"it holds the date or time {value}, not a number; format the cell as a number and retype it")
    text = tidy(str(value))
    found = readings(text)
    if not found:
        raise ValueError(f"{quote(text)} is not a number" if text else "it is empty; give a number")
    if len(set(found.values())) > 1 and mark is None:
        low, high = sorted(found.values(), key=abs)
        remedy = remedy or f"write {high:.15g} or {low:.4f}"
        raise ValueError(f"{quote(text)} could be {high:.15g} or {low:.15g}; {remedy}")
    result = found[mark] if mark in found else next(iter(found.values()))
    if not math.isfinite(result):
        raise ValueError(f"{quote(text)} is too large a number")
    return result
