"""Which code computed a stored result, and whether today's code would compute the same."""

import functools
from dataclasses import dataclass
from pathlib import Path

from optistrat.study.names import digest
from optistrat.version import __version__

_PACKAGE = Path(__file__).resolve().parent.parent
_SHAPING_RESULTS = ("model/**/*.py", "search/**/*.py", "files/model_*.py", "study/tasks.py")


@dataclass(frozen=True)
class Provenance:
    """The release, and a digest of its code that builds, evaluates and searches a model."""

    version: str
    solvers: str

    @property
    def current(self) -> bool:
        """Whether that code is unchanged. A release that changes only other code keeps the stored results."""
        return self.solvers == this_release().solvers


UNSTAMPED = Provenance("0.2.0", "")
"""The last release whose results do not say what computed them."""


@functools.cache
def this_release() -> Provenance:
    """The digest is of the source itself, so nobody can correct a solver and forget to say so."""
    sources = sorted(path.read_text("utf-8") for pattern in _SHAPING_RESULTS for path in _PACKAGE.glob(pattern))
    return Provenance(__version__, digest("".join(sources) or __version__))
