"""Count the wrong fronts among small models whose numbers run from 1e-9 to 1e15, judged in rational arithmetic.

`python -m experiments.audit_proofs [MODELS]`. Half of the models have fixed routing and half steered. Such small
models would simply be listed, so every method for large ones is also forced on each. The models and the judge are
those of the tests, in tests/synthetic/audit.py. The full run takes about ten minutes of CPU time.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from experiments.measure import markdown_table, publish
from tests.synthetic.audit import fault_in, results_of, wild_case

MODELS = 10_000


def verdicts(number: int) -> list[tuple[str, bool, bool]]:
    """For each method on one model: whether it was wrong, and whether it refused. A fault is printed with its seed."""
    seed, steered = divmod(number, 2)
    case, found = wild_case(seed, bool(steered)), []
    for method, result in results_of(case.problem).items():
        fault = None if result is None else fault_in(case, result)
        if fault:
            print(f"wild_case({seed}, {bool(steered)}), {method}: {fault}", flush=True)
        found.append((method, bool(fault), result is None or result.stopped != "complete"))
    return found


def main(models: int = MODELS) -> int:
    """Publish the table of a full run, or print that of another. Gives the number of faults."""
    runs: Counter[str] = Counter()
    wrong: Counter[str] = Counter()
    refused: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for number, found in enumerate(pool.map(verdicts, range(models), chunksize=20), 1):
            for method, is_wrong, has_refused in found:
                runs[method] += 1
                wrong[method] += is_wrong
                refused[method] += has_refused
            if number % 500 == 0:
                print(f"{number:,} models: wrong {dict(+wrong)}, refused {dict(+refused)}", file=sys.stderr)
    rows = [[method, f"{count:,}", f"{wrong[method]:,}", f"{refused[method]:,}"] for method, count in runs.items()]
    table = markdown_table(["method", "models", "wrong fronts", "proofs refused"], rows)
    if models == MODELS:
        publish("benchmarks.md", "audit", table)
    else:
        print(table)
    return wrong.total()


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
