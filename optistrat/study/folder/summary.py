"""summary.json: what a run found and how each repeat did."""

import json
import platform
from dataclasses import asdict, dataclass
from importlib import metadata

from optistrat.aliases import Document
from optistrat.files.schema import FORMAT
from optistrat.model.evaluation import formula_is_always_exact
from optistrat.model.strategy import format_strategy
from optistrat.study.comparison.indicators import Reference
from optistrat.study.folder.front_table import MOST_ROWS
from optistrat.study.plan import Plan
from optistrat.study.records import Run
from optistrat.version import __version__

_LIBRARIES = ("numpy", "scipy", "pymoo", "moocore", "joblib")


@dataclass(frozen=True)
class Score:
    """A repeat's front against the run's."""

    recall: float
    hypervolume_ratio: float


def score_repeats(run: Run) -> tuple[Reference, list[Score]]:
    """The run's front on its scale, and a score for each of its repeats."""
    fronts = [repeat.result.front.values for repeat in run.repeats]
    reference = Reference.of(run.goal, run.front.values, fronts)
    return reference, [Score(reference.recall(values), reference.hypervolume_ratio(values)) for values in fronts]


def run_summary(run: Run, plan: Plan) -> Document:
    """The content of a run's summary.json."""
    reference, scores = run.once(score_repeats)
    scale = reference.scale
    ends = {"best": scale.best, "worst": scale.best + scale.span, "reference_point": scale.unscaled(scale.corner)}
    return {
        "exact": run.exact,
        "formula_exact": formula_is_always_exact(run.model) if run.model.has_queues else None,
        "front_size": len(run.front),
        "front_rows": min(len(run.front), MOST_ROWS),
        "hull_size": None if run.hull is None else len(run.hull),
        "gap": run.gap,
        "tolerance": run.tolerance,
        "nearest_miss": None if run.nearest_miss is None else format_strategy(run.nearest_miss),
        "objectives": list(run.goal.objectives),
        "scale": {name: values.tolist() for name, values in ends.items()} if len(run.front) else None,
        "runs": [
            {
                "algorithm": repeat.name,
                "variant_of": None if repeat.name == repeat.algorithm else repeat.algorithm,
                "repeat": repeat.number,
                "method": repeat.result.method,
                "evaluations": repeat.result.evaluations,
                "seconds": repeat.result.seconds,
                "points": len(repeat.result.front),
                **asdict(score),
                "stopped": repeat.result.stopped,
                "note": repeat.result.note,
                "version": repeat.provenance.version,
                **asdict(slot),
            }
            for repeat, score, slot in zip(run.repeats, scores, plan.slots.values(), strict=True)
        ],
    }


def summary_text(plan: Plan, content: Document) -> str:
    """A summary as JSON, with the format, the experiment's name and digest, and the versions in use."""
    versions = {"optistrat": __version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _LIBRARIES}
    head = {"format": FORMAT, "name": plan.experiment.name, "key": plan.key, "versions": versions}
    return json.dumps(head | content, indent=2, allow_nan=False, default=lambda scalar: scalar.item()) + "\n"
