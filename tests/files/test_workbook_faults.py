"""Nothing that a workbook holds counts as empty without a word: in models, logs and samples, in every format."""

import copy
import datetime
import errno
import os
import warnings
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import xlsxwriter

from optistrat import InputError, InputWarning, estimate_model, evaluate, load_accidents, load_model, save_model
from optistrat.files.tables.grid import read_grids
from optistrat.files.tables.totals import summary_rows
from tests.files.workbooks import FORMATS, Error, Uncalculated, write_book

pytestmark = pytest.mark.filterwarnings("ignore:too few visits")

PUMP = {
    "Model": [["setting", "value"], ["currency", "EUR"], ["fleet_size", 20], ["tolerable_risk", 9]],
    "States": [
        ["state", "decision", "ready", "unwelcome", "time", "cost", "visit_cost", "note"],
        ["running", "", "yes", "", 90.5],
        ["service", "", "", "", 4.5, 12.25],
        ["broken", "", "", "yes"],
        ["broken", "own crew", "", "", 18, 30],
        ["broken", "contractor", "", "", 8, 70, 1200.5],
    ],
    "Transitions": [
        ["from", "to", "count"],
        ["running", "broken", 10],
        ["running", "service", 30],
        ["service", "running", 30],
        ["broken", "running", 10],
    ],
}
LOG = [["state", "duration", "cost"], *([["up", 9, 0], ["down", 1, 50], ["up", 11, 0], ["down", 3, 70]] * 3)]
LOSSES = [["route", "loss"], ["north", 100], ["south", 250], ["east", 70], ["west", 20]]


def pump_risk(time, cost, visit_cost=0):
    """A quarter of the cycles end in a repair."""
    return 0.25 * (time * cost + visit_cost) / (90.5 + 0.75 * 4.5 + 0.25 * time)


def changed(sheets, name, cell, value):
    sheets = copy.deepcopy(sheets)
    row, column = sheets[name][int(cell[1:]) - 1], ord(cell[0]) - ord("A")
    row += [""] * (column + 1 - len(row))
    row[column] = value
    return sheets


@contextmanager
def silence():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield


@pytest.fixture(params=FORMATS)
def book(request, tmp_path):
    return lambda sheets, **options: write_book(tmp_path / f"book{request.param}", sheets, **options)


def mean_loss(path):
    accidents = path.with_name("accidents.toml")
    accidents.write_text(f'format = 1\n[[accidents]]\nrate = 1\nloss = {{ family = "sample", file = "{path.name}" }}')
    return load_accidents(accidents).modes[0].loss.mean


def mean_times(path):
    return {
        state.id: state.decisions[0].time
        for state in estimate_model(path, ready=["up"], unwelcome=["down"]).model.states
    }


@pytest.mark.parametrize(("value", "cause"), [(Error("#REF!"), 'error "#REF!"'), (Uncalculated(), "no stored value")])
@pytest.mark.parametrize(
    ("sheet", "cell"),
    [("States", "F5"), ("States", "D4"), ("States", "B6"), ("States", "F1"), ("Model", "B4"), ("Transitions", "C2")],
)
def test_a_broken_cell_of_a_model_is_named(book, sheet, cell, value, cause):
    with pytest.raises(InputError, match=f'sheet "{sheet}", cell {cell}: .*{cause}'):
        load_model(book(changed(PUMP, sheet, cell, value)))


@pytest.mark.parametrize("value", [Error(), Uncalculated()])
def test_a_broken_cell_of_a_sample_or_a_log_is_named(book, value):
    with pytest.raises(InputError, match="cell B5: it holds"):
        mean_loss(book(changed({"Losses": LOSSES}, "Losses", "B5", value)))
    with pytest.raises(InputError, match="cell A1: it holds"):
        mean_loss(book({"Losses": [[value], [5], [7]]}))
    for cell in ("A3", "C3"):
        with pytest.raises(InputError, match=f"cell {cell}"):
            mean_times(book(changed({"Log": LOG}, "Log", cell, value)))


def test_a_broken_note_does_no_harm(book):
    with silence():
        model = load_model(book(changed(PUMP, "States", "H3", Error())))
    assert evaluate(model).criteria["risk"] == pytest.approx(pump_risk(18, 30))


def test_the_zero_that_stands_for_a_formulas_value_is_not_believed(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as written:
        sheet = written.add_worksheet()
        sheet.write_formula("A1", "=15*2")
        sheet.write_formula("B1", "=15*2", None, 30)
        sheet.write_formula("C1", "=1/0", None, "#DIV/0!")
    assert read_grids(tmp_path / "book.xlsx")[0].values == [["#UNCALCULATED!", 30, "#DIV/0!"]]


@pytest.mark.parametrize("suffix", FORMATS)
def test_formulas_as_libreoffice_saves_them(suffix):
    """The second row is =1/0, =NA(), =IF(1,"",2) and =1+1. A3:A4 and B4:C4 are merged."""
    shown, hidden = read_grids(Path(__file__).parent / "data" / f"libreoffice{suffix}")
    assert shown.values[1] == ["#DIV/0!", "#N/A", "", 2]
    assert shown.values[3][:3] == [5, 7, 7]
    assert (shown.hidden, hidden.hidden) == (False, True)


def test_a_cost_merged_over_two_decisions_is_each_ones(book):
    sheets = changed(changed(PUMP, "States", "G5", 1200.5), "States", "G6", "")
    with silence():
        model = load_model(book(sheets, merged=[("States", "G5:G6")]))
    assert evaluate(model, "broken=contractor").criteria["risk"] == pytest.approx(4.5906, abs=5e-5)


def test_merging_that_only_makes_room_changes_nothing(book):
    states = [["States"], PUMP["States"][0], [], *PUMP["States"][1:]]
    merged = [("States", "A1:H1"), *(("States", f"{column}2:{column}3") for column in "ABCDEFGH")]
    with silence():
        model = load_model(book(PUMP | {"States": states}, merged=merged))
    assert evaluate(model).criteria["risk"] == pytest.approx(pump_risk(18, 30))


def test_a_value_merged_across_columns_is_each_ones_and_is_reported(book):
    with pytest.warns(InputWarning, match="merged cells .*F5:G5"):
        model = load_model(book(PUMP, merged=[("States", "F5:G5")]))
    assert evaluate(model).criteria["risk"] == pytest.approx(pump_risk(18, 30, 30))
    matrix = [["from", "a", "b"], ["a", 0.5, ""], ["b", 1, ""]]
    sheets = {"States": [["state", "time"], ["a", 1], ["b", 1]], "Transitions": matrix}
    assert load_model(book(sheets, merged=[("Transitions", "B2:C2")])).states[0].decisions[0].next["b"] == 0.5


def test_merged_cells_of_a_log_and_a_sample(book):
    log = [["object", "state", "duration"], ["A", "up", 9], ["", "down", 1], ["", "up", 11], ["", "down", 3]]
    assert mean_times(book({"Log": log}, merged=[("Log", "A2:A5")])) == pytest.approx({"up": 10, "down": 2})
    with pytest.warns(InputWarning, match="counts once in each of them .B2:B3"):
        mean = mean_loss(book(changed({"L": LOSSES}, "L", "B3", ""), merged=[("L", "B2:B3")]))
    assert mean == (100 + 100 + 70 + 20) / 4


def test_a_hidden_table_of_a_model_is_read(book):
    with silence():
        model = load_model(book(PUMP, hidden=["Model"]))
    assert (model.currency, model.fleet.size, model.limits.tolerable_risk) == ("EUR", 20, 9)


def test_a_sheet_that_is_passed_over_is_named(book):
    unread = r'sheet "Old" \(hidden\) was not read'
    with pytest.warns(InputWarning, match=unread):
        assert mean_times(book({"Log": LOG, "Old": LOG[:3]}, hidden=["Old"])) == pytest.approx({"up": 10, "down": 2})
    with pytest.warns(InputWarning, match=unread):
        assert mean_loss(book({"Losses": LOSSES, "Old": LOSSES[:2]}, hidden=["Old"])) == 110
    with pytest.warns(InputWarning, match=unread):
        load_model(book({"Mine": [["state", "time", "to:a"], ["a", 1, 1]], "Old": [[1]]}, hidden=["Old"]))


@pytest.mark.parametrize(
    ("sheet", "row"),
    [
        ("States", ["", "Total", "", "", 121, 112.25]),
        ("States", ["TOTAL:", "", "", "", 121]),
        ("States", ["", "Average", "", "", 30.25, 37.4]),
        ("States", ["broken", "Subtotal", "", "", 26, 100]),
        ("States", ["", "", "", "Razem", Uncalculated("SUM(E2:E6)")]),
        ("States", ["", "", "", "", 121, 112.25, "", "sum of the above"]),
        ("States", ["", "", "", "", 121, 112.25]),
        ("Transitions", ["", "Total", 80]),
        ("Model", ["Total", 29]),
    ],
)
def test_a_total_or_an_average_in_a_model_is_left_out(book, sheet, row):
    expected = load_model(book(PUMP)).document
    with pytest.warns(InputWarning, match=f'"{sheet}": row {len(PUMP[sheet]) + 1} was left out'):
        assert load_model(book(PUMP | {sheet: [*PUMP[sheet], row]})).document == expected


def test_totals_of_a_log_and_a_sample_are_left_out(book):
    with pytest.warns(InputWarning, match="rows 14 and 15 were left out"):
        times = mean_times(book({"Log": [*LOG, ["Total", 72, 360], ["Average", 6, 30]]}))
    assert times == pytest.approx({"up": 10, "down": 2})
    for rows in ([*LOSSES, ["Average", 110]], [*LOSSES, ["", 440, "total"]], [row[1:] for row in [*LOSSES, ["", 440]]]):
        with pytest.warns(InputWarning, match="row 6 was left out"):
            assert mean_loss(book({"Losses": rows})) == 110


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["a", 1.0], ["a", 2.0], ["a Total", 3.0], ["b", 5.0], ["b Total", 5.0], ["Grand Total", 8.0]], [2, 4, 5]),
        ([["Total", 9.0], ["a", 4.0], ["b", 5.0]], [0]),
        ([["a", "4,5"], ["b", "5"], ["Total cost", "9,5"], ["Median", "4,75"]], [2, 3]),
        ([["good", 3.0], ["average", 5.0], ["poor", 9.0], ["average", 6.0]], []),
        ([["partial", 3.0], ["total", 50.0], ["partial", 4.0], ["total", 60.0]], []),
        ([["dent", 3.0], ["fire", 5.0], ["total loss", 90.0]], []),
        ([[100.0], [200.0], [300.0]], []),
        ([[10.0], [20.0], [60.0], [30.0]], []),
    ],
)
def test_summaries_are_told_from_data(rows, expected):
    assert summary_rows(rows, 0) == expected


def test_states_and_decisions_may_have_those_names(book):
    states = [["state", "decision", "time"], ["good", "", 3], ["average", "", 3], ["total", "", 7]]
    states += [["total", "partial", 2], ["total", "sum", 4]]
    matrix = [["", "good", "average", "total"], ["good", 0, 1], ["average", 0, 0, 1], ["total", 1]]
    with silence():
        model = load_model(book({"States": states, "Transitions": matrix}))
    assert [(state.id, len(state.decisions)) for state in model.states] == [("good", 1), ("average", 1), ("total", 2)]


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (datetime.timedelta(minutes=90), "h", 1.5),
        (datetime.timedelta(minutes=90), "min", 90),
        (datetime.timedelta(hours=36), "day", 1.5),
        ("1:30", "h", 1.5),
        ("90 min", "h", 1.5),
    ],
)
def test_a_length_of_time_is_converted(book, value, unit, expected):
    sheets = changed(PUMP, "States", "E5", value) | {"Model": [["time_unit", unit]]}
    assert load_model(book(sheets)).states[2].decisions[0].time == pytest.approx(expected)


def test_a_time_of_day_is_a_length_unless_the_unit_is_no_time(tmp_path):
    sheets = changed(PUMP, "States", "E5", datetime.time(1, 30))
    assert load_model(write_book(tmp_path / "m.xlsx", sheets)).states[2].decisions[0].time == 1.5
    with pytest.raises(InputError, match=r'cell E5: .* is a time, but the unit is "cycle"'):
        load_model(write_book(tmp_path / "m.xlsx", sheets | {"Model": [["time_unit", "cycle"]]}))


@pytest.mark.parametrize("target", ["m.xlsx", "m.csv", "m.toml"])
def test_a_full_disk_is_one_line_and_spoils_nothing(cli, tmp_path, monkeypatch, target):
    before = {path: path.read_bytes() for path in save_model(load_model("three-repairs"), tmp_path / target)}
    write, room = Path.write_bytes, iter(range(len(before) - 1))

    def write_until_full(path, data):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", write_until_full)
    outcome = cli("convert", "city-bus", target, "--force")
    assert outcome.code and len(outcome.err.splitlines()) == 1 and "No space left" in outcome.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("saved", "source", "target"),
    [
        ("m.toml", "m.toml", "./m.toml"),
        ("m.toml", "run.toml", "m.toml"),
        ("m.toml", "run.toml", "run.toml"),
        ("m.xlsx", "m.xlsx", "m.xlsx"),
        ("m.csv", "m-hazards.csv", "m.csv"),
        ("m", "m", "m"),
    ],
)
def test_convert_never_replaces_what_it_reads(cli, tmp_path, saved, source, target):
    save_model(load_model("three-repairs"), tmp_path / saved)
    (tmp_path / "run.toml").write_text('format = 1\nmodel = "m.toml"  # Mine.')
    outcome = cli("convert", source, target, "--force")
    assert outcome.code == 2 and "the model is read from this file" in outcome.err


def test_a_stray_far_cell_of_an_opendocument_is_refused_before_it_is_unpacked(tmp_path):
    path = write_book(tmp_path / "m.ods", {"S": [["a"], [], ["", 1]]})
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    far = members["content.xml"].replace(
        b"<table:table-cell />", b'<table:table-cell table:number-columns-repeated="9999"/>'
    )
    members["content.xml"] = far.replace(b"<table:table-row>", b'<table:table-row table:number-rows-repeated="300000">')
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    with pytest.raises(InputError, match="limit of 20,000,000 cells"):
        read_grids(path)
