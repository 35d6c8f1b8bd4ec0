"""NumPy's numbers, Booleans and texts as Python's own, so that nothing behind the front door meets them."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

_PLAIN = {bool, int, float, str, type(None)}


def plain(value: Any) -> Any:
    """The value with every NumPy scalar in it, at any depth, as Python's, and every array as a list."""
    if isinstance(value, np.floating) and not isinstance(value, np.float64):
        return float(str(value))  # A float32 of 0.1 is meant as 0.1, and not as 0.100000001.
    if isinstance(value, np.bool_ | np.float64 | np.integer | np.str_) and not isinstance(value, np.timedelta64):
        return value.item()
    if isinstance(value, np.ndarray):
        return [plain(item) for item in value] if value.ndim else plain(value[()])
    if type(value) in (list, tuple):
        return value if _PLAIN.issuperset(map(type, value)) else type(value)(map(plain, value))
    if type(value) is dict:
        return {plain(key): plain(item) for key, item in value.items()}
    return value


def taking_numpy(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function with `plain` arguments. A table of numbers, such as a batch of strategies, stays an array."""

    def argument(value: Any) -> Any:
        return value if isinstance(value, np.ndarray) and value.ndim > 1 else plain(value)

    @functools.wraps(function)
    def public(*arguments: Any, **options: Any) -> Any:
        return function(*map(argument, arguments), **{name: argument(value) for name, value in options.items()})

    public.__module__ = "optistrat"
    return public
