"""Filling the template, with the styles, scripts and data inlined."""

import base64
import hashlib
import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from optistrat.aliases import Document
from optistrat.files.atomic import write_atomically
from optistrat.model.definition import Model
from optistrat.model.evaluation import Evaluation
from optistrat.report import style
from optistrat.report.cards import summary_cards
from optistrat.report.outlook import Outlook, build_outlook
from optistrat.report.page import graph_layout
from optistrat.report.page.algorithms import algorithm_table
from optistrat.report.page.chain import can_evaluate
from optistrat.report.page.graph import state_graph
from optistrat.report.page.listing import list_strategies
from optistrat.report.page.payload import holds_every_decision, page_data
from optistrat.report.page.pictures import plan_pictures
from optistrat.report.plan import plan_topics
from optistrat.report.recommendation import Advice, advise
from optistrat.report.text.phrases import baseline_name
from optistrat.report.text.undecided import burden_table, has_decisions, how_to_add
from optistrat.study.comparison import own_comparison
from optistrat.study.records import Run
from optistrat.version import __version__
from optistrat.wording import counted, percent, printable

_PACKAGE = "optistrat.report.page"
_MOST_OF_A_TOPIC = 60
_STYLES = ("base", "summary", "explorer", "graph", "print")
_SCRIPTS = (
    *("dom", "format", "data", "queue", "evaluator", "changes", "limits", "store"),
    *("chart-view", "chart-frame", "chart-marks", "chart", "limit-controls", "selection", "what-if", "table", "main"),
)
"""They share one scope, and each uses only those before it."""


def write_page(run: Run, path: Path) -> None:
    """Write a run's report, replacing any file at `path`."""
    advice = run.once(advise)
    model, recommendation = run.model, advice.recommendations[0]
    plan, decided = recommendation.explanation.after, has_decisions(model)
    outlook = build_outlook(model, plan.strategy, run.front, run.goal)
    graph = state_graph(model, plan.strategy)
    styles = _colours() + _joined("styles", _STYLES, "css")
    script = _joined("scripts", _SCRIPTS, "js")
    page = _template().render(
        _exploration(advice, outlook) if decided else _burdens(model, plan),
        run=run,
        decided=decided,
        baseline_name=baseline_name(model),
        advice=advice,
        recommendation=recommendation,
        topics=plan_topics(advice, _MOST_OF_A_TOPIC),
        pictures=plan_pictures(advice, _MOST_OF_A_TOPIC),
        outlook=outlook,
        graph=graph,
        drawing=graph_layout.lay_out(graph),
        box_size=(graph_layout.BOX_WIDTH, graph_layout.BOX_HEIGHT),
        version=__version__,
        policy=_policy(styles, script),
        styles=Markup(styles),
        script=Markup(script),
    )
    write_atomically(path, page)


def _exploration(advice: Advice, outlook: Outlook) -> dict[str, object]:
    """What only a model with decisions shows: the front, the what-if panel and the algorithms."""
    run = advice.run
    listing = list_strategies(run, advice)
    comparison = run.once(own_comparison)
    return {
        "cards": summary_cards(advice.recommendations[0]),
        "listing": listing,
        "comparison": comparison,
        "algorithm_table": comparison and algorithm_table(comparison),
        "every_decision": holds_every_decision(run.model),
        "can_evaluate": can_evaluate(run.model),
        "data": _inlined(page_data(run, listing, outlook.uncertainty)),
    }


def _burdens(model: Model, today: Evaluation) -> dict[str, object]:
    """What a model with no decisions shows in their place."""
    return {"burdens": burden_table(model, today), "how_to_add": how_to_add(model, today)}


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.filters.update(percent=percent, counted=counted, commands=_commands)
    return environment.get_template("report.html")


def _joined(folder: str, names: tuple[str, ...], suffix: str) -> str:
    return "\n".join((files(_PACKAGE) / folder / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names)


def _colours() -> str:
    colours = {"ink": style.INK, "muted": style.MUTED, "grid": style.GRID, "required": style.REQUIRED_COLOUR}
    colours |= style.CATEGORY_COLOURS | {f"{name}-band": colour for name, colour in style.BAND_COLOURS.items()}
    return ":root { " + " ".join(f"--{name}: {colour};" for name, colour in colours.items()) + " }\n"


def _policy(styles: str, script: str) -> Markup:
    """A Content-Security-Policy that lets only these two run, and lets nothing be fetched."""
    style_hash, script_hash = (
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in (styles, script)
    )
    return Markup(
        f"default-src 'none'; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )


def _inlined(data: Document) -> Markup:
    """JSON in which no label can end the script element that holds it."""
    return Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


def _shown(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _commands(text: str) -> Markup:
    """Text in which our own commands and keys, written between backticks, are set as code."""
    return Markup(re.sub("`((?:optistrat|-|spread)[^`]*)`", r"<code>\1</code>", str(escape(printable(text)))))
