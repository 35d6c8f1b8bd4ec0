"""A comparison's tables and plots."""

from optistrat.report.comparison.folder import write_comparison
from optistrat.report.comparison.tables import comparison_tables

__all__ = ["comparison_tables", "write_comparison"]
