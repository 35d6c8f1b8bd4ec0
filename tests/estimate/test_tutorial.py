import io
import re
import shlex
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pypdf import PdfReader

from optistrat.files.logs.recipe import find_log
from tests.synthetic.logs import depot_log
from tests.synthetic.work_orders import shipped_export

PAGE = (Path(__file__).parents[2] / "docs" / "guide" / "1-first-plan.md").read_text(encoding="utf-8")


def test_three_commands_lead_from_work_orders_to_a_brief_with_intervals(cli):
    printed, commands = "", 0
    for kind, block in re.findall(r"```(sh|csv|text)\n(.*?)```", PAGE, re.S):
        if kind == "sh":
            outcome = cli(*shlex.split(block)[1:])
            assert outcome.code == 0, outcome.err
            printed, commands = outcome.out, commands + 1
        else:
            source = printed if kind == "text" else find_log("synthetic-work-orders").read_text(encoding="utf-8")
            assert all(" ".join(line.split()) in " ".join(source.split()) for line in block.splitlines()), printed
    assert commands == 3
    assert Path("vans-lives.png").read_bytes().startswith(b"\x89PNG")
    brief = " ".join(PdfReader("brief.pdf").pages[0].extract_text().split())
    assert "Renew the brakes every 22,000 km" in brief and "beyond the ages seen" in brief
    assert cli("init", "--example", "synthetic-work-orders").code == 0
    assert Path("synthetic-work-orders.csv").exists()


@pytest.mark.parametrize(("name", "text"), [("synthetic-depot", depot_log), ("synthetic-work-orders", shipped_export)])
def test_a_shipped_log_is_labelled_and_is_what_its_script_writes(name, text):
    shipped, made = find_log(name), io.StringIO(text())
    assert shipped.read_text(encoding="utf-8").startswith("Synthetic")
    assert_frame_equal(*(pl.read_csv(source, skip_lines=1) for source in (shipped, made)))
