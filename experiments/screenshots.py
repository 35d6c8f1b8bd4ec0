"""Writes the README's pictures of the city bus: results/reference/front.png and report.png.

Run `python -m experiments.screenshots`. It needs Chromium on PATH.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.measure import REFERENCE
from optistrat import run_experiment
from optistrat.files.atomic import write_atomically
from tests.browser import MISSING, find_chromium, headless

PICTURE = REFERENCE / "report.png"
_WIDTH = 1240


def main() -> None:
    """Picture the page from its top to the end of the trade-off."""
    executable = find_chromium() or sys.exit(MISSING)
    with TemporaryDirectory() as folder, headless(executable) as browser:
        run = run_experiment("city-bus", Path(folder) / "run")
        write_atomically(REFERENCE / "front.png", (run.folder / "front.png").read_bytes())
        page = browser.new_page(viewport={"width": _WIDTH, "height": 900})
        page.goto((run.folder / "report.html").as_uri())
        bottom = page.locator("#front").evaluate("section => section.getBoundingClientRect().bottom")
        picture = page.screenshot(full_page=True, clip={"x": 0, "y": 0, "width": _WIDTH, "height": bottom + 18})
    write_atomically(PICTURE, picture)
    print(PICTURE)


if __name__ == "__main__":
    main()
