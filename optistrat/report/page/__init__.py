"""report.html: one file that shows a run to a decision maker, with no network."""

from optistrat.report.page.render import write_page

__all__ = ["write_page"]
