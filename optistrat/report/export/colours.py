"""The colours that the brief and the workbook add to the shared style."""

from optistrat.report.style import CATEGORY_COLOURS, INK, REQUIRED_COLOUR

ACCENT = CATEGORY_COLOURS["tolerable"]
PANEL = "#f4f6f9"
CAUTION_FILL = "#fdf4e3"
CAUTION_EDGE = "#d9730d"
TONES = {"": INK, "better": CATEGORY_COLOURS["acceptable"], "worse": REQUIRED_COLOUR, **CATEGORY_COLOURS}
