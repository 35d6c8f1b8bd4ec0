import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from optistrat.errors import InputError, InputWarning
from optistrat.files.csv_writer import csv_text
from optistrat.files.examples import example_names
from optistrat.files.experiment_schema import ExperimentFile, SweepTable
from optistrat.files.experiments import Experiment, load_experiment, with_time_limit
from optistrat.files.models import load_model, save_model
from optistrat.search.goal import Goal
from optistrat.search.settings import ALGORITHMS, Annealing, Exact, Nsga2
from optistrat.study.names import distinct_file_names
from optistrat.study.runner import run_into_folder


def test_every_key_is_read(experiment_file):
    experiment = load_experiment(
        experiment_file("""
            name = "mine"
            minimise = "risk:A"
            maximise = ["readiness", "income"]
            at_most = { risk = 7 }
            at_least = { income = -2.5 }
            seed = 9
            repeats = 4.0
            evaluations = 1e4
            [algorithms.Exact]
            time_limit = 5
            [algorithms.NSGA-II]
            population = 20.0
            [algorithms."slow cooling"]
            algorithm = "annealing"
            cooling = 0.99
        """, model="city-bus")
    )  # fmt: skip
    assert (experiment.name, experiment.seed, experiment.repeats, experiment.evaluations) == ("mine", 9, 4, 10_000)
    assert experiment.goal == Goal(("risk:A",), ("readiness", "income"), {"risk": 7}, {"income": -2.5})
    assert experiment.algorithms == {
        "exact": Exact(time_limit=5),
        "nsga2": Nsga2(population=20),
        "slow cooling": Annealing(cooling=0.99),
    }


def test_one_list_of_objectives_leaves_the_other_empty(experiment_file):
    assert load_experiment(experiment_file('maximise = ["income"]')).goal == Goal((), ("income",))
    assert load_experiment(experiment_file()).goal == Goal(("risk",), ("readiness",))


@pytest.mark.parametrize("suffix", [".toml", ".json", ".xlsx"])
def test_a_model_stands_for_its_default_experiment(tmp_path, suffix):
    save_model(load_model("three-repairs"), tmp_path / f"pump{suffix}")
    experiment = load_experiment(tmp_path / f"pump{suffix}")
    assert (experiment.name, list(experiment.algorithms)) == ("pump", ["exact", "annealing", "nsga2"])
    assert len(run_into_folder(replace(experiment, repeats=1), tmp_path / "out").front) == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_with_windows_habits_reads_the_same(tmp_path, encoding):
    document = {"format": 1, "model": "three-repairs", "name": "Łódź", "algorithms": {"exact": {}}}
    text = json.dumps(document, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    (tmp_path / "e.json").write_bytes(text.encode(encoding))
    experiment = load_experiment(tmp_path / "e.json")
    assert (experiment.name, experiment.algorithms) == ("Łódź", {"exact": Exact()})


def test_every_shipped_experiment_loads():
    names = example_names(".")
    assert "city-bus" in names
    assert [load_experiment(name).name for name in names] == names


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("repeat = 3", 'repeat: unknown key; did you mean "repeats"'),
        ('minimize = ["risk"]', 'did you mean "minimise"'),
        ('minimise = ["rsk"]', 'minimise: the model has no criterion "rsk"; did you mean "risk"'),
        ("at_most = { crew = 1 }", 'at_most: the model has no criterion "crew"'),
        ("minimise = []", "name 0 criteria; name 1 to 3"),
        ('minimise = ["risk"]\nmaximise = ["risk"]', '"risk" stands twice'),
        ("at_most = { risk = 1 }\nat_least = { risk = 2 }", "at_least.risk is 2, above its at_most of 1"),
        ("repeats = 0", "repeats must be at least 1"),
        ("repeats = 1001", "repeats must be at most 1,000"),
        ("evaluations = 1e10", "evaluations must be at most 1,000,000,000"),
        ("seed = -1", "seed must be at least 0"),
        ("[algorithms]", "algorithms is empty"),
        ('algorithms = ["exact"]', "algorithms must be a table"),
        ("[algorithms.anealing]", 'did you mean "annealing"'),
        ("[algorithms.mine]", "a variant names its algorithm"),
        ("[algorithms.exact]\n[algorithms.EXACT]", "exact is listed twice"),
        ('[algorithms.exact]\nalgorithm = "nsga2"', "cannot take another algorithm's name"),
        ("[algorithms.nsga2]\npopulaton = 5", 'algorithms.nsga2.populaton: unknown key; did you mean "population"'),
        ("[algorithms.nsga2]\npopulation = 1", "algorithms.nsga2.population must be at least 2"),
        ("[algorithms.nsga2]\nrepeats = 5", "move it to the top of the file"),
        ('minimise = ["risk"]\n[algorithms.hull]', "hull needs two objectives, not 1"),
    ],
)
def test_a_bad_file_gets_the_place_and_the_cause(cli, experiment_file, tmp_path, text, message):
    outcome = cli("run", experiment_file(text))
    assert outcome.code == 2 and "trial.toml" in outcome.err and message in outcome.err
    assert not (tmp_path / "results").exists()


def limits_of(experiment):
    return {name: getattr(settings, "time_limit", None) for name, settings in experiment.algorithms.items()}


def test_a_plain_run_has_a_minute_unless_it_is_given_another_time(experiment_file):
    assert limits_of(load_experiment("van-parts")) == {"exact": 50, "annealing": None, "nsga2": None}
    assert limits_of(load_experiment(experiment_file("time_limit = 7")))["exact"] == 7
    listed = load_experiment(experiment_file("time_limit = 7\n[algorithms.exact]\ntime_limit = 3\n[algorithms.hull]"))
    assert limits_of(listed) == {"exact": 3, "hull": 7}
    assert limits_of(with_time_limit(listed, 90)) == {"exact": 90, "hull": 90}
    with pytest.warns(InputWarning, match="time_limit has no effect"):
        load_experiment(experiment_file("time_limit = 7\n[algorithms.annealing]"))


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf"])
def test_a_bad_time_limit(cli, tmp_path, seconds):
    outcome = cli("run", "three-repairs", "--time-limit", seconds)
    assert outcome.code == 2 and "--time-limit is" in outcome.err and not (tmp_path / "results").exists()


def test_a_choice_of_bays_or_size_has_objectives_of_its_own(experiment_file):
    usual = Goal((), ("fleet_income", "fleet_readiness"))
    assert load_experiment("small-depot").goal == Experiment("mine", load_model("small-depot")).goal == usual
    bounded = load_experiment(experiment_file("at_most = { risk = 40 }", model="small-depot"))
    assert bounded.goal == replace(usual, at_most={"risk": 40})
    assert Experiment("mine", bounded.model, Goal()).goal.objectives == ("risk", "readiness")
    with pytest.raises(InputError, match="hull needs independent objects"):
        load_experiment(experiment_file("[algorithms.hull]", model="small-depot"))


def test_an_experiment_changed_in_python_is_held_to_the_same_rules(short, tmp_path):
    with pytest.raises(InputError, match="repeats must be at least 1"):
        run_into_folder(replace(short, repeats=0), tmp_path / "out")
    with pytest.raises(InputError, match="differs from its document"):
        run_into_folder(replace(short, model=replace(short.model, start=3)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_docs_list_every_key():
    page = (Path(__file__).parents[2] / "docs" / "reference" / "experiments.md").read_text(encoding="utf-8")
    keys = {key for table in (ExperimentFile, SweepTable, *ALGORITHMS.values()) for key in table.model_fields}
    assert keys <= set(re.findall(r"`\[?(\w+)", page))


def test_file_names_are_safe_and_distinct():
    names = distinct_file_names(["../up", "a/b", "a:b", "A-B", "NUL", "..", "Łódź", "ż" * 200, "🚌" * 9, "plain"])
    assert len({name.casefold() for name in names}) == len(names)
    assert all(re.fullmatch(r"\w[\w-]*", name) and len(name.encode()) < 255 for name in names)
    assert (names[4], names[6], names[-1]) == ("_NUL", "Łódź", "plain")


def test_csv_text_cannot_act_as_a_formula():
    row = ["=1+1", "+x", "-x", "@x", " =x", "\tx", -1.5, 0.1 + 0.2, True, None, float("nan"), 'a,"b"']
    assert csv_text(["=h"], [row]).splitlines() == [
        "'=h",
        "'=1+1,'+x,'-x,'@x,' =x,'\tx,-1.5,0.30000000000000004,true,,,\"a,\"\"b\"\"\"",
    ]
