"""Layouts, filters, mappings, periods, shifts, groups, several files and recipes."""

import csv
import random
import warnings
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import optistrat
from optistrat.errors import InputError
from optistrat.estimate.calendar import Calendar
from optistrat.files.logs.headings import is_heading
from optistrat.files.logs.layout import recognise
from optistrat.files.logs.settings import EstimateSettings
from optistrat.files.logs.shifts import read_shifts
from optistrat.files.tables.frame import read_table

pytestmark = pytest.mark.filterwarnings("ignore::optistrat.errors.InputWarning")

A, B = "2024-01-15 08:00", "2024-01-15 09:30"
SHAPES = [
    (
        "Date,Time,Incident,Min Delay,Min Gap,Vehicle|15-Jan-24,08:00,Door,5,9,1",
        "stops",
        "Vehicle Incident Date+Time Min Delay",
    ),
    (
        f"WONUM,ASSETNUM,WORKTYPE,STATUS,REPORTDATE,ACTSTART,ACTFINISH,ACTLABCOST,ACTMATCOST|1,P,CM,CLOSE,{A},{A},{B},1,2",
        "stops",
        "ASSETNUM WORKTYPE ACTSTART ACTFINISH ACTLABCOST+ACTMATCOST",
    ),
    (
        f"Lift,Lift type,Out of service,Return to service|L,hydraulic,{A},{B}",
        "stops",
        "Lift Out of service Return to service",
    ),
    (f"Bus,Opened,Closed,Hours down|7,{A},{B},1", "stops", "Bus Opened Hours down"),
    (f"Bus,Opened,Closed,System,Job|7,{A},{B},brakes,Breakdown", "events", "Bus Job System Opened Closed"),
    (f"Van,Date,Odometer,Component,Type,Status|7,{A},9,belt,PM,Closed", "events", "Van Type Component Date Odometer"),
    (f"BscStartDate,Asset,Text,PMType,Cost|{A},A,leak,PM01,5", "events", "Asset PMType BscStartDate Cost"),
    (f"asset,timestamp,event|A,{A},failure|A,{B},PM", "events", "asset event timestamp"),
    ("vehicle,km,part|A,100,belt|A,200,belt|A,300,pads|A,350,belt|A,500,pads", "events", "vehicle part km"),
    ("id,time,status|1,5,1|1,7,1|1,9,0|2,4,1|2,6,1|2,8,0", "events", "id status time"),
    ("hours,status|450,1|460,0|1150,0|1560,0|1600,1", "lifetimes", "hours status"),
    (
        "Kilometers,Failure Mode,Censoring Indicator,Count|9,A,Failed,1|7,,Censored,3",
        "lifetimes",
        "Kilometers Censoring Indicator Count",
    ),
    ("Serial,Install date,Failure date|1,2020-01-15,2023-04-20", "lifetimes", "Serial Install date Failure date"),
    ("age (h),failed|4.5E+02,1|90 h,0", "lifetimes", "age (h) failed"),
    ("Installed,Removed,Reason|2020-01-15,2023-04-20,Scheduled", "lifetimes", "Installed Removed Reason"),
    ("time,status|0,1|1,1|2,0|3,0|4,1", "states", "status time"),
    ("status,duration|1,9|0,2|1,7|0,1", "states", "status duration"),
    (f"asset,timestamp,event|A,{A},failure|A,{B},repaired", "states", "asset event timestamp"),
    (f"bus,state,start,end,component,odometer|7,running,{A},{B},door,5", "states", "bus state start end"),
]


@pytest.mark.parametrize(("text", "kind", "headings"), SHAPES, ids=range(len(SHAPES)))
def test_layouts_are_recognised(tmp_path, text, kind, headings):
    head, *rows = text.split("|")
    (tmp_path / "log.csv").write_text("\n".join([head, *rows * (1 + (len(rows) == 1))]))
    found = recognise(read_table(tmp_path / "log.csv", lambda cell: is_heading(cell, ())), EstimateSettings())
    assert (found.kind, " ".join(map(found.roles.heading, found.roles.in_order()))) == (kind, headings)


def test_a_layout_can_be_named(estimate):
    log = "code,start,end\na,0,4\nb,5,9\na,9,12"
    assert estimate(log, layout="stops").time_shares["running"][0] == pytest.approx(1 / 12)
    with pytest.raises(InputError, match='layout="transitions" does not fit'):
        estimate(log, layout="transitions", columns={"state": "code"})


STOPS = """bus,depot,code,start,hours,cost
A,North,12,2024-01-01 10:00,2,20
B,South,40,2024-01-02 10:00,4,80
A,North,PM1,2024-01-03 21:00,3,0
B,South,77,2024-01-05 10:00,1,10
A,North,E9,2024-01-06 10:00,6,60
A,North,12,2024-01-10 08:00,2,40
"""
TEN_DAYS = {"from_": date(2024, 1, 1), "until": "2024-01-10"}


def hours(result):
    return {own.state: pytest.approx(own.total_time) for own in result.decisions}


@pytest.mark.parametrize(
    "rules",
    [
        "10-77=fault,pm*=service,E1-E20=-",
        ["12,40,77=fault", "E*=", "*=service"],
        {"10..77": "fault", "PM1": "service", "e9": None},
        "map.csv",
    ],
)
def test_codes_are_mapped(estimate, tmp_path, monkeypatch, rules):
    monkeypatch.chdir(tmp_path)
    Path("map.csv").write_text("Note;Code;State\n;10-77;fault\nany;*;service\n;E9;-\n;99;")
    assert hours(estimate(STOPS, map=rules, **TEN_DAYS)) == {"fault": 9, "service": 3, "running": 468}


def test_dozens_of_codes_bring_a_table_to_fill_in(cli):
    rows = [f"C{code},{100 * code},{code % 7 + code / 100}" for code in range(30)]
    Path("log.csv").write_text("\n".join(["code,start,hours down", *rows]))
    command = ("estimate", "log.csv", "--out", "m.toml", "--no-histograms", "--force", "--json")
    assert "--map m-map.csv" in cli(*command).err
    table = list(csv.reader(Path("m-map.csv").read_text("utf-8-sig").splitlines()))
    assert [row[0] for row in table[:4]] == ["code", "C27", "C20", "C13"]
    filled = "\n".join(
        ["code,state", *(f"{row[0]},{'long' if at < 4 else 'short'}" for at, row in enumerate(table[1:]))]
    )
    Path("m-map.csv").write_text(filled)
    assert [state["visits"] for state in cli(*command, "--map", "m-map.csv").json["states"]][:2] == [4, 26]
    assert (cli(*command).code, Path("m-map.csv").read_text()) == (0, filled)


@pytest.mark.parametrize(
    ("where", "down"),
    [
        ("depot=north", 13),
        ("code!=PM*,E9", 9),
        (["cost > 10", "Hours<=4"], 8),
        ("start<2024-01-05", 9),
        ("start<=2024-01-05", 10),
        ("code=10-50", 8),
    ],
)
def test_rows_are_filtered(estimate, where, down):
    assert hours(estimate(STOPS, where=where, map="*=down"))["down"] == down


def test_the_watched_period_clips_rows(estimate):
    result = estimate(STOPS, map="*=down", from_="2024-01-02 12:00", until=datetime(2024, 1, 6, 13))
    assert hours(result) == {"down": 2 + 3 + 1 + 3, "running": 2 * 97 - 9}
    assert result.decisions[0].cost == pytest.approx((40 + 0 + 10 + 30) / 9)
    changes = estimate("ts,state\n0,up\n4,down\n5,up\n11,down\n14,up\n20,down", from_=3, until=13)
    assert hours(changes) == {"up": 7, "down": 3}


def test_only_shifts_count(estimate):
    result = estimate(STOPS, map="*=down", shifts="Mon-Fri 06:00-22:00", **TEN_DAYS)
    assert hours(result) == {"down": 2 + 4 + 1 + 1 + 0 + 2, "running": 2 * 8 * 16 - 10}
    assert optistrat.evaluate(result.model).criteria["risk"] == pytest.approx(210 / 256)
    changes = "ts,state\n2024-01-05 08:00,up\n2024-01-05 15:00,down\n2024-01-06 09:00,test\n2024-01-07 09:00,up"
    changes += "\n2024-01-08 10:00,down\n2024-01-08 12:00,up"
    assert hours(estimate(changes, shifts="weekdays 8-16")) == {"up": 9, "down": 3}


@pytest.mark.parametrize(
    ("text", "works"),
    [
        (
            "Mon-Fri 6-22, Sat 8:00-14:00",
            lambda day, hour: (day < 5 and 6 <= hour < 22) or (day == 5 and 8 <= hour < 14),
        ),
        ("22:00-06:00", lambda day, hour: not 6 <= hour < 22),
        ("Sat-Mon", lambda day, hour: day in (5, 6, 0)),
        ("Tue,Thu 8am-1pm 12-17", lambda day, hour: day in (1, 3) and 8 <= hour < 17),
    ],
)
def test_the_working_clock_against_counting_hours(text, works):
    origin = datetime(2024, 2, 28, 13)
    moments = [origin + timedelta(hours=hour) for hour in range(400)]
    counted = np.cumsum([0, *(works(moment.weekday(), moment.hour) for moment in moments)])
    clock = Calendar(origin, 1.0, None, read_shifts([text]))
    assert clock.working(pl.Series(np.arange(401.0))).to_list() == pytest.approx(counted)


def test_stops_of_one_date_add_up_and_one_without_a_length_counts(estimate):
    log = "date,downtime (h)\n2024-01-15,3\n2024-01-15,5\n2024-01-20,\n2024-01-24,4"
    assert hours(estimate(log))["stopped"] == 16
    assert "stops with no length: 1" in estimate.warnings


def test_bad_rows_are_skipped_and_named(estimate):
    log = STOPS + "A,North,12,soon,2,5\nA,North,12,2024-01-08 10:00,2,5,6\nC,North,x,2024-02-30 10:00,2,5\n"
    log += "B,South,12,8 Jan 2024 10:00,1,5"
    result = estimate(log, map="*=down", skip_bad_rows=True)
    assert (hours(result)["down"], result.objects, result.tallies["bad"].count) == (19, 2, 3)
    assert all(f"row {row}" in estimate.warnings for row in (8, 9, 10))
    with pytest.raises(InputError, match="too many to skip"):
        estimate(STOPS, columns={"cost": "depot"}, skip_bad_rows=True)


def test_a_model_for_each_group(cli):
    Path("log.csv").write_text(STOPS)
    shown = cli("estimate", "log.csv", "--out", "m.toml", "--group", "depot", "--map", "*=down", "--no-histograms")
    assert "North: 6 rows about 1 object" in shown.out
    for depot, down in (("North", 13), ("South", 5)):
        readiness = optistrat.evaluate(optistrat.load_model(f"m-{depot}.toml")).criteria["readiness"]
        assert readiness == pytest.approx(1 - down / (9 * 24))


def test_a_register_gives_groups_and_objects_without_stops(tmp_path):
    (tmp_path / "log.csv").write_text(STOPS)
    (tmp_path / "fleet.csv").write_text("Bus,Make\na,Volvo\nb,MAN\nc,Volvo")
    files = [tmp_path / "log.csv", tmp_path / "fleet.csv"]
    groups = optistrat.estimate_model(files, group="Make", map="*=down", **TEN_DAYS)
    assert {name: hours(own) for name, own in groups.items()} == {
        "MAN": {"down": 5, "running": 235},
        "Volvo": {"down": 13, "running": 467},
    }
    only = optistrat.estimate_model(files, where="Make=Volvo", map="*=down", **TEN_DAYS)
    assert hours(only) == {"down": 13, "running": 467}


def test_several_files_are_one_log(tmp_path):
    head, *rows = STOPS.splitlines()
    (tmp_path / "whole.csv").write_text(STOPS)
    (tmp_path / "part1.csv").write_text("\n".join([head, *rows[:4]]))
    (tmp_path / "part2.csv").write_text("\n".join([head, *rows[3:]]).replace(",", ";"))
    whole, parts = (optistrat.estimate_model(tmp_path / name) for name in ("whole.csv", "part*.csv"))
    assert parts.document["states"] == whole.document["states"]
    assert (parts.tallies["duplicate"].first_row, Path(parts.tallies["duplicate"].first_file).name) == (2, "part2.csv")


def test_files_without_objects_that_run_side_by_side(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("ts,state\n0,up\n4,down\n5,up\n9,down\n10,up")
    assert optistrat.estimate_model([tmp_path / "a.csv", tmp_path / "b.csv"]).objects == 2


RECIPE = """
time-unit = "min"
from = 2024-01-01
until = 2024-01-10
unwelcome = ["fault"]

[[logs]]
file = "data/stops.csv"
map = "data/map.csv"
where = "depot=North"

[[logs]]
file = "data/washes.csv"
object = "Wagen"
start = "Tag+Uhr"
duration = "Dauer"
log_unit = "min"
day_first = true
map = { "*" = "wash" }
"""


def test_a_recipe_joins_files_of_different_shapes(cli):
    Path("plan/data").mkdir(parents=True)
    Path("plan/recipe.toml").write_text(RECIPE)
    Path("plan/data/stops.csv").write_text(STOPS)
    Path("plan/data/map.csv").write_text("*,fault")
    Path("plan/data/washes.csv").write_text("Wagen;Tag;Uhr;Dauer\na;04.01.2024;07:00;30\na;08.01.2024;07:00;45")
    assert hours(optistrat.estimate_model("plan/recipe.toml")) == {"fault": 780, "wash": 75, "running": 14_400 - 855}
    shown = cli("estimate", "plan/recipe.toml", "--out", "m.toml", "--time-unit", "h", "--no-histograms", "--json")
    assert shown.json["time_shares"]["wash"]["model"] == pytest.approx(75 / 14_400)
    assert "this is the log itself" in cli("estimate", "plan/recipe.toml", "--out", "plan/recipe.toml", "--force").err


def test_lives_between_dates(tmp_path):
    rows = "1,2020-01-01,2020-01-11\n2,2020-01-01,\n3,2019-12-22,2020-01-21\n4,2019-01-01,2019-06-01"
    (tmp_path / "log.csv").write_text(f"Serial,Installed,Failed\n{rows}")
    found = optistrat.estimate_model(tmp_path / "log.csv", from_="2020-01-01", until="2020-01-30", time_unit="day")
    assert found.parts[0].life.mean == pytest.approx((10 + 30 + 20) / 2)


@pytest.mark.parametrize("seed", range(3))
def test_objects_at_once_against_counting_every_hour(estimate, seed):
    draw, rows, down = random.Random(seed), [], np.zeros(2000, int)
    for bus in range(12):
        for start in range(draw.randrange(20), 1950, 40):
            end = start + draw.randrange(1, 30)
            down[start:end] += 1
            rows.append(f"{bus},{start},{end}")
    found = estimate("\n".join(["bus,start,end", *rows]), from_=0, until=2000).at_once["stopped"]
    assert (found.mean, found.busy, found.most) == (pytest.approx(down.mean()), np.sort(down)[1899], down.max())


def test_the_output_leads_to_the_next_command(cli):
    Path("log.csv").write_text(STOPS)
    command = ("estimate", "log.csv", "--out", "m.toml", "--no-histograms", "--force", "--map", "*=down")
    short, long = cli(*command).out, cli(*command, "--fits").out
    assert all(
        text in short for text in ("Layout: stops", "because", "at once", "include waiting", "optistrat run m.toml")
    )
    assert ("Kolmogorov" in short, "Kolmogorov" in long) == (False, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "depot"}, "write it as COLUMN=VALUE"),
        ({"where": "dpot=North"}, 'did you mean "depot"'),
        ({"where": "depot=Nort"}, 'no row is left .*did you mean "North"'),
        ({"where": "depot>3"}, "is not a number"),
        ({"map": "fault"}, "write it as PATTERN=STATE"),
        ({"map": "*=-"}, "leaves out every row"),
        ({"shifts": "mornings"}, "write days and hours"),
        ({"from_": "2025-01-01"}, "no row lies in the period"),
        ({"from_": "2024-01-05", "until": "2024-01-02"}, "is not after"),
        ({"until": "soon"}, "is not a date"),
        ({"group": "make"}, 'there is no column "make"'),
        ({"layout": "stop"}, "layout must be"),
        ({"columns": {"stat": "code"}}, 'did you mean "state"'),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_choices_name_the_cause(estimate, options, message):
    with pytest.raises(InputError, match=message):
        estimate(STOPS, **options)


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ('time_units = "h"', 'unknown key "time_units"; did you mean "time_unit"'),
        ('time_unit = "h"', r"add \[\[logs\]\]"),
        ('[[logs]]\nstate = "code"', "log 1: name its file"),
        ('[[logs]]\nfile = "log.csv"\nready = "up"', "ready holds for the whole model"),
        ('[[logs]]\nfile = "log.csv"\nskip_bad_rows = "yes"', "log 1: skip_bad_rows must be true or false"),
        ('[[logs]]\nfile = "log.csv"\n[[logs]]\nfile = "visits.csv"', "cannot be joined"),
    ],
)
def test_bad_recipes_name_the_cause(tmp_path, recipe, message):
    for name, text in {"recipe.toml": recipe, "log.csv": STOPS, "visits.csv": "state,hours\nup,1\ndown,2"}.items():
        (tmp_path / name).write_text(text)
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=message):
        optistrat.estimate_model(tmp_path / "recipe.toml")
