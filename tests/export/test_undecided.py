import tomllib

import openpyxl
import pytest

from optistrat import evaluate, export_run
from optistrat.report.text.undecided import burden_table, has_decisions, how_to_add
from tests.oracle import model_of

STATES = [
    {"id": "work", "ready": True, "time": 16, "income": 10, "next": {"wash": 0.5, "repair": 0.5}},
    {"id": "wash", "time": 2, "next": {"work": 1}},
    {"id": "repair", "label": "Repair", "unwelcome": True, "time": 6, "cost": 10, "next": {"work": 1}},
]


@pytest.fixture
def plain():
    return model_of({"format": 1, "name": "Pump", "currency": "EUR", "states": STATES})


def test_where_the_risk_and_the_downtime_go(plain):
    # A cycle is 16 h of work, 1 h of washing and 3 h of repair at 10 EUR/h.
    assert burden_table(plain, evaluate(plain)).texts[1:] == [
        ("Repair", "1.5000", "100%", "15.00%", "75%"),
        ("wash", "0.0000", "0%", "5.00%", "25%"),
        ("All", "1.5000", "100%", "20.00%", "100%"),
    ]


def test_the_suggested_line_gives_the_model_a_decision(plain):
    words, line = how_to_add(plain, evaluate(plain))
    changed = model_of({"format": 1, "states": [*STATES[:2], STATES[2] | tomllib.loads(line)]})
    assert '"repair"' in words and has_decisions(changed) and not has_decisions(plain)
    assert evaluate(changed).criteria == evaluate(plain).criteria
    assert evaluate(changed, "repair=faster").criteria["readiness"] > 0.8


def test_the_brief_and_the_workbook_claim_no_choice(plain, run_of, tmp_path):
    for name in ("brief.html", "book.xlsx"):
        export_run(run_of(plain), tmp_path / name, ["safest", "readiest"])
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    cells = " ".join(str(value) for sheet in book for row in sheet.values for value in row)
    for text in (cells, (tmp_path / "brief.html").read_text("utf-8")):
        assert "has no decisions" in text and "downtime go" in text and "How to add a decision" in text
        assert "proven" not in text and "Safest" not in text
