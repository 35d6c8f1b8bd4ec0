import os

import pytest

from optistrat.report.page import write_page
from tests.browser import MISSING, find_chromium, headless


# Playwright keeps an event loop running, which must end before other tests start theirs.
@pytest.fixture(scope="module")
def browser():
    executable = find_chromium()
    if executable is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(MISSING)
    with headless(executable) as launched:
        yield launched


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page()


@pytest.fixture
def show(tab, tmp_path):
    """Opens a run's report. The test fails on any console message, error, or request but for the file itself."""
    problems, opened = [], []
    listeners = {
        "console": lambda message: problems.append(message.text),
        "pageerror": lambda error: problems.append(error.stack),
        "request": lambda request: request.url in opened or problems.append(request.url),
    }

    def open_report(run, width=1280):
        path = tmp_path / f"report-{len(opened)}.html"
        write_page(run, path)
        opened.append(path.as_uri())
        tab.set_viewport_size({"width": width, "height": 900})
        tab.emulate_media(media="null")
        tab.goto(opened[-1])
        assert not problems
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_report
    tab.evaluate("0")  # Lets pending events arrive.
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not problems
