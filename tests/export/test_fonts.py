import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.figure import Figure
from matplotlib.image import imread
from pypdf import PdfReader

from optistrat import InputWarning, export_run
from optistrat.report import fonts
from optistrat.report.style import figure_bytes, legend_label, plot_style


def _solid_font(path, letters):
    """A font in which each of the letters is a black square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 900), (900, 900), (900, 0)):
        pen.lineTo(corner)
    pen.closePath()
    square, names = pen.glyph(), [".notdef", *(f"uni{ord(letter):04X}" for letter in letters)]
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict(zip(map(ord, letters), names[1:], strict=True)))
    builder.setupGlyf(dict.fromkeys(names, square))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    builder.setupHorizontalHeader(ascent=900, descent=-100)
    builder.setupNameTable({"familyName": f"Solid {path.parent.name}", "styleName": "Regular", "psName": "Solid"})
    builder.setupOS2(sTypoAscender=900, usWinAscent=900, usWinDescent=100)
    builder.setupPost()
    builder.save(path)


def _forget_fonts():
    fonts.installed_fonts.cache_clear()
    fonts.font_for.cache_clear()


@pytest.fixture
def one_font(tmp_path, monkeypatch):
    """A system whose only fonts are one with 修理元 and a broken one."""
    _solid_font(tmp_path / "solid.ttf", "修理元")
    (tmp_path / "broken.ttf").write_text("no font")
    monkeypatch.setattr(fonts, "findSystemFonts", lambda: list(map(str, tmp_path.glob("*.ttf"))))
    _forget_fonts()
    yield
    _forget_fonts()


def test_the_pdf_borrows_an_installed_font(one_font, pump, tmp_path):
    with warnings.catch_warnings(action="error", category=InputWarning):
        export_run(pump(label="修理", currency="元"), tmp_path / "a.pdf", "readiest")
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "a.pdf").pages)
    assert "修理" in text and "�" not in text


def test_a_plot_borrows_an_installed_font(one_font):
    with plot_style():
        figure = Figure(figsize=(1, 1))
        figure.text(0.5, 0.5, "元", size=60, ha="center", va="center", color="black")
    picture = imread(io.BytesIO(figure_bytes(figure, dpi=50)))
    assert picture[15:35, 15:35, :3].max() == 0


def test_characters_that_no_font_has_get_a_warning(one_font, pump, tmp_path):
    with pytest.warns(InputWarning) as caught:
        export_run(pump(label="修车", currency="円"), tmp_path / "a.pdf", "readiest")
    assert {str(each.message).partition(";")[0] for each in caught} == {
        'the plots cannot show "円"',
        'the PDF cannot show "円车"',
    }


def test_a_legend_keeps_a_name_that_starts_with_an_underscore():
    axes = Figure().subplots()
    axes.plot([0], label=legend_label("_mine"))
    assert [text.get_text()[-5:] for text in axes.legend().get_texts()] == ["_mine"]
