"""How long `optistrat estimate` takes on a large log, against polars reading the same file and parsing its dates.

The log is synthetic: the depot of `tests.synthetic.logs` with 2,000 buses interleaved, a row per visit with
dates to the second, a decision and a cost. Ours is the whole command, in a fresh process whose stderr is a terminal so
that it shows its progress: its imports, reading, every rule, all fits and their bootstrapped tests, the histograms
and the model file. The peer is polars, already imported, at the quickest of three ways: guessing the dates, or being
told their format, eagerly or lazily. Both may use every core.
"""

import contextlib
import io
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

from experiments.measure import isolated, publish_benchmark

ROWS = (500_000, 5_000_000)
_DATES = "%Y-%m-%d %H:%M:%S"
_OBJECTS = 2_000
_HOURS_A_ROW = 45  # A little above the depot's mean visit, so that there are rows to spare.


def write_log(path: Path, rows: int) -> None:
    """The first `rows` rows of a long log."""
    from optistrat.files.model_builder import parse_model
    from tests.synthetic.logs import DEPOT, simulate_log, with_dates

    log = simulate_log(parse_model(DEPOT), _OBJECTS, rows * _HOURS_A_ROW / _OBJECTS, seed=1, run_in=1000).head(rows)
    assert log.height == rows
    with_dates(log, seconds=1).write_csv(path, datetime_format=_DATES)


def time_polars(path: Path) -> float:
    """Seconds to read the file and parse its dates."""
    import polars as pl

    dates = pl.col("start", "end").str.to_datetime(_DATES, cache=False)
    ways: tuple[Callable[[], pl.DataFrame], ...] = (
        lambda: pl.read_csv(path, try_parse_dates=True),
        lambda: pl.read_csv(path).with_columns(dates),
        lambda: pl.scan_csv(path).with_columns(dates).collect(),
    )
    seconds = []
    for read in ways * 2:
        began = time.perf_counter()
        schema = read().schema
        seconds.append(time.perf_counter() - began)
        assert schema["start"] == schema["end"] == pl.Datetime
    return min(seconds)


def time_estimate(path: Path) -> float:
    """Seconds for the whole command, which must draw its progress bar."""
    os.environ["TERM"] = "xterm"
    screen, terminal = os.openpty()
    shown = bytearray()

    def watch() -> None:
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 2**16):
                shown.extend(chunk)

    threading.Thread(target=watch, daemon=True).start()
    sys.stdout, sys.stderr = io.StringIO(), os.fdopen(terminal, "w", encoding="utf-8")
    began = time.perf_counter()
    from optistrat.cli.app import execute

    code = execute(["estimate", str(path), "--out", str(path.with_suffix(".toml")), "--ready", "working"])
    seconds = time.perf_counter() - began
    assert code == 0 and b"Estimating" in shown, shown.decode(errors="replace")
    return seconds


def main() -> None:
    """Measure both sizes and publish the table."""
    table, before = [], None
    with tempfile.TemporaryDirectory() as folder:
        for rows in ROWS:
            path = Path(folder, f"log-{rows}.csv")
            isolated(write_log, path, rows)
            peer, _ = isolated(time_polars, path)
            ours, megabytes = isolated(time_estimate, path)
            ratio = f"{ours / peer:.1f}"
            growth = f"{ours / before:.1f}" if before else ""
            table.append((f"{rows:,}", f"{ours:.2f}", f"{peer:.2f}", ratio, growth, f"{megabytes:,.0f}"))
            before = ours
    headers = ("rows", "estimate, s", "polars, s", "times polars", "times the row above", "peak MB")
    publish_benchmark("estimate", headers, table)


if __name__ == "__main__":
    main()
