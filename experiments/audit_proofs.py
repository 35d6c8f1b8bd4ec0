"""Count the wrong fronts among small models whose numbers run from 1e-9 to 1e15, judged in rational arithmetic.

`python -m experiments.audit_proofs [MODELS]`. Half of the models have fixed routing and half steered. Such small
models would simply be listed, so every method for large ones is also forced on each. The models and the judge are
those of the tests, in tests/synthetic/audit.py.
"""

import sys
from collections import Counter

from experiments.measure import markdown_table, publish
from tests.synthetic.audit import fault_in, results_of, wild_case

MODELS = 10_000


def main(models: int = MODELS) -> int:
    """Publish the table of a full run, and print every fault with its seed. Gives the number of faults."""
    runs: Counter[str] = Counter()
    wrong: Counter[str] = Counter()
    refused: Counter[str] = Counter()
    for number in range(models):
        seed, steered = divmod(number, 2)
        case = wild_case(seed, bool(steered))
        for method, result in results_of(case.problem).items():
            runs[method] += 1
            refused[method] += result is None or result.stopped != "complete"
            if result is not None and (fault := fault_in(case, result)):
                wrong[method] += 1
                print(f"wild_case({seed}, {bool(steered)}), {method}: {fault}", flush=True)
    rows = [[method, f"{count:,}", f"{wrong[method]:,}", f"{refused[method]:,}"] for method, count in runs.items()]
    table = markdown_table(["method", "models", "wrong fronts", "proofs refused"], rows)
    if models == MODELS:
        publish("benchmarks.md", "audit", table)
    else:
        print(table)
    return wrong.total()


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
