"""The best strategy for one weighted sum of criteria. `hull` and `exact` both build on it."""
