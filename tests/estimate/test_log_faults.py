"""Logs that are easy to misread. Each gives the value worked out on paper, or a message with the cause."""

from pathlib import Path

import pytest

from optistrat.errors import InputError
from optistrat.model.evaluation import evaluate

LOGS = Path(__file__).parents[1] / "data" / "logs"


def means(result):
    return {decision.title: decision.lengths.mean for decision in result.decisions}


def readiness(result):
    return evaluate(result.model).criteria["readiness"]


@pytest.mark.parametrize(
    "none", ["9999-12-31 00:00:00", "2099-12-31", "1900-01-01", "1970-01-01 00:00", "0001-01-01", "0000-00-00 00:00:00"]
)
def test_a_placeholder_date_is_a_blank(estimate, none):
    log = (LOGS / "open-end.csv").read_text().replace("9999-12-31 00:00:00", none)
    assert means(estimate(log))["down"] == pytest.approx(3)
    assert f'cell D81 (column "end"): "{none}" stands for no date' in estimate.warnings


def test_a_placeholder_among_excel_dates_and_true_dates_near_one(estimate):
    log = "state,start,end\nup,45000,45002\ndown,45002,45003\nup,45003,45005\ndown,45005,2958465"
    assert means(estimate(log))["down"] == 24
    old = "state,start,end\nup,1970-01-01,1970-01-03\ndown,1970-01-03,1970-01-04\nup,1970-01-04,1970-01-08"
    assert means(estimate(old)) == {"down": 24, "up": 72}


def test_a_run_of_nines_is_no_length_or_cost(estimate):
    result = estimate("state,hours,cost\nup,9,0\ndown,2,10\nup,9999,0\ndown,2,-999\nup,7,0\ndown,2,30")
    assert (means(result)["up"], result.decisions[0].cost) == (8, 10)
    assert '"9999" seems to stand for no value' in estimate.warnings
    assert 'taken to cost as the others do: 1 of 3 to "down"' in estimate.warnings


def test_a_slip_in_a_year_is_questioned(estimate):
    estimate((LOGS / "open-end.csv").read_text().replace("9999-12-31", "2042-04-10"))
    assert "one visit, in row 81, lasts" in estimate.warnings


def test_two_currencies_are_refused(estimate):
    with pytest.raises(InputError, match=r'cell C5 .*"2500 CZK" is not in EUR'):
        estimate(LOGS / "two-currencies.csv", skip_bad_rows=True)
    with pytest.raises(InputError, match=r'cell D4 .*"CZK" is not EUR'):
        estimate("state,hours,cost,currency\nup,9,0,USD\ndown,1,4,EUR\ndown,1,90,CZK\nup,9,0,")
    with pytest.raises(InputError, match="in USD and in EUR"):
        estimate("state,hours,Cost (EUR)\nup,9,0\ndown,1,4 USD\nup,9,0")


def test_one_currency_names_the_models(estimate):
    log = "state,hours,cost\nup,9,0\ndown,1,€4\nup,9,0\ndown,1,6 EUR"
    assert estimate(log).model.currency == "EUR"
    estimate(log, currency="PLN")
    assert "converts nothing" in estimate.warnings


def test_minutes_and_seconds(estimate):
    assert means(estimate(LOGS / "mm-ss.csv", columns={"duration": "Duration (mm:ss)"}))["up"] == 0.75
    bare = (LOGS / "mm-ss.csv").read_text().replace(" (mm:ss)", "")
    assert means(estimate(bare, log_unit="min"))["up"] == 0.75
    assert means(estimate(bare))["up"] == 45
    assert '"45:00" was read as hours and minutes' in estimate.warnings


@pytest.mark.parametrize("heading", ["Min Delay", "Minutes lost", "DelayMinutes", "Delay [mins]", "delay_in_min"])
def test_a_unit_anywhere_in_a_heading(estimate, heading):
    log = (LOGS / "min-delay.csv").read_text().replace("Min Delay", heading)
    columns = {"state": "Incident", "start": "Date+Time", "duration": heading}
    assert means(estimate(log, columns=columns, default_state="running"))["Engine"] == pytest.approx(1 / 6)


def test_an_assumed_unit_is_said(estimate):
    log = (LOGS / "min-delay.csv").read_text().replace("Min Delay", "Delay")
    estimate(log, time_unit="s")
    assert '"Delay" names no unit, so it was assumed to be in s' in estimate.warnings
    assert means(estimate(log, log_unit="min"))["Door"] == pytest.approx(1 / 3)
    assert "no unit" not in estimate.warnings


@pytest.mark.parametrize("cell", ["90mins", "1h 30m", "1h30", "PT1H30M", "1,5 godz", "0.01:30:00", "80-100 Min"])
def test_ways_to_write_an_hour_and_a_half(estimate, cell):
    assert means(estimate(f"state;duration\nup;2 days\ndown;{cell}\nup;0"))["down"] == pytest.approx(1.5)


def test_units_and_a_clock_in_one_column(estimate):
    assert means(estimate(LOGS / "mins.csv", default_state="running"))["flat"] == pytest.approx(135 / 5 / 60)
    assert 'cell D6 (column "duration"): "1:00"' in estimate.warnings
    with pytest.raises(InputError, match=r'cell B3 .*"30" has no unit'):
        estimate("state,duration\nup,2 h\ndown,30\nup,3 h")


def test_lone_quote_marks_swallow_no_row(estimate):
    result = estimate(LOGS / "ditto.csv", ready=["up"])
    assert (result.rows, readiness(result)) == (80, pytest.approx(10 / 12))
    assert means(estimate('bus,state,hours\nA,up,4\n",down,1\n",up,6\nB,down,3\n",up,5')) == {"down": 2, "up": 5}


@pytest.mark.parametrize(
    ("log", "row"),
    [(LOGS / "title-quote.csv", 1), ('state,hours,note,crew\nup,9,"big,A\ndown,1,a 2" pipe,A\nup,9,ok,A', 2)],
)
def test_a_quote_that_never_closes(estimate, log, row):
    with pytest.raises(InputError, match=f"row {row}: a quote opens here"):
        estimate(log)


@pytest.mark.parametrize("word", ["NA", "NULL", "-", "n/a", "censored"])
def test_no_next_state_is_a_censored_visit(estimate, word):
    log = (LOGS / "na-to-state.csv").read_text()
    assert means(estimate(log.replace("NA", word))) == means(estimate(log.replace("NA", "")))
    assert means(estimate(log))["up"] == pytest.approx(25.3, abs=0.05)


def test_words_for_no_value_as_labels_are_questioned(estimate):
    log = "bus,state,hours\nA,up,4\nA,NA,1\nA,down,2\nA,up,6\nunknown,up,5"
    estimate(log)
    assert '"NA" was taken as a state' in estimate.warnings and '"unknown" was taken as one object' in estimate.warnings
    assert means(estimate(log, map="NA=-")) == {"down": 2, "up": 5}


@pytest.mark.parametrize("row", ["down,2,#N/A", "#REF!,2,5", "down,#DIV/0!,5"])
def test_a_spreadsheets_error_is_no_blank(estimate, row):
    with pytest.raises(InputError, match=r"cell [ABC]3 .*holds the error"):
        estimate(f"state,hours,cost\nup,9,0\n{row}\nup,7,0")


def test_a_total_is_no_state(estimate):
    assert means(estimate("state,hours\nup,9\ndown,2\nup,7\nTotal,18\nAverage,6")) == {"down": 2, "up": 8}
    assert "row 5 was left out as a total" in estimate.warnings


def test_timestamp_start_and_end(estimate):
    assert readiness(estimate(LOGS / "timestamp-start.csv", ready=["Running"])) == pytest.approx(0.9)


def test_rows_that_differ_anywhere_are_distinct_jobs(estimate):
    log = (LOGS / "false-duplicates.csv").read_text()
    assert estimate(log, default_state="running", time_unit="day").decisions[0].cost == 400
    copies = log.replace("W2", "W1").replace("W4", "W3").replace("W6", "W5")
    assert estimate(copies, default_state="running", time_unit="day").decisions[0].cost == 200
    assert "duplicates: 3" in estimate.warnings


def test_a_job_inside_another_keeps_its_cost(estimate):
    log = "type,start,end,cost\nengine,0,4,80\ndoor,1,2,30\ndoor,50,52,10\nengine,99,100,20"
    result = estimate(log, layout="stops", priority=["engine"])
    assert evaluate(result.model).criteria["risk"] == pytest.approx(140 / 100)


def test_a_decision_within_a_polled_visit_is_kept(estimate):
    result = estimate(LOGS / "decision-lost.csv", columns={"time": "month"}, time_unit="month")
    assert {own.name: own.counts for own in result.states["worn"]} == {
        "keep": {"worn": 3, "failed": 1},
        "replace": {"new": 3},
    }


def test_a_mixed_fleet_keeps_its_share_of_downtime(estimate):
    result = estimate(LOGS / "mixed-fleet.csv", default_state="running", time_unit="day")
    assert 1 - readiness(result) == pytest.approx(26 / (7 * 60))


def test_a_long_silence_is_named(estimate):
    estimate(LOGS / "long-silence.csv", default_state="running")
    assert "no row from 2024-01-15 09:30 to 2024-07-15 08:00" in estimate.warnings and "max_gap" in estimate.warnings
    assert readiness(estimate(LOGS / "long-silence.csv", max_gap="1day")) == pytest.approx(0.5)


def test_an_object_that_leaves_the_fleet_is_named(estimate):
    rows = [f"{bus},{hour},{hour + 1}" for bus, last in (("A", 1000), ("B", 200)) for hour in range(0, last, 10)]
    estimate("\n".join(["bus,start,end", *rows]))
    assert '"B" from 191 to 991; if objects joined or left the fleet, pass edges="whole"' in estimate.warnings


def test_objects_watched_from_new(estimate):
    options = {"columns": {"object": "unit", "time": "years"}, "time_unit": "year"}
    estimate(LOGS / "from-new.csv", **options)
    assert "average 5.5 years and not 1" in estimate.warnings and 'edges="whole"' in estimate.warnings
    assert 'the model spends 40.00% of the time in "good", and the log 78.57%, because' in estimate.warnings
    result = estimate(LOGS / "from-new.csv", **options, edges="whole", final=["scrapped"])
    assert means(result) == {"good": 5.5, "scrapped": 0, "worn": 1.5}
    assert result.states["scrapped"][0].counts == {"good": 3}


def test_a_final_state_in_a_list_of_transitions(estimate):
    result = estimate("id,from,to,hours\n1,new,old,3\n1,old,dead,1\n2,new,dead,5", final=["dead"], ready=["new"])
    assert readiness(result) == pytest.approx(8 / 9)


def test_gaps_that_hide_time_are_said(estimate):
    estimate("state,start,end\nup,0,4\ndown,5,6\nup,6,10")
    assert "gaps bridged: 1, the first in row 2, as much as 11% of the time" in estimate.warnings


def test_midnight_as_24(estimate):
    assert means(estimate(LOGS / "hour-24.csv")) == pytest.approx({"down": 4, "up": 20})


@pytest.mark.parametrize(
    "date",
    ["2024-01-{}T00:00:00Z", "2024 Jan {} 12:00:00 AM", "Mon, {} Jan 2024", "202401{}", "{}JAN2024", "Jan {}th, 2024"],
)
def test_a_date_beside_a_time(estimate, date):
    log = (LOGS / "date-plus-time.csv").read_text()
    for day in (15, 16, 17):
        log = log.replace(f"2024-01-{day}T00:00:00Z", f'"{date.format(day)}"')
    result = estimate(log, columns={"start": "Date+Time", "duration": "minutes"})
    assert result.period == ("2024-01-15 08:00", "2024-01-17 10:10")


def test_stops_without_a_state(estimate):
    result = estimate(LOGS / "no-state.csv")
    assert (result.layout, result.decisions[0].visits, means(result)["stopped"]) == ("stops", 3, pytest.approx(5 / 60))


def test_a_bare_date_and_a_downtime(estimate):
    result = estimate(LOGS / "date-and-downtime.csv")
    assert (1 - readiness(result), result.unwelcome) == (pytest.approx(16 / (60 * 24 + 4)), {"repair"})


def test_a_list_of_failures_and_a_table_of_lives(cli):
    events = cli("estimate", LOGS / "failure-events.csv", "--out", "a.toml", "--no-histograms", "--json").json
    assert (events["layout"], sum(part["failures"]["count"] for part in events["parts"])) == ("events", 9)
    lives = cli("estimate", LOGS / "lifetimes.csv", "--out", "b.toml", "--no-histograms", "--json").json
    assert (lives["layout"], lives["rows"], lives["parts"][0]["failures"]["count"]) == ("lifetimes", 8, 3)


def test_a_move_to_the_same_state(estimate):
    assert estimate(LOGS / "same-state.csv").states["good"][0].counts == {"bad": 3, "good": 3}
    assert 'same_state="censored"' in estimate.warnings
    good = estimate(LOGS / "same-state.csv", same_state="censored").states["good"][0]
    assert (good.counts, good.lengths.mean) == ({"bad": 3}, 6)


def test_one_bad_row(cli):
    command = ("estimate", LOGS / "one-bad-row.csv", "--out", "model.toml", "--no-histograms", "--json")
    refused, skipped = cli(*command), cli(*command, "--skip-bad-rows")
    assert (refused.code, "cell E4" in refused.err, "--skip-bad-rows" in refused.err) == (2, True, True)
    part = skipped.json["parts"][0]
    assert (part["failures"]["count"], part["planned"]["count"], "row 4" in skipped.err) == (2, 2, True)


def test_cancelled_orders_are_questioned(estimate):
    log = "order,status,start,hours down\n1,Closed,0,2\n2,Cancelled,10,4\n3,Closed,18,2"
    estimate(log)
    assert 'pass where="status!=Cancelled"' in estimate.warnings
    assert readiness(estimate(log, where="status!=Cancelled")) == pytest.approx(0.8)


def test_an_odometer_has_one_unit(cli):
    log = "van,odometer,part\nA,0 km,belt\nA,100 km,belt\nA,300 km,belt\nA,{},belt"
    Path("log.csv").write_text(log.format("600km"))
    shown = cli("estimate", "log.csv", "--out", "a.toml", "--no-histograms", "--json").json
    assert (shown["age_unit"], shown["parts"][0]["mean_life"]) == ("km", pytest.approx(200))
    Path("log.csv").write_text(log.format("400 miles"))
    assert '"400 miles" is not in km' in cli("estimate", "log.csv", "--out", "b.toml").err


def test_another_script_is_not_read_as_latin(estimate):
    log = "state,hours\nработа,9\nремонт,2\nработа,7"
    with pytest.raises(InputError, match="save the file as UTF-8"):
        estimate(log, "windows-1251")
    assert means(estimate(log, "windows-1251", encoding="windows-1251")) == {"работа": 8, "ремонт": 2}
