"""The city bus's report in a browser, against its published front."""

import csv
import io
import json
from pathlib import Path

import pytest
from pypdf import PdfReader
from scipy.stats import binom

from optistrat.decide.explanation import explain
from optistrat.files.experiments import Experiment
from optistrat.model.evaluation import evaluate
from optistrat.report.text.changes import describe_change
from optistrat.study.runner import run_into_folder
from tests.report.page.driving import centre, overflow, set_limit, table_rows, texts, values

GREEN, BLUE, BLACK = "rgb(26, 127, 69)", "rgb(31, 95, 191)", "rgb(28, 36, 48)"
with (Path(__file__).parents[2] / "data" / "city-bus-front.csv").open() as file:
    FRONT = [
        {
            "strategy": tuple(json.loads(row["strategy"])),
            "risk": float(row["risk"]),
            "readiness": float(row["readiness"]),
        }
        for row in csv.DictReader(file)
    ]
SAFEST = next(row for row, point in enumerate(FRONT) if point["readiness"] >= 0.8713)


@pytest.fixture(scope="module")
def run(city_bus, tmp_path_factory):
    return run_into_folder(
        Experiment("bus", city_bus, repeats=2, evaluations=300), tmp_path_factory.mktemp("bus"), jobs=1
    )


@pytest.fixture
def page(show, run):
    return show(run)


def assert_selected(page, row):
    assert page.text_content("#selected h3").split(":")[0] == f"Strategy {row + 1}"
    shown = values(page, "#selected")
    assert (shown["risk"], shown["readiness"]) == pytest.approx((FRONT[row]["risk"], FRONT[row]["readiness"]), abs=1e-6)


def test_the_recommendation_comes_first_with_its_price(page):
    first = page.locator("section").first.inner_text()
    for words in ("6.30", "87.16%", "Income falls", "Workshop repair of a breakdown: intensive, 2.87 h → 2.10 h"):
        assert words in first
    assert "Collision, bus repaired" in page.inner_text(".warnings")
    assert "proven complete" in first
    assert page.locator(".warnings").bounding_box()["y"] < 700
    assert_selected(page, SAFEST)
    assert "In 1 year of 20" in page.inner_text("#outlook")
    assert texts(page, "#algorithms tbody td:first-child") == ["exact", "annealing", "nsga2"]


def test_the_named_picks_give_the_published_figures(page):
    for name, figures in {
        "Readiest": ["6.3212", "0.8744"],
        "Richest": ["−1.5025"],
        "Safest": ["6.2983", "0.8716"],
    }.items():
        page.locator("#picks").get_by_text(name).click()
        assert set(figures) <= set(texts(page, "#selected data"))


@pytest.mark.parametrize("width", [1280, 375])
def test_hovering_shows_values_and_a_click_shows_that_strategys_changes(show, run, city_bus, width):
    page = show(run, width)
    page.click("#fit-front")
    for row in (20,) if width == 375 else (0, 14, 19, 22):
        place = centre(page, f".dot[data-row='{row}']")
        page.mouse.move(*place)
        assert f"{FRONT[row]['risk']:.4f}" in page.inner_text("#tip")
        page.mouse.click(*place)
        assert_selected(page, row)
        changes = explain(city_bus, FRONT[row]["strategy"], {"risk": 1, "readiness": -1}).changes
        assert texts(page, "#selected-changes li") == [describe_change(city_bus, c) for c in changes]
    assert overflow(page) == 0


def test_what_if_values_equal_the_evaluators(page, city_bus):
    assert page.locator(".decision").count() == 15  # Six of the 21 states have two identical decisions.
    strategy = list(FRONT[SAFEST]["strategy"])
    for state in (1, 16, 18, 3, 1):
        strategy[state] ^= 1
        page.check(f"[name='state-{state}'][value='{strategy[state]}']")
        expected = evaluate(city_bus, strategy).criteria
        shown = values(page, "#readout")
        assert shown == pytest.approx({name: expected[name] for name in ("risk", "readiness", "income")}, rel=1e-12)
        fleet = float(page.get_attribute("#fleet-readiness", "value"))
        assert fleet == pytest.approx(binom.sf(125, 149, expected["readiness"]), rel=1e-10)
    assert page.text_content("#selected h3") == "Your what-if"


def test_a_what_if_that_is_on_the_front_gets_its_name_back(page):
    page.check("[name='state-1'][value='0']")
    page.check("[name='state-1'][value='1']")
    assert_selected(page, SAFEST)


@pytest.mark.parametrize("limits", [(6.26, 6.66, 0.8713), (6.305, 6.317, 0.872), (6.24, 7, 0.862)])
def test_limits_set_the_colours_the_words_and_the_best(page, limits):
    acceptable, tolerable, required = limits
    for name, value in zip(("acceptable", "tolerable", "required"), limits, strict=True):
        set_limit(page, name, value)
    expected, within = [], []
    for place, point in enumerate(FRONT, 1):
        level = (point["risk"] > acceptable) + (point["risk"] > tolerable)
        ready = point["readiness"] >= required
        words = f"{('Acceptable', 'Tolerable', 'Unacceptable')[level]} risk, {'' if ready else 'not '}ready enough"
        expected.append(((GREEN, BLUE, BLACK)[level] if ready else BLACK, words))
        within += [place] * (ready and level < 2)
    assert [(row[0], row[-1]) for row in table_rows(page)[1:]] == expected
    fills = page.locator(".dot:not(.off-front)").evaluate_all(
        "all => all.map(e => [e.dataset.row, getComputedStyle(e).fill])"
    )
    assert len(fills) > 15
    assert all(fill == expected[int(row)][0] for row, fill in fills)
    assert texts(page, "#standings button") == [f"No. {within[0]}", f"No. {within[-1]}"]
    assert f"{len(within)} of 26" in page.inner_text("#standings")


def test_dragging_a_line_moves_its_band_until_the_limits_are_reset(page):
    x, y = centre(page, "[data-limit='tolerable']")
    before = page.locator(".band.tolerable").bounding_box()["width"]
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 80, y)
    page.mouse.up()
    assert page.locator(".band.tolerable").bounding_box()["width"] == pytest.approx(before - 80, abs=2)
    assert float(page.input_value("#limit-tolerable")) == pytest.approx(6.66 - 0.4 * 80 / before, abs=0.003)
    assert page.is_visible("#limits-moved")
    page.click("#reset-limits")
    assert page.input_value("#limit-tolerable") == "6.66"
    assert not page.is_visible("#limits-moved")


def test_limits_that_nothing_meets_give_the_nearest_miss(page):
    set_limit(page, "tolerable", 6.27)
    assert "No strategy on the front is within these limits" in page.inner_text("#standings")
    assert texts(page, "#standings button") == [f"No. {SAFEST + 1}"]
    assert "risk is 0.0283 too high" in page.inner_text("#standings")
    set_limit(page, "acceptable", 14)
    assert page.input_value("#limit-tolerable") == "14"
    assert page.locator("#unacceptable-hazards").count() == 0  # Each hazard now has 2.8, and the largest is 2.63.


def test_everything_works_by_keyboard(page):
    page.focus("#fit-all")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    assert_selected(page, SAFEST + 1)
    page.keyboard.press("Home")
    assert_selected(page, 0)
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    assert float(page.input_value("#limit-acceptable")) > 6.26

    page.focus("[name='state-1']:checked")
    page.keyboard.press("ArrowLeft")
    assert page.text_content("#selected h3") == "Your what-if"
    page.keyboard.press("ArrowRight")  # The focus outlives the redrawing.
    assert_selected(page, 0)

    page.locator("#strategy-table th").get_by_text("Readiness").focus()
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    assert [row[3] for row in table_rows(page)[:26]] == [f"{point['readiness']:.4f}" for point in FRONT[::-1]]
    for key in ["Tab"] * 4 + ["Enter"]:
        page.keyboard.press(key)
    assert_selected(page, 25)


def test_the_table_can_keep_to_the_limits(page):
    page.check("#only-within")
    assert [row[0] for row in table_rows(page)] == [BLUE] * 10


def test_the_first_printed_page_holds_the_recommendation_and_no_control_is_printed(page):
    pages = [" ".join(sheet.extract_text().split()) for sheet in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]
    assert "Change 10 decisions" in pages[0]
    assert "All 10 changes" in pages[0]
    assert "Required readiness 0.8713" in pages[1]
    assert not any(words in text for words in ("Show all", "What if", "Only those") for text in pages)
    page.set_viewport_size({"width": 680, "height": 900})
    page.emulate_media(media="print")
    assert overflow(page) == 0


def test_the_policy_refuses_a_script_that_is_not_the_pages_own(browser, page):
    with browser.new_page() as other:
        other.goto(page.url)
        other.evaluate(
            "document.body.append(Object.assign(document.createElement('script'), {text: 'window.ran = 1'}))"
        )
        assert other.evaluate("window.ran") is None
