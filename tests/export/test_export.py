import csv
import html
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

from optistrat.api.export import export_run
from optistrat.errors import InputError
from optistrat.files.experiments import load_experiment
from optistrat.model.evaluator import evaluate_batch
from optistrat.search.front import Front
from optistrat.study.runner import run_into_folder
from tests.synthetic.models import ring_model

LABEL = "=1+1 </script><b>x</b> $a_b^$ [red] Łódź {nb}"


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def rows(sheet):
    return {row[0].value: row for row in sheet.iter_rows()}


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_command(cli, tmp_path):
    (tmp_path / "bus.toml").write_text('format = 1\nmodel = "city-bus"\n[algorithms.exact]\n')
    run_into_folder(load_experiment("bus.toml"), "run", jobs=1)
    done = cli("export", "run", "--to", "out/a.JSON", "--pick", "readiest", "--pick", "richest", "--strategy", "12=1")
    readiest, richest, given = json.loads((tmp_path / "out/a.JSON").read_bytes())["strategies"]
    assert done.code == 0 and "Income falls" in done.out
    assert [readiest["criteria"][name] for name in ("risk", "readiness")] == pytest.approx([6.3212, 0.8744], abs=5e-5)
    assert richest["criteria"]["income"] == pytest.approx(-1.5025, abs=5e-5)
    assert [change["state"] for change in given["changes"]] == ["12"]

    (tmp_path / "mine.csv").write_text("mine")
    for arguments, message in [
        (("--to", "mine.csv"), "--force"),
        (("--to", "a.xls"), 'did you mean ".xlsx"'),
        (("--to", "brief"), "no extension"),
        (("--to", "run"), "this is a folder"),
        (("--to", "a.csv", "--pick", "robust"), "--spread"),
        (("--to", "a.csv", "--spread", "5"), "0.05"),
        (("--to", "a.csv", "--strategy", "01"), "21 states"),
    ]:
        refused = cli("export", "run", *arguments)
        assert refused.code == 2 and message in refused.err
    assert (tmp_path / "mine.csv").read_text() == "mine" and not (tmp_path / "a.csv").exists()
    assert cli("export", "run", "--to", "mine.csv", "--force").code == 0
    assert float(csv_rows(tmp_path / "mine.csv")[0]["risk"]) == pytest.approx(6.2983, abs=5e-5)
    assert cli("export", "out", "--to", "a.csv").code == 2


def test_the_city_bus_brief(bus_run, tmp_path):
    export_run(bus_run, tmp_path / "brief.pdf")
    first, second = pages(tmp_path / "brief.pdf")
    for text in ("2.87 h → 2.10 h", "Income falls from −0.38", "stays unacceptable", "Where the choice lies"):
        assert text in first
    for text in ("6.2983", "0.8716", "1 year of 20", "Which inputs matter most", "is proven complete"):
        assert text in second


def test_the_workbook_holds_numbers_with_units_and_formats(bus_run, tmp_path):
    export_run(bus_run, tmp_path / "book.xlsx", ["safest", "balanced"])
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    risk = next(row for row in book["Summary"].iter_rows() if row[0].value == "Risk")
    assert [cell.value for cell in risk[1:6]] == [
        "PLN/h",
        pytest.approx(7.0384, abs=5e-5),
        "unacceptable",
        pytest.approx(6.2983, abs=5e-5),
        "tolerable",
    ]
    assert risk[4].number_format == "#,##0.0000"
    front = [row[:2] for row in book["Front"].iter_rows(min_row=2, values_only=True)]
    assert np.array(front) == pytest.approx(bus_run.front.values)
    (chart,) = book["Chart"]._charts
    assert chart.series[0].yVal.numRef.f == "Front!$B$2:$B$27"
    assert rows(book["Outlook"])["Average year"][2].value == pytest.approx(7.0384 * 149 * 8760, rel=1e-3)
    assert rows(book["Sensitivity"])["Time of “In service”"][1].value == 4.4


def test_uncertainty_reaches_the_brief_and_the_workbook(pump, tmp_path):
    run = pump(limits={"tolerable_risk": 100, "required_readiness": 0.8})
    advice = export_run(run, tmp_path / "a.xlsx", ["safest", "robust"], spread=0.05)
    assert [each.strategy for each in advice.chosen.values()] == [(0, 0), (0, 1)]
    chances = rows(openpyxl.load_workbook(tmp_path / "a.xlsx")["Outlook"])["Chance of meeting both limits"]
    assert [cell.value for cell in chances[3:5]] == pytest.approx([0.5, 1], abs=0.06)  # The safest is on the limit.
    export_run(run, tmp_path / "a.html", "robust", spread=0.05)
    assert "meets both limits is over 99%" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_labels_come_out_as_typed(pump, tmp_path):
    run = pump(label=LABEL, name=LABEL, hazards={"=H": {"label": LABEL, "states": ["repair"]}}, currency="<r>€</r>")
    for suffix in ("pdf", "html", "xlsx", "csv", "json"):
        export_run(run, tmp_path / f"a.{suffix}", "readiest")
    change = f"{LABEL}: quick"
    assert change in pages(tmp_path / "a.pdf")[0]
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert change in html.unescape(page) and "<b>x" not in page and "</script>" not in page
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for row in sheet.iter_rows() for cell in row]
    assert {LABEL, "<r>€</r>"} <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}
    assert csv_rows(tmp_path / "a.csv")[0]["changes"].startswith(f"'{change}")
    assert json.loads((tmp_path / "a.json").read_bytes())["strategies"][0]["changes"][0]["label"] == LABEL


def test_a_long_front_of_many_changes_stays_on_two_pages(bus_run, tmp_path):
    model = replace(ring_model(300), time_unit="cycle")
    model = replace(model, states=tuple(replace(state, label=f"{state.id} long" * 40) for state in model.states))
    strategies = np.random.default_rng(0).integers(0, model.arrays.decision_counts, (2500, len(model.states)))
    run = replace(
        bus_run, model=model, front=Front.of(evaluate_batch(model, strategies, ("risk", "readiness")), strategies)
    )
    export_run(run, tmp_path / "a.pdf", ["safest", "readiest", "balanced", "1,9"], [strategies[0]])
    brief = pages(tmp_path / "a.pdf")
    assert len(brief) == 2 and "further changes" in " ".join(brief)
    export_run(run, tmp_path / "a.xlsx")
    front = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)["Front"]
    assert front["A1"].value == "An even sample of 2,000 of the front's 2,500 points."
    with pytest.raises(InputError, match="room for 5"):
        export_run(run, tmp_path / "b.pdf", strategies=list(strategies[:6]))


@pytest.mark.parametrize(
    "goal",
    [{"at_least": {"readiness": 0.99}}, {"minimise": (), "maximise": ("income",)}],
    ids=["empty", "one objective"],
)
def test_odd_fronts_export(pump, tmp_path, goal):
    for suffix in ("pdf", "xlsx", "json"):
        advice = export_run(pump(goal), tmp_path / f"a.{suffix}")
    assert advice.recommendations[0].headline in " ".join(pages(tmp_path / "a.pdf"))
