import openpyxl
import pytest

from optistrat import InputError, InputWarning, evaluate, load_model, parse_model, save_model
from optistrat.files.examples import example_names

AWKWARD = ["=1+1", "'=1+1", "'s-Hertogenbosch", " padded  ", "1.0", "007", "NA", "Łódź", 'a,b;"c"\nd', "-5", "TRUE"]
STATES = [["state", "ready", "unwelcome", "time", "cost"], ["Up", "yes", "", 9, ""], ["Down", "", "x", 1.5, 1400]]
EXPECTED = {"risk": 2100 / 19.5, "readiness": 18 / 19.5, "income": -2100 / 19.5}  # Two visits to Up for each to Down.


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def everything():
    """A model that uses every key, with names that a spreadsheet would mangle and floats that need 17 digits."""
    states = [
        {"id": name, "label": name, "time": 0.1 + 0.2, "next": {AWKWARD[(i + 1) % len(AWKWARD)]: 1}}
        for i, name in enumerate(AWKWARD)
    ]
    states[0] |= {
        "unwelcome": True,
        "visit_cost": 1.234,
        "amounts": {"CO₂ (kg)": 1e-15},
        "counts": {AWKWARD[1]: 12},
        "observed": {"visits": 12, "time_se": 0.01, "cost_se": 2},
        "distribution": {"family": "gamma", "sd": 0.2},
        "decisions": [
            {"name": "=usual", "ready": False, "spread": {"time": 0.1, "next": 0.2}},
            {"name": "2.0", "income": -3, "rates": {"NA": 2, "007": 1}, "visit_amounts": {"Parts": 2}},
        ],
    }
    return {
        "format": 1,
        "name": "@home",
        "time_unit": "day",
        "currency": "zł",
        "start": "1.0",
        "risk_measure": "event",
        "fleet": {"size": 9, "needed": 7},
        "limits": {"acceptable_risk": 1, "tolerable_risk": 2.5, "required_readiness": 0.8},
        "spread": {"cost": 0.3},
        "hazards": {"+A": {"label": "x", "states": ["=1+1"], "tolerable_risk": 2}, "B": {"states": {"=1+1": 0.5}}},
        "states": states,
    }


@pytest.mark.parametrize("target", ["m.xlsx", "m.csv", "m-states.csv", "folder", "m.toml", "m.json"])
def test_every_key_survives_every_form(tmp_path, target):
    save_model(parse_model(everything()), tmp_path / target)
    assert load_model(tmp_path / target).document == everything()


@pytest.mark.parametrize("name", example_names("models"))
def test_shipped_models_convert_both_ways_without_loss(cli, name):
    assert cli("convert", name, "there.xlsx").code == cli("convert", "there.xlsx", "back.toml").code == 0
    assert load_model("back.toml").document == load_model(name).document


def test_written_cells_hold_no_formula(tmp_path):
    model = parse_model(everything())
    (path,) = save_model(model, tmp_path / "m.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    save_model(model, tmp_path / "m.csv")
    assert "\n'=1+1,'=1+1," in (tmp_path / "m.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "sheets",
    [
        {"Transitions": [["from", "to", "probability"], ["Up", "Up", 0.5], ["", "down", "50%"], ["DOWN", "Up", 1]]},
        {"transitions": [["From state", "To state", "Count"], ["Up", "Up", 7], ["Up", "Down", 7], ["Down", "Up", 6]]},
        {"Transitions": [["Chances"], [], [None, "Up", "Down", "Sum"], ["Up", 0.5, 0.5, 1], ["Down", 1, "-", 1]]},
        {"Transitions": [["from \\ to", "Down", "Up"], ["Up", 30, 30], ["Down", 0, 29], ["Total", 30, 59]]},
        {"Counts": [[None, None, "Up", "Down"], [None, "Up", 1, 1], [None, "Down", 1]]},
    ],
)
def test_transitions_as_a_list_or_a_matrix_of_probabilities_or_counts(tmp_path, sheets):
    model = load_model(workbook(tmp_path / "m.xlsx", States=STATES, **sheets))
    assert evaluate(model).criteria == pytest.approx(EXPECTED)


def test_a_generator_matrix_and_a_sheet_of_decisions(tmp_path):
    path = workbook(
        tmp_path / "m.xlsx",
        States=[["ID", "Ready"], [1, True], [2.0, False]],
        Decisions=[["state", "decision"], [2, "slow"], [None, "fast"]],
        Rates=[["from", "decision", 1, 2], [1, None, -1, 1], [2, "slow", 3, -3], [None, "fast", 9, -9]],
    )
    assert [evaluate(load_model(path), s).criteria["readiness"] for s in ("00", "01")] == pytest.approx([0.75, 0.9])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_one_csv_as_a_polish_spreadsheet_saves_it(tmp_path, encoding):
    text = (
        "Pompy, Łódź;;;;;;;\r\n;;;;;;;\r\n State ;Label;READY;Unwelcome;Time (h);Cost [PLN/h];to:1;to:2\r\n"
        "1,0;Działa;tak;;9;;0,5;0,5\r\n\r\n2;Zużyta część;nie;1;1,5;1 400,00;1;\r\n"
    )
    (tmp_path / "pompy.csv").write_bytes(text.encode(encoding))
    model = load_model(tmp_path / "pompy.csv")
    assert [state.label for state in model.states] == ["Działa", "Zużyta część"]
    assert evaluate(model).criteria == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("States", "D3", "soon", 'sheet "States", cell D3: "soon" is not a number'),
        ("States", "D3", -1, 'sheet "States", cell D3: state "Down": time must be at least 0'),
        ("States", "D3", None, 'sheet "States", cell A3: state "Down": time is missing'),
        ("States", "E1", "cots", 'cell E1: unknown column "cots"; did you mean "cost"'),
        ("States", "G2", 4, 'cell G2: "4" stands in a column with no heading'),
        ("States", "A3", "Up", 'cell D3: state "Up": time is already given in sheet "States", cell D2'),
        ("Transitions", "C2", 0.7, 'sheet "Transitions", cell C2: state "Up": next sums to 0.7'),
        ("Transitions", "B2", "Dwon", 'cell B2: there is no state "Dwon"; did you mean "Down"'),
        (
            "Model",
            "A1",
            "fleet sise",
            'sheet "Model", cell A1: unknown setting "fleet sise"; did you mean "fleet_size"',
        ),
        ("Model", "B1", 2.5, 'sheet "Model", cell B1: fleet.size must be a whole number'),
    ],
)
def test_errors_name_the_sheet_and_the_cell(tmp_path, sheet, cell, value, message):
    transitions = [["from", "to", "probability"], ["Up", "Down", 1], ["Down", "Up", 1]]
    path = workbook(tmp_path / "m.xlsx", Model=[["Fleet size", 3]], States=STATES, Transitions=transitions)
    book = openpyxl.load_workbook(path)
    book[sheet][cell] = value
    book.save(path)
    with pytest.raises(InputError) as error:
        load_model(path)
    assert message in str(error.value)


def test_a_sheet_that_is_not_read_is_reported(tmp_path):
    path = workbook(
        tmp_path / "m.xlsx", States=STATES, Counts=[["", "Up", "Down"], ["Up", 0, 1], ["Down", 1]], Hazrds=[[1]]
    )
    with pytest.warns(InputWarning, match='sheet "Hazrds" was not read'):
        load_model(path)


def test_convert_overwrites_nothing_unasked(cli, tmp_path):
    (tmp_path / "bus-hazards.csv").write_text("mine")
    assert cli("convert", "city-bus", "bus.csv").code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["bus-hazards.csv"]
    assert cli("convert", "city-bus", "bus.csv", "--force").code == 0


def test_a_decision_row_finds_its_state_in_any_letter_case(tmp_path):
    (tmp_path / "m.csv").write_text("state,decision,time,to:down\ndown,,1,1\nDOWN,slow,,\nDown,fast,0.5,\n")
    (state,) = load_model(tmp_path / "m.csv").states
    assert [decision.time for decision in state.decisions] == [1, 0.5]


def test_a_decision_named_once_covers_the_transitions_below_it(tmp_path):
    transitions = [
        ["from", "decision", "to", "count"],
        ["Down", "", "Up", 1],
        ["Up", "", "Down", 1],
        ["", "gentle", "Down", 1],
        ["", "", "Up", 3],
    ]
    decisions = [["state", "decision"], ["Up", "hard"], ["Up", "gentle"]]
    model = load_model(workbook(tmp_path / "m.xlsx", States=STATES, Decisions=decisions, Transitions=transitions))
    assert [d.next for d in model.states[0].decisions] == [{"Down": 1}, {"Down": 0.25, "Up": 0.75}]


def test_a_yes_on_the_first_decision_alone_gets_a_warning(tmp_path):
    states = [["state", "decision", "unwelcome", "time", "to:a"], ["a", "slow", "yes", 2, 1], ["", "fast", "", 1, 1]]
    with pytest.warns(InputWarning, match='B3.*"fast" is not unwelcome'):
        load_model(workbook(tmp_path / "m.xlsx", States=states))


def test_a_heading_in_another_unit_of_time_gets_a_warning(tmp_path):
    with pytest.warns(InputWarning, match='B1.*"days".*"h"'):
        load_model(workbook(tmp_path / "m.xlsx", States=[["state", "Time (days)", "to:a"], ["a", 2, 1]]))


@pytest.mark.parametrize("name", ["estates.csv", "Bus-States.csv", "bus_state.csv", "states.csv"])
def test_tables_are_found_again_under_any_name(tmp_path, name):
    model = load_model("three-repairs")
    save_model(model, tmp_path / name)
    assert load_model(tmp_path / name).states == model.states


def test_settings_follow_their_headings_in_any_order(tmp_path):
    settings = [["Meaning", "Value", "Setting"], ["how many", 3, "fleet_size"], ["a remark alone"]]
    counts = [["", "Up", "Down"], ["Up", 0, 1], ["Down", 1]]
    assert load_model(workbook(tmp_path / "m.xlsx", Model=settings, States=STATES, Counts=counts)).fleet.size == 3


def test_a_row_of_units_under_the_header_counts_as_part_of_it(tmp_path):
    (tmp_path / "m.csv").write_text("state,time,cost,to:a\n,days,EUR/h,[-]\na,2,5,1\n")
    with pytest.warns(InputWarning, match=r'B1.*"days".*"h"'):
        assert load_model(tmp_path / "m.csv").states[0].decisions[0].time == 2
