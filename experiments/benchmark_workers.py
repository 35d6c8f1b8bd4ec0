"""Two workers against one, as local processes and on a Dask cluster on loopback.

Each figure is the wall time of the whole `optistrat run` command into an empty folder: starting Python and the local
workers, every repeat, and the plots and report. A Dask cluster is up before the clock starts.
The experiment is annealing and NSGA-II on a synthetic ring of 200 repairs, with as many repeats as keep one worker
searching for about 18 seconds. Every process has one BLAS thread. Run it on an idle machine with two cores or more.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distributed import LocalCluster

from experiments.measure import publish_benchmark
from optistrat.files.documents import format_document
from optistrat.files.experiments import load_experiment
from optistrat.study.runner import run_into_folder
from tests.synthetic.models import ring_document

SECONDS_OF_SEARCH = 18
EVALUATIONS = 20_000


def write_experiment(folder: Path, repeats: int) -> Path:
    """The experiment's file, beside its model."""
    (folder / "ring.toml").write_text(format_document(ring_document(200)), encoding="utf-8")
    experiment = {"format": 1, "model": "ring.toml", "repeats": repeats, "evaluations": EVALUATIONS}
    path = folder / "experiment.toml"
    path.write_text(format_document(experiment | {"algorithms": {"nsga2": {}, "annealing": {}}}), encoding="utf-8")
    return path


def repeats_needed(folder: Path) -> int:
    """From the time of one repeat of each search."""
    trial = run_into_folder(load_experiment(write_experiment(folder, 1)), folder / "trial", jobs=1)
    return math.ceil(SECONDS_OF_SEARCH / sum(repeat.result.seconds for repeat in trial.repeats))


def timed(experiment: Path, out: Path, *options: str) -> float:
    """The seconds that the command takes."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "optistrat", "run", str(experiment), "--out", str(out), *options]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def timed_on_dask(experiment: Path, out: Path, workers: int) -> float:
    """As `timed`, on a new cluster of one-thread worker processes."""
    with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        return timed(experiment, out, "--scheduler", cluster.scheduler_address)


def main() -> None:
    """Measure, check that all four runs wrote the same front, and publish."""
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        repeats = repeats_needed(folder)
        experiment = write_experiment(folder, repeats)
        seconds = {
            "`--jobs`": [timed(experiment, folder / f"run-local-{n}", "--jobs", str(n)) for n in (1, 2)],
            "`--scheduler`": [timed_on_dask(experiment, folder / f"run-dask-{n}", n) for n in (1, 2)],
        }
        if len({path.read_bytes() for path in folder.glob("run-*/front.csv")}) != 1:
            raise SystemExit("the runs wrote different fronts")
    work = f"{2 * repeats} repeats of {EVALUATIONS:,} evaluations"
    rows = [(way, work, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}") for way, (one, two) in seconds.items()]
    publish_benchmark("workers", ("workers from", "experiment", "one worker", "two", "times as fast"), rows)


if __name__ == "__main__":
    main()
