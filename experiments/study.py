"""Annealing against NSGA-II: the tables of docs/reference/study.md and the files of results/reference/study/.

    python -m experiments.study [FOLDER]

Every case runs 10 repeats of both searches on an ample budget and on a tenth of it. The reference is the best front
known, with that of `exact` among its sources. Annealing has its defaults. NSGA-II's population is the square root of
the budget, since its default of 100 leaves a short budget too few generations. The runs go to a temporary folder;
give FOLDER to keep them, or to resume.

The defaults were tuned on the city bus and on rings, knapsacks of one weight, crew rings and parts with the seeds 0
and 1. Tune on nothing that `cases` marks as held out.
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
from optistrat.report.comparison.tables import comparison_tables, measure_label, median_cells
from optistrat.report.style import plot_style, save_figure
from optistrat.search.goal import Goal, default_goal
from optistrat.search.settings import Annealing, Exact, Nsga2
from optistrat.study.comparison import Comparison, compare_runs
from optistrat.study.names import file_name
from optistrat.study.runner import run_into_folder
from tests.synthetic import families
from tests.synthetic.models import ring_model, steered_model

REPEATS = 10
SEED = 101
REFERENCE_SOLVER = Exact(tolerance=0.001, time_limit=2)
SEARCHES = ("annealing", "nsga2")
PLOTS = {("knapsack 200", 20_000): {"attainment": attainment_figure}}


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

    def medians(self, measure: str) -> str:
        """Both searches' medians, in bold where the rank test names a winner."""
        winner = next((test.winner for test in self.comparison.tests if test.measure == measure), None)
        texts = {
            name: median_cells(measure, self.comparison.standings[name].median(measure), REPEATS)[0]
            for name in SEARCHES
        }
        return ", ".join(f"**{text}**" if name == winner else text for name, text in texts.items())


def stem_of(case: str, budget: int) -> str:
    """A case and a budget as a file name."""
    return file_name(f"{case.replace(',', '').lower()} at {budget}")


def cases() -> Iterator[tuple[str, Model, Goal, int]]:
    """Each case's name, model, goal and ample budget."""
    bus = load_model("city-bus")
    yield "city bus", bus, Goal(), 2000
    yield "bus hazard A", bus, Goal(("risk:A",)), 2000
    # Held out: new members of the families that were tuned on.
    yield "ring 200", ring_model(200, SEED), Goal(), 5000
    yield "knapsack 100", *families.knapsack(100, SEED), 20_000
    yield "knapsack 200", *families.knapsack(200, SEED + 1), 20_000
    yield "crew 150", *families.crew_ring(150, SEED), 5000
    yield "parts 15", *families.parts(15, SEED, intervals=30), 3000
    # Held out: other families.
    yield "three weights", *families.knapsack(100, SEED, weights=3), 5000
    yield "wear 30", *families.wear(30, SEED), 2000
    yield "two sites", *families.two_sites(12, SEED), 2000
    yield "steering parts", *families.parts_with_states(8, SEED), 2000
    yield "random routes", steered_model(40, SEED), Goal(), 2000
    yield "truck-wear", load_model("truck-wear"), Goal(), 2000
    depot = load_model("small-depot")
    yield "small-depot", depot, default_goal(depot), 1000


def run_trials(folder: Path) -> Iterator[Trial]:
    """Run every case on both of its budgets, the short one first."""
    for case, model, goal, ample in cases():
        for budget in (ample // 10, ample):
            searches = dict(zip(SEARCHES, (Annealing(), Nsga2(population=round(math.sqrt(budget)))), strict=True))
            algorithms = {"exact": REFERENCE_SOLVER, **searches}
            experiment = Experiment(case, model, goal, algorithms, repeats=REPEATS, evaluations=budget)
            comparison = compare_runs([run_into_folder(experiment, folder / stem_of(case, budget), jobs=-1)])
            print(f"{case}, {budget:,}: {comparison.verdict}", file=sys.stderr)
            yield Trial(case, budget, comparison)


def write_files(trials: Sequence[Trial], folder: Path) -> None:
    """Each of the comparison's tables as one CSV file over all trials, and a plot."""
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


def medians_table(trials: Sequence[Trial]) -> str:
    """A row for each case, with both searches' hypervolume ratios on each budget."""
    rows = [
        [ample.case, f"{ample.budget:,}", *(trial.medians("hypervolume_ratio") for trial in (ample, short))]
        for short, ample in zip(trials[::2], trials[1::2], strict=True)
    ]
    return markdown_table(["case", "budget", "annealing, NSGA-II", "on a tenth of the budget"], rows)


def wins_table(trials: Sequence[Trial], search: str) -> str:
    """Every measure on which a search wins."""
    rows = []
    for trial in trials:
        wins = [
            measure_label(trial.comparison, test.measure) for test in trial.comparison.tests if test.winner == search
        ]
        rows += [[trial.case, f"{trial.budget:,}", ", ".join(wins)]] if wins else []
    return markdown_table(["case", "budget", f"{search} wins on"], rows)


def main() -> None:
    """Run the study and publish it."""
    with tempfile.TemporaryDirectory() as temporary:
        trials = list(run_trials(Path(sys.argv[1] if len(sys.argv) > 1 else temporary)))
    write_files(trials, REFERENCE / "study")
    publish("study.md", "medians", medians_table(trials))
    publish("study.md", "nsga2-wins", f"{wins_table(trials, 'nsga2')}\n\nMeasured on {machine()}.")


if __name__ == "__main__":
    main()
