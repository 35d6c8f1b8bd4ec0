"""What a plain run proves, and how long it takes beside T: the peer's time for 50,000 evaluations of the ring of 1,000.

`python -m experiments.benchmark_proofs [CASE ...]`. Each case is a whole `run_experiment` without plots, in a new
process on one core, so it includes reading the model, both searches and writing the folder. Times are CPU times.
Branch and bound is compiled beforehand. With cases named, the table is printed but not published.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import optistrat
from experiments.measure import isolated, markdown_table, publish
from optistrat.search.exact.steered import branch_and_bound
from optistrat.search.limits import Allowance
from optistrat.search.problem import Problem
from tests.synthetic.models import ring_model, steered_model
from tests.synthetic.parts import vehicle_document

FOLDER = Path(__file__).with_name("cases")
CASES = {
    "age-100": FOLDER / "age-100.toml",
    "wear-30x3": FOLDER / "wear-30x3.toml",
    "truck-wear": "truck-wear",
    "two-components": FOLDER / "two-components.toml",
    "wear-100x4": FOLDER / "wear-100x4.toml",
    "crew-ring-1000": FOLDER / "crew-ring-1000-limited.toml",
    "mixed-100": FOLDER / "mixed-100.toml",
    "parts-50x40": (50, 40),
}


def time_peer() -> float:
    """T, in seconds."""
    from experiments.peer import documented_nsga2

    problem, began = Problem(ring_model(1000), optistrat.Goal()), time.process_time()
    documented_nsga2(problem, 50_000)
    return time.process_time() - began


def compile_loops() -> None:
    """Fill numba's cache on disk, as the first run after installing does."""
    branch_and_bound(Problem(steered_model(6), optistrat.Goal()), Allowance(1, 2000))
    with tempfile.TemporaryDirectory() as folder:
        optistrat.run_experiment("preventive-repair", Path(folder, "run"), jobs=1, plots=())


def time_run(case: str) -> tuple[float, float, int, float | None]:
    """The seconds of the proof and of the whole run, the points, and the gap: 0 if exact."""
    with tempfile.TemporaryDirectory() as folder:
        source = CASES[case]
        if isinstance(source, tuple):
            document, source = vehicle_document(*source), Path(folder, "vehicle.json")
            source.write_text(json.dumps(document), encoding="utf-8")
        began, began_on_clock = time.process_time(), time.perf_counter()
        run = optistrat.run_experiment(source, Path(folder, "run"), jobs=1, plots=())
        seconds, on_clock = time.process_time() - began, time.perf_counter() - began_on_clock
    proof = next(repeat.result for repeat in run.repeats if repeat.algorithm == "exact")
    return seconds * proof.seconds / on_clock, seconds, len(run.front), 0.0 if run.exact else run.gap


def main(cases: list[str]) -> None:
    """Measure the named cases, or all."""
    isolated(compile_loops)
    peer, _ = isolated(time_peer)
    rows = []
    for case in cases or CASES:
        (proof, whole, points, gap), megabytes = isolated(time_run, case)
        proven = "nothing" if gap is None else f"within {100 * gap:.2g}%" if gap else "exact"
        rows.append(
            [case, proven, f"{points:,}", f"{proof / peer:.2f} T", f"{whole / peer:.2f} T", f"{megabytes:,.0f} MB"]
        )
    table = markdown_table(["case", "proven", "points", "`exact`", "whole run", "memory"], rows)
    text = f"{table}\n\nT was {peer:.1f} s."
    if cases:
        print(text)
    else:
        publish("benchmarks.md", "proofs", text)


if __name__ == "__main__":
    main(sys.argv[1:])
