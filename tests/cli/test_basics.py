import subprocess
import sys

import pytest

from optistrat.files.examples import example_names


def test_evaluate_json(cli):
    result = cli("evaluate", "three-repairs", "--strategy", "repair=quick", "--json").json
    assert result["strategy"] == "[0,1]"
    assert result["criteria"] == pytest.approx({"risk": 1.2, "readiness": 0.8, "income": -1.2})
    assert result["time_shares"] == pytest.approx({"running": 0.8, "repair": 0.2})
    assert (result["risk_category"], result["fleet_readiness"], result["limits"]["tolerable_risk"]) == (None,) * 3


def test_evaluate_shows_units_categories_time_and_money(cli):
    lines = [" ".join(line.split()) for line in cli("evaluate", "city-bus").out.splitlines()]
    assert "risk 7.0384 PLN/h unacceptable (above 6.66)" in lines
    assert "readiness 0.8492 share of time below the required 0.8713" in lines
    assert sum(line.count("%") for line in lines) == 21


def test_users_text_is_neither_markup_nor_a_terminal_command(cli, tmp_path):
    label = "[red]:smile: Łódź\\u001b[2J"
    (tmp_path / "m.toml").write_text(
        f'format = 1\nstates = [{{ id = "a", label = "{label}", time = 1, next = {{ a = 1 }} }}]', encoding="utf-8"
    )
    assert "[red]:smile: Łódź\\x1b[2J" in cli("evaluate", "m.toml").out


@pytest.mark.parametrize("arguments", [["--help"], ["evaluate", "city-bus"]])
def test_light_commands_import_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "optistrat", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "optistrat.cli.app" in imports
    assert [name for name in ("pymoo", "matplotlib", "polars") if name in imports] == []


def test_a_traceback_appears_only_under_debug(cli):
    plain, debug = cli("evaluate", "city-buss"), cli("evaluate", "city-buss", "--debug")
    assert plain.code == debug.code == 2
    assert 'did you mean "city-bus"?' in plain.err
    assert "Traceback" not in plain.err
    assert "Traceback" in debug.err


@pytest.mark.parametrize("name", example_names("."))
def test_every_example_is_copied_out_and_reads_the_same(cli, name):
    model, workbook = cli("init", "mine", "--example", name).out.splitlines()[1:3]
    shipped = cli("evaluate", name, "--json").json
    assert [cli("evaluate", path, "--json").json for path in (f"mine/{name}.toml", model, workbook)] == [shipped] * 3


def test_init_keeps_what_the_user_has_changed(cli, tmp_path):
    assert cli("init").code == cli("init", "--example", "city-bus-hazard-c").code == 0
    (tmp_path / "models" / "city-bus.toml").write_text("mine")
    assert cli("init", "--example", "city-bus-hazard-d").code == 2
    assert (tmp_path / "models" / "city-bus.toml").read_text() == "mine"
    assert not (tmp_path / "city-bus-hazard-d.toml").exists()
