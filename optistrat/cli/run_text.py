"""A run or a sweep in a few lines on the terminal."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from optistrat.cli.terminal import note, say, say_table
from optistrat.decide.bounds import risk_in_view
from optistrat.errors import OptistratError
from optistrat.model.evaluation import Evaluation, evaluate
from optistrat.model.strategy import format_strategy
from optistrat.model.units import criterion_unit
from optistrat.report.limit_bands import limit_values
from optistrat.report.text.phrases import constraints, proven_gap
from optistrat.report.text.tables import text_table
from optistrat.search.front import even_sample
from optistrat.study.comparison import compare_runs
from optistrat.study.folder.front_table import MOST_ROWS
from optistrat.study.folder.summary import Score, score_repeats
from optistrat.study.overview import Outline, objective_titles, outline
from optistrat.study.records import Repeat, Run, Sweep
from optistrat.wording import apart, counted, given, number, share, significant

_MOST_POINTS_SHOWN = 10
_MOST_STATES_SPELT = 24


def say_results(results: Run | Sweep) -> None:
    """Print a run or a sweep. A run in which every algorithm gave up is an error."""
    if isinstance(results, Run):
        _say_run(results)
    else:
        _say_sweep(results)


def _say_run(run: Run) -> None:
    """The front beside the baseline, how each algorithm did, and where the files are."""
    _note_problems([run])
    if not len(run.front) and all(repeat.gave_up for repeat in run.repeats) and run.nearest_miss is None:
        raise OptistratError(f"{run.folder}: there is no front, since every algorithm listed gave up")
    say(f"{run.name}: {run.model.name}" if run.name != run.model.name else run.name, "bold")
    found = outline(run)
    if run.goal.constrained:
        say(f"Constraints: {constraints(run.goal)}.")
    say(_headline(run))
    if found.within_limits is not None and len(run.front):
        say(f"Within the limits: {found.within_limits:,} of {counted(len(run.front), 'point')}.")
    _say_front(run, found)
    _say_algorithms(run)
    searches = {repeat.name for repeat in run.repeats if repeat.algorithm not in ("exact", "hull")}
    if len(searches) > 1 and len(run.front):
        say()
        say(compare_runs([run]).verdict)
    say()
    if len(run.front) > MOST_ROWS:
        say(f"front.csv holds an even sample of {MOST_ROWS:,} points, and front.npz all {len(run.front):,}.")
    say(f"Results are in {run.folder}; open {run.folder / 'report.html'}")


def _say_sweep(sweep: Sweep) -> None:
    """A line for each value: the ends of its front, and how much of it meets the limits."""
    _note_problems(sweep.runs)
    say(f"{sweep.name}: {sweep.runs[0].model.name}", "bold")
    titles, rows = objective_titles(sweep), []
    for label, run in zip(sweep.labels, sweep.runs, strict=True):
        found = outline(run)
        spans = [" to ".join(map(number, sorted({*ends}))) for ends in zip(found.best, found.worst, strict=True)]
        income = number(found.safest.criteria["income"]) if found.safest else "none"
        within = "" if found.within_limits is None else f"{found.within_limits:,}"
        size = f"{len(run.front):,}", "yes" if run.exact else "no"
        rows.append((label, *size, *(spans or ["none"] * len(titles)), within, income))
    headers = ("value", "points", "exact", *titles, "within limits", "income of safest")
    say_table(text_table(headers, rows, "lrl" + "r" * (len(titles) + 2), f"Swept: {sweep.subject}"))
    say()
    say(f"Results are in {sweep.folder}: sweep.csv, sweep.png and a run folder for each value")


def _note_problems(runs: Sequence[Run]) -> None:
    repeats = [repeat for run in runs for repeat in run.repeats]
    if resumed := sum(run.resumed for run in runs):
        note(f"{resumed:,} of {counted(len(repeats), 'repeat')} came from the folder and did not run again.")
    for text in dict.fromkeys(repeat.result.note for repeat in repeats if repeat.result.note and not repeat.gave_up):
        note(text)


def _headline(run: Run) -> str:
    points = counted(len(run.front), "point")
    if not len(run.front):
        if run.exact:
            return "No strategy meets the constraints; that is proven."
        return "No strategy was found that meets the constraints."
    if run.exact:
        return f"The front has {points} and is proven complete."
    gap = proven_gap(run)
    proven = f" Proven gap: no strategy beats it by more than {gap} of each objective's range." if gap else ""
    return f"The best front found has {points}; it is not proven complete.{proven}"


def _say_front(run: Run, found: Outline) -> None:
    model, risk = run.model, risk_in_view(run.goal)
    marks = {found.safest_row: " safest"} if found.within_limits and found.safest_row is not None else {}
    shown = sorted({*even_sample(len(run.front), _MOST_POINTS_SHOWN).tolist(), *marks})
    rows = {f"{row + 1:,}{marks.get(row, '')}": evaluate(model, run.front.strategy(row)) for row in shown}
    if run.nearest_miss is not None:
        rows["nearest miss"] = evaluate(model, run.nearest_miss)
    rows["baseline"] = found.baseline
    judged = [risk] * bool(found.baseline.categories[risk]) + ["readiness"] * (found.baseline.readiness_met is not None)
    criteria = dict.fromkeys((*run.goal.criteria, *judged, "income"))
    columns = {"point": list(rows)}
    for name in criteria:  # The limits take part, so that a value which misses one never looks equal to it.
        columns[name] = apart([*(e.criteria[name] for e in rows.values()), *limit_values(model, name)])[: len(rows)]
    align = "l" + "r" * len(criteria)
    words: dict[str, list[str]] = {
        "category": [e.categories[risk] or "" for e in rows.values()],
        "ready enough": [{True: "yes", False: "no", None: ""}[e.readiness_met] for e in rows.values()],
    }
    words = {header: cells for header, cells in words.items() if any(cells)}
    changes = [f"{sum(map(bool, e.strategy)):,}" for e in rows.values()]
    headers = [*columns, *words, "changes"]
    table = zip(*columns.values(), *words.values(), changes, strict=True)
    title = f"{len(shown)} of the {len(run.front):,} points" if len(shown) < len(run.front) else ""
    say_table(text_table(headers, table, align + "l" * len(words) + "r", title))
    units = [f"{name}: {unit}" for name in criteria if name != "readiness" and (unit := criterion_unit(model, name))]
    say("; ".join([*units, "changes are decisions that differ from the baseline"]).replace(" in per ", " per "), "dim")
    for row in marks or ([0] if len(run.front) == 1 else []):
        _say_changes(run, row)
    if "nearest miss" in rows:
        _say_miss(run, rows["nearest miss"])


def _say_changes(run: Run, row: int) -> None:
    """A point's changes from the baseline, in the form that `--strategy` takes, if they are few."""
    chosen = zip(run.model.states, run.front.strategy(row), strict=True)
    changes = [f"{state.id}={state.decisions[index].name}" for state, index in chosen if index]
    if 0 < len(changes) <= _MOST_STATES_SPELT:
        say()
        say(f"Point {row + 1:,} changes: {', '.join(changes)}")


def _say_miss(run: Run, miss: Evaluation) -> None:
    bounds = (("above", "at_most", run.goal.at_most, 1), ("below", "at_least", run.goal.at_least, -1))
    faults = [
        f"{name} is {given(miss.criteria[name], 6)}, which is {significant(excess)} {side} "
        f"its {key} of {given(bound, 6)}"
        for side, key, table, sign in bounds
        for name, bound in table.items()
        if (excess := sign * (miss.criteria[name] - bound)) > 0
    ]
    spelt = format_strategy(miss.strategy) if len(miss.strategy) <= _MOST_STATES_SPELT else "(see summary.json)"
    say()
    say(f"Nearest miss {spelt}: {'; '.join(faults)}.")


def _say_algorithms(run: Run) -> None:
    groups: dict[str, list[tuple[Repeat, Score]]] = {}
    for repeat, score in zip(run.repeats, score_repeats(run)[1], strict=True):
        groups.setdefault(repeat.name, []).append((repeat, score))
    rows = []
    for name, group in groups.items():
        results, scores = [repeat.result for repeat, _ in group], [score for _, score in group]
        rows.append(
            (
                name,
                f"{len(group):,}",
                f"{median(result.evaluations for result in results):,.0f}",
                f"{median(result.seconds for result in results):,.3f}",
                f"{median(len(result.front) for result in results):,.0f}",
                share(median(score.recall for score in scores), 3) if len(run.front) else "",
                share(median(score.hypervolume_ratio for score in scores), 4) if len(run.front) else "",
                ", ".join(reason for reason, _ in Counter(result.stopped for result in results).most_common()),
            )
        )
    headers = ("algorithm", "repeats", "evaluations", "seconds", "points", "recall", "hypervolume", "stopped")
    against = "the exact front" if run.exact else "the best front found"
    say_table(text_table(headers, rows, "lrrrrrrl", f"Medians over the repeats, against {against}"))
