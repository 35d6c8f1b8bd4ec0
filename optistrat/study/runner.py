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
from optistrat.study.tasks import Task
from optistrat.study.workers import Deliver, run_locally

MOST_JOBS = 1024
_ADDRESS = re.compile(r"(?:(?:tcp|tls|wss?)://)?(?:\[[0-9a-fA-F:.]+\]|[\w.-]+):(?P<port>[0-9]{1,5})")

_Workers = Callable[[Sequence[Task], Deliver], None]


def run_into_folder(
    experiment: Experiment,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
    publish: Callable[[Run], object] | None = None,
) -> Run:
    """Run an experiment into the folder `out`, by default results/NAME, or finish what is missing there.

    `jobs` is the number of processes, and `scheduler` a Dask scheduler's address; neither changes the results.
    `force` allows a folder that holds something else. `publish` adds files: it gets the run with a staging
    folder as its `folder`, and what it writes there moves into `out` before summary.json does.
    """
    if experiment.sweep is not None:
        raise InputError(f"experiment {quote(experiment.name)} has a sweep; give it to run_sweep")
    plan = _plan(experiment, out)
    check_claim(plan.folder, plan.parts, force)
    with _workers(jobs, scheduler) as workers:
        return _run_plans([plan], workers, force, progress, publish)[0]


def sweep_into_folder(
    experiment: Experiment,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
    publish: Callable[[Run], object] | None = None,
    publish_overview: Callable[[Sweep], object] | None = None,
) -> Sweep:
    """As `run_into_folder`, with a run folder inside `out` for each value of the sweep, and sweep.csv beside them."""
    if experiment.sweep is None:
        raise InputError(f"experiment {quote(experiment.name)} has no sweep; give it to run_experiment")
    whole = _plan(experiment, out)
    table = SweepTable.model_validate(whole.experiment.sweep)
    subject, cases = sweep_cases(table, experiment.model, experiment.goal, lambda _: "sweep")
    plans = _case_plans(whole, subject, cases)
    for plan in (whole, *plans):
        check_claim(plan.folder, plan.parts, force)
    with _workers(jobs, scheduler) as workers, _claimed(whole, [], force) as workspace:
        runs = _run_plans(plans, workers, force, progress, publish)
        labels, values = tuple(case.label for case in cases), tuple(case.value for case in cases)
        sweep = Sweep(whole.folder, experiment.name, subject, labels, values, tuple(runs))
        with workspace.staging() as stage:
            write_overview(stage / "sweep.csv", sweep)
            if publish_overview:
                publish_overview(replace(sweep, folder=stage))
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


@contextmanager
def _claimed(plan: Plan, repeats: Sequence[str], force: bool) -> Iterator[Workspace]:
    with claim(plan.folder, plan.parts, repeats, force) as workspace:
        with workspace.staging() as stage:
            for name, text in plan.copies().items():
                write_atomically(stage / name, text)
        yield workspace


def _run_plans(
    plans: Sequence[Plan],
    workers: _Workers,
    force: bool,
    progress: Progress | None,
    publish: Callable[[Run], object] | None,
) -> list[Run]:
    """The repeats of all the plans share the workers. A plan whose repeats all ended is written in any case."""
    with ExitStack() as stack:
        files = [[slot.file for slot in plan.slots.values()] for plan in plans]
        spaces = [stack.enter_context(_claimed(plan, names, force)) for plan, names in zip(plans, files, strict=True)]
        store = RepeatStore(plans, progress)
        workers(store.find_missing(), store.store)
        runs = []
        for plan, workspace in zip(plans, spaces, strict=True):
            if store.failures.keys().isdisjoint(plan.slots):
                runs.append(_write(store.run_of(plan), plan, workspace, publish))
            store.count_written()
    store.raise_failures()
    return runs


def _write(run: Run, plan: Plan, workspace: Workspace, publish: Callable[[Run], object] | None) -> Run:
    with workspace.staging() as stage:
        store_fronts(stage / WHOLE_FRONT, plan.key, run.front, run.hull)
        write_front_table(stage / "front.csv", run.model, run.front)
        if run.hull is not None:
            write_front_table(stage / "hull.csv", run.model, run.hull)
    with workspace.staging() as stage:  # Apart from the above, so that a plot that fails costs no table.
        if publish:
            publish(replace(run, folder=stage))
        write_atomically(stage / SUMMARY, summary_text(plan, run_summary(run, plan)))
    return run
