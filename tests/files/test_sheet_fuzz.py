"""Whatever a spreadsheet holds, reading it gives a value or an `InputError`. Set FUZZ_EXAMPLES for a longer run."""

import datetime
import io
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optistrat import InputError, load_model, parse_model, save_model
from optistrat.files.sheets import reader
from optistrat.files.sheets.layout import OF_PART, OF_VISIT, SETTINGS
from optistrat.files.sheets.rows import model_tables
from optistrat.files.tables.grid import Grid, sheet_grids
from tests.files.workbooks import FORMATS

pytestmark = pytest.mark.filterwarnings("ignore::optistrat.InputWarning")
fuzz = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", 60)), deadline=None, derandomize=True, database=None)

TABLES = model_tables(load_model("small-depot").document | {"hazards": {"A": {"states": ["repair", "brakes"]}}})
MATRIX = [["from", "decision", "running", "repair"], ["running", "", 0.0, 1.0], ["repair", "", 1.0, ""]]
WORDS = [
    *("", " ", "Total", "Average", "Median", "#N/A", "never", "yes", "1:30", "90 min", "5 km", "1,234", "'x", "[3]"),
    *("3 to 9", "9-3", "1 to 1e99 step 1", "1;", ",", "running", "repair", "garage", "brakes", "to:running", "note"),
    *("state", "part", "decision", "from", "to", "failure", "amount:a", "failure_amount:a", "time:x", "label:x"),
    *SETTINGS,
    *OF_VISIT,
    *OF_PART,
]
VALUES = st.one_of(
    st.sampled_from(WORDS),
    st.sampled_from(WORDS[:28]),
    st.text("0123456789 ,.;:-[]eto\n", max_size=9),
    st.text(max_size=5),
    st.floats(),
    st.integers(-1, 20).map(float),
    st.booleans(),
    st.times(),
    st.dates(),
    st.timedeltas(datetime.timedelta(-9), datetime.timedelta(9)),
)


@fuzz
@given(st.booleans(), st.lists(st.tuples(st.sampled_from(list(TABLES)), *[st.integers(0, 99)] * 2, VALUES), max_size=4))
def test_any_cells(as_matrix, edits):
    tables = {
        name: [["" if cell is None else float(cell) if isinstance(cell, int) else cell for cell in row] for row in rows]
        for name, rows in (TABLES | {"transitions": MATRIX} if as_matrix else TABLES).items()
    }
    for name, row, column, value in edits:
        rows = tables[name] = [[*cells, ""] for cells in (*tables[name], [""] * len(tables[name][0]))]
        rows[row % len(rows)][column % len(rows[0])] = value
    grids = {name: Grid("m.xlsx", name, rows) for name, rows in tables.items()}
    with patch.object(reader, "find_grids", return_value=grids), suppress(*[InputError] * bool(edits)):
        assert reader.read_sheet_model(Path("m.xlsx")).states


def damaged(data, edits):
    data = bytearray(data)
    for at, length, put in edits:
        data[at % len(data) : at % len(data) + (len(put) if length is None else length)] = put
    return bytes(data)


@pytest.mark.parametrize("suffix", FORMATS)
@fuzz
@given(st.data())
def test_any_damage_to_a_workbook(suffix, draw):
    data = (Path(__file__).parent / "data" / f"libreoffice{suffix}").read_bytes()
    pieces = st.binary(min_size=1, max_size=2) | st.sampled_from([b"0", b"9", b"999999", b"<", b'"', b"\xff"])
    lengths = st.none() if suffix == ".xls" else st.integers(0, 3)
    edits = draw.draw(st.lists(st.tuples(st.randoms(use_true_random=True), lengths, pieces), min_size=1, max_size=3))
    edits = [(rng.randrange(2**30), length, put) for rng, length, put in edits]
    if suffix == ".xls" or not draw.draw(st.integers(0, 5)):
        data = damaged(data, edits)
    else:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                is_sheet = name.endswith(("content.xml", "sheet1.xml"))
                copy.writestr(name, damaged(archive.read(name), edits) if is_sheet else archive.read(name))
        data = packed.getvalue()
    with suppress(InputError):
        assert all(len(set(map(len, grid.values))) <= 1 for grid in sheet_grids(data, "book"))


NAMES = st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1, max_size=6) | st.sampled_from(WORDS[2:])
AGES = st.floats(0.01, 1e6) | st.integers(1, 10**6) | st.integers(1, 9999).map(lambda whole: whole / 1000)


@pytest.mark.parametrize("target", ["m.xlsx", "m.csv"])
@settings(fuzz, max_examples=fuzz.max_examples // 3)
@given(
    st.lists(NAMES.filter(lambda name: name.strip("'")), min_size=5, max_size=5, unique=True),
    st.lists(AGES, min_size=1, max_size=4),
)
def test_any_names_and_ages_survive(tmp_path_factory, target, names, ages):
    up, down, decision, part, workshop = names
    decisions = [{"name": decision, "time": 2, "workshop": workshop}]
    life = {"family": "exponential", "mean": 100}
    document = {
        "format": 1,
        "fleet": {"size": 3, "needed": 2, "working": [up]},
        "workshops": {workshop: {"bays": 1}},
        "states": [{"id": up, "ready": True}, {"id": down, "next": {up: 1}, "decisions": decisions}],
        "parts": [{"id": part, "life": life, "intervals": ages, "failure": down, "planned": {"time": ages[0]}}],
    }
    path = tmp_path_factory.mktemp("any") / target
    save_model(parse_model(document), path)
    assert load_model(path).document == document
