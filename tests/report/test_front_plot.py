"""What the front's plot shows, on the city bus, whose 26 points lie in three clusters."""

from dataclasses import replace

import numpy as np
import pytest

from optistrat import evaluate, run_experiment
from optistrat.report.front_plot import front_figure
from optistrat.report.front_scene import prepare_scene
from optistrat.study.records import Repeat

DEPOT = """
format = 1
fleet = { size = 6, needed = 4 }
limits = { acceptable_risk = 1.7, tolerable_risk = 3, required_fleet_readiness = 0.5 }
workshops.garage = { bays = [1, 2, 3], cost = 20 }
states = [
  { id = "up", ready = true, time = 10, income = 5, next = { down = 1 } },
  { id = "down", unwelcome = true, time = 3, cost = 9, workshop = "garage", next = { up = 1 } },
]
"""


def exact_run(folder, model):
    (folder / "trial.toml").write_text(f'format = 1\nmodel = "{model}"\n[algorithms.exact]\n')
    return run_experiment(folder / "trial.toml", folder / "out", plots=())


@pytest.fixture(scope="module")
def bus(tmp_path_factory):
    return exact_run(tmp_path_factory.mktemp("bus"), "city-bus")


def within_limits(run):
    found = [evaluate(run.model, run.front.strategy(row)) for row in range(len(run.front))]
    kept = [each for each in found if each.readiness_met and each.risk_category != "unacceptable"]
    return np.array([[each.criteria["risk"], each.criteria["readiness"]] for each in kept])


def test_the_close_up_holds_the_points_within_the_limits_and_no_others(bus):
    low, high = np.array(prepare_scene(bus, {}).close_up.view).T
    inside = ((bus.front.values >= low) & (bus.front.values <= high)).all(axis=1)
    assert bus.front.values[inside] == pytest.approx(within_limits(bus))


def test_the_safest_and_the_readiest_within_the_limits_are_marked(bus):
    points, marked = within_limits(bus), prepare_scene(bus, {}).marked
    assert marked["Recommended: safest within the limits"] == pytest.approx(points[points[:, 0].argmin()])
    assert marked["Readiest within the limits"] == pytest.approx(points[points[:, 1].argmax()])


def test_a_front_with_room_has_no_close_up(tmp_path):
    assert prepare_scene(exact_run(tmp_path, "delivery-vans"), {}).close_up is None


def test_a_depots_front_shows_each_points_risk_category(tmp_path):
    (tmp_path / "depot.toml").write_text(DEPOT)
    run = exact_run(tmp_path, "depot.toml")
    scene = prepare_scene(run, {})
    assert scene.criteria == ("fleet_income", "fleet_readiness")
    plans = [evaluate(run.model, run.front.strategy(row)) for row in range(len(run.front))]
    assert list(scene.categories) == [plan.risk_category for plan in plans]
    legend = [text.get_text() for text in front_figure(run).legends[0].get_texts()]
    assert {"Exact front, risk acceptable", "Exact front, risk tolerable", "Required fleet readiness 0.5"} < set(legend)


def test_searches_that_coincide_are_named_once_and_not_drawn_over_the_front(bus):
    whole = bus.repeats[0].result
    part = replace(whole, front=bus.front.take(slice(20)))
    repeats = [Repeat(name, "annealing", 1, result) for name, result in (("a", whole), ("b", part), ("c", whole))]
    figure = front_figure(replace(bus, repeats=tuple(repeats)))
    lines = {line.get_label(): len(line.get_xdata()) for line in figure.axes[0].lines}
    assert lines["a and c found all 26"] == lines["b found 20 of the 26"] == 0
