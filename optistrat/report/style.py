"""The look that every plot and page shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optistrat.files.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_FORMATS = ("png", "svg", "pdf")

INK = "#1c2430"
MUTED = "#5d6878"
GRID = "#dfe3e9"

# Sołtysiak's colours: green is acceptable, blue is tolerable, and red marks the required readiness.
CATEGORY_COLOURS = {"acceptable": "#1a7f45", "tolerable": "#1f5fbf", "unacceptable": INK}
BAND_COLOURS = {"acceptable": "#e2f3e7", "tolerable": "#e3edfb", "unacceptable": "#f3f1ef"}
REQUIRED_COLOUR = "#c22f2f"

# For algorithms and strategies side by side. They stay apart for colour-blind readers.
SERIES_COLOURS = ("#d9730d", "#7a3fb0", "#008b8b", "#b8367a", "#7d6b0f", "#4a90d9", "#8c564b", "#555555")
SERIES_MARKERS = ("s", "^", "D", "v", "P", "X", "<", ">")

_PARAMETERS: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.family": "DejaVu Sans",
    "font.size": 10,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": GRID,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.w_pad": 0.1,
    "figure.constrained_layout.h_pad": 0.07,
    "savefig.dpi": 180,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "optistrat",
}


@contextmanager
def plot_style() -> Iterator[None]:
    """Build and save figures inside this. It leaves the global style alone and reads no text as mathematics.

    Ticks on a logarithmic axis therefore need a plain formatter.
    """
    import warnings

    import matplotlib

    with matplotlib.rc_context(_PARAMETERS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def save_figure(figure: "Figure", path: Path) -> None:
    """Write a figure atomically, in the format of the path's suffix."""
    with plot_style(), replacing(path) as temporary:
        figure.savefig(temporary)
