from dataclasses import replace

import pytest

from optistrat.files.models import load_model
from optistrat.report.recommendation import advise
from optistrat.report.text.changes import differences


def values(table):
    return {row[0].text: [cell.value for cell in row if cell.value is not None] for row in table.rows}


def test_the_city_bus_in_its_own_words(bus_run):
    advice = advise(bus_run)
    (safest,) = advice.recommendations
    income, *hazards = safest.warnings
    assert "Workshop repair of a breakdown: intensive, 2.87 h → 2.10 h" in [
        r[1].text for r in safest.changes_table().rows
    ]
    assert "risk falls from 7.04 to 6.30 PLN/h, readiness rises from 84.92% to 87.16%" in safest.headline
    assert income.startswith("Income falls from −0.38 to")
    assert [text[:6] for text in hazards if "stays unacceptable" in text] == ["Risk D", "Risk E"]
    assert "is proven complete" in advice.proof


def test_before_and_after_per_object_and_per_fleet_year(pump):
    advice = advise(pump(fleet={"size": 3, "needed": 3}), "readiest")
    assert values(advice.object_table())["Risk"] == pytest.approx([2, 10 / 3, 4 / 3])
    fleet = values(advice.fleet_table())
    assert fleet["Income"] == pytest.approx([3 * 8760 * income for income in (6, 50 / 9, -4 / 9)])
    assert fleet["Fleet readiness: at least 3 of 3 ready"][:2] == pytest.approx([0.8**3, (8 / 9) ** 3])
    assert advice.recommendations[0].warnings == (
        "Income falls from 6.00 to 5.56 EUR/h per object: about 11,700 EUR less for the fleet a year.",
    )


def test_no_year_no_fleet_and_risk_per_event(pump):
    assert advise(pump(time_unit="km")).fleet_table() is None
    assert values(advise(pump(time_unit="km", fleet={"size": 5})).fleet_table())["Risk"][0] == pytest.approx(10)
    assert values(advise(pump(time_unit="day")).fleet_table())["Risk"][0] == pytest.approx(730)
    assert "Risk" not in values(advise(pump(risk_measure="event")).fleet_table())


def test_the_choice_is_the_baseline(pump):
    (chosen,) = advise(pump()).recommendations
    assert chosen.headline.startswith("Change nothing")
    assert (chosen.changes_table().rows, chosen.warnings, chosen.standing) == ((), (), "")


def test_the_nearest_miss_and_by_how_much(pump):
    run = pump(limits={"tolerable_risk": 3, "required_readiness": 0.95})
    (chosen,) = advise(run, ["safest", "richest"]).recommendations
    assert chosen.title == "Nearest miss"
    assert chosen.warnings[0] == "No strategy meets both limits. This one is the nearest miss."
    assert "readiness is 80.00% against at least 95.00%, 15.00 percentage points short" in chosen.warnings[1]
    assert advise(replace(run, exact=False)).recommendations[0].warnings[0].startswith("No strategy found")


def test_an_empty_front(pump):
    run = pump({"at_most": {"risk": 1.5}})
    warnings = advise(run).recommendations[0].warnings
    assert "No strategy meets the experiment's constraints" in warnings[0]
    assert "0.50 too high" in warnings[1]
    gave_up = advise(replace(run, exact=False, nearest_miss=None))
    assert "ended without a strategy" in gave_up.recommendations[0].warnings[0]
    assert "not proven" in gave_up.proof


def test_an_unproven_front_says_so(bus_run):
    unproven = advise(replace(bus_run, exact=False))
    assert "not proven complete" in unproven.proof
    assert unproven.recommendations[0].reason.startswith("Of the strategies found")
    assert "1.2%" in advise(replace(bus_run, exact=False, gap=0.012)).proof


def test_changes_left_out_are_summed(bus_run):
    (chosen,) = advise(bus_run).recommendations
    *rows, total = chosen.changes_table(3).rows
    assert rows[-1][1].text == "7 further changes, not listed here"
    assert (
        sum(row[2].value for row in rows) == pytest.approx(total[2].value) == pytest.approx(6.2983 - 7.0384, abs=1e-4)
    )


def test_side_by_side_titles_differ(bus_run):
    advice = advise(bus_run, ["safest", "safest", "1,0", "0,1"], ["12=intensive"])
    assert list(advice.chosen) == ["Safest", "Weighted 1", "Weighted 2", "Given"]
    assert advice.object_table().headers[2:7] == ("Baseline", *advice.chosen)


def test_a_change_of_route_is_described():
    model = load_model("preventive-repair")
    assert "chance of “1” next 0% → 100%" in differences(model, model.states[1], model.states[1].decisions[1])


def test_a_model_of_time_shares(run_of):
    (chosen,) = advise(run_of(load_model("city-bus-as-printed"))).recommendations
    assert {item.kind for item in chosen.sensitivity.inputs} == {"time", "cost"}
