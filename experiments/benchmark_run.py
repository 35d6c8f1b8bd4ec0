"""The whole of `optistrat run city-bus`, against the time that Python takes to import its largest libraries.

Each figure is the median wall time of new processes, taken in turn so that a drift in speed touches all alike. The run
starts from an empty folder. Run this on an idle machine with two cores.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict

from experiments.measure import publish_benchmark

ROUNDS = 7
IMPORTS = "import numpy, matplotlib.pyplot, pymoo.algorithms.moo.nsga2"


def timed(*arguments: str) -> tuple[float, float]:
    """The seconds until Python's first line of output, and until its end."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE) as process:
        assert process.stdout
        process.stdout.readline()
        first = time.perf_counter() - began
        process.stdout.read()
    if process.returncode:
        raise SystemExit(f"{arguments} failed")
    return first, time.perf_counter() - began


def timed_run(*options: str) -> tuple[float, float]:
    """As `timed`. The run's first line opens the proven front."""
    with tempfile.TemporaryDirectory() as folder:
        return timed("-m", "optistrat", "run", "city-bus", "--out", folder, *options)


def main() -> None:
    """Measure and publish."""
    timed_run()  # Fills the caches of bytecode and fonts.
    seconds = defaultdict(list)
    for _ in range(ROUNDS):
        seconds["importing NumPy, pyplot and pymoo's NSGA-II"].append(timed("-c", IMPORTS)[1])
        front, whole = timed_run()
        seconds["until the proven front is printed"].append(front)
        seconds["the whole run: 21 repeats, 5 plots and the report"].append(whole)
        seconds["the same with `--jobs 1`"].append(timed_run("--jobs", "1")[1])
    medians = {what: statistics.median(times) for what, times in seconds.items()}
    imports = next(iter(medians.values()))
    rows = [(what, f"{median:.2f} s", f"{median / imports:.1f}") for what, median in medians.items()]
    publish_benchmark("run", ("`optistrat run city-bus`", "wall time", "times the imports"), rows)


if __name__ == "__main__":
    main()
