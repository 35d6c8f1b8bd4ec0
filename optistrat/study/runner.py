"""Running an experiment or a sweep: do the repeats that its folder lacks, then write its results."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from optistrat.aliases import Progress
from optistrat.errors import InputError, quote
from optistrat.files.atomic import write_atomically
from optistrat.files.experiment_schema import SweepTable
from optistrat.files.experiments import Experiment, check_experiment
from optistrat.files.sweeps import Case, sweep_cases
from optistrat.options import option
from optistrat.study.folder.archives import store_fronts
from optistrat.study.folder.front_table import write_front_table
from optistrat.study.folder.layout import SUMMARY, WHOLE_FRONT
from optistrat.study.folder.repeats import RepeatStore
from optistrat.study.folder.summary import run_summary, summary_text
from optistrat.study.folder.workspace import Workspace, check_claim, claim
from optistrat.study.names import distinct_file_names, file_name
from optistrat.study.overview import write_overview
from optistrat.study.plan import Plan
from optistrat.study.records import Run, Sweep
from optistrat.study.tasks import Outcome, Task
from optistrat.study.watcher import Watcher
from optistrat.study.workers import Deliver, run_locally

MOST_JOBS = 1024
_ADDRESS = re.compile(r"(?:(?:tcp|tls|wss?)://)?(?:\[[0-9a-fA-F:.]+\]|[\w.-]+):(?P<port>[0-9]{1,5})")

_Workers = Callable[[Sequence[Task], Deliver, Watcher], None]


class Publisher:
    """Adds files for people to a folder. What it writes to `stage` moves in before summary.json does."""

    def prepare(self) -> None:
        """Do what needs no results, while the workers search."""

    def run(self, run: Run, stage: Path) -> None:
        """Add a run's files."""

    def sweep(self, sweep: Sweep, stage: Path) -> None:
        """Add the files of a sweep's overview."""


_DATA_ALONE = Publisher()


def run_into_folder(
    experiment: Experiment,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
    publisher: Publisher = _DATA_ALONE,
) -> Run:
    """The work of `optistrat.run_experiment`, which explains the parameters. `progress` may be a `Watcher`."""
    if experiment.sweep is not None:
        raise InputError(f"experiment {quote(experiment.name)} has a sweep; give it to run_sweep")
    plan = _plan(experiment, out)
    check_claim(plan, force)
    with _workers(jobs, scheduler) as workers:
        return _run_plans([plan], workers, force, progress, publisher)[0]


def sweep_into_folder(
    experiment: Experiment,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
    publisher: Publisher = _DATA_ALONE,
) -> Sweep:
    """As `run_into_folder`, with a run folder inside `out` for each value of the sweep, and sweep.csv beside them."""
    if experiment.sweep is None:
        raise InputError(f"experiment {quote(experiment.name)} has no sweep; give it to run_experiment")
    whole = _plan(experiment, out)
    table = SweepTable.model_validate(whole.experiment.sweep)
    subject, cases = sweep_cases(table, experiment.model, whole.experiment.goal, lambda _: "sweep")
    plans = _case_plans(whole, subject, cases)
    for plan in (whole, *plans):
        check_claim(plan, force)
    with _workers(jobs, scheduler) as workers, claim(whole, force) as workspace:
        runs = _run_plans(plans, workers, force, progress, publisher)
        labels, values = tuple(case.label for case in cases), tuple(case.value for case in cases)
        sweep = Sweep(whole.folder, experiment.name, subject, labels, values, tuple(runs))
        with workspace.staging() as stage:
            write_overview(stage / "sweep.csv", sweep)
            publisher.sweep(sweep, stage)
            listed = [{"value": value, "folder": run.folder.name} for value, run in zip(values, runs, strict=True)]
            write_atomically(stage / SUMMARY, summary_text(whole, {"sweep": subject, "cases": listed}))
    return sweep


def default_folder(experiment: Experiment) -> Path:
    """Where an experiment's results go unless the user says otherwise."""
    return Path("results", file_name(experiment.name))


def _plan(experiment: Experiment, out: str | Path | None) -> Plan:
    plan = Plan(check_experiment(experiment), default_folder(experiment) if out is None else Path(out))
    plan.problem()  # A model that cannot be searched is refused before anything is written.
    return plan


def _case_plans(whole: Plan, subject: str, cases: Sequence[Case]) -> list[Plan]:
    """Folders are named like risk-A, at-2.5 or times-0.5, so that none can take the name of one of our files."""
    experiment, plans = whole.experiment, []
    spelt = [_spelt(case) for case in cases]
    for case, folder in zip(cases, distinct_file_names(spelt), strict=True):
        what = case.label if isinstance(case.value, str) else f"{subject[:90]} at {case.label}"
        name = f"{experiment.name[:70]}, {what}"[:200]
        single = replace(experiment, name=name, model=case.model, goal=case.goal, sweep=None)
        plans.append(_plan(single, whole.folder / folder))
    return plans


def _spelt(case: Case) -> str:
    if isinstance(case.value, str):
        return case.label.replace(".", ":")
    size = case.label.removeprefix("×").removeprefix("-")
    return f"{'times' if case.label.startswith('×') else 'at'}-{'minus-' * (case.value < 0)}{size}"


@contextmanager
def _workers(jobs: int | None, scheduler: str | None) -> Iterator[_Workers]:
    if jobs is not None and not (jobs == -1 or 1 <= jobs <= MOST_JOBS):
        raise InputError(f"{option('jobs')} is {jobs}; give a number from 1 to {MOST_JOBS:,}, or -1 for every core")
    if scheduler is None:
        yield partial(run_locally, jobs=jobs)
        return
    address = scheduler.strip().rstrip("/")
    parts = _ADDRESS.fullmatch(address)
    if not parts or not 0 < int(parts["port"]) < 2**16:
        raise InputError(f"{option('scheduler')}: cannot read {quote(address)}; give the address as tcp://HOST:PORT")
    if not find_spec("distributed"):
        remedy = 'install optistrat with its extra, as in: pip install ".[cluster]"'
        raise InputError(f"{option('scheduler')} needs Dask; {remedy}")
    from optistrat.study.cluster import connect

    with connect(address, jobs) as cluster:
        yield cluster


def _run_plans(
    plans: Sequence[Plan], workers: _Workers, force: bool, progress: Progress | None, publisher: Publisher
) -> list[Run]:
    """The repeats of all the plans share the workers. Each plan is written as soon as its own have ended."""
    watcher = progress if isinstance(progress, Watcher) else Watcher(progress)
    store = RepeatStore(plans, watcher)
    runs: dict[Plan, Run] = {}

    def write_if_complete(plan: Plan) -> None:
        if store.is_complete(plan) and plan not in runs:
            runs[plan] = _write(store.run_of(plan), plan, spaces[plan], publisher)
            store.count_written()

    def deliver(task: Task, outcome: Outcome) -> None:
        store.store(task, outcome)
        publisher.prepare()
        if len(runs) < len(plans) - 1:  # The last waits until the workers have gone, and has their memory.
            write_if_complete(store.plan_of[task])

    with ExitStack() as stack:
        spaces = {plan: stack.enter_context(claim(plan, force)) for plan in plans}
        if missing := store.find_missing():
            workers(missing, deliver, watcher)
        for plan in plans:
            write_if_complete(plan)
    store.raise_failures()
    return [runs[plan] for plan in plans]


def _write(run: Run, plan: Plan, workspace: Workspace, publisher: Publisher) -> Run:
    with workspace.staging() as stage:
        store_fronts(stage / WHOLE_FRONT, plan.key, run.front, run.hull)
        write_front_table(stage / "front.csv", run.model, run.front)
        if run.hull is not None:
            write_front_table(stage / "hull.csv", run.model, run.hull)
    with workspace.staging() as stage:  # Apart from the above, so that a plot that fails costs no table.
        publisher.run(run, stage)
        write_atomically(stage / SUMMARY, summary_text(plan, run_summary(run, plan)))
    return run
