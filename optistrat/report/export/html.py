"""The brief as one HTML file, with no script and nothing to fetch. It says what the PDF says."""

import base64

import jinja2

from optistrat.report import style
from optistrat.report.export import brief, colours
from optistrat.report.export.pdf import fitted_brief
from optistrat.report.recommendation import Advice
from optistrat.wording import printable

_ASPECT = 0.4


def render(advice: Advice) -> bytes:
    """The page, in UTF-8."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    blocks, _ = fitted_brief(advice)
    page = environment.get_template("brief.html.jinja").render(
        name=advice.run.model.name,
        blocks=[(type(block).__name__, block) for block in blocks],
        picture=lambda plot: base64.b64encode(plot.picture(min(max(_ASPECT, plot.lowest), plot.highest))).decode(),
        source=brief.source(advice),
        style=style,
        colours=colours,
    )
    return printable(page.replace("\r\n", "\n")).encode()
