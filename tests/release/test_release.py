"""Programs and files made with release 0.2.0 keep working. Anything may be added, and nothing taken away."""

import json
import shutil
from pathlib import Path

import pytest

import optistrat
from tests.release import surface

HERE = Path(__file__).parent
PINS = json.loads((HERE / "pins.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore::optistrat.errors.InputWarning")


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "stored", tmp_path / "stored"))


def breaks(old, new):
    """How a call that fitted the parameters `old` could fail with `new`. A default may give way to None."""
    now = {name: (position, kind, default) for position, (name, kind, default) in enumerate(new)}
    for position, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
            continue
        if kind == "POSITIONAL_OR_KEYWORD" and now[name][:2] != (position, kind):
            yield f"{name} has moved"
        if default != "required" and now[name][2] not in (default, "None"):
            yield f"the default of {name} has changed"
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in known and default == "required" and not kind.startswith("VAR"):
            yield f"{name} is new and required"


def lost(pinned, present):
    return {name: gone for name, keys in pinned.items() if (gone := sorted(set(keys) - set(present.get(name, ()))))}


def holds(present, pinned):
    """Equal, but for rounding and for keys that were added."""
    if isinstance(pinned, dict):
        return all(key in present and holds(present[key], value) for key, value in pinned.items())
    if isinstance(pinned, list):
        return len(present) == len(pinned) and all(map(holds, present, pinned))
    return present == (pytest.approx(pinned, rel=1e-11) if isinstance(pinned, float) else pinned)


def test_a_break_is_caught_and_an_addition_is_not():
    def found(function):
        return list(breaks(surface.parameters(lambda a, b=1: 0), surface.parameters(function)))

    assert found(lambda a, b=1, c=2, *, d=3: 0) == []
    assert found(lambda a, c=2, b=1: 0) == ["b has moved"]
    assert found(lambda a, b=2, *, c: 0) == ["the default of b has changed", "c is new and required"]
    assert found(lambda a: 0) == ["b is gone"]


def test_every_call_still_fits():
    now = surface.signatures()
    found = {name: list(breaks(old, now[name])) if name in now else "gone" for name, old in PINS["signatures"].items()}
    assert {name: faults for name, faults in found.items() if faults} == {}


def test_errors_keep_their_kinds():
    assert issubclass(optistrat.InputError, ValueError) and issubclass(optistrat.InputError, optistrat.OptistratError)
    assert issubclass(optistrat.InputWarning, UserWarning)


def test_every_command_line_still_fits():
    now = surface.flags()
    assert lost(PINS["flags"], now) == {}
    for command, pinned in PINS["flags"].items():
        for flag, takes in now[command].items():
            before = pinned.get(flag)
            assert takes == before or (takes != "required" if before is None else before == "required"), (command, flag)


def test_results_keep_their_attributes(stored):
    assert lost(PINS["attributes"], surface.attributes()) == {}


def test_outputs_keep_their_keys_and_columns(stored):
    assert lost(PINS["keys"], surface.output_keys()) == {}


def test_stored_files_open_whole(stored):
    now = surface.stored_content()
    assert [name for name, pinned in PINS["stored"].items() if not holds(now[name], pinned)] == []


def test_a_stored_run_and_a_stored_sweep_run_again_in_place(stored):
    run = optistrat.run_experiment("run/experiment.toml", "run", plots=())
    sweep = optistrat.run_sweep("sweep/experiment.toml", "sweep", plots=())
    for each in (run, *sweep.runs):
        front = [each.front.strategies().tolist(), each.front.values.tolist()]
        assert each.exact and holds(front, PINS["stored"][each.folder.as_posix()]["front"])
    assert not list(Path().rglob("*.kept*"))
