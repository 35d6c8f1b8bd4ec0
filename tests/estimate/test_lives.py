"""From files of events and tables of lives to models of parts. Small cases are worked by hand."""

import math
import tomllib
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import optistrat
from optistrat import InputError, InputWarning, evaluate
from optistrat.estimate.lives.events import observe_events
from optistrat.estimate.lives.fitting import Likelihood
from optistrat.estimate.lives.history import Remarks
from optistrat.estimate.lives.records import LifeLog
from optistrat.estimate.records import Ledger
from tests.synthetic.work_orders import FOUR_PARTS, YEAR, TruePart, as_export, share_of_saving, work_orders

NEVER_PLANNED = {"planned_time": {"pump": 4, "battery": 1}, "planned_cost": {"pump": 450, "battery": 160}}
FAILURE_EVENTS = "datetime,machineID,failure\n" + "".join(
    f"{np.datetime64('2024-01-01') + 10 * at} 06:00,1,{part}\n"
    for at, part in enumerate(["pump", "pump", "belt", "pump", "belt", "belt", "pump", "belt", "pump"])
)
LIFETIMES = "time,event,entry\n30,1,20\n40,1,25\n50,1,10\n20,0,0\n35,0,10\n45,0,20\n55,0,30\n60,0,30\n"


@pytest.fixture
def estimate(tmp_path, monkeypatch):
    """Estimates from a log's text or frame, and keeps the warnings."""
    monkeypatch.chdir(tmp_path)

    def run(log, **options):
        Path("log.csv").write_text(log if isinstance(log, str) else log.write_csv(), encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            found = optistrat.estimate_model("log.csv", **options)
        run.warnings = "\n".join(str(warning.message) for warning in caught)
        return found

    return run


def lives_of(found, name):
    """Each life's entry, exit and ending, in order."""
    lives = next(part.history.lives for part in found.parts if part.name == name)
    endings = np.where(lives.failed, "failed", np.where(lives.planned, "planned", "watched"))
    return sorted(zip(lives.entry.round(6).tolist(), lives.exit.round(6).tolist(), endings.tolist(), strict=True))


def test_nine_failures_ten_days_apart(estimate):
    found = estimate(FAILURE_EVENTS, time_unit="day")
    assert {part.name: part.history.failures.count for part in found.parts} == {"belt": 4, "pump": 5}
    assert sum(part.failures for part in evaluate(found.model).parts.values()) == pytest.approx(1 / 10)
    assert "too few failures" in estimate.warnings
    assert [part["intervals"] for part in found.document["parts"]] == [["never"]] * 2


def test_three_failures_and_five_survivors_with_late_entry(estimate):
    (part,) = estimate(LIFETIMES).parts
    assert (part.history.failures.count, len(part.history.lives.exit)) == (3, 8)
    assert part.life.mean == pytest.approx(190 / 3, rel=1e-5)


def test_lives_are_running_time_between_renewals_and_the_first_has_no_age(estimate):
    log = """vehicle,date,part,type,downtime (h)
        A,2024-01-01 00:00,belt,Breakdown,2
        A,2024-01-02 00:00,pump,Breakdown,10
        A,2024-01-02 05:00,belt,Preventive,7
        A,2024-01-04 00:00,belt,Breakdown,1
        B,2024-01-03 00:00,belt,Breakdown,4
        B,2024-01-03 12:00,,Inspection,3
        """
    found = estimate(log, until="2024-01-05 00:00")
    # A's belt is renewed while A stands for its pump, and they stand until noon.
    ages = [(22, "planned"), (23, "watched"), (36, "failed"), (41, "watched")]
    assert lives_of(found, "belt") == [(0, age, ending) for age, ending in ages]
    assert (found.other_work.count, found.other_work.time.value) == (1, 3)


def test_a_renewal_before_the_watch_gives_late_entry(estimate):
    log = "unit,date,part,type\n1,2024-01-01,seal,planned\n1,2024-01-31,seal,failure\n2,2024-01-21,seal,failure\n"
    found = estimate(log, time_unit="day", from_="2024-01-11", until="2024-02-10 00:00")
    assert lives_of(found, "seal") == [(0, 10, "watched"), (0, 20, "watched"), (10, 30, "failed")]
    assert found.parts[0].history.planned.count == 0
    assert found.parts[0].life.mean == pytest.approx(60 / 2)


def test_new_at_start_gives_the_first_lives_an_age(estimate):
    log = "unit,time,part,type\n1,30,seal,failure\n1,70,seal,failure\n2,45,seal,failure\n2,60,,sold\n"
    ages = [(15, "watched"), (30, "failed"), (40, "failed"), (45, "failed")]
    assert lives_of(estimate(log, layout="events", new_at_start=True), "seal") == [(0, *each) for each in ages]


def test_a_failure_that_also_stands_among_the_renewals_is_one_stop(estimate):
    Path("failures.csv").write_text("date,machine,failure\n2024-03-01,1,Pump\n2024-04-10,1,Pump\n")
    renewals = ["2024-02-01", "2024-03-01", "2024-03-21", "2024-04-10"]
    Path("renewals.csv").write_text("date,machine,part\n" + "".join(f"{day},1,pump\n" for day in renewals))
    logs = '[[logs]]\nfile = "failures.csv"\n[[logs]]\nfile = "renewals.csv"\nplanned = true\n'
    Path("recipe.toml").write_text(f'time_unit = "day"\n{logs}')
    with pytest.warns(InputWarning):
        found = optistrat.estimate_model("recipe.toml")
    assert lives_of(found, "pump") == [(0, 20, "failed"), (0, 20, "planned")]
    assert (found.parts[0].history.failures.count, found.parts[0].history.planned.count) == (2, 1)


def test_objects_that_never_failed_count_if_a_register_lists_them(estimate):
    Path("failures.csv").write_text("date,machine,failure\n2024-03-02,1,pump\n2024-03-08,2,pump\n")
    Path("machines.csv").write_text("machine,model\n1,a\n2,a\n3,b\n4,b\n")
    with pytest.warns(InputWarning):
        found = optistrat.estimate_model(["failures.csv", "machines.csv"], from_="2024-03-01", until="2024-03-11 00:00")
    assert (found.model.fleet.size, found.parts[0].life.mean) == (4, pytest.approx(4 * 240 / 2))


def test_jobs_that_overlap_are_one_stop_and_a_repeated_row_counts_once(estimate):
    log = """van,date,part,downtime (h),cost
        A,2024-01-01 08:00,arm,4,10
        A,2024-01-01 10:00,arm,5,20
        A,2024-01-03 15:00,arm,1,50
        A,2024-01-03 15:00,arm,1,50
        """
    found = estimate(log)
    failures = found.parts[0].history.failures
    assert (failures.count, failures.time.value, failures.cost.value) == (2, (7 + 1) / 2, (30 + 50) / 2)
    assert lives_of(found, "arm") == [(0, 48, "failed")]


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_other_formats_hold_the_same_model(estimate, suffix):
    parts = [replace(part, interval=part.scale / 2, scatter=0.7) for part in FOUR_PARTS[:2]]
    found = estimate(as_export(work_orders(parts, 60, 5, seed=3, km_an_hour=2), odometer=True))
    stored = optistrat.load_model(optistrat.save_estimate(found, f"m{suffix}", histograms=False)[0])
    assert "off schedule" in stored.index
    assert (stored.parts, evaluate(stored).criteria) == (found.model.parts, evaluate(found.model).criteria)


def test_jobs_of_one_day_are_one_stop_that_keeps_their_costs(estimate):
    log = (
        "asset,date,part,cost\nA,2024-01-01,arm,50\nA,2024-01-09,arm,200\nA,2024-01-09,arm,200\nA,2024-01-20,arm,150\n"
    )
    failures = estimate(log).parts[0].history.failures
    assert (failures.count, failures.cost.value) == (3, 200)


def test_the_odometer_is_mended_and_runs_on_to_the_end_of_the_watch(estimate):
    readings = [1000, 2000, 30, 4000, "", 6000, 7000, 500, 1500]  # A slip, a blank and a new meter.
    rows = (f"V,{np.datetime64('2024-01-01') + 10 * at},tyre,{km}\n" for at, km in enumerate(readings))
    found = estimate("van,date,part,odometer (km)\n" + "".join(rows), time_unit="day", until="2024-03-26 00:00")
    assert lives_of(found, "tyre") == [(0, 500, "watched"), *[(0, 1000, "failed")] * 8]
    assert (found.model.parts[0].unit, found.model.parts[0].per_time) == ("km", pytest.approx(100))
    assert "2 odometer readings out of line" in estimate.warnings


def test_an_object_that_falls_silent_is_not_taken_to_run_on(estimate):
    orders = work_orders(FOUR_PARTS[:1], 12, 20, seed=1)
    found = estimate(as_export(orders.filter((pl.col("vehicle") > 0) | (pl.col("start") < 8 * YEAR))))
    assert found.parts[0].history.lives.oldest < 8000
    assert any('left early, from a long silence: "V101"' in note for note in found.notes)


@pytest.mark.parametrize(
    ("events", "failures"),
    [("F S F C", 2), ("T F F F", 1), ("1.0 0.0 1.0 1.0", 3), ("wear _ shock Suspended", 2), ("yes no no yes", 2)],
)
def test_the_usual_marks_of_failure_and_survival(estimate, events, failures):
    rows = "".join(f"{10 + at},{event.strip('_')}\n" for at, event in enumerate(events.split()))
    found = estimate("life,event\n" + rows, layout="lifetimes")
    assert found.parts[0].history.failures.count == failures


def test_a_removal_with_no_reason_is_said_to_count_as_a_failure(estimate):
    log = "serial,installed,removed\nA,2020-01-01,2020-01-11\nB,2020-01-06,\nC,2020-01-01,2020-01-21\n"
    assert lives_of(estimate(log, time_unit="day"), "unit") == [
        (0, 10, "failed"),
        (0, 15, "watched"),
        (0, 20, "failed"),
    ]
    assert "every life that ended was taken to end in a failure" in estimate.warnings


def test_a_survivor_stands_for_every_cause(estimate):
    found = estimate("life,failed,part\n10,1,seal\n20,1,shaft\n30,0,\n", layout="lifetimes")
    assert lives_of(found, "seal") == [(0, 10, "failed"), (0, 20, "watched"), (0, 30, "watched")]


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        ("time,event,entry\n30,1,20\n5,1,25\n", {}, 'cell C3 .*"25" is an entry after the life'),
        ("time,event,entry\n30,0,20\n35,0,25\n", {}, "no part fails"),
        (LIFETIMES, {"family": "wiebull"}, 'did you mean "weibull"'),
        (LIFETIMES, {"failure_cost": "1,200"}, "is not a cost"),
        (LIFETIMES, {"failure_time": -1}, "is not a length of time"),
        (FAILURE_EVENTS, {"failure_cost": "pmup=3"}, 'did you mean "pump"'),
        ("date,part,type\n2024-01-01,a,CM\n2024-01-05,a,PM\n", {"planned": "PX"}, 'no row is of kind "PX"'),
    ],
)
def test_bad_input_is_refused_with_its_cause(estimate, log, options, message):
    with pytest.raises(InputError, match=message):
        estimate(log, **options)


def test_a_bare_figure_fills_gaps_and_a_named_one_overrules(estimate):
    log = "date,part,cost\n2024-01-01,a,10\n2024-01-02,b,\n2024-01-03,c,30\n2024-01-04,a,20\n"
    found = estimate(log, failure_cost=["7", "C=99"], failure_time="a=90min,b=2")
    stops = [(part.failure.time, part.failure.visit_cost) for part in found.model.parts]
    assert stops == [(1.5, 15), (2, 7), (0, 99)]
    assert 'failure_time="c=TIME"' in estimate.warnings


def test_no_interval_is_weighed_on_a_cost_that_nobody_gave(estimate):
    found = estimate(as_export(work_orders(FOUR_PARTS, 30, 5, seed=1)))
    assert {part.id for part in found.model.parts if len(part.intervals) > 1} == {"brakes", "belt"}
    assert 'planned_cost="battery=COST,pump=COST"' in estimate.warnings


def test_too_few_failures_never_argue_against_todays_renewals(estimate):
    early = TruePart("hose", 3, 20_000, 1500, (5, 900), (1, 100))
    found = estimate(as_export(work_orders([early], 150, 4, seed=2)))
    assert 0 < found.parts[0].history.failures.count < 5
    assert found.model.parts[0].intervals == (pytest.approx(1500, rel=0.01),)


def test_an_interval_beyond_the_ages_seen_is_said_to_be(estimate):
    early = TruePart("hose", 2, 9000, 2000, (2, 300), (1, 200))
    estimate(as_export(work_orders([early], 100, 4, seed=1)))
    assert "lies beyond the ages seen" in estimate.warnings


@pytest.mark.parametrize("scatter", [0.03, 0.7])
def test_the_baseline_has_the_downtime_and_the_cost_of_the_records(estimate, scatter):
    parts = [replace(part, interval=part.scale / 2, scatter=scatter) for part in FOUR_PARTS]
    orders = work_orders(parts, 200, 5, seed=3)
    found = estimate(as_export(orders))
    today, hours = evaluate(found.model).criteria, 200 * 5 * YEAR
    assert 1 - today["readiness"] == pytest.approx(orders["hours"].sum() / hours, rel=0.03)
    assert today["income"] == pytest.approx(-orders["cost"].sum() / hours, rel=0.03)
    assert today["risk"] == pytest.approx(orders.filter("failed")["cost"].sum() / hours, rel=0.05)
    assert ("off schedule" in found.model.index) == (scatter > 0.1)


def test_the_recommended_intervals_win_nearly_all_of_the_true_saving(estimate):
    found = estimate(as_export(work_orders(FOUR_PARTS, 60, 5, seed=0)), **NEVER_PLANNED)
    optistrat.save_estimate(found, "fleet.toml", histograms=False)
    Path("plan.toml").write_text('format = 1\nmodel = "fleet.toml"\n[algorithms.exact]\n')
    run = optistrat.run_experiment("plan.toml", "out", plots=())
    plan = evaluate(run.model, optistrat.choose(run, "richest").strategy).parts
    assert share_of_saving(FOUR_PARTS, [plan[part.name].interval for part in FOUR_PARTS]) >= 0.97


def test_intervals_on_the_shape_cover_it_nine_times_in_ten():
    covered = []
    for seed in range(150):
        orders = work_orders(FOUR_PARTS[:1], 20, 5, seed).select(
            "start",
            object=pl.col("vehicle").cast(pl.String),
            kind=pl.col("failed").replace_strict({True: "CM", False: "PM"}),
            length="hours",
        )
        log = LifeLog("orders", "events", orders.with_row_index("row"), {}, Ledger(len(orders)))
        (history,) = observe_events([log], (), False, Remarks()).histories
        low, high = Likelihood(history.lives).fit("weibull").shape_interval
        covered.append(low < FOUR_PARTS[0].shape < high)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.06)


def test_lives_by_odometer_recover_the_truth_though_vans_differ_in_pace(estimate):
    truth = TruePart("tyre", 4.0, 30_000, math.inf, (2, 500), (1, 300))
    (part,) = estimate(as_export(work_orders([truth], 150, 4, seed=5, km_an_hour=6), odometer=True)).parts
    assert part.weibull.life.shape == pytest.approx(4, abs=0.3)  # Three standard errors, for 1,000 failures.
    assert part.weibull.life.scale == pytest.approx(30_000, rel=0.025)


def test_the_file_holds_the_document_and_the_fits_errors_whatever_parts_are_called(estimate):
    names = {"brakes": "running", "belt": 'a, b = "c"\n# $x$', "pump": "_pump", "battery": "Fleet"}
    orders = work_orders(FOUR_PARTS, 20, 5, seed=1).with_columns(pl.col("part").replace(names))
    found = estimate(as_export(orders), family="weibull")
    model, plot = optistrat.save_estimate(found, "m.toml")
    assert tomllib.loads(model.read_text(encoding="utf-8")) == found.document
    assert plot.name == "m-lives.png" and plot.read_bytes().startswith(b"\x89PNG")
    for part, fitted in zip(optistrat.load_model(model).parts, found.parts, strict=True):
        assert part.doubt.shape == pytest.approx(fitted.fit.shape_error, rel=1e-3)
        assert evaluate(found.model, f"{part.id}={part.intervals[0]}".replace("inf", "never")).strategy


def test_the_command_names_what_is_missing_and_gives_fits_on_request(cli):
    Path("log.csv").write_text("life,failed\n" + "".join(f"{age},1\n" for age in range(50, 100, 3)))
    plain = cli("estimate", "log.csv", "--out", "m.toml", "--no-histograms", "--failure-cost", "900").out
    assert "--failure-time TIME --planned-time TIME --planned-cost COST" in plain
    assert "AIC" not in plain and "wears" in plain
    assert "AIC" in cli("estimate", "log.csv", "--out", "n.toml", "--no-histograms", "--fits").out
    (part,) = cli("estimate", "log.csv", "--out", "o.toml", "--no-histograms", "--json").json["parts"]
    assert part["fits"]["exponential"]["parameters"] == {"mean": 74}
