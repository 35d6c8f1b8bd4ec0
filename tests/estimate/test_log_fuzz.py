"""Whatever is typed, our parsers give a value or an `InputError`; and what they can write, they read back."""

import math
from contextlib import suppress
from datetime import datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optistrat.api.estimate import estimate_model
from optistrat.errors import InputError
from optistrat.files.logs.conditions import Condition
from optistrat.files.logs.mapping import apply_mapping, read_mapping
from optistrat.files.logs.shifts import read_shifts
from optistrat.files.tables.columns import Column, NumberStyle, currency_of, to_numbers
from optistrat.files.tables.dates import is_date, to_dates
from optistrat.files.tables.durations import to_durations

pytestmark = pytest.mark.filterwarnings("ignore::optistrat.errors.InputWarning")

PIECES = [*'0123456789-/.,: +TZeE%()€*=<>!"', "00", "12", "24", "31", "2024", "9999", "Jan", "PM", "h", "min", "days"]
PIECES += ["P", "UTC", "EUR", "Mon", "inf", "nan", "٣", "²", "−", "\n", "2024-01-15", "15/01/24", " 08:30", "1e400"]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text(max_size=12)
CELLS = st.lists(TEXTS | st.none(), min_size=1, max_size=4)
STYLES = st.builds(NumberStyle, st.sampled_from([None, ".", ","]), st.sampled_from([None, "."]))


def column(cells, skips=False):
    return Column("x", pl.Series(cells, dtype=pl.String), str, skip=(lambda *_: None) if skips else None)


def finite(numbers):
    return all(number is None or math.isfinite(number) for number in numbers)


@given(CELLS, STYLES, st.booleans())
def test_numbers_and_durations(cells, style, skips):
    with suppress(InputError):
        assert finite(to_numbers(column(cells, skips), style))
        currency_of(column(cells))
    with suppress(InputError):
        lengths = to_durations(column(cells, skips), style)
        assert finite(lengths.hours) and finite(lengths.plain)


@given(CELLS, st.sampled_from([None, True, False]), st.booleans())
def test_dates(cells, day_first, skips):
    assert is_date(cells[0] or "") in (True, False)
    with suppress(InputError):
        times = to_dates([column(cells, skips)], day_first)[0].times
        assert all(time is None or 1800 <= time.year < 2200 for time in times)


SPELLINGS = ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d %b %Y %I:%M:%S %p", "%Y%m%dT%H%M%S", "%a %B %d, %Y %H:%M:%S"]


@given(st.lists(st.tuples(st.datetimes(datetime(1971, 1, 1), datetime(2037, 1, 1)), st.sampled_from(SPELLINGS))))
def test_dates_in_mixed_spellings_come_back(written):
    times = to_dates([column([moment.strftime(spelling) for moment, spelling in written])], True)[0].times
    assert times.to_list() == [moment.replace(microsecond=0) for moment, _ in written]


@given(st.integers(0, 400), st.integers(0, 59), st.sampled_from(["{}:{:02}", "{}h {}min", "PT{}H{}M", "{}:{:02}:00"]))
def test_durations_come_back(hours, minutes, spelling):
    found = to_durations(column([spelling.format(hours, minutes)]), NumberStyle()).hours[0]
    assert found == pytest.approx(hours + minutes / 60)


@given(TEXTS, CELLS)
def test_conditions_mappings_and_shifts(text, cells):
    with suppress(InputError):
        assert Condition.parse(f"x{text}").holds(column(cells), NumberStyle(), None).len() == len(cells)
    with suppress(InputError):
        assert apply_mapping(read_mapping([f"{text}=a"]), filter(None, cells)).keys() <= set(cells)
    with suppress(InputError):
        assert all(0 <= start <= end <= 168 for start, end in read_shifts([text]))


VALUES = {
    "bus": ["A", "B"],
    "state": ["up", "down", "test"],
    "part": ["belt", "pads"],
    "to": ["up", "down"],
    "from": ["up", "down"],
    "event": ["0", "1"],
    "start": ["2024-01-15", "2024-01-16 08:00", "2024-02-20 23:00"],
    "end": ["2024-01-16", "2024-01-17 08:00", "2024-02-21", "9999-12-31"],
    "time": ["0", "1", "5", "7.5"],
    "downtime": ["0", "1", "30", "-2", "1:30"],
    "cost": ["0", "5", "-3"],
    "decision": ["a", "b"],
}
CHOICES = {
    "skip_bad_rows": True,
    "default_state": "running",
    "shifts": "Mon-Fri 6-22",
    "from_": "2024-01-16",
    "until": "2024-02-01",
    "group": "bus",
    "max_gap": 5,
    "final": ["down"],
    "edges": "cut",
    "time_zone": "Europe/Warsaw",
}


@st.composite
def logs(draw):
    headings = draw(st.lists(st.sampled_from(list(VALUES)), min_size=2, max_size=6, unique=True))
    row = st.tuples(*(st.sampled_from([*VALUES[heading] * 3, "", "NA"]) for heading in headings))
    return "\n".join(map(",".join, [headings, *draw(st.lists(row, min_size=1, max_size=8))]))


@given(log=logs(), choices=st.sets(st.sampled_from(list(CHOICES)), max_size=2))
def test_any_small_log_gives_a_model_or_an_error(tmp_path, log, choices):
    (tmp_path / "log.csv").write_text(log)
    with suppress(InputError):
        found = estimate_model(tmp_path / "log.csv", **{name: CHOICES[name] for name in choices})
        for own in found.values() if isinstance(found, dict) else [found]:
            assert own.model.states
            assert not hasattr(own, "fates") or sum(fate.count for fate in own.fates) == own.rows
