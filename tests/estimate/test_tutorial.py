import io
import re
import shlex
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal
from pypdf import PdfReader

from optistrat.files.logs.recipe import find_log
from tests.synthetic.logs import depot_log

PAGE = (Path(__file__).parents[2] / "docs" / "guide" / "1-first-plan.md").read_text(encoding="utf-8")


def test_the_tutorial_leads_from_the_log_to_a_brief(cli):
    printed = ""
    for kind, block in re.findall(r"```(sh|toml|text)\n(.*?)```", PAGE, re.S):
        if kind == "toml":
            with Path("depot.toml").open("a", encoding="utf-8") as model:
                model.write(block)
        elif kind == "text":
            assert all(" ".join(line.split()) in " ".join(printed.split()) for line in block.splitlines()), printed
        for command in block.splitlines() if kind == "sh" else ():
            outcome = cli(*shlex.split(command)[1:])
            assert outcome.code == 0, outcome.err
            printed = outcome.out
    assert Path("depot-histograms.png").read_bytes().startswith(b"\x89PNG")
    assert "mobile crew" in " ".join(page.extract_text() for page in PdfReader("depot.pdf").pages)
    assert "two fitters" in PdfReader("options.pdf").pages[0].extract_text()


def test_the_shipped_log_is_what_its_script_writes():
    shipped, made = find_log("synthetic-depot"), io.StringIO(depot_log())
    assert shipped.read_text(encoding="utf-8").startswith("Synthetic")
    assert_frame_equal(*(pl.read_csv(source, skip_lines=1) for source in (shipped, made)))
