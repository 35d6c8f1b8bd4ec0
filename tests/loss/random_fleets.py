"""Small random models with every kind of part, stop and queue."""

import numpy as np

LIVES = [
    {"family": "weibull", "shape": 2.5, "scale": 30},
    {"family": "weibull", "shape": 0.6, "scale": 25},
    {"family": "gompertz", "shape": 0.05, "rate": 0.12},
    {"family": "uniform", "low": 10, "high": 40},
    {"family": "gamma", "mean": 25, "cv": 0.4},
    {"family": "lognormal", "mean": 30, "cv": 0.7},
    {"family": "normal", "mean": 25, "cv": 0.6},
    {"family": "exponential", "mean": 40},
    {"family": "fixed", "mean": 22},
]
TIMES = [None, {"family": "fixed"}, {"family": "gamma", "cv": 0.5}, {"family": "lognormal", "cv": 1.2}]


def fleet_document(seed, queues=False):
    """Parts wear in one or two states, which may have exits of their own. A stop is a table or a shared state."""
    rng = np.random.default_rng(seed)

    def visit(workshop=None):
        table = {"time": rng.uniform(0.5, 4), "cost": rng.uniform(0, 9), "visit_cost": rng.uniform(0, 20)}
        table |= {"amounts": {"crew": rng.uniform()}, "distribution": TIMES[rng.integers(len(TIMES))]}
        table |= {"workshop": workshop if queues and rng.random() < 0.8 else None}
        return {key: value for key, value in table.items() if value}

    running = {"id": "running", "ready": True, "income": 5}
    if seed % 3:
        running |= {"next": {"shunting": 0.7, "running": 0.3}, "visit_cost": 2}
        running |= {"decisions": [{"name": "long", **visit(), "time": 12}, {"name": "short", "time": 5}]}
    repairs = [{"name": "own", **visit("garage")}, {"name": "careful", **visit("garage"), "next": {"shunting": 1}}]
    states = [
        running,
        {"id": "shunting", "ready": True, "next": {"running": 1}, **visit()},
        {"id": "repair", "unwelcome": True, "next": {"running": 1}, "decisions": repairs},
    ]
    parts = []
    for number in range(3):
        life = LIVES[(seed + 4 * number) % len(LIVES)]
        part = {"id": f"p{number}", "life": life, "failure": visit("garage"), "planned": visit("pit")}
        if life["family"] != "fixed" and rng.random() < 0.4:
            part |= {"repair": "minimal", "intervals": [28, 8, 17]}
        else:
            part |= {"intervals": ["never", 8, 17, 28]}
        if seed % 2 and number:
            part[["failure", "planned"][rng.integers(2)]] = "repair"
        if number == 1:
            part |= {"unit": "km", "per_time": 1.7}
        if number == 2 and seed % 4 > 1:
            part["wears_in"] = "shunting"
        parts.append(part)
    document = {"format": 1, "states": states, "parts": parts, "fleet": {"size": [6, 8], "needed": 4, "cost": 0.5}}
    document |= {
        "hazards": {"H": {"states": {"p0": 1, "repair": 0.5}}},
        "risk_measure": ["rate", "event"][seed % 5 > 2],
    }
    if queues:
        document["workshops"] = {"garage": {"bays": [1, 2], "cost": 3}, "pit": {"bays": 1}}
        document["fleet"] |= [{}, {"working": ["running"]}, {"working": ["running", "shunting"]}][rng.integers(3)]
    return document


def random_strategies(model, count, seed):
    counts = [len(choice.options) for choice in model.choices]
    return np.random.default_rng(seed).integers(counts, size=(count, len(counts)))
