"""The choice as an Excel workbook: the summary, every change, the inputs that matter, the outlook and the front."""

import io
import math
from dataclasses import replace
from typing import Any

import xlsxwriter

from optistrat.decide.sensitivity import STEP, Break, Input
from optistrat.model.definition import Model
from optistrat.model.units import criterion_unit, is_risk
from optistrat.report.export.front_sheet import add_front
from optistrat.report.export.outlooks import as_prose, build_outlooks, chances_table, section_table
from optistrat.report.export.plan_sheets import add_plan
from optistrat.report.export.sheet import SheetWriter
from optistrat.report.recommendation import Advice, Recommendation
from optistrat.report.text.actions import action_sentences
from optistrat.report.text.changes import changes_table
from optistrat.report.text.margins import input_name, input_unit
from optistrat.report.text.phrases import GLOSSARY, heading, is_plan, limit_name
from optistrat.report.text.tables import Cell, Table, difference, numeric
from optistrat.report.text.undecided import burden_table, has_decisions, how_to_add
from optistrat.wording import percent


def render(advice: Advice) -> bytes:
    """The workbook's file."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        _add_summary(book, advice)
        add_plan(book, advice)
        if decided := has_decisions(advice.run.model):
            _add_changes(book, advice)
        _add_decisions(book, advice)
        _add_sensitivity(book, advice)
        _add_outlook(book, advice)
        if decided:
            add_front(book, advice)
    return file.getvalue()


def _add_summary(book: Any, advice: Advice) -> None:
    sheet = SheetWriter(book, "Summary", (48, 16, *[15] * (2 * len(advice.recommendations) + 2), 20, 20, 20))
    sheet.say(advice.run.model.name, "title")
    for chosen in advice.recommendations:
        sheet.say("".join(chosen.failure), "caution")
        sheet.say(f"{chosen.title}. {chosen.headline}", "heading")
        sheet.say(f"{chosen.reason} {chosen.standing}".strip())
        for warning in chosen.warnings[len(chosen.failure) :]:
            sheet.say(warning, "caution")
        sheet.say(chosen.margin)
        if is_plan(advice.run.model):
            for turn, action in enumerate(action_sentences(advice.run.model, chosen.explanation), 1):
                sheet.say(f"{turn}. {action}")
    sheet.row += 1
    sheet.say(advice.proof)
    sheet.say(GLOSSARY, "note")
    if not has_decisions(model := advice.run.model):
        sheet.table(burden_table(model, advice.baseline, None))
        sheet.say("How to add a decision", "heading")
        for text in how_to_add(model, advice.baseline):
            sheet.say(text)
    for table in (advice.object_table(), advice.fleet_table()):
        if table:
            sheet.table(table)
    for chosen in advice.recommendations:
        if scores := chosen.scores_table():
            sheet.table(_titled(chosen, scores))


def _titled(chosen: Recommendation, table: Table) -> Table:
    return replace(table, title=f"{chosen.title}: {table.title[0].lower()}{table.title[1:]}")


def _add_changes(book: Any, advice: Advice) -> None:
    model = advice.run.model
    sheet = SheetWriter(book, "Changes", (6, 62, 34, 14, 14, 14))
    for chosen in advice.recommendations:
        signs = {**chosen.signs} | {name: float(is_risk(name)) for name in model.criteria if name not in chosen.signs}
        table = _titled(chosen, changes_table(model, chosen.explanation, signs))
        if table.rows:
            sheet.table(table)
        else:
            sheet.say(table.title, "heading")
            sheet.say(chosen.headline)


def _add_decisions(book: Any, advice: Advice) -> None:
    """Every state's decision under each strategy, with its time and costs."""
    model = advice.run.model
    rows = []
    for title, evaluation in {**advice.chosen, "Baseline": advice.baseline}.items():
        for state, choice in zip(model.states, evaluation.strategy, strict=False):
            taken = state.decisions[choice]
            words = (title, state.id, state.label, taken.name)
            inputs = [numeric(value, 2) for value in (taken.time, taken.cost, taken.visit_cost)]
            inputs[0] = Cell("until a stop") if math.isinf(taken.time) else inputs[0]
            rows.append((*map(Cell, words), *inputs, numeric(evaluation.time_shares[state.id])))
    units = (f"Time, {model.time_unit}", f"Cost, {criterion_unit(model, 'income')}", f"Cost a visit, {model.currency}")
    headers = ("Strategy", "State", "Label", "Decision", *(unit.rstrip(", ") for unit in units), "Share of time")
    table = Table("", headers, "llllrrrr", tuple(rows), "A negative cost is an income.")
    SheetWriter(book, "Decisions", (14, 12, 44, 20, 16, 16, 16, 16)).table(table, filtered=True)


def _add_sensitivity(book: Any, advice: Advice) -> None:
    model = advice.run.model
    sheet = SheetWriter(book, "Sensitivity", (62, 12, 12, *[14] * len(advice.recommendations[0].signs), 14, 28, 14, 28))
    for chosen in advice.recommendations:
        effects = [f"If {percent(STEP)} higher: {heading(model, name)}" for name in chosen.signs]
        headers = ("Input", "Assumed", "Unit", *effects, "Can fall to", "Then breaks", "Can rise to", "Then breaks")
        rows = tuple(_input_row(model, chosen, item) for item in chosen.sensitivity.inputs)
        note = "Each input moves alone, the one with the least room first. An empty cell means that no limit breaks."
        note += "" if chosen.sensitivity.complete else " The model is large, so its lesser inputs are left out."
        align = "lrl" + "r" * len(effects) + "rlrl"
        sheet.table(Table(f"{chosen.title}: which inputs matter most", headers, align, rows, note))


def _add_outlook(book: Any, advice: Advice) -> None:
    """How bad a year can get and how sure the choice is, then the chances of every front strategy assessed."""
    outlooks = build_outlooks(advice)
    sheet = SheetWriter(book, "Outlook", (44, *[16] * (len(outlooks) + 4)))
    for group in zip(*(outlook.sections for outlook in outlooks.values()), strict=True):
        sections = dict(zip(outlooks, group, strict=True))
        sheet.say(group[0].title, "heading")
        for title, section in sections.items():
            sheet.say(f"{title}. {as_prose(section.sentences)}" if section.sentences else "")
        sheet.say(as_prose([group[0].reason]), "note")
        if (table := section_table(sections)).rows:
            sheet.table(replace(table, title=""))
    if found := next(iter(outlooks.values())).uncertainty:
        table = chances_table(advice.run.model, found)
        SheetWriter(book, "Chances", (*[15] * (len(table.headers) - 1), 50)).table(table, filtered=True)


def _input_row(model: Model, chosen: Recommendation, item: Input) -> tuple[Cell, ...]:
    def cells(found: Break | None) -> tuple[Cell, Cell]:
        return (numeric(abs(found.value)), Cell(limit_name(found.bound))) if found else (Cell(), Cell())

    fall, rise = (item.below, item.above) if item.value > 0 else (item.above, item.below)  # An income has no sign.
    effects = [difference(item.effects[name], sign) for name, sign in chosen.signs.items()]
    unit = Cell(input_unit(model, item))
    return (Cell(input_name(item)), numeric(abs(item.value)), unit, *effects, *cells(fall), *cells(rise))
