"""Reports of other models and goals in a browser."""

import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from optistrat.files.models import load_model
from optistrat.model.evaluation import evaluate
from optistrat.report.page import payload
from optistrat.search.front import Front
from optistrat.search.goal import Goal
from optistrat.study.records import Run
from tests.oracle import exact_criteria, model_of
from tests.report.page.driving import centre, edited, overflow, set_limit, solved, table_rows, texts, values

LABELS = ["=1+1", "</script><b>x</b>", "$a_b^$", "[red]", "Łódź", "<!--<script> &amp; {{ 1 }}"]


def repairs(decisions):
    running = {"id": "running", "ready": True, "time": 10, "next": {"repair": 1}}
    repair = {"id": "repair", "unwelcome": True, "next": {"running": 1}, "decisions": decisions}
    return model_of({"format": 1, "name": "Repairs", "states": [running, repair]})


def test_labels_come_out_as_typed(show):
    states = [{"id": "up", "ready": True, "time": 50, "next": {LABELS[0]: 1}}]
    for label, following in zip(LABELS, [*LABELS[1:], "up"], strict=True):
        decisions = [{"name": "old", "time": 2, "cost": 9}, {"name": label, "time": 1, "cost": 9}]
        states.append({"id": label, "unwelcome": True, "next": {following: 1}, "decisions": decisions})
    hazards = {label: {"label": label, "states": [label]} for label in LABELS}
    name = " ".join(LABELS)
    model = model_of({"format": 1, "name": name, "currency": LABELS[1], "states": states, "hazards": hazards})
    page = show(replace(solved(model), name=name), width=375)
    assert page.title().startswith(name)
    for place in ("h1", ".changes", "#selected-changes", "#decisions", "#across", "#details", "#state-graph", "footer"):
        assert all(label in page.text_content(place) for label in LABELS), place
    assert LABELS[1] in page.text_content("#chart")
    assert page.locator("b").filter(has_text="x").filter(has_not_text="<b>").count() == 0
    assert page.locator("script").count() == 2
    assert overflow(page) == 0


def test_what_if_weights_several_closed_classes(show):
    routes = [{"s1": 1, "s3": 3}, {"s2": 1}, {"s1": 2, "s2": 1}, {"s4": 1}, {"s3": 1}]
    states = []
    for k, route in enumerate(routes):
        shared = {
            "counts": route,
            "ready": k % 2 == 1,
            "unwelcome": k % 2 == 0,
            "visit_cost": k,
            "amounts": {"crew": k},
        }
        decisions = [{"name": f"d{pace}", "time": (k + 1) * pace, "cost": 7 - 2 * pace, **shared} for pace in (3, 1)]
        states.append({"id": f"s{k}", "decisions": decisions})
    document = {"format": 1, "name": "Two fates", "states": states}
    page = show(solved(model_of(document), ("risk", "crew"), ("readiness",)))
    page.click("#from-baseline")
    assert texts(page, ".decision b") == ["s1", "s2", "s3", "s4"]  # The start is left for good, so it cannot matter.
    strategy = [0] * 5
    for state in (2, 3, 4):
        strategy[state] = 1
        page.check(f"[name='state-{state}'][value='1']")
        expected = {name: float(value) for name, value in exact_criteria(document, strategy).items()}
        assert values(page, "#readout") == pytest.approx(expected, rel=1e-12)


def test_what_if_on_a_model_of_time_shares(show):
    model = load_model("city-bus-as-printed")
    page = show(solved(model))
    page.click("#from-baseline")
    page.check("[name='state-11'][value='1']")
    expected = evaluate(model, {"12": 1}).criteria
    assert values(page, "#readout") == pytest.approx(
        {n: expected[n] for n in ("risk", "readiness", "income")}, rel=1e-12
    )
    assert "no moves to draw" in page.inner_text("#graph")


def test_many_decisions_in_a_state_are_a_list_of_those_that_fit(show, monkeypatch):
    useful = [{"name": f"pace {k}", "time": 6 - k, "visit_cost": k} for k in range(6)]
    run = solved(repairs([*useful, {"name": "wasteful", "time": 9, "visit_cost": 50}]))
    page = show(run)
    page.select_option("#decisions select", label="wasteful")
    assert values(page, "#readout") == pytest.approx({"risk": 50 / 19, "readiness": 10 / 19, "income": -50 / 19})
    monkeypatch.setattr(payload, "MOST_DECISIONS", 5)
    page = show(run)
    assert texts(page, "#decisions option") == [decision["name"] for decision in useful]
    assert "only the decisions of the listed strategies" in page.inner_text("#what-if")
    page.select_option("#decisions select", label="pace 5")
    assert values(page, "#readout")["risk"] == pytest.approx(5 / 11)


def test_steered_routing_lists_a_strategys_changes(show):
    page = show(solved(load_model("preventive-repair")))
    page.locator("#picks").get_by_text("Richest").click()
    assert values(page, "#selected")["income"] == pytest.approx(-95 / 219)
    [change] = texts(page, "#selected-changes li")
    assert "4: repair" in change


def test_a_model_without_limits_has_no_bands_until_one_is_set(show):
    page = show(solved(load_model("three-repairs")))
    assert page.locator(".band, .limit, .badge").count() == 0
    set_limit(page, "tolerable", 1.2)  # Exactly the risk of "quick": limits are inclusive.
    assert [row[-1] for row in table_rows(page)] == ["Tolerable risk", "Tolerable risk", "Unacceptable risk"]
    assert texts(page, ".band-name") == ["Tolerable risk", "Unacceptable risk"]
    set_limit(page, "tolerable", "")
    assert page.locator(".band").count() == 0


@pytest.mark.parametrize(
    ("minimise", "maximise", "axes"),
    [
        (("risk:C",), ("readiness",), ["Risk C", "Readiness"]),
        (("risk",), (), ["Risk", "Readiness"]),
        ((), ("income",), ["Risk", "Income"]),
        (("risk",), ("readiness", "income"), ["Risk", "Readiness"]),
    ],
)
def test_other_objectives(show, city_bus, minimise, maximise, axes):
    run = solved(city_bus, minimise, maximise)
    page = show(run)
    assert [title.split(" (")[0] for title in texts(page, ".axes .title")] == axes
    hazard = bool(minimise) and minimise[0] != "risk"
    assert page.input_value("#limit-tolerable") == ("1.332" if hazard else "6.66")
    assert ("a larger dot is better" in page.inner_text("#legend")) == (len(run.goal.objectives) == 3)
    page.locator("#strategy-table").get_by_text("No. ").first.click()
    place = int(page.text_content("#selected h3").split(":")[0].split()[1].replace(",", ""))
    shown = values(page, "#selected")
    assert [shown[name] for name in run.goal.objectives] == pytest.approx(run.front.values[place - 1])


def test_objectives_that_are_neither_risk_nor_readiness(show):
    decisions = [{"name": f"crew {k}", "time": 4 / k, "cost": 1, "amounts": {"crew": k * k}} for k in (1, 2, 4)]
    page = show(solved(repairs(decisions), ("crew",), ("income",)))
    assert [title.split(" (")[0] for title in texts(page, ".axes .title")] == ["crew", "Income"]
    page.mouse.click(*centre(page, ".dot[data-row='2']"))
    assert values(page, "#selected")["crew"] == pytest.approx(16 / 11)
    page.select_option("#up", label="Readiness")
    assert texts(page, ".axes .title")[1].startswith("Readiness")


def test_nothing_within_the_constraints_is_said_first(show, city_bus):
    page = show(solved(city_bus, at_least={"readiness": 0.99}))
    assert "No strategy meets the experiment's constraints" in page.inner_text(".headline")
    assert page.text_content("#selected h3") == "Nearest miss"
    assert round(values(page, "#selected")["readiness"], 4) == 0.8755


def test_a_what_if_that_breaks_a_constraint_says_so(show):
    decisions = [{"name": f"crew of {k}", "time": 10 / k, "amounts": {"crew": k * k}} for k in (1, 2, 5)]
    page = show(solved(repairs(decisions), at_most={"crew": 2}))  # On average they take 1/2, 4/3 and 25/6.
    assert page.locator("#readout .badge").count() == 0
    page.get_by_role("radio", name="crew of 5").check()
    assert page.text_content("#readout .badge") == "Breaks the constraint on crew"
    assert values(page, "#readout")["crew"] == pytest.approx(25 / 6)


def test_far_limits_leave_the_front_readable(show, city_bus):
    page = show(solved(edited(city_bus, limits={"tolerable_risk": 900, "required_readiness": 0.1})))

    def spread():
        return centre(page, ".dot[data-row='25']")[0] - centre(page, ".dot[data-row='0']")[0]

    assert spread() > 300
    assert "tolerable up to 900" in page.inner_text("#beyond")
    page.click("#fit-all")
    assert page.inner_text("#beyond") == ""
    assert page.locator(".limit").count() == 2
    page.click("#fit-front")
    assert "the baseline (Readiness 0.8492, Risk 7.0384)" in page.inner_text("#beyond")
    assert page.locator(".pointer").count() == 2
    assert sorted(texts(page, "#chart .name")) == ["Baseline", "Richest", "Safest"]


def test_stated_uncertainty_gives_each_strategy_its_chances(show, city_bus):
    states = [state | {"spread": {"time": 0.001}} for state in copy.deepcopy(city_bus.document["states"])]
    page = show(solved(edited(city_bus, states=states)))
    assert "The chance that this strategy meets both limits" in page.inner_text("#recommendation")
    chances = {row[1]: row[6] for row in table_rows(page)}
    assert (chances["Baseline"], chances["No. 1"], chances["No. 17"]) == ("under 1%", "under 1%", "over 99%")


def staircase(points):
    """1,000 decisions. Strategy m, read in binary from the first 18, saves m units of time and costs m more."""
    states = [{"id": "0", "ready": True, "time": 2e6, "next": {"1": 1}}]
    for k in range(1000):
        step = 2**k if k < 18 else 0
        decisions = [{"name": "slow", "time": step + 1}, {"name": "quick", "time": 1, "visit_cost": step or 1}]
        states.append({"id": str(k + 1), "unwelcome": True, "next": {str((k + 2) % 1001): 1}, "decisions": decisions})
    saved = np.arange(points)
    cycle = 2e6 + 2**18 + 999 - saved
    limits = {"required_readiness": 2e6 / cycle[123_456]}
    model = model_of({"format": 1, "name": "Staircase", "states": states, "limits": limits})
    packed = Front.of(saved, (2 * saved[:, None] >> np.arange(19)) & 1).packed
    front = Front(np.column_stack([saved / cycle, 2e6 / cycle]), np.pad(packed, ((0, 0), (0, 0), (0, 123))), 1001)
    return Run(Path(), "staircase", model, Goal(), 0, (), front, True)


def test_a_front_of_200_000_points_is_sampled_openly_and_the_pick_stays_exact(show, tmp_path):
    run = staircase(200_000)
    page = show(run)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 4e6
    assert page.locator("*").count() < 5000
    assert "200,000 points" in page.inner_text("#sampled")
    assert page.text_content("#selected h3").startswith("Strategy 123,457: safest")
    changed = {int(text.split(":")[0]) for text in texts(page, "#selected-changes li")}
    assert sum(2 ** (state - 1) for state in changed) == 123_456
    page.focus("#chart")
    page.keyboard.press("End")
    assert page.text_content("#selected h3").startswith("Strategy 200,000")
    assert values(page, "#selected")["risk"] == pytest.approx(run.front.values[-1, 0])
    assert "No. 200,000" in page.inner_text("#strategy-table [aria-current]")
    page.fill("#search", "1000")
    assert texts(page, ".decision b") == ["1000"]
