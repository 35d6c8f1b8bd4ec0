"""How long a million work orders take to become a model of parts, against polars reading them and parsing the dates.

The orders are synthetic: four Weibull parts of `tests.synthetic.work_orders`, with dates to the minute, a downtime and
a cost. Ours is the whole command in a fresh process, plots included; its start-up is the same command on 200 orders.
The peer is polars, already imported, at the quicker of guessing the dates and being told their format.
"""

import contextlib
import io
import tempfile
import time
from pathlib import Path

from experiments.measure import isolated, publish_benchmark

ROWS = 1_000_000
_FEW_ROWS = 200
_YEARS = 10
_ROWS_A_YEAR = 4  # A little below one vehicle's, so that there are rows to spare.


def write_orders(path: Path, rows: int, odometer: bool) -> None:
    """The first `rows` work orders of a fleet that is large enough."""
    from tests.synthetic.work_orders import FOUR_PARTS, as_export, work_orders

    orders = work_orders(
        FOUR_PARTS, rows // (_YEARS * _ROWS_A_YEAR), _YEARS, seed=1, km_an_hour=1 if odometer else None
    )
    assert len(orders) >= rows
    as_export(orders.head(rows), odometer).write_csv(path)


def time_polars(path: Path) -> float:
    """Seconds to read the file and parse its dates."""
    import polars as pl

    dates = pl.col("Date").str.to_datetime("%Y-%m-%d %H:%M", cache=False)
    seconds = []
    for told in (False, True) * 3:
        began = time.perf_counter()
        frame = pl.read_csv(path).with_columns(dates) if told else pl.read_csv(path, try_parse_dates=True)
        seconds.append(time.perf_counter() - began)
        assert frame.schema["Date"] == pl.Datetime
    return min(seconds)


def time_estimate(path: Path) -> float:
    """Seconds for the whole command."""
    began = time.perf_counter()
    from optistrat.cli.app import execute

    with contextlib.redirect_stdout(io.StringIO()) as shown, contextlib.redirect_stderr(shown):
        code = execute(["estimate", str(path), "--out", str(path.with_suffix(".toml"))])
    assert code == 0 and "brakes" in shown.getvalue(), shown.getvalue()
    return time.perf_counter() - began


def main() -> None:
    """Measure ages by running time and by odometer, and publish the table."""
    table = []
    with tempfile.TemporaryDirectory() as folder:
        for ages in ("running time", "odometer"):
            few, many = (Path(folder, f"{ages}-{rows}.csv") for rows in (_FEW_ROWS, ROWS))
            isolated(write_orders, few, _FEW_ROWS, ages == "odometer")
            isolated(write_orders, many, ROWS, ages == "odometer")
            peer, _ = isolated(time_polars, many)
            start_up, _ = isolated(time_estimate, few)
            ours, megabytes = isolated(time_estimate, many)
            seconds = (f"{value:.2f}" for value in (ours, start_up, peer))
            table.append((ages, *seconds, f"{(ours - start_up) / peer:.1f}", f"{megabytes:,.0f}"))
    headers = ("ages by", "estimate, s", "start-up, s", "polars, s", "times polars, less start-up", "peak MB")
    publish_benchmark("lives", headers, table)


if __name__ == "__main__":
    main()
