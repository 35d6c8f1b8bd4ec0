"""Fleet strategies that best trade risk against readiness.

The names listed here are the public API; the modules beneath may change. Each loads on first use.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optistrat.errors import InputError, InputWarning, OptistratError
    from optistrat.files.model_builder import parse_model
    from optistrat.files.models import load_model, save_model
    from optistrat.model.definition import Model
    from optistrat.model.evaluation import Evaluation, evaluate
    from optistrat.model.evaluator import evaluate_batch

__version__ = "0.1.0"

_HOMES = {
    "errors": ("InputError", "InputWarning", "OptistratError"),
    "model.definition": ("Model",),
    "model.evaluation": ("Evaluation", "evaluate"),
    "model.evaluator": ("evaluate_batch",),
    "files.model_builder": ("parse_model",),
    "files.models": ("load_model", "save_model"),
}
__all__ = [
    "Evaluation",
    "InputError",
    "InputWarning",
    "Model",
    "OptistratError",
    "evaluate",
    "evaluate_batch",
    "load_model",
    "parse_model",
    "save_model",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"optistrat.{module}"), name)
        raise AttributeError(f"module 'optistrat' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
