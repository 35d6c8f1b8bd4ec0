"""The repeats of a run: which are stored, which are missing and which failed."""

from collections.abc import Sequence
from pathlib import Path

from optistrat.aliases import Progress
from optistrat.errors import InputError, OptistratError, warn
from optistrat.study.assembly import assemble_run
from optistrat.study.folder.archives import DamagedFile, OtherResult, load_result, store_result
from optistrat.study.folder.layout import REPEATS
from optistrat.study.plan import Plan
from optistrat.study.records import Repeat, Run
from optistrat.study.tasks import Failure, Outcome, Task
from optistrat.wording import counted


class RepeatStore:
    """Finds the stored repeats, and stores each new one as it ends."""

    def __init__(self, plans: Sequence[Plan], progress: Progress | None) -> None:
        self._progress = progress
        self._steps = sum(len(plan.slots) + 1 for plan in plans)
        self._written = 0
        self._plan_of = {task: plan for plan in plans for task in plan.slots}
        self._repeats: dict[Task, Repeat] = {}
        self._found: set[Task] = set()
        self.failures: dict[Task, Failure] = {}

    def _place(self, task: Task) -> tuple[Path, str]:
        plan = self._plan_of[task]
        return plan.folder / REPEATS / plan.slots[task].file, plan.slots[task].key

    def find_missing(self) -> list[Task]:
        """Load what the folders hold, and list the rest."""
        for task in self._plan_of:
            path, key = self._place(task)
            try:
                self._keep(task, load_result(path, key))
                self._found.add(task)
            except DamagedFile as error:
                if path.exists() and not isinstance(error, OtherResult):
                    warn(f"{error}; running that repeat again")
        self._report()
        return [task for task in self._plan_of if task not in self._found]

    def store(self, task: Task, outcome: Outcome) -> None:
        """Write a result to its folder, or remember a failure."""
        if not isinstance(outcome, Failure):
            store_result(*self._place(task), outcome)
        self._keep(task, outcome)
        self._report()

    def _keep(self, task: Task, outcome: Outcome) -> None:
        if isinstance(outcome, Failure):
            self.failures[task] = outcome
            return
        self._repeats[task] = Repeat(task.name, task.settings.algorithm, task.number, outcome)
        if self._repeats[task].gave_up:
            warn(outcome.note)  # Now, and not when all the others have ended.

    def _report(self) -> None:
        if self._progress:
            self._progress(len(self._repeats) + len(self.failures) + self._written, self._steps)

    def count_written(self) -> None:
        """Writing a plan's folder is its last step of progress."""
        self._written += 1
        self._report()

    def run_of(self, plan: Plan) -> Run:
        """The run of a plan whose repeats have all ended."""
        return assemble_run(plan, [self._repeats[task] for task in plan.slots], len(self._found & plan.slots.keys()))

    def raise_failures(self) -> None:
        """If any repeat failed, raise an error about the first."""
        task = next((task for task in self._plan_of if task in self.failures), None)
        if task is None:
            return
        failure = self.failures[task]
        error = (InputError if failure.bad_input else OptistratError)(
            f"{self._plan_of[task].folder}: repeat {task.number} of {task.name} failed: {failure.reason}\n"
            f"{len(self.failures):,} of {counted(len(self._plan_of), 'repeat')} failed. "
            "The rest are stored, and the same command tries only these again."
        )
        error.add_note(failure.trace)
        raise error
