"""What programs rely on, as plain data: signatures, attributes, flags and the keys of every output.

The tests compare this with pins.json. To pin a release, run this file with that release on the path:

    PYTHONPATH=RELEASE python tests/release/surface.py tests/release
"""

import csv
import dataclasses
import inspect
import io
import json
import os
import shutil
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

import typer

import optistrat
from optistrat.cli.app import app, execute

BUILT_BY_USERS = ("Experiment", "Goal")
MODELS = ("model.toml", "model.json", "model.xlsx", "tables", "estimated.toml")
SEARCHES = "repeats = 2\nevaluations = 30\n[algorithms.exact]\n[algorithms.hull]\n[algorithms.annealing]\n"
EXPERIMENTS = {
    "run": f"at_most = {{ risk = 100 }}\n{SEARCHES}[algorithms.small]\nalgorithm = 'nsga2'\npopulation = 4",
    "sweep": "[algorithms.exact]\n[sweep]\nkey = 'limits.required_readiness'\nvalues = [0.8, 0.9]",
}
ESTIMATE = "estimate log.csv --ready up --unwelcome down --no-histograms"
PRINTING_JSON = (
    "evaluate city-bus",
    "loss derailments --exceeds 1000",
    "loss model.toml --runs 200 --horizon 100 --jobs 1 --exceeds 1000",
    "uncertainty run --draws 20",
    f"{ESTIMATE} --out again.toml",
)


def command(line):
    with redirect_stdout(io.StringIO()) as printed:
        assert execute(line.split()) == 0, line
    return printed.getvalue()


def parameters(function):
    """Each parameter as [name, kind, default]. A default that is no plain value is only marked as present."""

    def default(value):
        plain = isinstance(value, str | int | float | tuple | None)
        return "required" if value is inspect.Parameter.empty else repr(value) if plain else "optional"

    return [[p.name, p.kind.name, default(p.default)] for p in inspect.signature(function).parameters.values()]


def signatures():
    found = {}
    for name in optistrat.__all__:
        public = getattr(optistrat, name)
        if inspect.isfunction(public) or name in BUILT_BY_USERS:
            found[name] = parameters(public)
        if inspect.isclass(public):
            methods = inspect.getmembers(public, inspect.isfunction)
            found |= {f"{name}.{key}": parameters(method) for key, method in methods if not key.startswith("_")}
    return found


def flags():
    """For each command, every spelling of every flag, and what it takes. Arguments are known by their position."""
    group, found = typer.main.get_command(app), {}
    for name, each in {"": group, **group.commands}.items():
        arguments = [p for p in each.params if p.param_type_name == "argument"]
        found[name] = {f"argument {i}": "required" if p.required else "optional" for i, p in enumerate(arguments, 1)}
        for option in (p for p in each.params if p.param_type_name == "option"):
            takes = "switch" if option.is_flag else "required" if option.required else "optional"
            found[name] |= dict.fromkeys([*option.opts, *option.secondary_opts], takes)
    return found


def attributes():
    """The public attributes of what each function returns. The present folder holds the stored files."""
    model, run = optistrat.load_model("model.toml"), optistrat.open_run("run")
    accidents = optistrat.load_accidents("derailments")
    results = {
        "Model": model,
        "Evaluation": optistrat.evaluate(model),
        "Experiment": optistrat.load_experiment("run/experiment.toml"),
        "Goal": run.goal,
        "Run": run,
        "Front": run.front,
        "Sweep": optistrat.run_sweep("sweep/experiment.toml", "swept-again", plots=()),
        "choose": optistrat.choose(run, "safest"),
        "compare_runs": optistrat.compare_runs([run]),
        "load_accidents": accidents,
        "accident_loss": optistrat.accident_loss(accidents),
        "fleet_loss": optistrat.fleet_loss(model, horizon=100, runs=200, jobs=1),
        "assess_uncertainty": optistrat.assess_uncertainty(model, draws=20),
        "estimate_model": optistrat.estimate_model("log.csv", ready=["up"], unwelcome=["down"]),
    }
    return {name: [key for key in dir(result) if not key.startswith("_")] for name, result in results.items()}


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {f"{path}/{key}" for key in value}.union(*(key_paths(v, f"{path}/{k}") for k, v in value.items()))
    return set().union(*(key_paths(item, path) for item in value)) if isinstance(value, list) else set()


def output_keys():
    """The keys of every JSON output and the columns of every CSV file. The present folder holds the stored files."""
    documents = {line: json.loads(command(f"{line} --json")) for line in PRINTING_JSON}
    run = optistrat.run_experiment("run/experiment.toml", "new/run", plots=())
    optistrat.run_sweep("sweep/experiment.toml", "new/sweep", plots=())
    optistrat.write_comparison(optistrat.compare_runs([run]), "new/comparison", formats=())
    command("export run --to new/export.json")
    command("export run --to new/export.csv")
    command("uncertainty run --draws 20 --to new/uncertainty.csv")
    for path in Path("new").rglob("*"):
        if path.suffix == ".json" and path.name != "manifest.json":
            documents[path.as_posix()] = json.loads(path.read_text("utf-8"))
        elif path.suffix == ".csv":
            documents[path.as_posix()] = dict.fromkeys(next(csv.reader(path.read_text("utf-8-sig").splitlines())))
    return {name: sorted(key_paths(documents[name])) for name in sorted(documents)}


def model_content(path):
    model = optistrat.load_model(path)
    return {
        "name": model.name,
        "decisions": {state.id: [decision.name for decision in state.decisions] for state in model.states},
        "limits": dataclasses.asdict(model.limits),
        "fleet": model.fleet and [model.fleet.size, model.fleet.needed],
        "criteria": list(model.criteria),
        "values": optistrat.evaluate_batch(
            model, [model.baseline, [len(state.decisions) - 1 for state in model.states]], model.criteria
        ).tolist(),
    }


def run_content(folder):
    def points(front):
        return None if front is None else [front.strategies().tolist(), front.values.tolist()]

    def repeat(found):
        result, history = found.result, found.result.history
        how = [found.name, found.algorithm, found.number, result.evaluations, result.stopped, result.seconds]
        return [*how, points(result.front), history and history.values.tolist()]

    run = optistrat.open_run(folder)
    return {
        "about": [run.name, run.exact, run.gap, run.evaluations, list(run.goal.objectives), dict(run.goal.at_most)],
        "front": points(run.front),
        "hull": points(run.hull),
        "repeats": [repeat(found) for found in run.repeats],
    }


def stored_content():
    """What the stored files in the present folder hold."""
    runs = {name: run_content(name) for name in ("run", "sweep/at-0.8", "sweep/at-0.9")}
    return {name: model_content(name) for name in MODELS} | runs


def write_stored_files():
    """Fill the present folder with files as this release writes them. The log is synthetic."""
    for name in MODELS[:4]:
        command(f"convert delivery-vans {name}")
    rows, hour = ["object,state,start,end"], 0
    for visit in range(40):
        length = 1 + visit % 3 if visit % 2 else 20 + 7 * visit % 31
        rows.append(f"van,{'down' if visit % 2 else 'up'},{hour},{hour + length}")
        hour += length
    Path("log.csv").write_text("\n".join(rows) + "\n")
    command(f"{ESTIMATE} --out estimated.toml")
    for name, text in EXPERIMENTS.items():
        Path(f"{name}.toml").write_text(f'format = 1\nmodel = "model.toml"\n{text}\n')
        (optistrat.run_sweep if name == "sweep" else optistrat.run_experiment)(f"{name}.toml", name, plots=())
        Path(f"{name}.toml").unlink()
    for lock in list(Path().rglob(".optistrat-lock")):
        lock.unlink()


def pin(folder):
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        write_stored_files()
        shutil.copytree(".", folder / "stored")
        pins = {"signatures": signatures(), "flags": flags(), "stored": stored_content()}
        pins |= {"attributes": attributes(), "keys": output_keys()}
    entries = {
        part: ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in table.items())
        for part, table in pins.items()
    }
    text = ",\n".join(f' "{part}": {{\n{lines}\n }}' for part, lines in entries.items())
    (folder / "pins.json").write_text(f"{{\n{text}\n}}\n")


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    pin(Path(sys.argv[1]).resolve())
