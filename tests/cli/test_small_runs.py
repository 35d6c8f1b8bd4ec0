"""What the terminal, the plot and the brief say about a pump with two ways of repair.

Slow repair gives risk 5/15 and readiness 10/15; quick repair gives 15/12.5 = 1.2 and 0.8.
"""

from dataclasses import replace
from pathlib import Path

import pytest

from optistrat import export_run, open_run, run_experiment
from optistrat.report.front_plot import front_figure
from optistrat.report.text.verdicts import proof_sentence

PUMP = """
format = 1
limits = { tolerable_risk = 2, required_readiness = 0.75 }
[[states]]
id = "up"
ready = true
time = 10
next = { down = 1 }
[[states]]
id = "down"
unwelcome = true
next = { up = 1 }
decisions = [{ name = "slow", time = 5, cost = 1 }, { name = "quick fix", time = 2.5, cost = 6 }]
"""


@pytest.fixture
def pump(tmp_path, monkeypatch):
    """Runs the pump into the folder `out`, with more lines for its experiment."""
    monkeypatch.chdir(tmp_path)

    def run(lines="", model=PUMP):
        Path("pump.toml").write_text(model)
        Path("trial.toml").write_text(f'format = 1\nmodel = "pump.toml"\n{lines}\n[algorithms.exact]\n')
        return run_experiment("trial.toml", "out", plots=())

    return run


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_runs_folder_in_place_of_a_file_names_the_file_to_give(cli, pump):
    pump()
    for command, wanted in (("evaluate", "model.toml"), ("loss", "model.toml"), ("run", "experiment.toml")):
        outcome = cli(command, "out")
        assert outcome.code == 2
        assert "this is a run's folder" in outcome.err
        assert str(Path("out", wanted)) in outcome.err
    assert "this is a run's folder" in cli("convert", "out", "pump.json").err


def test_the_terminal_gives_the_constraints_the_judged_values_and_changes_to_paste(cli, pump):
    pump('minimise = ["income"]\nat_most = { risk = 1.5 }')
    lines = [" ".join(line.split()) for line in cli("run", "trial.toml", "--out", "out").out.splitlines()]
    assert "Constraints: risk at most 1.5." in lines
    assert "1 safest -1.2000 1.2000 0.8000 tolerable yes 1" in lines
    changes = next(line for line in lines if line.startswith("Point 1 changes: ")).partition(": ")[2]
    assert cli("evaluate", "pump.toml", "--strategy", changes, "--json").json["strategy"] == "[0,1]"
    assert "Best strategy" in legend(front_figure(open_run("out")))


def test_the_plot_names_the_constraints_and_a_baseline_that_hides_a_point(pump):
    figure = front_figure(pump("at_most = { risk = 1.5 }"))
    assert figure.axes[0].get_title("left").endswith("\nConstraints: risk at most 1.5")
    assert "Baseline (on the front)" in legend(figure)


def test_the_readiness_axis_has_no_tick_above_one(pump):
    model = PUMP.replace("time = 10", "time = 1000").replace(", required_readiness = 0.75", "")
    axes = front_figure(pump("at_most = { risk = 0.01 }", model)).axes[0]
    top = axes.get_ylim()[1]
    assert top > 1000 / 1005
    assert max(tick for tick in axes.get_yticks() if tick <= top) == pytest.approx(1)


def test_a_constraint_that_repeats_a_limit_is_missed_once(pump):
    run = pump("at_least = { readiness = 0.9 }", PUMP.replace("0.75", "0.9"))
    warnings = " ".join(export_run(run, "brief.json").recommendations[0].warnings)
    assert warnings.count("80.00% against at least 90.00%") == 1


def test_the_brief_says_now_only_of_a_verdict_that_changes(pump):
    export_run(pump(), "brief.html")
    brief = Path("brief.html").read_text(encoding="utf-8")
    assert "Baseline 0.33 · still tolerable" in brief
    assert "Baseline 66.67% · now ready enough" in brief


def test_a_value_that_just_misses_a_limit_does_not_look_equal_to_it(cli, pump):
    pump(model=PUMP.replace("0.75", "0.6667"))
    assert "0.66667" in cli("run", "trial.toml", "--out", "out").out


@pytest.mark.parametrize(("gap", "text"), [(0.0411, "4.2%"), (0.07, "7%"), (0.001, "0.1%"), (0.0, "0%")])
def test_a_proven_gap_is_rounded_up(pump, gap, text):
    run = replace(pump(), exact=False, gap=gap)
    assert f"by more than {text} of each range" in proof_sentence(run)


def test_the_brief_states_a_proven_tolerance(pump):
    run = pump()
    repeats = tuple(replace(each, result=replace(each.result, tolerance=0.01)) for each in run.repeats)
    assert "by more than 1% of each range" in proof_sentence(replace(run, exact=False, repeats=repeats))


def test_only_a_strategy_of_the_front_is_marked_robust(cli, pump):
    pump()
    assert "[0,1] robust" in cli("uncertainty", "out", "--spread", 0.01, "--draws", 20).out
    assert "robust" not in cli("uncertainty", "pump.toml", "--strategy", "01", "--spread", 0.01, "--draws", 20).out


def test_short_help(cli):
    assert cli("run", "-h").out == cli("run", "--help").out != ""
