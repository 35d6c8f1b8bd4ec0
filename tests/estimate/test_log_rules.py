"""Layouts and tidying rules, on logs small enough to work out on paper."""

import itertools
import random

import numpy as np
import polars as pl
import pytest

from optistrat.errors import InputError
from optistrat.estimate.overlaps import settle_overlaps
from optistrat.estimate.records import Ledger


def lengths(result):
    return {decision.title: decision.lengths.ended.tolist() for decision in result.decisions}


def changes(result):
    return {decision.title: dict(decision.counts) for decision in result.decisions}


def counts(result):
    return {key: tally.count for key, tally in result.tallies.items() if tally.count}


LAYOUTS = {
    "start and end": "state,start,end\nup,0,4\ndown,4,5\nup,5,11\ndown,11,14\nup,14,",
    "start and duration": "state,start,duration,censored\nup,0,4,0\ndown,4,1,\nup,5,6,no\ndown,11,3,0\nup,14,0,yes",
    "end and duration": "state,end,duration,censored\nup,4,4,\ndown,5,1,\nup,11,6,\ndown,14,3,\nup,14,0,1",
    "minutes": "Status,Duration (min),Censored\nup,240,\ndown,60,\nup,360,\ndown,180,\nup,0,x",
    "clock durations": "state,duration,censored\nup,4:00,\ndown,1:00:00,\nup,0 days 06:00:00,\ndown,3:00,\nup,0:00,1",
    "units in cells": "state,duration,censored\nup,4 h,\ndown,60 min,\nup,0.25 days,\ndown,3h,\nup,0 s,1",
    "dates that only order": "date,state,hours,censored\n"
    "2024-03-02,up,6,\n2024-03-02,down,3,\n2024-03-02,up,0,1\n2024-03-01,up,4,\n2024-03-01,down,1,",
    "changes": "timestamp,state\n0,up\n4,down\n5,up\n11,down\n14,up",
    "newest first": "timestamp,state\n14,up\n11,down\n5,up\n4,down\n0,up",
    "date and time apart": "Date,Time,State\n"
    "2024-03-01,20:00,up\n2024-03-02,00:00,down\n2024-03-02,01:00,up\n2024-03-02,07:00,down\n2024-03-02,10:00,up",
    "one date for both times": "date,from,to,state\n2024-03-01,21:00,01:00,up\n2024-03-02,01:00,02:00,down\n"
    "2024-03-02,02:00,08:00,up\n2024-03-02,08:00,11:00,down\n2024-03-02,11:00,,up",
    "transitions": "from,to,time\ndown,up,1\nup,down,4\nup,down,6\ndown,up,3\nup,,0",
    "timed transitions": "ts,old state,new state\n0,,up\n4,up,down\n5,down,up\n11,up,down\n14,down,up",
}


@pytest.mark.parametrize("log", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_visits(estimate, log):
    result = estimate(log)
    assert lengths(result) == {"down": pytest.approx([1, 3]), "up": pytest.approx([4, 6])}
    assert changes(result) == {"down": {"up": 2}, "up": {"down": 2}}
    assert result.time_shares["up"] == pytest.approx((10 / 14, 5 / 7))


def test_polled_readings_are_merged_and_their_ends_are_cut_off(estimate):
    readings = "uuddduuuudduu"
    log = "ts,status\n" + "\n".join(f"{hour + 50 * (hour > 6)},{state}" for hour, state in enumerate(readings))
    result = estimate(log)
    assert (result.layout, lengths(result)) == ("readings", {"d": [2, 3], "u": [54]})
    assert counts(result) == {"used": 5, "repeat": 8, "silence": 1, "cut_start": 1, "censored": 1}
    assert "pass max_gap" in estimate.warnings
    broken = estimate(log, max_gap="90min")
    assert changes(broken) == {"d": {"u": 2}, "u": {"d": 2}}
    assert (counts(broken)["break"], counts(broken)["cut_start"], counts(broken)["censored"]) == (1, 2, 2)


def test_shuffled_interleaved_rows_give_the_same_model(estimate):
    rows = [
        f"{bus},{'NA' if n % 2 else 'up'},{n * n + bus},{(n + 1) ** 2 + bus}" for n in range(7) for bus in (1, 2, 3)
    ]
    ordered = estimate("\n".join(["bus,state,start,end", *rows]))
    random.Random(1).shuffle(rows)
    shuffled = estimate("\n".join(["bus,state,start,end", *rows]))
    assert shuffled.document == ordered.document
    assert lengths(shuffled)["NA"] == [3] * 3 + [7] * 3 + [11] * 3
    assert counts(shuffled)["unsorted"] > 0


def test_equal_timestamps_keep_the_files_order(estimate):
    result = estimate("ts,state\n0,a\n2,b\n2,c\n5,a\n6,b")
    assert changes(result) == {"a": {"b": 2}, "b": {"c": 1}, "c": {"a": 1}}
    assert (lengths(result)["b"], counts(result)["equal_times"], counts(result)["zero"]) == ([0], 1, 1)


def test_every_dirty_row_is_counted(estimate):
    rows = "a,0,2\na,0,2\n\nb,2,3\n,3,4\nb,,4\nb,9,8\nstate,start,end\na,5,7\nb,7,7\na,7,9\nb,1,500"
    result = estimate(f"state,start,end\n{rows}", max_length=100)
    fates = {"used": 5, "duplicate": 1, "empty": 2, "incomplete": 2, "negative": 1, "too_long": 1}
    assert counts(result) == fates | {"gap": 1, "zero": 1}
    assert lengths(result) == {"a": [2, 2, 2], "b": [0, 1]}
    assert "rows with a blank cell: 2, the first in row 6" in estimate.warnings


def test_a_long_gap_hides_the_change_across_it(estimate):
    log = "state,start,end\na,0,1\nb,2,3\na,3,4\nb,10,11\na,11,12"
    assert changes(estimate(log))["a"] == {"b": 2}
    assert changes(estimate(log, max_gap=1))["a"] == {"b": 1}


def test_rounded_durations_make_no_gaps_or_overlaps(estimate):
    log = "state,start,hours\na,2024-01-01 00:00,0.33\nb,2024-01-01 00:20,0.67\na,2024-01-01 01:00,1"
    assert counts(estimate(log)) == {"used": 3}


def test_priority_settles_overlaps(estimate):
    log = "state,start,end,cost\nrun,0,10,80\nfault,2,4,5\nfault,3,5,1\ntest,3,4,9\nfault,10,11,2\nrun,11,12,0"
    result = estimate(log, priority=["fault,test"])
    assert lengths(result) == {"fault": [1, 3], "run": [1, 2, 5]}
    assert counts(result) == {"used": 4, "same_state": 1, "hidden": 1, "overlap": 3}
    assert [decision.cost for decision in result.decisions] == pytest.approx([2, 10])
    assert lengths(estimate(log, priority=["RUN"])) == {"fault": [1], "run": [1, 10]}
    assert lengths(estimate(log))["test"] == [1]


@pytest.mark.parametrize("seed", range(10))
def test_overlaps_against_painting_every_hour(seed):
    draw = np.random.default_rng(seed)
    start, rank = draw.integers(0, 60, 30), draw.permutation(4).tolist()
    columns = {"object": draw.integers(0, 2, 30), "state": draw.integers(0, 4, 30), "start": start * 1.0}
    frame = pl.DataFrame(columns).with_columns(end=start + draw.integers(1, 20, 30) * 1.0, cost=1.0, censored=False)
    frame = frame.with_row_index("row").sort("object", "start", "end")

    def hours(rows):
        for who, state, first, last in rows.select("object", "state", "start", "end").rows():
            yield from (((who, hour), state) for hour in range(int(first), int(last)))

    painted = dict(sorted(hours(frame), key=lambda item: rank[item[1]]))
    assert sorted(hours(settle_overlaps(frame, rank, Ledger(30)))) == sorted(painted.items())


def test_a_default_state_fills_the_time_between_stoppages(estimate):
    log = "turbine,stop_cat,time_on,time_off\n1,grid,0,1\n1,fault,5,7\n1,grid,7,8\n2,fault,3,4\n2,fault,10,12"
    result = estimate(log, default_state="running")
    assert lengths(result)["running"] == [4, 6]
    assert result.decisions[-1].lengths.censored.tolist() == [4]
    assert changes(result)["running"] == {"fault": 3}
    assert (counts(result)["filled"], result.ready) == (4, {"running"})


def test_visits_at_the_logs_shared_edges_are_cut_off(estimate):
    log = "bus,state,start,end\n1,a,0,1\n1,b,1,3\n1,a,3,6\n1,b,6,10\n2,b,0,5\n2,a,5,10"
    assert lengths(estimate(log)) == {"a": [3], "b": [2]}
    assert lengths(estimate(log, edges="whole")) == {"a": [1, 3, 5], "b": [2, 4, 5]}


def test_each_decision_gets_its_own_time_cost_and_routing(estimate):
    log = "state,decision,duration,cost\nup,,9,\nfix,slow,4,40\nup,,7,\nfix,quick,1,30\nfix,slow,2,26\nup,,8,"
    slow, quick = estimate(log).model.states[0].decisions
    assert (slow.name, slow.time, slow.cost, slow.next) == ("slow", 3, 11, {"up": 1})
    assert (quick.name, quick.time, quick.cost, quick.next) == ("quick", 1, 30, {"fix": 1})
    by_rate = estimate(log.replace("cost", "cost per hour"), time_unit="min", log_unit="h")
    assert by_rate.decisions[0].cost == pytest.approx((4 * 40 + 2 * 26) / 360)


def test_a_state_never_seen_to_end_gets_no_row(estimate):
    result = estimate("ts,state\n0,up\n4,down\n5,up\n9,towed\n10,scrapped")
    assert [state.id for state in result.model.states] == ["down", "up"]
    assert result.model.states[1].decisions[0].counts == {"down": 1}
    assert '"scrapped" and "towed"' in estimate.warnings
    assert result.time_shares["towed"] == (0.1, None)


def test_safety_states(estimate, tmp_path):
    features = ["0,0", "1,0", "2,0", "3,0", "0,0", "0,1", "5,2", "6,0", "1,0", "0,0"]
    log = "month,collisions,injured\n" + "\n".join(f"2024-{n + 1:02},{row}" for n, row in enumerate(features))
    result = estimate(log, safety="collisions=3:6, injured=1:2")
    assert changes(result) == {
        "intentional": {"acceptable": 1, "limit": 1},
        "acceptable": {"intentional": 1, "limit": 1},
        "limit": {"intentional": 1, "critical": 1},
        "critical": {"acceptable": 1},
    }
    assert lengths(result) == {"intentional": [1], "acceptable": [1, 2], "limit": [1, 1], "critical": [2]}
    assert (result.time_unit, result.unwelcome) == ("month", {"limit", "critical"})
    (tmp_path / "limits.csv").write_text("Feature;Limit value;Critical value\nCollisions;3;6\nInjured;1;2")
    assert estimate(log, safety=tmp_path / "limits.csv").document == result.document
    missing = estimate(log.replace("2024-03,2,0\n", ""), safety={"collisions": (3, 6), "injured": (1, 2)})
    assert (counts(missing)["break"], changes(missing)["acceptable"]) == (1, {"intentional": 1})


@pytest.mark.parametrize("periods", [("January", "February", "March"), ("2024-Q1", "2024-Q2", "2024-Q3"), (7, 8, 9)])
def test_periods_with_names_or_numbers(estimate, periods):
    log = "period,killed\n" + "\n".join(f"{name},{n % 2}" for n, name in enumerate(periods))
    result = estimate(log, safety="killed=1:1")
    assert changes(result) == {"intentional": {"critical": 1}, "critical": {"intentional": 1}}


GOOD = "state,start,end\na,0,1\nb,1,3\na,3,4"
MANY = "state,duration\n" + "".join(f"s{n},1\n" for n in range(501))


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        ("", {}, "the file is empty"),
        ("state,start,end", {}, "no rows under the headings"),
        ("what,duration\na,1", {"ready": ["b"]}, r'pass columns\["state"\] and choose from "what"'),
        ("state,note\na,b", {}, "no column was recognised as the time"),
        ("state,status,duration\na,b,1", {}, '"state" and "status" could both be meant; pass columns'),
        ("state,time\na,5\nb,1\na,4\nb,2", {}, r'="time" or columns\["duration"\]="time"'),
        (GOOD, {"columns": {"end": "ends"}}, 'did you mean "end"'),
        (GOOD, {"ready": ["a,c"]}, 'ready: the log has no state "c"'),
        (GOOD, {"max_gap": "soon"}, "not a length of time"),
        (GOOD, {"time_zone": "Europe/Warsow"}, 'did you mean "Europe/Warsaw"'),
        (GOOD, {"safety": "start=3:1"}, "no higher than the critical value"),
        (GOOD + "\nb,4,about 5", {}, r'cell C5 \(column "end"\): "about 5" is not a number'),
        (GOOD + "\nb,4,5,5", {}, "row 5 has more cells than there are headings"),
        ('state,start,end\n"a,0,1\nb,1,3\na,3,4', {}, "row 2: a quote opens here"),
        ("state,start,end\na,0,1\nb,1,3", {}, "no object is seen to return"),
        ("state,start,end\na,1,0\nb,3,1", {}, "negative lengths: 2"),
        (MANY, {}, "501 different values; the limit is 500"),
    ],
    ids=itertools.count(),
)
def test_bad_input_names_the_cause(estimate, log, options, message):
    with pytest.raises(InputError, match=message):
        estimate(log, **options)
