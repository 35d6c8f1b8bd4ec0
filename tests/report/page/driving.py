"""Runs to show, and ways to read the page as a user would."""

import copy
from pathlib import Path

from optistrat.search.goal import Goal
from optistrat.search.interface import search
from optistrat.search.problem import Problem
from optistrat.search.settings import Exact
from optistrat.study.records import Repeat, Run
from tests.oracle import model_of


def solved(model, *objectives, **constraints):
    goal = Goal(*objectives, **constraints)
    result = search(Problem(model, goal), Exact())
    repeats = (Repeat("exact", "exact", 1, result),)
    return Run(Path(), "test", model, goal, 0, repeats, result.front, result.exact, nearest_miss=result.nearest_miss)


def edited(model, **keys):
    return model_of(copy.deepcopy(model.document) | keys)


def values(page, panel):
    """The criteria that a panel shows, at full precision."""
    pairs = page.locator(f"{panel} [data-criterion]").evaluate_all(
        "all => all.map(e => [e.dataset.criterion, e.value])"
    )
    return {name: float(value) for name, value in pairs}


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def centre(page, selector):
    element = page.locator(selector)
    element.evaluate("element => element.scrollIntoView({block: 'center'})")
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def set_limit(page, name, value):
    page.fill(f"#limit-{name}", str(value))
    page.keyboard.press("Enter")


def table_rows(page):
    """Each row's colour as the browser paints it, then its cells."""
    read = "rows => rows.map(row => [getComputedStyle(row).color, ...[...row.cells].map(cell => cell.textContent)])"
    return page.locator("#strategy-table tbody tr").evaluate_all(read)


def overflow(page):
    """By how many pixels the page is wider than its window."""
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")
