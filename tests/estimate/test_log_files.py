"""One log, saved as people save it. Each form gives the clean file's model or a message that names the remedy."""

import tomllib
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
import xlsxwriter

from optistrat.errors import InputError
from optistrat.files.logs.model_text import model_text
from optistrat.files.models import load_model
from optistrat.files.tables import frame
from optistrat.files.tables.columns import Column, NumberStyle, to_numbers
from optistrat.files.tables.values import to_number

HEADINGS = ["bus", "state", "start", "end", "cost"]
MOMENTS = [datetime(2024, 3, 11, 22, 30) + timedelta(hours=hours) for hours in (0, 30, 32.5, 52.5, 54, 64)]
ROWS = [
    [7, "Łódź" if n % 2 else 1, MOMENTS[n], MOMENTS[n + 1], cost] for n, cost in enumerate([1200, 1234.5, 0, 765.5, 0])
]
STATES = [("1", 20, 20), ("Łódź", 2, 500)]


def summary(result):
    return [(state["id"], state["time"], state["cost"]) for state in result.document["states"]]


def text(separator=",", date="%Y-%m-%d %H:%M:%S", number=str, label=str, end="\n", headings=HEADINGS):
    def cells(bus, state, start, stop, cost):
        spell = date if callable(date) else lambda moment: moment.strftime(date)
        return [str(bus), label(state), spell(start), spell(stop), number(cost)]

    return end.join(separator.join(row) for row in [headings, *(cells(*row) for row in ROWS)]) + end


def serial(moment):
    return f"{(moment - datetime(1899, 12, 30)) / timedelta(days=1):.6f}"


FORMS = {
    "clean": text(),
    "tabs and CRLF": text("\t", end="\r\n"),
    "old Mac line ends": text(end="\r"),
    "decimal commas": text(
        ";", number=lambda cost: f"{cost:,.2f}".replace(",", ".")[:-3] + f",{cost:.2f}"[-2:].rjust(3, ",")
    ),
    "spaced thousands": text(";", number=lambda cost: f"{cost:,.1f} zł".replace(",", "\u00a0").replace(".", ",")),
    "quoted thousands": text(", ", number=lambda cost: f'"{cost:,.1f}"'),
    "sep line": "sep=|\n" + text("|"),
    "title rows": "Depot report, March\nBus,7\n\n" + text(),
    "empty rows": text(end="\n,,,,\n \n"),
    "trailing separator": text(end=",\n"),
    "total row": text() + "Total,,,,3200\n",
    "stray spaces and case": text(" , ", headings=["BUS", "State ", " Start Time", "end_time", "Cost (PLN)"]),
    "state 1.0": text(label=lambda state: "1.0" if state == 1 else state),
    "state in two cases": text().replace("Łódź", "łódź", 1),
    "state with a full stop": text().replace("Łódź", "Łódź.", 1),
    "notes with quotes": text(end=',12" pipe\n').replace('cost,12" pipe', "cost,note"),
    "notes of two lines": text(end=',"one\ntwo"\n').replace('cost,"one\ntwo"', "cost,note"),
    "day first": text(date="%d/%m/%Y %H:%M"),
    "dotted": text(date="%d.%m.%y %H:%M"),
    "month first": text(date=lambda moment: f"{moment.month}/{moment.day}/{moment:%Y %I:%M %p}"),
    "month names": text(date="%d %b %Y %H:%M"),
    "ISO": text(date="%Y-%m-%dT%H:%M:%S.000Z"),
    "two zones": text(date=lambda m: f"{m}+00:00" if m.day % 2 else f"{m + timedelta(hours=1)} CET"),
    "two spellings": text(date=lambda m: m.strftime("%Y/%m/%d %H:%M" if m.day % 2 else "%Y-%m-%d %H:%M:%S")),
    "Excel dates": text(date=serial),
    "Unix seconds": text(date=lambda moment: str(int(moment.replace(tzinfo=UTC).timestamp()))),
}


@pytest.mark.parametrize("log", FORMS.values(), ids=FORMS)
def test_forms_of_text(estimate, log):
    assert summary(estimate(log)) == STATES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "windows-1250"])
def test_encodings(estimate, encoding):
    assert summary(estimate(text(), encoding)) == STATES


def test_a_workbook_with_a_title_and_another_sheet(estimate, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx", {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        book.add_worksheet("Read me").write("A1", "Exported in March")
        for name in ("March", "Copy"):
            sheet = book.add_worksheet(name)
            for position, row in enumerate([["Depot"], [], HEADINGS, *ROWS]):
                sheet.write_row(position, 1, row)
        sheet.write("D5", "soon")
    assert summary(estimate(tmp_path / "log.xlsx", sheet="march")) == STATES
    with pytest.raises(InputError, match='"March" and "Copy" could both be meant; pass sheet'):
        estimate(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match=r'sheet "Copy": cell D5 \(column "start"\): "soon" is not a date'):
        estimate(tmp_path / "log.xlsx", sheet="Copy")


def test_parquet(estimate, tmp_path):
    log = pl.DataFrame([[*row[:1], str(row[1]), *row[2:]] for row in ROWS], HEADINGS, orient="row")
    zoned = log.with_columns(
        pl.col("start", "end").dt.replace_time_zone("Asia/Tokyo"), pl.col("state").cast(pl.Categorical)
    )
    for form in (log, zoned, log.with_columns(duration=pl.col("end") - pl.col("start")).drop("end")):
        form.write_parquet(tmp_path / "log.parquet")
        assert summary(estimate(tmp_path / "log.parquet")) == STATES
    (tmp_path / "log.parquet").write_bytes(b"PAR1 cut short")
    with pytest.raises(InputError, match="not a Parquet file that can be read"):
        estimate(tmp_path / "log.parquet")


def test_a_date_that_reads_two_ways_names_the_flag(estimate):
    log = "date,state\n01/02/2024,a\n01/03/2024,b\n01/04/2024,a"
    with pytest.raises(InputError, match=r"cell A2 .*day_first=True or day_first=False"):
        estimate(log)
    assert estimate(log, day_first=True, time_unit="day").decisions[1].lengths.mean == 31
    assert estimate(log, day_first=False, time_unit="day").decisions[1].lengths.mean == 1


def test_a_number_that_reads_two_ways_names_the_flag(estimate):
    log = "state;duration\na;1.250\nb;2\na;1.250"
    with pytest.raises(InputError, match=r'cell B2 .*decimal="point" or decimal="comma"'):
        estimate(log)
    assert [estimate(log, decimal=mark).decisions[0].lengths.mean for mark in ("point", "comma")] == [1.25, 1250]


def test_columns_and_cells_read_numbers_alike():
    cells = ["12", " 1,5 ", "1 234,5", "1,234.5", "1.234,5", "12,5 %", "−3", "(2.5)", "-$1,200.50", "1,5E-03", "7 EUR"]
    column = Column("cost", pl.Series(cells), str)
    assert to_numbers(column, NumberStyle()).to_list() == pytest.approx([to_number(cell, None) for cell in cells])


@pytest.mark.parametrize("opening", [datetime(2024, 3, 30, 23, tzinfo=UTC), datetime(2024, 10, 26, 23, tzinfo=UTC)])
@pytest.mark.parametrize("newest_first", [False, True])
def test_clock_changes(estimate, opening, newest_first):
    local = [f"{(opening + timedelta(minutes=40 * n)).astimezone(ZoneInfo('Europe/Warsaw')):%F %R}" for n in range(8)]
    rows = [f"{'ab'[n % 2]},{local[n]},{local[n + 1]}" for n in range(7)][:: -1 if newest_first else 1]
    for headings in ("state,start,end", "state,timestamp,unused"):
        result = estimate("\n".join([headings, *rows]), time_zone="Europe/Warsaw", time_unit="min")
        assert [decision.lengths.range for decision in result.decisions] == [pytest.approx((40, 40))] * 2


def test_times_with_and_without_a_zone_need_the_flag(estimate):
    log = "ts,state\n2024-01-01 00:00Z,a\n2024-01-01 03:00,b\n2024-01-01 05:00Z,a"
    with pytest.raises(InputError, match="pass time_zone"):
        estimate(log)
    assert estimate(log, time_zone="Europe/Warsaw").decisions[1].lengths.mean == 3


def test_too_many_rows_are_refused(estimate, monkeypatch):
    monkeypatch.setattr(frame, "MOST_ROWS", 4)
    with pytest.raises(InputError, match="5 rows; the limit is 4"):
        estimate(text())


def test_users_text_cannot_break_the_model_file(estimate):
    names = ["x\nformat = 2", 'a"b\\', "=1+1", "$a_b^$", "\x1b[31m\x7f", "# [red]", "'''"]
    rows = ['"{0}","{0}",{1}'.format(name.replace('"', '""'), n + 1) for n, name in enumerate(names * 2)]
    result = estimate("\n".join(["state,decision,duration", *rows]), currency="zł\n[x]", time_unit="km\nname = 1")
    assert tomllib.loads(model_text(result)) == result.document
    assert {state.id for state in result.model.states} == {name.replace("\n", " ") for name in names}


def test_the_files_hints_work_when_uncommented(estimate, tmp_path):
    written = model_text(estimate("state,duration\nup,9\ndown,2\nup,7", ready=["down"]))
    for key in ("cost =", "decisions =", "[limits]", "acceptable_risk", "tolerable_risk", "required_readiness"):
        assert f"\n# {key}" in written
        written = written.replace(f"\n# {key}", f"\n{key}")
    (tmp_path / "model.toml").write_text(written, encoding="utf-8")
    model = load_model(tmp_path / "model.toml")
    assert ([decision.time for decision in model.states[1].decisions], model.limits.tolerable_risk) == ([8, 6], 8)


def test_the_command(cli, tmp_path):
    (tmp_path / "log.csv").write_text(text(headings=list("vwxyz")), encoding="utf-8")
    flags = ["--object", "v", "--state", "w", "--start", "x", "--end", "y", "--ready", "1", "--unwelcome", "Łódź"]
    first = cli("estimate", "log.csv", "--out", "model.toml", *flags)
    assert (first.code, 'state = "w"' in first.out, "too few visits" in first.err) == (0, True, True)
    assert cli("evaluate", "model.toml", "--json").json["criteria"]["readiness"] == pytest.approx(20 / 22)
    for taken in ("model.toml", "model.json"):  # The second would replace the histograms.
        refused = cli("estimate", "log.csv", "--out", taken, *flags)
        assert (refused.code, "--force" in refused.err) == (2, True)
    for name in ("model.toml", "model.json", "model.xlsx"):
        shown = cli("estimate", "log.csv", "--out", name, *flags, "--force", "--no-histograms", "--json").json
        assert [state["mean"] for state in shown["states"]] == [20, 2]
        assert [state.decisions[0].time for state in load_model(name).states] == [20, 2]
