"""Following a run while it works."""

from optistrat.aliases import Progress
from optistrat.search import limits
from optistrat.study.records import Run


class Watcher:
    """A progress callback that can hear more. This one passes the steps on, and ignores the rest."""

    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress

    def __call__(self, done: int, total: int) -> None:
        """A repeat has ended, or a folder is written."""
        if self._progress:
            self._progress(done, total)

    def tick(self) -> None:
        """Time has passed."""

    def note(self, text: str) -> None:
        """Something that the user should know now, and not at the end."""

    def proving(self, name: str, progress: limits.Progress | None) -> None:
        """A solver has got this far, or with None has ended."""

    def proven(self, run: Run) -> None:
        """A solver has proven its front, whole or within a gap. The run holds that one repeat."""
