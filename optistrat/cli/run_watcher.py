"""A run on the terminal while it works: its progress, the gap so far, and the front as soon as it is proven."""

import sys
import time

from optistrat.cli.terminal import note, progress_display
from optistrat.report.text.phrases import proven_gap
from optistrat.search import limits
from optistrat.study.records import Run
from optistrat.study.watcher import Watcher
from optistrat.wording import counted, number, printable, significant

_SECONDS_BETWEEN_FRAMES = 0.1
_SECONDS_BETWEEN_LINES = 15.0


class TerminalWatcher(Watcher):
    """Draws a bar on a terminal; anywhere else, long work writes a line now and then.

    It redraws only when the run calls it. A thread for that would keep the workers from being forks.
    """

    def __init__(self, title: str) -> None:
        super().__init__()
        self.front_shown = False
        self._title, self._proof, self._steps = printable(title), "", ""
        self._bar = progress_display(auto_refresh=False)
        self._task = self._bar.add_task(self._title, total=None)
        self._last_shown = time.monotonic()

    def __enter__(self) -> "TerminalWatcher":
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.stop()

    def __call__(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total)
        self._steps = f"{done:,} of {counted(total, 'step')} done"
        self.tick()

    def tick(self) -> None:
        """Show where the run is, unless that was done a moment ago."""
        on_terminal = sys.stderr.isatty()
        if time.monotonic() - self._last_shown < (_SECONDS_BETWEEN_FRAMES if on_terminal else _SECONDS_BETWEEN_LINES):
            return
        self._last_shown = time.monotonic()
        if on_terminal:
            self._bar.update(self._task, description=self._proof or self._title, refresh=True)
        else:
            note(f"{self._title}: {'; '.join(filter(None, [self._steps, self._proof]))}")

    def note(self, text: str) -> None:
        """On stderr."""
        note(text)

    def proving(self, name: str, progress: limits.Progress | None) -> None:
        """In place of the title."""
        self._proof = ""
        if progress:
            used = f"{printable(name)}: {number(progress.spent, 0)} of {number(progress.limit, 0)} s"
            gap = "" if progress.gap is None else f", gap about {significant(100 * progress.gap, 2)}%"
            self._proof = used + gap
        self.tick()

    def proven(self, run: Run) -> None:
        """A complete front is final, so it is printed. The searches may still add to one that has a gap."""
        if not run.exact:
            points = counted(len(run.front), "point")
            note(f"{run.repeats[0].name} has proven {points} to within {proven_gap(run)}; the other algorithms go on.")
            return
        from optistrat.cli.run_text import say_front  # Not before the workers have started.

        self._bar.stop()
        say_front(run)
        self.front_shown = True
        self._bar.start()
