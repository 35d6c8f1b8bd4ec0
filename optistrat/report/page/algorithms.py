"""How each algorithm did, as one table."""

from optistrat.report.comparison.tables import measure_label, median_cells, reference_name
from optistrat.report.text.tables import Cell, Table
from optistrat.study.comparison import Comparison
from optistrat.wording import given

_MEASURES = ("recall", "hypervolume_ratio", "igd_plus", "evaluations_to_quality", "seconds_to_quality")


def algorithm_table(comparison: Comparison) -> Table:
    """A row for each algorithm: its medians, with their intervals beneath."""
    rows = []
    for standing in comparison.standings.values():
        repeats = len(standing.entrant.results)
        medians = [median_cells(measure, standing.median(measure), repeats) for measure in _MEASURES]
        cells = [Cell(value, remark="" if span == f"{value} to {value}" else span) for value, span in medians]
        rows.append((Cell(standing.name), Cell(f"{repeats:,}"), *cells))
    labels = [measure_label(comparison, measure) for measure in _MEASURES]
    headers = ("Algorithm", "Repeats", *(label[0].upper() + label[1:] for label in labels))
    note = (
        f"Medians over the repeats, with 95% intervals unless these are a single value. Recall is the share of the "
        f"{reference_name(comparison)} that a repeat found. The hypervolume ratio is best at 1, and IGD+, the "
        f"distance to that front, at 0. The last two columns give the work to reach a ratio of "
        f"{given(comparison.quality)}."
    )
    return Table("", headers, "l" + "r" * (len(headers) - 1), tuple(rows), note)
