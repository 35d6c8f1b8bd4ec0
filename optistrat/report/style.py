"""The look that every plot and page shares."""

import io
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optistrat.files.atomic import write_atomically

if TYPE_CHECKING:
    from logging import LogRecord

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

CHOSEN_COLOUR = "#ffc933"
CHOSEN_MARKERS = ("*", "D", "^", "s", "p", "v")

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
    import logging
    import warnings

    import matplotlib

    logging.getLogger("matplotlib.font_manager").addFilter(_is_not_about_weights)
    with matplotlib.rc_context(_PARAMETERS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # `figure_bytes` says it once, and plainly.
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield


def small_type() -> AbstractContextManager[None]:
    """Within `plot_style`, the sizes for many small panels."""
    import matplotlib

    sizes: dict[Any, Any] = {"font.size": 7.5, "axes.linewidth": 0.6}
    for axis in ("xtick", "ytick"):
        sizes |= {f"{axis}.labelsize": 7.5, f"{axis}.major.size": 2, f"{axis}.major.pad": 2}
    return matplotlib.rc_context(sizes)


def _is_not_about_weights(record: "LogRecord") -> bool:
    """A lent font may have no bold, which is no news to a user."""
    return "Failed to find font weight" not in str(record.msg)


def legend_label(text: str) -> str:
    """A user's text as an entry of a legend. matplotlib drops an entry that starts with an underscore."""
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text


_QUICK_PNG: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}}  # A sixth larger, in two thirds of the time.


def figure_bytes(figure: "Figure", suffix: str = "png", dpi: int | None = None) -> bytes:
    """A figure's file, with installed fonts for the characters that ours lacks, or else a warning."""
    content = io.BytesIO()
    with plot_style():
        unshown = _lend_fonts(figure)
        figure.savefig(content, format=suffix, dpi=dpi, **(_QUICK_PNG if suffix == "png" else {}))
    if unshown and suffix != "svg":  # An SVG holds text, which its viewer sets.
        from optistrat.report.fonts import warn_of_unshown

        warn_of_unshown(unshown, "the plots", "read the names in the HTML pages")
    return content.getvalue()


def save_figure(figure: "Figure", path: Path) -> None:
    """Write a figure atomically, in the format of the path's suffix."""
    write_atomically(path, figure_bytes(figure, path.suffix[1:].lower()))


def _lend_fonts(figure: "Figure") -> list[str]:
    """Give each text the fonts that its characters need. Returns those that will still be wrong."""
    import matplotlib
    from matplotlib.text import Text

    from optistrat.report.fonts import REGULAR, family_of, font_for, needs_shaping

    shapes = matplotlib.__version_info__ >= (3, 11)
    unshown = []
    for text in figure.findobj(Text):
        fonts = {letter: font_for(letter) for letter in text.get_text() if not letter.isspace()}
        unshown += [letter for letter, font in fonts.items() if not font or (needs_shaping(letter) and not shapes)]
        if lent := dict.fromkeys(font for font in fonts.values() if font and font != REGULAR):
            text.set_fontfamily([family_of(font) for font in (REGULAR, *lent)])
    return unshown
