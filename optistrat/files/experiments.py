"""Experiments: a model, a goal and the algorithms to run on them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, suggest, warn
from optistrat.files.documents import read_document
from optistrat.files.examples import find_file
from optistrat.files.experiment_schema import (
    DEFAULT_EVALUATIONS,
    DEFAULT_REPEATS,
    MOST_SEARCHES,
    ExperimentFile,
    SweepTable,
)
from optistrat.files.models import is_spreadsheet, model_path, read_model
from optistrat.files.schema import FORMAT, LARGEST_NUMBER, Locate, keyword, locator, validate
from optistrat.files.sweeps import sweep_cases
from optistrat.model.definition import Model
from optistrat.model.evaluator import check_criteria
from optistrat.options import option
from optistrat.plain import plain
from optistrat.search.goal import MOST_OBJECTIVES, Goal, default_goal
from optistrat.search.settings import ALGORITHMS, PLAIN_SECONDS, Annealing, Exact, Hull, Nsga2, Settings
from optistrat.search.space import reduce_space
from optistrat.wording import given, printable

_MOST_ENUMERATED = 2**24
_LONGEST_NAME = 200
_NO_SOLVER = "has no effect, since it limits exact and hull; evaluations limits the searches"
_USUAL_GOAL = Goal()
"""Stands for the objectives that suit the model."""


def _usual_algorithms() -> dict[str, Settings]:
    return {"exact": Exact(time_limit=PLAIN_SECONDS), "annealing": Annealing(), "nsga2": Nsga2()}


@dataclass(frozen=True, eq=False)
class Experiment:
    """A model, a goal and the algorithms to run on them.

    Parameters
    ----------
    name
        The run's title and its default folder.
    model, goal
        What to search, and for what. By default, the objectives of a plain run.
    algorithms
        The settings of each algorithm or variant, by name.
    seed, repeats, evaluations
        For each search that draws random numbers: their seed, how often it runs, and the budget of one repeat.
    sweep
        The keys of an experiment file's [sweep] table.

    Examples
    --------
    >>> goal = optistrat.Goal(maximise=("readiness",), minimise=(), at_most={"risk": 1.3})
    >>> experiment = optistrat.Experiment("pump", optistrat.load_model("three-repairs"), goal, repeats=1)
    >>> optistrat.run_experiment(experiment, plots=()).front.strategy(0)
    (0, 1)
    """

    name: str
    model: Model
    goal: Goal = _USUAL_GOAL
    algorithms: Mapping[str, Settings] = field(default_factory=_usual_algorithms)
    seed: int = 1
    repeats: int = DEFAULT_REPEATS
    evaluations: int = DEFAULT_EVALUATIONS
    sweep: Document | None = None

    def __post_init__(self) -> None:
        if self.goal is _USUAL_GOAL:
            object.__setattr__(self, "goal", default_goal(self.model))

    def repeats_of(self, name: str) -> int:
        """An algorithm that draws no random numbers runs once."""
        return self.repeats if self.algorithms[name].random else 1


def load_experiment(path: str | Path) -> Experiment:
    """Read an experiment, and check it and its model.

    Parameters
    ----------
    path
        An experiment file, a model in any form, or a shipped example's name. A model gets every default.

    Returns
    -------
    Experiment
        To give to `run_experiment` or `run_sweep`, as it is or changed with `dataclasses.replace`.

    Examples
    --------
    >>> experiment = optistrat.load_experiment("city-bus")
    >>> experiment.goal.objectives, list(experiment.algorithms)
    (('risk', 'readiness'), ['exact', 'annealing', 'nsga2'])
    """
    found = find_file(path, ".", "models")
    stem = printable(found.absolute().stem)[:_LONGEST_NAME] or "model"
    document = None if is_spreadsheet(found) else read_document(found)
    if document is None or ("model" not in document and ("states" in document or "accidents" in document)):
        model = read_model(found)
        return Experiment(stem, model, algorithms=_default_algorithms(model, default_goal(model)))
    locate = locator(document, str(found))
    file = validate(ExperimentFile, document, locate)
    return _build(file, read_model(model_path(found, file.model)), stem, locate)


def experiment_document(experiment: Experiment, model_file: str) -> Document:
    """The content of a file that gives this experiment, with every default written out."""
    goal = experiment.goal
    algorithms = {
        name: ({} if name == settings.algorithm else {"algorithm": settings.algorithm})
        | settings.model_dump(exclude_none=True)
        for name, settings in experiment.algorithms.items()
    }
    optional = {"at_most": dict(goal.at_most), "at_least": dict(goal.at_least), "sweep": experiment.sweep}
    return {
        "format": FORMAT,
        "name": experiment.name,
        "model": model_file,
        "minimise": list(goal.minimise),
        "maximise": list(goal.maximise),
        "seed": experiment.seed,
        "repeats": experiment.repeats,
        "evaluations": experiment.evaluations,
        "algorithms": algorithms,
    } | {key: table for key, table in optional.items() if table}


def check_experiment(experiment: Experiment) -> Experiment:
    """Hold an experiment that was built or changed in Python to the rules of a file."""
    document = plain(experiment_document(experiment, "model"))
    locate = locator(document, f"experiment {quote(experiment.name)}")
    return _build(validate(ExperimentFile, document, locate), experiment.model, experiment.name, locate)


def with_time_limit(experiment: Experiment, seconds: float | None) -> Experiment:
    """The experiment with this limit, if one is given, for each of its solvers."""
    if seconds is None:
        return experiment
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not 0 < seconds <= LARGEST_NUMBER:
        raise InputError(f"{option('time_limit')} is {quote(seconds)}; give a number of seconds above 0, such as 300")
    if all(settings.random for settings in experiment.algorithms.values()):
        warn(f"{option('time_limit')} {_NO_SOLVER}")
    limited = {name: _limited(settings, float(seconds)) for name, settings in experiment.algorithms.items()}
    return replace(experiment, algorithms=limited)


def _limited(settings: Settings, seconds: float | None) -> Settings:
    return settings if seconds is None or settings.random else settings.model_copy(update={"time_limit": seconds})


def _build(file: ExperimentFile, model: Model, stem: str, locate: Locate) -> Experiment:
    goal = file.goal(model)
    _check_goal(goal, model, locate)
    algorithms: dict[str, Settings] = {}
    for written, table in (file.algorithms or {}).items():
        settings, place = _settings(written, table, locate), locate(("algorithms", written))
        if isinstance(settings, Hull) and (objection := _hull_objection(model, goal)):
            raise InputError(f"{place}: {objection}; leave it out")
        name = settings.algorithm if _algorithm_named(written) else written
        if name in algorithms:
            raise InputError(f"{place}: {name} is listed twice; give a variant a name of its own")
        algorithms[name] = settings if "time_limit" in table else _limited(settings, file.time_limit)
    if not algorithms:
        algorithms = {name: _limited(each, file.time_limit) for name, each in _default_algorithms(model, goal).items()}
    if file.time_limit and all(settings.random for settings in algorithms.values()):
        warn(f"{locate(('time_limit',))} {_NO_SOLVER}")
    experiment = Experiment(file.name or stem, model, goal, algorithms, file.seed, file.repeats, file.evaluations)
    return experiment if file.sweep is None else _with_sweep(experiment, file.sweep, locate)


def _with_sweep(experiment: Experiment, sweep: SweepTable, locate: Locate) -> Experiment:
    _, cases = sweep_cases(sweep, experiment.model, experiment.goal, locate)
    searches = len(cases) * sum(map(experiment.repeats_of, experiment.algorithms))
    if searches > MOST_SEARCHES:
        raise InputError(f"{locate(('sweep',))} makes {searches:,} repeats in all; the limit is {MOST_SEARCHES:,}")
    return replace(experiment, sweep=sweep.model_dump(exclude_none=True))


def _default_algorithms(model: Model, goal: Goal) -> dict[str, Settings]:
    """Those of a plain run. Where a large steered model may keep `exact` from its end, the hull bounds the front."""
    algorithms = _usual_algorithms()
    fits = model.arrays.fixed is None and not _hull_objection(model, goal)
    if fits and reduce_space(model, goal.criteria).size > _MOST_ENUMERATED:
        algorithms["hull"] = Hull(time_limit=PLAIN_SECONDS)
    return algorithms


def _hull_objection(model: Model, goal: Goal) -> str:
    if len(goal.objectives) != 2:
        return f"hull needs two objectives, not {len(goal.objectives)}"
    if not all(map(model.is_ratio, goal.criteria)):
        return "hull needs independent objects and their own criteria, not those of queues or of the whole fleet"
    return ""


def _check_goal(goal: Goal, model: Model, locate: Locate) -> None:
    if not 1 <= len(goal.objectives) <= MOST_OBJECTIVES:
        raise InputError(
            f"{locate(())}: minimise and maximise name {len(goal.objectives):,} criteria; "
            f"name 1 to {MOST_OBJECTIVES} in all"
        )
    for key in ("minimise", "maximise", "at_most", "at_least"):
        check_criteria(model, list(getattr(goal, key)), locate((key,)))
    for name in goal.objectives:
        if goal.objectives.count(name) > 1:
            raise InputError(f"{locate(())}: {quote(name)} stands twice in minimise and maximise; keep one")
    for name, lowest in goal.at_least.items():
        if lowest > goal.at_most.get(name, lowest):
            raise InputError(
                f"{locate(('at_least', name))} is {given(lowest, 9)}, "
                f"above its at_most of {given(goal.at_most[name], 9)}; no strategy can meet both"
            )


def _settings(name: str, table: Document, locate: Locate) -> Settings:
    """A table is an algorithm's, or else a variant's that names its algorithm."""
    place, named = locate(("algorithms", name)), table.get("algorithm", name)
    kind = _algorithm_named(named)
    if kind is None:
        variant = "" if "algorithm" in table else ' (a variant names its algorithm: algorithm = "annealing")'
        raise InputError(f"{place}: there is no algorithm {quote(named)}; {suggest(str(named), ALGORITHMS)}{variant}")
    if _algorithm_named(name) not in (None, kind):
        raise InputError(f"{place}: a variant of {kind.algorithm} cannot take another algorithm's name; rename it")
    keys = {key: _whole(value) for key, value in table.items() if key != "algorithm"}
    for shared in ("seed", "repeats", "evaluations"):
        if shared in keys:
            raise InputError(f"{place}: {shared} holds for all algorithms; move it to the top of the file")
    return validate(kind, keys, lambda path: locate(("algorithms", name, *path)))


def _algorithm_named(name: object) -> type[Settings] | None:
    word = str(keyword(name))
    return ALGORITHMS.get("nsga2" if word == "nsgaii" else word)


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value
