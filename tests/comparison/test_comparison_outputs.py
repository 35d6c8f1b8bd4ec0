import csv
import io
import json
from dataclasses import replace

import moocore
import numpy as np
import pytest
from markdown_it import MarkdownIt
from pytest import approx

from optistrat.errors import InputError
from optistrat.files.experiments import load_experiment
from optistrat.report.comparison import comparison_tables, write_comparison
from optistrat.report.comparison.front_plots import attainment_figure, fronts_figure
from optistrat.report.comparison.markup import as_latex, as_markdown
from optistrat.report.comparison.plot_data import Attainment, convergence, planes
from optistrat.report.comparison.score_plots import boxes_figure, convergence_figure
from optistrat.report.style import plot_style
from optistrat.search.goal import Goal
from optistrat.search.settings import Annealing
from optistrat.study.comparison import compare_runs
from optistrat.study.folder.opening import open_run
from optistrat.study.runner import run_into_folder
from tests.comparison.made_runs import BEST, POOR, found, made_run

AWKWARD = ["=1+1", "</script><b>x</b>", "_$a_b^$", "[red] | *50%* & \\x--y", "Łódź"]


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def awkward():
    return compare_runs([made_run({name: [found(POOR)] for name in AWKWARD})])


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("runs")
    whole = replace(load_experiment("city-bus"), repeats=6, evaluations=200)
    alone = replace(whole, algorithms={"annealing": Annealing()}, repeats=2)
    experiments = {
        "whole": whole,
        "more": replace(alone, repeats=8),
        "reseeded": replace(alone, seed=2),
        "hotter": replace(alone, algorithms={"annealing": Annealing(temperature=5.0)}),
        "hazard": replace(alone, goal=Goal(("risk:A",))),
    }
    for name, experiment in experiments.items():
        run_into_folder(experiment, root / name, jobs=1)
    return root


def test_the_command_agrees_with_the_summary_and_writes_everything(cli, folders, tmp_path, reference_front):
    outcome = cli("compare", folders / "whole")
    out = tmp_path / "results" / "comparisons" / "whole"
    record = json.loads((out / "comparison.json").read_text())
    assert outcome.code == 0
    assert record["verdict"] in outcome.out
    assert "The reference is the exact front, of 26 points." in outcome.out
    tables = {f"{stem}.{kind}" for stem in ("indicators", "rank-tests", "coverage") for kind in ("csv", "md", "tex")}
    plots = {f"{stem}.png" for stem in ("fronts", "convergence", "attainment", "boxes")}
    assert {path.name for path in out.iterdir()} == tables | plots | {"comparison.json", "repeats.csv", "verdict.md"}
    readiness = reference_front.values[:, 1]
    scale = record["scale"]["readiness"]
    assert (scale["best"], scale["worst"]) == approx((readiness.max(), readiness.min()))
    assert scale["reference_point"] < scale["worst"]
    summary = json.loads((folders / "whole" / "summary.json").read_text())["runs"]
    for measure in ("recall", "hypervolume_ratio"):
        assert [float(row[measure]) for row in rows_of(out / "repeats.csv")] == approx([r[measure] for r in summary])


@pytest.mark.parametrize(
    ("other", "counts"),
    [
        ("whole", {"annealing": 6}),
        ("more", {"annealing": 8}),
        ("reseeded", {"annealing": 8}),
        ("hotter", {"annealing (whole)": 6, "annealing (hotter)": 2}),
    ],
)
def test_namesakes_are_pooled_if_alike_and_no_seed_counts_twice(folders, other, counts):
    comparison = compare_runs([open_run(folders / "whole"), open_run(folders / other)])
    sizes = {name: len(standing.entrant.results) for name, standing in comparison.standings.items()}
    assert sizes == {"exact": 1, "nsga2": 6, **counts}
    assert any("Left out of annealing: 6 repeats" in note for note in comparison.notes) == (other in ("whole", "more"))


def test_bad_input_is_refused_before_anything_is_written(cli, folders, tmp_path):
    for arguments, message in [
        ([folders / "hazard"], 'different objectives: the first minimises "risk" and the second "risk:A"'),
        (["nowhere"], "nowhere: no such folder"),
        (["--quality", "99"], "the quality is 99"),
        (["--quality", "nan"], "the quality is nan"),
        (["--out", folders / "whole" / "front.csv"], "this is a file"),
    ]:
        outcome = cli("compare", folders / "whole", *arguments)
        assert (outcome.code, outcome.out) == (2, "")
        assert message in outcome.err
    assert not (tmp_path / "results").exists()


def test_only_our_own_unedited_files_are_replaced(awkward, tmp_path):
    alone = compare_runs([made_run({"annealing": [found(POOR)]})])
    write_comparison(awkward, tmp_path, formats=())
    (tmp_path / "coverage.md").write_text("mine")
    write_comparison(alone, tmp_path, formats=())
    assert [path.name for path in tmp_path.glob("coverage.*")] == ["coverage.md"]
    with pytest.raises(InputError, match=r"coverage\.md: the file exists.*force=True"):
        write_comparison(awkward, tmp_path, formats=())
    assert (tmp_path / "coverage.md").read_text() == "mine"
    assert rows_of(tmp_path / "repeats.csv")[0]["algorithm"] == "annealing"
    write_comparison(awkward, tmp_path, formats=(), force=True)
    assert "Łódź" in (tmp_path / "coverage.md").read_text(encoding="utf-8")


def test_names_stay_text_in_every_table(awkward, tmp_path):
    table = comparison_tables(awkward)[0]
    tokens = MarkdownIt().enable("table").parse(as_markdown(table))
    cells = [[(part.type, part.content) for part in token.children] for token in tokens if token.type == "inline"]
    assert all([("text", name)] in cells for name in AWKWARD)
    latex = as_latex(table)
    assert r"& {[}red{]} \textbar{} {*}50\%{*} \& \textbackslash{}x-{}-y &" in latex
    assert r"& \_\$a\_b\textasciicircum{}\$ &" in latex
    write_comparison(awkward, tmp_path, formats=())
    assert [row["algorithm"] for row in rows_of(tmp_path / "repeats.csv")] == ["'=1+1", *AWKWARD[1:]]


def test_names_stay_text_in_a_plot(awkward):
    with plot_style():
        figure = fronts_figure(awkward)
        figure.savefig(io.BytesIO(), format="svg")
    assert set(AWKWARD) <= {text.get_text().lstrip("\u200b") for text in figure.legends[0].get_texts()}


def test_the_table_says_never_and_no_front_and_does_not_round_up_to_one():
    nearly = [BEST[0], (2.00001, 0.8), BEST[2]]
    rows = comparison_tables(compare_runs([made_run({"a": [found([])], "b": [found(nearly)]})]))[0].texts[1:]
    assert [row[2] for row in rows[::2]] == ["0.0000", "no front", "no front", "0.0000", "never", "never"]
    assert rows[1][2] == "0.999998"  # 1 − 0.75 × 0.0000025 / 0.7725


def test_attainment_surfaces_equal_those_of_moocore():
    fronts = [moocore.generate_ndset(8, 2, "simplex", seed=seed) for seed in range(5)]
    attainment = Attainment.of(fronts, np.sort(np.concatenate(fronts)[:, 0]))
    surfaces = moocore.eaf(np.concatenate(fronts), sets=np.arange(5).repeat(8), percentiles=[0, 50, 100])
    for level in (0, 50, 100):
        corners = surfaces[surfaces[:, 2] == level]
        expected = [corners[corners[:, 0] <= step, 1].min(initial=np.inf) for step in attainment.steps]
        assert attainment.surface(level / 100).tolist() == expected


def test_attained_shares_on_paper_count_an_empty_front():
    attainment = Attainment.of([np.array([[1, 2], [2, 1]]), np.array([[2, 2]]), np.zeros((0, 2))], np.array([1, 2]))
    assert 3 * attainment.shares(np.array([1, 2])) == approx(np.array([[0, 1], [1, 2]]))


def test_the_convergence_curve_runs_from_the_first_find_to_the_end_of_the_budget():
    comparison = compare_runs([made_run({"annealing": [found(POOR, last_at=10, seconds=2.0)]})])
    for effort, ends in (("evaluations", [9, 100]), ("seconds", [1.8, 20])):
        curve = convergence(comparison, comparison.standings["annealing"], effort)
        assert curve.moments[[0, -1]] == approx(ends)
        assert 0.7725 * curve.median[[0, -1]] == approx([0.11, 0.41])


def test_planes_put_risk_across_and_readiness_up():
    assert planes(Goal(("crew", "risk:A"), ("readiness",))) == [[1, 2], [0, 2], [1, 0]]


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_plots_of_one_point_and_empty_fronts(objectives):
    goal = Goal(("risk",), ("readiness", "income")[: objectives - 1])
    point = [(6.5, 0.87, 0)[:objectives]]
    results = {"one": [found(point, objectives=objectives)], "none": [found([], objectives=objectives)]}
    comparison = compare_runs([made_run(results, point, goal=goal)])
    with plot_style():
        figures = [draw(comparison) for draw in (fronts_figure, attainment_figure, convergence_figure, boxes_figure)]
    for ax in (ax for figure in figures for ax in figure.axes):
        assert np.isfinite(ax.axis()).all()
    assert figures[0].axes[0].get_xlim()[0] < 6.5 < figures[0].axes[0].get_xlim()[1]
    assert [label.get_text() for label in figures[3].axes[-1].get_xticklabels()][-1] == "never"


def test_when_nothing_is_feasible_there_are_tables_but_no_plots(tmp_path):
    write_comparison(compare_runs([made_run({"annealing": [found([])], "nsga2": [found([])]}, [])]), tmp_path)
    assert "nothing to compare" in (tmp_path / "verdict.md").read_text()
    assert (tmp_path / "indicators.csv").exists()
    assert not list(tmp_path.glob("*.png"))
