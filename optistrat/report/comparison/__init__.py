"""A comparison's tables and plots."""

from optistrat.report.comparison.folder import write_comparison
from optistrat.report.comparison.tables import Table, comparison_tables

__all__ = ["Table", "comparison_tables", "write_comparison"]
