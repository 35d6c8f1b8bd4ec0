"""Type aliases shared by every package."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

Document = dict[str, Any]
"""The content of a TOML or JSON file."""

Strategy = tuple[int, ...]
"""The index of the decision taken in each state."""

Progress = Callable[[int, int], None]
"""Called with the work done so far and the work in all."""
