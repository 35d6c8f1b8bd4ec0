"""The repeats of a run: which are stored, which are missing and which failed."""

from collections.abc import Sequence
from pathlib import Path

from optistrat.errors import InputError, OptistratError, warn
from optistrat.search.result import SearchResult
from optistrat.study.assembly import assemble_run
from optistrat.study.folder.archives import DamagedFile, OtherResult, load_result, store_result
from optistrat.study.folder.layout import REPEATS
from optistrat.study.plan import Plan
from optistrat.study.provenance import Provenance, this_release
from optistrat.study.records import Repeat, Run
from optistrat.study.tasks import Failure, Outcome, Task
from optistrat.study.watcher import Watcher
from optistrat.wording import counted, listed


class RepeatStore:
    """Finds the stored repeats, and stores each new one as it ends."""

    def __init__(self, plans: Sequence[Plan], watcher: Watcher) -> None:
        self._watcher = watcher
        self._steps = sum(len(plan.slots) + 1 for plan in plans)
        self._written = 0
        self.plan_of = {task: plan for plan in plans for task in plan.slots}
        self._lacking = {plan: len(plan.slots) for plan in plans}
        self._repeats: dict[Task, Repeat] = {}
        self._found: set[Task] = set()
        self._failures: dict[Task, Failure] = {}
        self._announce = len(plans) == 1

    def _place(self, task: Task) -> tuple[Path, str]:
        plan = self.plan_of[task]
        return plan.folder / REPEATS / plan.slots[task].file, plan.slots[task].key

    def find_missing(self) -> list[Task]:
        """Load what the folders hold, and list the rest. What other solvers computed counts as missing."""
        outdated = []
        for task in self.plan_of:
            path, key = self._place(task)
            result: SearchResult | None
            try:
                result, provenance = load_result(path, key)
            except OtherResult as other:
                result, provenance = None, other.provenance
            except DamagedFile as error:
                if path.exists():
                    warn(f"{error}; running that repeat again")
                continue
            if not provenance.current:
                outdated.append(provenance.version)
            elif result is not None:
                self._found.add(task)
                self._keep(task, result, provenance)
        if outdated:
            origin = f"optistrat {listed(sorted(set(outdated)))}, whose solvers have changed since"
            self._watcher.note(f"Redoing {counted(len(outdated), 'repeat')} from {origin}.")
        self._report()
        solvers_first = (task for plan in self._lacking for task in sorted(plan.slots, key=lambda t: t.settings.random))
        return [task for task in solvers_first if task not in self._found]

    def store(self, task: Task, outcome: Outcome) -> None:
        """Write a result to its folder, or remember a failure."""
        if isinstance(outcome, Failure):
            self._failures[task] = outcome
        else:
            store_result(*self._place(task), outcome)
            self._keep(task, outcome, this_release())
        self._report()

    def _keep(self, task: Task, result: SearchResult, provenance: Provenance) -> None:
        """A proof or a surrender is told now, and not when all the others have ended."""
        plan = self.plan_of[task]
        repeat = self._repeats[task] = Repeat(task.name, task.settings.algorithm, task.number, result, provenance)
        self._lacking[plan] -= 1
        if repeat.gave_up:
            warn(result.note)
        elif self._announce and (result.exact or (result.tolerance is not None and self._lacking[plan])):
            self._announce = not result.exact
            self._watcher.proven(assemble_run(plan, [repeat], 0))

    def _report(self) -> None:
        self._watcher(len(self._repeats) + len(self._failures) + self._written, self._steps)

    def count_written(self) -> None:
        """Writing a plan's folder is its last step of progress."""
        self._written += 1
        self._report()

    def is_complete(self, plan: Plan) -> bool:
        """Whether each of a plan's repeats has a result."""
        return not self._lacking[plan]

    def run_of(self, plan: Plan) -> Run:
        """The run of a plan that is complete."""
        return assemble_run(plan, [self._repeats[task] for task in plan.slots], len(self._found & plan.slots.keys()))

    def raise_failures(self) -> None:
        """If any repeat failed, raise an error about the first."""
        task = next((task for task in self.plan_of if task in self._failures), None)
        if task is None:
            return
        failure = self._failures[task]
        error = (InputError if failure.bad_input else OptistratError)(
            f"{self.plan_of[task].folder}: repeat {task.number} of {task.name} failed: {failure.reason}\n"
            f"{len(self._failures):,} of {counted(len(self.plan_of), 'repeat')} failed. "
            "Any others are stored, and the same command tries only these again."
        )
        error.add_note(failure.trace)
        raise error
