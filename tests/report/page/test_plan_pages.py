"""Reports of models with parts, depots, steered routing or nothing to choose, in a browser."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest

from optistrat import evaluate, evaluate_batch, load_model
from optistrat.report import recommendation
from optistrat.report.page import chain, render
from optistrat.report.page.graph import state_graph
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.study.records import Run
from tests.oracle import exact_criteria, model_of, random_document
from tests.report.page.driving import overflow, set_limit, solved, table_rows, texts, values

FOR_THE_FLEET = (), ("fleet_income", "fleet_readiness")


def unsearched(model, *objectives):
    """A run whose front is the baseline alone: the what-if panel needs no more."""
    goal = Goal(*objectives)
    front = Front.of(evaluate_batch(model, [model.baseline], goal.objectives), np.array([model.baseline]))
    return Run(Path(), "test", model, goal, 0, (), front, False)


def change_at_random(page, model, rng):
    """Set every control of the what-if panel, and give the strategy that they show."""
    strategy = list(model.baseline)
    for row in page.locator(".decision").all():
        node = int(row.get_attribute("data-state"))
        offered = row.locator("input, option").evaluate_all("all => all.map(each => each.value)")
        strategy[node] = int(chosen := rng.choice(offered))
        control = f".decision[data-state='{node}'] :is(select, input[value='{chosen}'])"
        page.eval_on_selector(
            control, "(e, value) => { e.value = value; e.dispatchEvent(new Event('change')) }", chosen
        )
    return strategy


def depot(variant):
    document = copy.deepcopy(load_model("small-depot").document)
    if variant == "two workshops, steered":
        document["workshops"]["tyres"] = {"bays": [1, 2], "cost": 20}
        document["parts"][1]["planned"] |= {"workshop": "tyres", "distribution": {"family": "fixed"}}
        document["parts"][2]["failure"] = "repair"
    if variant == "overloaded":
        document["fleet"] = {"size": [900, 700], "needed": 30, "cost": 1}
    if variant == "no queues":
        del document["workshops"], document["fleet"]["working"], document["states"][1]["decisions"][0]["workshop"]
        document["fleet"]["size"].append(9)
        for part in document["parts"]:
            del part["failure"]["workshop"], part["planned"]["workshop"]
    return model_of(document)


@pytest.mark.parametrize("variant", ["as shipped", "two workshops, steered", "overloaded", "no queues"])
def test_what_if_agrees_with_the_evaluator_on_a_depot(show, variant, monkeypatch):
    monkeypatch.setattr(recommendation, "default_rules", lambda model: ("safest",))  # It needs no search.
    monkeypatch.setattr(render, "plan_pictures", lambda advice, most: [])
    model, rng = depot(variant), np.random.default_rng(1)
    page = show(unsearched(model, *FOR_THE_FLEET))
    assert {"Fleet size", "Brakes", "Repair of a breakdown"} <= set(texts(page, ".decision b"))
    for _ in range(4):
        expected = evaluate(model, change_at_random(page, model, rng))
        names = ("risk", "readiness", "fleet_readiness", "fleet_income")
        assert values(page, "#readout") == pytest.approx({name: expected.criteria[name] for name in names}, rel=1e-9)
        for kind, field in (("busy", "utilisation"), ("wait", "mean_wait")):
            shown = page.locator(f"#workshop-readings .{kind}").evaluate_all("all => all.map(e => Number(e.value))")
            assert shown == pytest.approx([getattr(each, field) for each in expected.workshops.values()], rel=1e-9)


@pytest.mark.parametrize("seed", [0, 2, 3, 4])
def test_what_if_agrees_with_rational_arithmetic_under_steered_routing(show, seed):
    document = random_document(seed, steered=True, most_states=8)
    for decision in (decision for state in document["states"] for decision in state["decisions"]):
        decision["time"] += 1
    model, rng = model_of(document), np.random.default_rng(seed)
    page = show(unsearched(model))
    for _ in range(3):
        exact = exact_criteria(document, change_at_random(page, model, rng))
        shown = values(page, "#readout")
        assert shown == pytest.approx({name: float(exact[name]) for name in ("risk", "readiness", "income")}, rel=1e-12)


def test_a_page_too_small_for_the_model_has_no_what_if_and_says_why(show, monkeypatch):
    monkeypatch.setattr(chain, "MOST_STEERED_NODES", 4)
    page = show(solved(load_model("preventive-repair")))
    assert "too large for this page" in page.inner_text("#what-if")
    assert page.locator("#what-if input").count() == 0


def test_parts_have_their_sentences_schedule_plots_and_intervals(show):
    model = load_model("van-parts")
    page = show(solved(model), width=375)
    assert texts(page, "#picks button")[:2] == ["Richest", "Safest"]
    assert "Renew the brakes every" in page.inner_text("#topic-actions")
    assert all(part.label in page.inner_text("#topic-schedule") for part in model.parts)
    assert page.locator("#parts img").evaluate("image => image.naturalWidth") > 0
    assert overflow(page) == 0
    offered = texts(page, "select[aria-label='Brakes'] option")
    assert (offered[0], offered[8], offered[-1]) == ("20,000 km", "60,000 km (today)", "never")
    page.click("#from-baseline")
    page.select_option("select[aria-label='Brakes']", label="40,000 km")
    assert values(page, "#readout")["income"] == pytest.approx(evaluate(model, "brakes=40000").criteria["income"])
    assert texts(page, "#selected-changes li") == ["Brakes: 60,000 km → 40,000 km"]
    labels = [choice["label"] for choice in json.loads(page.text_content("#data"))["choices"]]
    assert labels == [each.label for each in (*model.states, *model.parts)]


def test_the_graph_shows_a_parts_stops_and_not_its_gate():
    """Lives of 100 and 400 h that do not wear, beside an exit of its own every 200 h: rates of 4, 1 and 2 in 400."""
    states = [
        {"id": "up", "ready": True, "time": 200, "next": {"shop": 1}},
        {"id": "shop", "time": 5, "next": {"up": 1}},
    ]
    parts = [
        {"id": name, "life": {"family": "exponential", "mean": mean}, "intervals": ["never"], "failure": stop}
        for name, mean, stop in (("lamp", 100, {"time": 1}), ("pump", 400, "shop"))
    ]
    model = model_of({"format": 1, "states": states, "parts": parts})
    graph = state_graph(model, model.baseline)
    assert [node.label for node in graph.nodes] == ["up", "shop", "lamp"]
    assert graph.chances == pytest.approx(np.array([[0, 3 / 7, 4 / 7], [1, 0, 0], [1, 0, 0]]))
    assert [node.time_share for node in graph.nodes] == pytest.approx(np.array([400, 15, 4]) / 419)


def test_a_depot_has_its_answers_and_its_limit_can_be_moved(show):
    model = load_model("small-depot")
    run = solved(model, *FOR_THE_FLEET)
    page = show(run)
    assert "Garage" in page.inner_text("#topic-workshops")
    assert page.locator("#depot img").evaluate("image => image.naturalWidth") > 0
    assert [title.split(" (")[0] for title in texts(page, ".axes .title")] == ["Fleet income", "Fleet readiness"]
    assert "Waiting for “Garage”" in page.inner_text("#graph")
    for name in ("acceptable", "tolerable"):
        set_limit(page, name, "")
    set_limit(page, "fleet", 0.99)
    income, ready = run.front.values.T
    page.locator("#best-richest button").click()
    assert values(page, "#selected")["fleet_income"] == pytest.approx(income[ready >= 0.99].max())
    assert "Too few vehicles" in [row[-1] for row in table_rows(page)]


def test_a_model_with_no_decisions_says_so(show):
    states = [{"id": "up", "ready": True, "time": 90, "next": {"down": 1}}]
    states.append({"id": "down", "unwelcome": True, "time": 10, "cost": 50, "next": {"up": 1}})
    page = show(solved(model_of({"format": 1, "states": states})), width=375)
    assert "has no decisions" in page.inner_text(".headline")
    assert "10.00%" in page.inner_text("#recommendation table")
    assert "decisions = [" in page.inner_text("#how-to-add")
    assert not any(words in page.inner_text("body") for words in ("proven", "lgorithm", "Baseline", "1 point"))
    assert overflow(page) == 0


def test_labels_of_parts_and_workshops_come_out_as_typed(show):
    document = copy.deepcopy(load_model("small-depot").document)
    labels = ["</script><b>x</b>", "$a_b^$ {{ 1 }}"]
    document["workshops"]["garage"]["label"], document["parts"][0]["label"] = labels
    page = show(solved(model_of(document), *FOR_THE_FLEET), width=375)
    for place in ("#decisions", "#graph", "main"):
        assert all(label in page.text_content(place) for label in labels), place
    assert page.locator("script").count() == 2
    assert page.locator("img").evaluate_all("all => all.map(image => image.naturalWidth > 0)") == [True, True]
    assert overflow(page) == 0
