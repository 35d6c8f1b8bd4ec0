"""Annealing against NSGA-II: the tables of docs/reference/study.md and the files of results/reference/study/.

    python -m experiments.study [FOLDER]

Every case runs 30 repeats of both searches on a short and an ample budget, against its exact front. Annealing has
its defaults. NSGA-II's population is the square root of the budget, since its default of 100 leaves a short budget
too few generations. The runs go to a temporary folder; give FOLDER to keep them, or to resume.
"""

import math
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.measure import REFERENCE, machine, markdown_table, publish
from optistrat.files.atomic import write_atomically
from optistrat.files.experiments import Experiment
from optistrat.files.models import load_model
from optistrat.model.definition import Model
from optistrat.report.comparison.front_plots import attainment_figure
from optistrat.report.comparison.markup import as_csv
from optistrat.report.comparison.score_plots import boxes_figure, convergence_figure
from optistrat.report.comparison.tables import comparison_tables, measure_label, median_cells
from optistrat.report.style import plot_style, save_figure
from optistrat.search.goal import Goal
from optistrat.search.settings import Annealing, Exact, Nsga2
from optistrat.study.comparison import Comparison, compare_runs
from optistrat.study.comparison.results import EFFORTS
from optistrat.study.comparison.verdict import p_text
from optistrat.study.names import file_name
from optistrat.study.runner import run_into_folder
from tests.synthetic.models import ring_model, steered_model

REPEATS = 30
SEARCHES = ("annealing", "nsga2")
PLOTS = {
    ("city bus", 2000): {"convergence": convergence_figure},
    ("ring of 50", 5000): {"boxes": boxes_figure},
    ("ring of 200", 20_000): {"convergence": convergence_figure},
    ("ring of 1,000", 5000): {"attainment": attainment_figure},
    ("ring of 1,000", 50_000): {"attainment": attainment_figure, "convergence": convergence_figure},
    ("steered", 2400): {"convergence": convergence_figure},
}


@dataclass(frozen=True)
class Trial:
    """One case on one budget."""

    case: str
    budget: int
    comparison: Comparison

    @property
    def stem(self) -> str:
        """The start of its files' names."""
        return stem_of(self.case, self.budget)

    def medians(self, measure: str) -> list[str]:
        """Both searches' medians, in bold where the rank test names a winner."""
        winner = next(test.winner for test in self.comparison.tests if test.measure == measure)
        cells = []
        for name in SEARCHES:
            standing = self.comparison.standings[name]
            text = median_cells(measure, standing.median(measure), REPEATS)[0]
            if measure == "evaluations_to_quality" and standing.reached < REPEATS:
                text += f" ({standing.reached})"
            cells.append(f"**{text}**" if name == winner else text)
        return cells


def stem_of(case: str, budget: int) -> str:
    """A case and a budget as a file name."""
    return file_name(f"{case.replace(',', '').lower()} at {budget}")


def cases() -> Iterator[tuple[str, Model, Goal, tuple[int, int]]]:
    """Each case's name, model, goal, and short and ample budget."""
    bus = load_model("city-bus")
    yield "city bus", bus, Goal(), (75, 2000)
    for hazard in bus.hazards:
        yield f"city bus, hazard {hazard.name}", bus, Goal((f"risk:{hazard.name}",)), (75, 2000)
    for decisions, ample in ((50, 5000), (200, 20_000), (1000, 50_000)):
        yield f"ring of {decisions:,}", ring_model(decisions), Goal(), (5 * decisions, ample)
    yield "steered", steered_model(24), Goal(), (120, 2400)


def run_trials(folder: Path) -> Iterator[Trial]:
    """Run every case on both of its budgets."""
    for case, model, goal, budgets in cases():
        for budget in budgets:
            searches = dict(zip(SEARCHES, (Annealing(), Nsga2(population=round(math.sqrt(budget)))), strict=True))
            algorithms = {"exact": Exact(), **searches}
            experiment = Experiment(case, model, goal, algorithms, repeats=REPEATS, evaluations=budget)
            comparison = compare_runs([run_into_folder(experiment, folder / stem_of(case, budget), jobs=-1)])
            if not comparison.exact:
                raise RuntimeError(f"{case}: exact gave up, so there is no exact reference")
            print(f"{case}, {budget:,}: {comparison.verdict}", file=sys.stderr)
            yield Trial(case, budget, comparison)


def write_files(trials: Sequence[Trial], folder: Path) -> None:
    """Each of the comparison's tables as one CSV file over all trials, and a few of its plots."""
    records: dict[str, list[dict[str, str | float | None]]] = {}
    for trial in trials:
        for table in comparison_tables(trial.comparison):
            rows = ({"case": trial.case, "evaluations": trial.budget, **record} for record in table.records)
            records.setdefault(table.stem, []).extend(rows)
        for name, draw in PLOTS.get((trial.case, trial.budget), {}).items():
            with plot_style():
                save_figure(draw(trial.comparison), folder / f"{trial.stem}-{name}.png")
    for stem, joined in records.items():
        write_atomically(folder / f"{stem}.csv", as_csv(joined))


def medians_table(trials: Sequence[Trial], measures: Sequence[str]) -> str:
    """A row for each trial, with both searches side by side on each measure."""
    labels = [measure_label(trials[0].comparison, measure) for measure in measures]
    headers = [header for label in labels for header in (f"{label}: {SEARCHES[0]}", SEARCHES[1])]
    rows = [
        [
            trial.case,
            f"{len(trial.comparison.reference.points):,}",
            f"{trial.budget:,}",
            *(cell for measure in measures for cell in trial.medians(measure)),
        ]
        for trial in trials
    ]
    return markdown_table(["case", "exact points", "budget", *headers], rows)


def wins_table(trials: Sequence[Trial], search: str) -> str:
    """Every measure on which a search wins, with its effect and adjusted p-value."""
    rows = []
    for trial in trials:
        wins = [
            f"{measure_label(trial.comparison, test.measure)} "
            f"({max(test.effect, 1 - test.effect):.2f}, {p_text(test.adjusted)})"
            for test in trial.comparison.tests
            if test.winner == search
        ]
        rows += [[trial.case, f"{trial.budget:,}", ", ".join(wins)]] if wins else []
    return markdown_table(["case", "budget", f"{search} wins on (effect, p)"], rows)


def main() -> None:
    """Run the study and publish it."""
    with tempfile.TemporaryDirectory() as temporary:
        trials = list(run_trials(Path(sys.argv[1] if len(sys.argv) > 1 else temporary)))
    write_files(trials, REFERENCE / "study")
    short, ample = trials[::2], trials[1::2]
    publish("study.md", "ample", medians_table(ample, ("hypervolume_ratio", "recall")))
    publish("study.md", "effort", f"{medians_table(ample, EFFORTS)}\n\nMeasured on {machine()}.")
    publish("study.md", "short", medians_table(short, ("hypervolume_ratio", "igd_plus")))
    publish("study.md", "nsga2-wins", wins_table(trials, "nsga2"))


if __name__ == "__main__":
    main()
