"""Comparing algorithms by the fronts that they find."""

from optistrat.study.comparison.contest import compare_runs
from optistrat.study.comparison.results import Comparison

__all__ = ["Comparison", "compare_runs"]
