"""On the terminal a plan goes by its intervals, and is named once."""

from pathlib import Path

import pytest

LAMP = """
format = 1
[[states]]
id = "on"
ready = true
[[parts]]
id = "lamp"
life = { family = "uniform", low = 0, high = 100 }
intervals = ["never", 10, 50]
failure = { time = 0, visit_cost = 900 }
planned = { time = 0, visit_cost = PLANNED }
"""


@pytest.fixture
def run_lamp(bare_cli):
    """Renewal at 10, at 50 and never cost (90 + 0.9 p) / 9.5, (450 + 0.5 p) / 37.5 and 18, and 10 is the safest."""

    def run(planned):
        Path("lamp.toml").write_text(LAMP.replace("PLANNED", str(planned)))
        Path("exact.toml").write_text('format = 1\nmodel = "lamp.toml"\n[algorithms.exact]\n')
        return bare_cli("run", "exact.toml", "--out", "out").out

    return run


def test_a_richest_plan_that_is_also_the_safest_is_spelt_once(run_lamp):
    out = run_lamp(1)
    assert out.count("lamp=10") == 1 and "It is point 1." in out


def test_uncertainty_assesses_a_richest_plan_that_is_off_the_front(run_lamp, bare_cli):
    assert "The richest plan changes: lamp=50" in run_lamp(100)
    out = bare_cli("uncertainty", "out", "--spread", "0.1", "--draws", "50").out
    assert "[0,2] richest" in out and "The richest plan changes: lamp=50" in out


@pytest.mark.parametrize("command", [["evaluate"], ["loss", "--runs", "200"]])
def test_a_plan_is_named_by_its_changes(bare_cli, command):
    Path("lamp.toml").write_text(LAMP.replace("PLANNED", "100"))
    assert "Strategy: lamp=50\n" in bare_cli(*command, "lamp.toml", "--strategy", "[0,2]").out
