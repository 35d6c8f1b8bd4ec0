"""A run or a sweep in a few lines on the terminal."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from optistrat.cli.front_text import changes_in_words, say_points
from optistrat.cli.terminal import note, say, say_table
from optistrat.errors import OptistratError
from optistrat.model.evaluation import evaluate, formula_is_always_exact
from optistrat.report.recommendation import advise
from optistrat.report.text.depot import FOR_THE_FORMULA
from optistrat.report.text.phrases import constraints, proven_gap
from optistrat.report.text.tables import text_table
from optistrat.report.text.undecided import NO_DECISIONS, burden_table, has_decisions, how_to_add, undecided_headline
from optistrat.study.comparison import own_comparison
from optistrat.study.folder.front_table import MOST_ROWS
from optistrat.study.folder.summary import Score, score_repeats
from optistrat.study.overview import income_in_view, leads_with_richest, objective_titles, outline
from optistrat.study.records import Repeat, Run, Sweep
from optistrat.version import __version__
from optistrat.wording import counted, listed, number, share


def say_front(run: Run) -> None:
    """What the run found, beside the baseline; or, for a model with no decisions, that there is nothing to find."""
    say(f"{run.name}: {run.model.name}" if run.name != run.model.name else run.name, "bold")
    if run.goal.constrained:
        say(f"Constraints: {constraints(run.goal)}.")
    if has_decisions(run.model):
        say(_headline(run) + f" {FOR_THE_FORMULA}" * _needs_caveat(run))
        say_points(run, run.once(outline))
    else:
        _say_undecided(run)


def say_run(run: Run, front_shown: bool) -> None:
    """The front, how each algorithm did, and where the files are. It is an error if every algorithm gave up."""
    _note_problems([run])
    if not len(run.front) and all(repeat.gave_up for repeat in run.repeats) and run.nearest_miss is None:
        raise OptistratError(f"{run.folder}: there is no front, since every algorithm listed gave up")
    if not front_shown:
        say_front(run)
    if comparison := run.once(own_comparison):
        _say_algorithms(run)
        if len(comparison.searches) > 1 and len(run.front):
            say()
            say(comparison.verdict)
    for warning in run.once(advise).recommendations[0].warnings if run.model.has_queues else ():
        note(warning, "warning")
    say()
    if len(run.front) > MOST_ROWS:
        say(f"front.csv holds an even sample of {MOST_ROWS:,} points, and front.npz all {len(run.front):,}.")
    say(f"Results are in {run.folder}; open {run.folder / 'report.html'}")


def say_sweep(sweep: Sweep) -> None:
    """A line for each value: the ends of its front, how much of it meets the limits, and the plan to lead with."""
    _note_problems(sweep.runs)
    model, outlines = sweep.runs[0].model, [run.once(outline) for run in sweep.runs]
    say(f"{sweep.name}: {model.name}", "bold")
    by_income, income = leads_with_richest(model), income_in_view(model)
    columns = [("value", list(sweep.labels))]
    if decided := any(has_decisions(run.model) for run in sweep.runs):
        columns.append(("points", [f"{len(run.front):,}" for run in sweep.runs]))
        columns.append(("exact", [_proof_in_a_cell(run) for run in sweep.runs]))
    else:
        say(NO_DECISIONS)
    for at, title in enumerate(objective_titles(sweep)):
        ends = [sorted({found.best[at], found.worst[at]}) if found.best else [] for found in outlines]
        columns.append((title, [" to ".join(map(number, span)) or "none" for span in ends]))
    if any(found.within_limits is not None for found in outlines):
        columns.append(("within limits", [f"{found.within_limits or 0:,}" for found in outlines]))
    leads = [found.richest if by_income else found.safest if decided else found.baseline for found in outlines]
    whose = f" of {'richest' if by_income else 'safest'}" * decided
    columns.append((income + whose, [number(lead.criteria[income]) if lead else "none" for lead in leads]))
    headers, cells = zip(*columns, strict=True)
    align, caveat = "l" + "r" * (len(headers) - 1), FOR_THE_FORMULA * (decided and any(map(_needs_caveat, sweep.runs)))
    say_table(text_table(headers, zip(*cells, strict=True), align, f"Swept: {sweep.subject}", caveat))
    if by_income and decided:
        plans = [
            (label, changes_in_words(run.model, found.richest.strategy) if found.richest else "no plan meets them")
            for label, run, found in zip(sweep.labels, sweep.runs, outlines, strict=True)
        ]
        limited = " within the limits" * any(found.within_limits is not None for found in outlines)
        say_table(text_table(("value", "changes"), plans, "ll", f"The richest plan{limited}"))
    say()
    say(f"Results are in {sweep.folder}: sweep.csv, sweep.png and a run folder for each value")


def _note_problems(runs: Sequence[Run]) -> None:
    repeats = [repeat for run in runs for repeat in run.repeats]
    if resumed := sum(run.resumed for run in runs):
        others = sorted({repeat.provenance.version for repeat in repeats} - {__version__})
        made = f" Those that optistrat {listed(others)} computed would come out the same today." * bool(others)
        note(f"{resumed:,} of {counted(len(repeats), 'repeat')} came from the folder and did not run again.{made}")
    for text in dict.fromkeys(repeat.result.note for repeat in repeats if repeat.result.note and not repeat.gave_up):
        note(text)


def _proof_in_a_cell(run: Run) -> str:
    return "yes" if run.exact else f"within {gap}" if (gap := proven_gap(run)) else "no"


def _needs_caveat(run: Run) -> bool:
    return (run.exact or run.gap is not None) and not formula_is_always_exact(run.model)


def _headline(run: Run) -> str:
    points = counted(len(run.front), "point")
    if not len(run.front):
        if run.exact:
            return "No strategy meets the constraints; that is proven."
        return "No strategy was found that meets the constraints; it is not proven that none does."
    if run.exact:
        return f"The front has {points} and is proven complete."
    found = f"The best front found has {points}; it is not proven complete"
    if gap := proven_gap(run):
        return f"{found}. Proven gap: no strategy beats it by more than {gap} of each objective's range."
    return f"{found}, and nothing is proven about how much better a strategy could be."


def _say_undecided(run: Run) -> None:
    today = evaluate(run.model)
    say(undecided_headline(run.model, today))
    if not len(run.front):
        say("It does not meet the constraints.")
    say_table(burden_table(run.model, today))
    words, line = how_to_add(run.model, today)
    say(f"\n{words}\n\n  {line}")


def _say_algorithms(run: Run) -> None:
    groups: dict[str, list[tuple[Repeat, Score]]] = {}
    for repeat, score in zip(run.repeats, run.once(score_repeats)[1], strict=True):
        groups.setdefault(repeat.name, []).append((repeat, score))
    rows = []
    for name, group in groups.items():
        results, scores = [repeat.result for repeat, _ in group], [score for _, score in group]
        rows.append(
            (
                name,
                f"{len(group):,}",
                number(median(result.evaluations for result in results), 0),
                number(round(median(result.seconds for result in results), 3), 3),
                number(round(median(len(result.front) for result in results)), 0),
                share(median(score.recall for score in scores), 3) if len(run.front) else "",
                share(median(score.hypervolume_ratio for score in scores)) if len(run.front) else "",
                ", ".join(reason for reason, _ in Counter(result.stopped for result in results).most_common()),
            )
        )
    headers = ("algorithm", "repeats", "evaluations", "seconds", "points", "recall", "hypervolume", "stopped")
    against = "the exact front" if run.exact else "the best front found"
    say_table(text_table(headers, rows, "lrrrrrrl", f"Medians over the repeats, against {against}"))
