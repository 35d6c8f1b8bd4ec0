"""An estimate of parts on the terminal, as text or as JSON."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from optistrat.aliases import Document
from optistrat.cli.terminal import say, say_table
from optistrat.estimate.lives.doubts import doubts, needs, verdicts
from optistrat.estimate.lives.fitting import CONFIDENCE, LifeFit
from optistrat.estimate.lives.parts import PartEstimate
from optistrat.files.lives_model import LivesEstimate, interval_entry, life_table
from optistrat.report.estimate import parts
from optistrat.wording import listed, sentence


def say_lives(estimate: LivesEstimate, written: Sequence[Path], fits: bool = False) -> None:
    """What was read and assumed, each part's life and stops, what follows from them, and the next command."""
    say(parts.headline(estimate), "bold")
    for line in parts.columns_taken(estimate):
        say(line)
    for assumption in parts.assumptions(estimate):
        say(f"- {sentence(assumption)}")
    say_table(parts.lives_table(estimate))
    say_table(parts.stops_table(estimate))
    if fits:
        say_table(parts.fits_table(estimate))
    if found := verdicts(estimate):
        say()
    for verdict in found:
        say(sentence(verdict))
    say()
    say(f"Wrote {listed(map(str, written))}." + " For every family's fit, add --fits." * (not fits))
    _say_next(estimate, shlex.quote(str(written[0])))


def _say_next(estimate: LivesEstimate, model: str) -> None:
    held_back = [part.name for part in estimate.parts if part.intervals != part.worth_weighing]
    if wanted := " ".join(needs(estimate)):
        aim = f"To weigh intervals for {listed(held_back, 6)}" if held_back else "To count what the records lack"
        say(f"{aim}, repeat this command with your own figures: --force {wanted}")
        if estimate.time_unit != estimate.logs[0].unit and "TIME" in wanted:
            say(f"A time is in {estimate.time_unit}, or has its unit, as in 90min. PART=FIGURE is for one part.")
    if any(len(choice.options) > 1 for choice in estimate.model.choices):
        say(f"Next: optistrat run {model}", "bold")
    elif not held_back:
        say(f"There is no interval to choose. For today's figures: optistrat evaluate {model}", "bold")


def lives_json(estimate: LivesEstimate) -> Document:
    """Everything that the text shows, at full precision. Rates are per `age_unit`."""
    return {
        "rows": estimate.rows,
        "objects": estimate.objects,
        "layout": estimate.layout,
        "columns": {role: heading for log in reversed(estimate.logs) for role, heading in log.columns.items()},
        "time_unit": estimate.time_unit,
        "age_unit": estimate.age_unit,
        "per_time": estimate.per_time,
        "confidence": CONFIDENCE,
        "assumptions": list(parts.assumptions(estimate)),
        "parts": [{"id": estimate.ids[part.name], **_part_json(part)} for part in estimate.parts],
        "other_failures": asdict(estimate.other_failures),
        "other_work": asdict(estimate.other_work),
        "verdicts": verdicts(estimate),
        "warnings": doubts(estimate),
    }


def _part_json(part: PartEstimate) -> Document:
    history = part.history
    failures, planned = part.life.stop_rates(part.practice.interval).tolist()
    return {
        "name": part.name,
        "failures": asdict(history.failures) | {"model_rate": failures},
        "planned": asdict(history.planned) | {"model_rate": planned + part.practice.off_schedule},
        "off_schedule_rate": part.practice.off_schedule,
        "fitted_failures": history.lives.failures,
        "oldest": history.lives.oldest,
        "life": life_table(part.life),
        "mean_life": part.life.mean,
        "wear": part.wear,
        "intervals": [interval_entry(age) for age in part.intervals],
        "missing": part.missing,
        "fits": {family: fit and _fit_json(fit) for family, fit in part.fits.items()},
    }


def _fit_json(fit: LifeFit) -> Document:
    return {
        "parameters": {key: value for key, value in life_table(fit.life).items() if key != "family"},
        "mean": fit.life.mean,
        "aic": fit.aic if math.isfinite(fit.aic) else None,
        "shape_interval": fit.shape_interval,
        "scale_interval": fit.scale_interval,
    }
