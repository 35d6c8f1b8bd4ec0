"""Comparing algorithms by the fronts that they find."""

from optistrat.study.comparison.results import Comparison
from optistrat.study.comparison.scoring import compare_runs, own_comparison

__all__ = ["Comparison", "compare_runs", "own_comparison"]
