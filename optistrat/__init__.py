"""Fleet strategies that best trade risk against readiness.

The names listed here are the public API; the modules beneath may change. Each loads on first use, and each
function takes NumPy's numbers and Booleans as it takes Python's.
"""

import importlib
from typing import TYPE_CHECKING

from optistrat.version import __version__ as __version__

if TYPE_CHECKING:
    from optistrat.api.choose import choose
    from optistrat.api.estimate import estimate_model
    from optistrat.api.export import export_run
    from optistrat.api.run import run_experiment, run_sweep
    from optistrat.errors import InputError, InputWarning, OptistratError
    from optistrat.files.accidents import load_accidents
    from optistrat.files.experiments import Experiment, load_experiment
    from optistrat.files.model_builder import parse_model
    from optistrat.files.models import load_model, save_model
    from optistrat.files.starter import copy_example
    from optistrat.loss.accidents import accident_loss
    from optistrat.loss.fleet import fleet_loss
    from optistrat.model.definition import Model
    from optistrat.model.evaluation import Evaluation, evaluate
    from optistrat.model.evaluator import evaluate_batch
    from optistrat.report.comparison import write_comparison
    from optistrat.report.estimate.saving import save_estimate
    from optistrat.report.loss.plots import plot_loss
    from optistrat.search.front import Front
    from optistrat.search.goal import Goal
    from optistrat.study.comparison import compare_runs
    from optistrat.study.folder.opening import open_run
    from optistrat.study.records import Run, Sweep
    from optistrat.uncertainty.assessment import assess_uncertainty

_HOMES = {
    "errors": ("InputError", "InputWarning", "OptistratError"),
    "model.definition": ("Model",),
    "model.evaluation": ("Evaluation", "evaluate"),
    "model.evaluator": ("evaluate_batch",),
    "search.front": ("Front",),
    "search.goal": ("Goal",),
    "loss.accidents": ("accident_loss",),
    "loss.fleet": ("fleet_loss",),
    "uncertainty.assessment": ("assess_uncertainty",),
    "files.accidents": ("load_accidents",),
    "files.experiments": ("Experiment", "load_experiment"),
    "api.estimate": ("estimate_model",),
    "files.model_builder": ("parse_model",),
    "files.models": ("load_model", "save_model"),
    "files.starter": ("copy_example",),
    "study.comparison": ("compare_runs",),
    "study.folder.opening": ("open_run",),
    "study.records": ("Run", "Sweep"),
    "report.comparison": ("write_comparison",),
    "report.estimate.saving": ("save_estimate",),
    "api.export": ("export_run",),
    "report.loss.plots": ("plot_loss",),
    "api.choose": ("choose",),
    "api.run": ("run_experiment", "run_sweep"),
}
__all__ = [
    "Evaluation",
    "Experiment",
    "Front",
    "Goal",
    "InputError",
    "InputWarning",
    "Model",
    "OptistratError",
    "Run",
    "Sweep",
    "accident_loss",
    "assess_uncertainty",
    "choose",
    "compare_runs",
    "copy_example",
    "estimate_model",
    "evaluate",
    "evaluate_batch",
    "export_run",
    "fleet_loss",
    "load_accidents",
    "load_experiment",
    "load_model",
    "open_run",
    "parse_model",
    "plot_loss",
    "run_experiment",
    "run_sweep",
    "save_estimate",
    "save_model",
    "write_comparison",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                public = getattr(importlib.import_module(f"optistrat.{module}"), name)
                if not isinstance(public, type):
                    public = importlib.import_module("optistrat.plain").taking_numpy(public)
                return globals().setdefault(name, public)
        raise AttributeError(f"module 'optistrat' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
