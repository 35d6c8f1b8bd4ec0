"""Fonts for plots and PDFs: matplotlib's DejaVu Sans, and for the characters that it lacks, installed ones."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

import matplotlib
from matplotlib.font_manager import findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font

from optistrat.errors import quote, warn

REGULAR, BOLD = (Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{end}.ttf") for end in ("", "-Bold"))

# Indic scripts, Tibetan, Myanmar and Khmer, whose letters change their form and order with their neighbours.
_SHAPED = re.compile("[\u0900-\u0dff\u0f00-\u109f\u1780-\u17ff]")
_UNUSABLE = re.compile("last ?resort|emoji|blank", re.IGNORECASE)  # Boxes, bitmaps, or nothing at all.
_SUFFIXES = (".ttf", ".otf", ".ttc")


def needs_shaping(character: str) -> bool:
    """Whether a character comes out wrong when letters are set one by one, from left to right."""
    return unicodedata.bidirectional(character) in ("R", "AL") or bool(_SHAPED.match(character))


@cache
def font_for(character: str, first: Path = REGULAR) -> Path | None:
    """`first` if it has the character, or else the plainest installed font that does; None if there is none."""
    if _has(first, character):
        return first
    return next((path for path in (REGULAR, *installed_fonts()) if _has(path, character)), None)


@cache
def installed_fonts() -> list[Path]:
    """The system's usable fonts: upright and regular before the others, sans-serif first, then the fullest."""
    ranks = {}
    for path in map(Path, findSystemFonts()):
        try:
            font = FT2Font(str(path))
        except (OSError, RuntimeError):
            continue
        if font.scalable and path.suffix.lower() in _SUFFIXES and not _UNUSABLE.search(font.family_name):
            plain = font.style_name in ("Regular", "Book", "Normal", "W3")
            ranks[path] = (not plain, "Serif" in font.family_name, -font.num_glyphs, str(path))
    return sorted(ranks, key=ranks.__getitem__)


def family_of(path: Path) -> str:
    """A font's name, by which matplotlib knows it from now on."""
    if all(entry.fname != str(path) for entry in fontManager.ttflist):  # Its list may be older than the font.
        fontManager.addfont(path)
    return _opened(path).family_name


def warn_of_unshown(characters: Iterable[str], where: str, remedy: str) -> None:
    """Say which characters `where` could not show, if any."""
    if text := "".join(dict.fromkeys(characters)):
        install = "" if all(map(needs_shaping, text)) else "install a font that has them, such as Noto Sans, or "
        warn(f"{where} cannot show {quote(text)}; {install}{remedy}")


def _has(path: Path, character: str) -> bool:
    return bool(_opened(path).get_char_index(ord(character)))


@lru_cache(maxsize=16)  # Each holds its file open.
def _opened(path: Path) -> FT2Font:
    return FT2Font(str(path))
