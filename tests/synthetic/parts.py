"""Synthetic vehicles with parts that wear."""

import numpy as np


def vehicle_document(parts, intervals, seed=0):
    """Weibull parts with stops as tables. The lives grow with their number, so readiness stays near 0.95."""
    rng = np.random.default_rng(seed)
    listed = []
    for index in range(parts):
        scale = float(rng.lognormal(5, 0.6) * parts)
        listed.append(
            {
                "id": f"p{index}",
                "life": {"family": "weibull", "shape": rng.uniform(1.5, 4), "scale": scale},
                "intervals": ["never", *(np.linspace(0.1, 1.6, intervals - 1) * scale).tolist()],
                "failure": {"time": rng.uniform(6, 24), "visit_cost": rng.uniform(600, 3000)},
                "planned": {"time": rng.uniform(1, 4), "visit_cost": rng.uniform(100, 400)},
            }
        )
    states = [{"id": "running", "ready": True, "income": 30}]
    return {"format": 1, "name": f"{parts:,} parts (synthetic)", "states": states, "parts": listed}
