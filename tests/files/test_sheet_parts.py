"""Parts and workshops in workbooks and CSV tables."""

import pytest

from optistrat import InputError, InputWarning, load_model, parse_model, save_model
from optistrat.files.examples import example_names
from optistrat.files.model_schema import FleetTable, LimitsTable, PartTable, StopTable, WorkshopTable
from tests.files.workbooks import write_book

STOP = {"time": 8, "visit_cost": 900}
STATES = [["state", "label", "ready", "income"], ["running", "On the road", "yes", 30]]
PARTS = [
    ["Part", "Family", "Shape", "Scale", "Intervals", "Failure time", "Failure visit cost", "Planned time"],
    ["brakes", "Weibull", 2.5, 1000, "never, 300", 8, 900, 2],
]


def everything():
    """A model with every key of parts, workshops and the fleet."""
    stop = {
        **{"name": "=tow", "ready": False, "unwelcome": False, "time": 0.1 + 0.2, "cost": 3, "visit_cost": 1.234},
        **{"amounts": {"crew": 2}, "visit_amounts": {"CO₂ (kg)": 1}, "workshop": "Total"},
        "distribution": {"family": "gamma", "cv": 0.5},
        "observed": {"visits": 3, "time_se": 0.1, "cost_se": 2},
        "spread": {"time": 0.1, "cost": 0.2, "visit_cost": 0.3},
    }
    brakes = {
        **{"id": "brakes", "label": "#N/A", "wears_in": "a, b", "unit": "km", "per_time": 40.5, "repair": "renews"},
        "life": {"family": "weibull", "shape": 2.5, "scale": 1000},
        "intervals": ["never", 1.234, 1e-05, 2000, {"from": 0.001, "to": 900, "step": 100.125}],
        "failure": stop,
        "planned": {"time": 1, "income": -2, "distribution": {"family": "lognormal", "sd": 0.3}},
        "spread": {"shape": 0.1, "scale": 0.2},
        "observed": {"failures": 9, "oldest": 800, "shape_error": 0.1, "scale_error": 0.2, "correlation": -0.3},
    }
    lives = {
        "1.0": {"family": "gompertz", "shape": 0.1, "rate": 0.01},
        "Average": {"family": "uniform", "low": 0, "high": 700},
        "c": {"family": "gamma", "mean": 500, "sd": 100},
        "d": {"family": "lognormal", "mean": 500, "cv": 0.5},
    }
    parts = [{"id": name, "life": life, "failure": "shop", "planned": STOP} for name, life in lives.items()]
    parts[0] |= {"intervals": [300], "repair": "minimal"}
    parts[1] |= {"intervals": [100 + k / 7 for k in range(600)], "planned": "shop"}
    parts[2] |= {"intervals": ["never"]}
    parts[3] |= {"intervals": [300, 400]}
    decisions = [{"name": "own", "time": 5, "workshop": "garage"}, {"name": "out", "time": 9}]
    return {
        "format": 1,
        "fleet": {"size": [40, 38], "needed": 32, "cost": 6, "working": ["a, b", "c;"]},
        "limits": {"acceptable_risk": 1, "tolerable_risk": 2, "required_readiness": 0.5, "required_fleet_readiness": 1},
        "workshops": {"garage": {"label": "Garage", "bays": [7], "cost": 35}, "Total": {"bays": 2}},
        "hazards": {"A": {"states": {"shop": 1, "brakes": 0.5}}},
        "states": [
            {"id": "a, b", "ready": True, "time": 50, "next": {"c;": 1}},
            {"id": "c;", "ready": True, "time": 5, "next": {"a, b": 1}},
            {"id": "shop", "unwelcome": True, "workshop": "Total", "next": {"a, b": 1}, "decisions": decisions},
        ],
        "parts": [brakes, *parts],
    }


def test_the_model_of_everything_lacks_no_key():
    model = everything()
    assert set(model["parts"][0]) == set(PartTable.model_fields)
    assert set(StopTable.model_fields) - set(model["parts"][0]["failure"]) == {"income", "next", "rates", "counts"}
    assert set(model["fleet"]) == set(FleetTable.model_fields)
    assert set(model["workshops"]["garage"]) == set(WorkshopTable.model_fields)
    assert set(LimitsTable.model_fields) - set(model["limits"]) == {"target_income"}


@pytest.mark.filterwarnings("ignore:.*(hazard|unwelcome)")
@pytest.mark.parametrize("target", ["m.xlsx", "m.csv", "van-parts.csv", "folder", "m.toml", "m.json"])
def test_every_key_survives_every_form(tmp_path, target):
    save_model(parse_model(everything()), tmp_path / target)
    assert load_model(tmp_path / target).document == everything()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", example_names("models"))
def test_shipped_models_survive_csv_under_their_own_names(tmp_path, name):
    model = load_model(name)
    for path in save_model(model, tmp_path / f"{name}.csv"):
        assert load_model(path).document == model.document


def test_an_earlier_models_parts_do_not_outlive_it(tmp_path):
    save_model(load_model("small-depot"), tmp_path / "m.csv")
    save_model(load_model("three-repairs"), tmp_path / "m.csv", force=True)
    assert load_model(tmp_path / "m.csv").document == load_model("three-repairs").document


def test_a_model_whose_name_ends_in_parts_is_not_anothers_table(tmp_path):
    for name, file in (("van-parts", "van-parts.csv"), ("three-repairs", "van.csv")):
        save_model(load_model(name), tmp_path / file, force=True)
    assert [len(load_model(tmp_path / file).parts) for file in ("van-parts.csv", "van.csv")] == [8, 0]


def with_cells(tmp_path, **cells):
    record = dict(zip(*PARTS, strict=True)) | {heading.replace("_", " "): value for heading, value in cells.items()}
    return write_book(tmp_path / "m.xlsx", {"States": STATES, "Parts": [list(record), list(record.values())]})


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (300, [300]),
        ("Never; 300; 400,5", ["never", 300, 400.5]),
        ("never,300,400", ["never", 300, 400]),
        ("300\n400", [300, 400]),
        ("40,000, 60 000 h, 2 days", [40000, 60000, 48]),
        ('["never", 300]', ["never", 300]),
        ("500, from 300 to 900 in steps of 100", [500, {"from": 300, "to": 900, "step": 100}]),
        ("300-900 by 100", [{"from": 300, "to": 900, "step": 100}]),
    ],
)
def test_intervals_as_people_type_them(tmp_path, typed, expected):
    assert load_model(with_cells(tmp_path, Intervals=typed)).document["parts"][0]["intervals"] == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Intervals": "300,400"}, "E2: .* may be one number or a list"),
        ({"Intervals": "300 400 500"}, "E2: .* may be one number or a list"),
        ({"Intervals": "never, 300 400"}, "E2: .* may be one number or a list"),
        ({"Intervals": "300 to 900"}, "E2: .* needs a step"),
        ({"Intervals": "300, soon"}, 'E2: "soon" is not a number'),
        ({"Intervals": "300, -5"}, r'E2: part "brakes": intervals \(entry 2\) must be above 0'),
        ({"Scale": "40000 km"}, 'D2: "40000 km" is not in "h"'),
        ({"Shape": -1}, 'C2: part "brakes": life.shape must be above 0'),
        ({"Family": "weibul"}, 'B2: part "brakes": life.family must be'),
        ({"Planned_time": ""}, 'A2: part "brakes": planned is missing'),
        ({"Failure": "running"}, "I2: .* both a failure_state and figures"),
        ({"Failure_cost": 5}, "I1: this may be per stop or per unit of time"),
        ({"Planned_workshop": "garage"}, 'I2: there is no workshop "garage"; list it in a table named Workshops'),
        ({"Wears_in": "runing"}, 'I2: there is no state "runing"; did you mean "running"'),
        ({"Part": ""}, "B2: this row names no part"),
    ],
)
def test_errors_name_the_cell(tmp_path, cells, message):
    with pytest.raises(InputError, match=f'sheet "Parts", cell {message}'):
        load_model(with_cells(tmp_path, **cells))


def test_a_heading_in_another_unit_than_the_parts_gets_a_warning(tmp_path):
    parts = [[heading.replace("Scale", "Scale (km)") for heading in PARTS[0]], PARTS[1]]
    with pytest.warns(InputWarning, match='D1: the heading says "km", but ages are read in the part\'s unit, "h"'):
        load_model(write_book(tmp_path / "m.xlsx", {"States": STATES, "Parts": parts}))


def test_a_depot_filled_in_by_hand(tmp_path):
    tables = {
        "model": "Fleet size;40, 38 to 42 step 2\nNeeded;32\nWorking;on the road\n",
        "states": "State;Label;Ready;Income\nrunning;On the road;yes;30\n",
        "workshops": "Workshop;Label;Bays;Cost (EUR/h)\ngarage;Main garage;2-4;35,5\n",
        "parts": "Part;Life;Shape;Scale (km);Unit;Per time;Intervals;Failure time;Failure workshop;Planned time\n"
        "brakes;weibull;2,5;70 000;km;30;60 000 km;8:30;main garage;2\n;;;;;;never\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    model = load_model(tmp_path)
    (part,), (workshop,) = model.parts, model.workshops
    assert (model.fleet.sizes, model.fleet.working) == ((40, 38, 42), ("running",))
    assert (workshop.bays, workshop.cost) == ((2, 3, 4), 35.5)
    assert (part.life.shape, part.life.scale, part.intervals) == (2.5, 70000, (60000, float("inf")))
    assert (part.failure.time, part.failure.workshop) == (8.5, "garage")
