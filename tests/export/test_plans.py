import csv
import io
import json
import re
from dataclasses import replace

import openpyxl
import pytest
from pypdf import PdfReader

from optistrat import export_run, load_model
from optistrat.report.plan import plan_topics
from optistrat.report.plan_scenes import fleet_scene, part_scenes
from optistrat.report.recommendation import advise
from optistrat.report.text.phrases import the
from tests.oracle import model_of

BRAKES = {
    "id": "brakes",
    "label": "Brakes",
    "unit": "km",
    "per_time": 100,
    "life": {"family": "uniform", "low": 0, "high": 40_000},
    "intervals": [10_000, 20_000, 30_000, 40_000],
    "failure": {"time": 0, "visit_cost": 200},
    "planned": {"time": 0, "visit_cost": 100},
}
MACHINES = {
    "fleet": {"size": 5},
    "workshops": {"shop": {"label": "Repair shop", "bays": [1, 2, 3, 4, 5], "cost": 15}},
    "states": [
        {"id": "up", "ready": True, "time": 10, "next": {"down": 1}, "income": 60},
        {"id": "down", "time": 4, "workshop": "shop", "next": {"up": 1}},
    ],
}


def vans(*parts, **top):
    head = {"format": 1, "name": "Vans", "time_unit": "day", "currency": "EUR", "fleet": {"size": 100}}
    return model_of(head | {"states": [{"id": "run", "ready": True}], "parts": list(parts)} | top)


def topics_of(advice, most=None):
    return {topic.key: topic for topic in plan_topics(advice, most)}


@pytest.mark.parametrize("working", [{}, {"working": ["up"]}])
def test_a_vehicle_that_pays_for_itself_is_said_to_need_work(run_of, working):
    # Of 3 machines 2.1 are up on average, so a fourth earns far more than it costs, as a spare too.
    states = [MACHINES["states"][0], {"id": "down", "time": 4, "next": {"up": 1}}]
    model = model_of({"format": 1, "fleet": {"size": [2, 3], "needed": 2, "cost": 1} | working, "states": states})
    topics = topics_of(advise(run_of(model)))
    text = " ".join(topics["one_more"].sentences)
    assert "pay for itself" in text and ("assumes work for every vehicle" in text) != bool(working)
    assert topics["workshops"].title == "Vehicles"


def test_jardines_part_in_a_planners_words(run_of):
    # The fleet drives 3,650,000 km a year. A renewal comes after 8,750 km on average at 10,000, and a quarter are
    # failures; at 30,000 it comes after 18,750 km, and three quarters are.
    advice = advise(run_of(vans(BRAKES)))
    assert [each.choice.rule for each in advice.recommendations] == ["richest", "safest"]
    assert topics_of(advice)["actions"].sentences == (
        "Renew the brakes every 30,000 km, not 10,000: 42 more breakdowns a year in the fleet, "
        "264 fewer planned stops, 18,100 EUR saved.",
    )
    assert advice.recommendations[0].headline.startswith("Change 1 interval, and save 18,100 EUR a year: ")
    row = topics_of(advice)["schedule"].table.texts[1]
    assert row[:4] == ("Brakes", "10,000 km", "30,000 km", "10,000 km") and row[5:] == ("104 → 146", "313 → 49")
    (scene,) = part_scenes(advice)
    assert scene.at(20_000)[0] == pytest.approx(36_500) == scene.never[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"intervals": [5_000, 10_000]},
            "10,000 km is the longest offered; about 29,000 km, which is not offered, would save",
        ),
        (
            {"intervals": [39_000, 38_000]},
            "38,000 km is the shortest offered; about 29,000 km, which is not offered, would save",
        ),
        (
            {"intervals": [10_000, 29_000]},
            "29,000 km is the longest offered, but no other interval would save more than 1%",
        ),
        ({"intervals": ["never", 5_000]}, "For the brakes, about 29,000 km, which is not offered, would save"),
        ({"intervals": [10_000, 90_000]}, "is the longest offered; about 29,000 km, which is not offered"),
        ({"intervals": [5_000, "never"], "life": {"family": "exponential", "mean": 9}}, "does not pay for the brakes"),
        ({"intervals": [5_000, "never"], "planned": BRAKES["failure"]}, "costs more than the breakdowns"),
    ],
)
def test_what_is_said_of_the_intervals_offered(run_of, keys, words):
    (sentence,) = topics_of(advise(run_of(vans(BRAKES | keys))))["schedule"].sentences
    assert words in sentence


def test_an_interval_beyond_the_ages_seen_is_a_warning(run_of):
    model = vans(BRAKES)
    for oldest, warned in ((25_000, True), (30_000, False)):
        part = replace(model.parts[0], doubt=replace(model.parts[0].doubt, oldest=oldest))
        lead = advise(run_of(replace(model, parts=(part,)))).recommendations[0]
        assert any("none in the records was older than 25,000 km" in text for text in lead.warnings) == warned


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("Timing belt", "the timing belt"),
        ("ABS pump", "the ABS pump"),
        ("P-17", "“P-17”"),
        ("The hub", "the hub"),
        ("Axle B", "the axle B"),
    ],
)
def test_a_label_within_a_sentence(label, words):
    assert the(label) == words


def test_rossettis_machines_in_a_managers_words(run_of):
    # Down are 2.674, 1.661 and 1.457 with 1 to 3 crews, at 60 an hour each; a crew costs 15.
    model = model_of({"format": 1, "currency": "USD"} | MACHINES)
    advice = advise(run_of(model, minimise=(), maximise=("fleet_income", "readiness")))
    topics = topics_of(advice)
    assert topics["actions"].sentences == (
        "Give the repair shop 2 bays, not 1: readiness up 20.3 points, 401,000 USD a year saved.",
    )
    assert "The bays of the repair shop are 67% busy, and a job waits 58 min" in topics["workshops"].sentences[1]
    assert re.match(
        r"One more bay would raise readiness from 66.78% to 70.8\d%, and cost 24,", topics["one_more"].sentences[0]
    )
    assert "is exact" in topics["formula"].sentences[0] and "formula" not in advice.proof
    assert advice.recommendations[0].check is None
    assert fleet_scene(advice).marks["Richest"] == pytest.approx((-8760 * (60 * 1.013 - 15), 1 - 1.661 / 5), rel=2e-3)


def test_the_cheapest_plan_warns_when_no_limit_guards_readiness(run_of):
    idle = MACHINES | {"format": 1, "workshops": {"shop": {"bays": [3, 1], "cost": 500}}}
    for limits, warned in (({}, True), ({"required_readiness": 0.4}, False)):
        run = run_of(model_of(idle | {"limits": limits}), minimise=(), maximise=("fleet_income", "readiness"))
        assert any("set required_readiness" in text for text in advise(run).recommendations[0].warnings) == warned


def test_every_export_of_a_depot_is_whole_and_clean(run_of, tmp_path):
    model = load_model("small-depot")
    model = replace(model, parts=(replace(model.parts[0], label="=_$x$ {} <b>"), *model.parts[1:]))
    run = run_of(model, minimise=(), maximise=("fleet_income", "fleet_readiness"))
    for suffix in ("pdf", "xlsx", "csv", "json"):
        advice = export_run(run, tmp_path / f"a.{suffix}", "richest")
    pages = PdfReader(tmp_path / "a.pdf").pages
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    texts = [" ".join(page.extract_text() for page in pages), " ".join(str(cell.value) for cell in cells)]
    texts += [(tmp_path / f"a.{suffix}").read_text("utf-8-sig") for suffix in ("csv", "json")]
    for text in texts:
        assert "=_$x$ {} <b>" in text and not re.search(r"\b(nan|inf|infinity|n/a|gate)\b", text, re.IGNORECASE)
    assert len(pages) == 2 and "In simulation" in texts[0] and "proven for the queue formula" in advice.proof
    assert "f" not in {cell.data_type for cell in cells}
    assert [len(book[name]._charts) for name in ("Part charts", "Fleet chart")] == [3, 1]
    header, *_, today = csv.reader(io.StringIO(texts[2]))
    assert len(set(header)) == len(header)
    assert dict(zip(header[-5:], today[-5:], strict=True)) == {
        "interval:brakes": "25000",
        "interval:hoses": "never",
        "interval:lifter": "never",
        "bays:garage": "1",
        "size": "11",
    }
    assert json.loads(texts[3])["baseline"]["parts"]["hoses"]["interval"] == "never"


def test_many_parts_keep_two_pages_and_get_an_appendix(run_of, tmp_path):
    parts = [BRAKES | {"id": f"p{n}", "label": f"P{n}", "intervals": [5_000, 10_000 + n]} for n in range(16)]
    advice = export_run(run_of(vans(*parts)), tmp_path / "a.pdf")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "a.pdf").pages]
    first = next(at for at, text in enumerate(pages) if "Appendix" in text)
    assert first <= 2 and all(f"P{n}" in "".join(pages[first:]) for n in range(16))
    topics = topics_of(advice, 5)
    assert (
        topics["actions"].sentences[5].startswith("Make 11 further changes") and len(topics["schedule"].sentences) == 1
    )


def test_evaluate_shows_parts_and_workshops(cli):
    assert all(words in cli("evaluate", "small-depot").out for words in ("Bin lifter", "Mean wait", "approximation"))
    found = cli("evaluate", "small-depot", "--strategy", "garage=2,hoses=90", "--json").json
    assert (found["workshops"]["garage"]["bays"], found["parts"]["hoses"]["interval"], found["size"]) == (2, 90, 11)
