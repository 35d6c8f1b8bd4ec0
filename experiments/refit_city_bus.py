"""Fit the city bus's transition matrix, which the thesis does not print, to the results that it does.

The targets are Table 6.4, Table 6.7 and the tolerable limit, each misfit counted in units of its printed rounding.
They leave some probabilities free, so a weak pull holds those near the visit rates that Table 6.1 implies.
Table 6.8 is kept out of the fit as a check. The fitted model is written to results/, and compared with the shipped one.
"""

import copy
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

import optistrat
from optistrat.aliases import Document, Floats
from optistrat.files.models import save_document
from tests.published import thesis

# The forks of the graph. The thesis's figure is missing, so the edges that its eq. 4.1 does not name are assumed.
FIRST_GUESS = {
    "2": {"3": 0.945, "6": 0.053, "15": 0.0014},
    "3": {"2": 0.15, "4": 0.42, "5": 0.003, "14": 0.43},
    "4": {"1": 0.7, "20": 0.3},
    "5": {"1": 0.7, "20": 0.3},
    "6": {"7": 0.9, "11": 0.1},
    "7": {"8": 0.68, "9": 0.27, "11": 0.05},
    "12": {"3": 0.8, "13": 0.2},
    "13": {"3": 0.8, "12": 0.2},
    "16": {"17": 0.996, "19": 0.004},
    "17": {"3": 0.33, "18": 0.67},
    "18": {"3": 0.9, "17": 0.1},
    "20": {"1": 0.8, "5": 0.002, "21": 0.2},
    "21": {"1": 0.9, "20": 0.1},
}
FIRST_LOGS = np.log([chance for row in FIRST_GUESS.values() for chance in row.values()])


def with_forks(shipped: Document, logs: Floats) -> Document:
    """The model with each fork's chances in proportion to exp(logs)."""
    document, weights = copy.deepcopy(shipped), iter(np.exp(logs).tolist())
    for state in document["states"]:
        if state["id"] in FIRST_GUESS:
            row = {target: next(weights) for target in FIRST_GUESS[state["id"]]}
            state["next"] = {target: weight / sum(row.values()) for target, weight in row.items()}
    return document


def table_errors(model: optistrat.Model, table: dict[str, tuple[float, float]], risk: str) -> Floats:
    """(rows, 2): our risk and readiness less the printed ones."""
    strategies = [list(map(int, digits)) for digits in table]
    return optistrat.evaluate_batch(model, strategies, [risk, "readiness"]) - np.array(list(table.values()))


def misfits(logs: Floats, shipped: Document) -> Floats:
    model = optistrat.parse_model(with_forks(shipped, logs))
    baseline, long_trips = (optistrat.evaluate(model, strategy).criteria for strategy in (None, thesis.LONG_TRIPS))
    two_decimals = [baseline["income"] + baseline["risk"] - thesis.TOLERABLE_RISK]
    two_decimals += [long_trips[name] - printed for name, printed in thesis.RISKS.items()]
    four_decimals = table_errors(model, thesis.HAZARD_C_STRATEGIES, "risk:C").ravel()
    return np.concatenate([np.array(two_decimals) / 0.005, four_decimals / 0.00005, logs - FIRST_LOGS])


def main() -> None:
    shipped = optistrat.load_model("city-bus").document
    fitted = with_forks(shipped, least_squares(misfits, FIRST_LOGS, args=(shipped,)).x)
    path = Path("results/city-bus-refitted.toml")
    save_document(fitted, path, overwrite=True)
    pairs = zip(fitted["states"], shipped["states"], strict=True)
    gap = max(abs(new["next"][target] - chance) for new, old in pairs for target, chance in old["next"].items())
    print(f"Wrote {path}. No probability differs from the shipped model's by more than {gap:.1e}.")
    model = optistrat.parse_model(fitted)
    for title, table, risk in (
        ("Table 6.7 (fitted)", thesis.HAZARD_C_STRATEGIES, "risk:C"),
        ("Table 6.8 (not fitted)", thesis.TOTAL_RISK_STRATEGIES, "risk"),
    ):
        in_risk, in_readiness = np.abs(table_errors(model, table, risk)).max(axis=0)
        print(f"{title}: largest error {in_risk:.5f} PLN/h in risk and {in_readiness:.5f} in readiness")


if __name__ == "__main__":
    main()
