"""The commands, the plots' data and the outlook."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import optistrat
from optistrat.files.accidents import load_accidents
from optistrat.files.models import load_model
from optistrat.loss.accidents import Accidents, accident_loss
from optistrat.loss.horizon import parse_horizon
from optistrat.loss.severity import DiscreteLoss, Mode
from optistrat.model.evaluation import evaluate
from optistrat.report.loss.curves import bin_chances, chance_above, chance_of_nothing, shared_bins
from optistrat.report.loss.document import accident_document, fleet_document
from optistrat.report.outlook import build_outlook, loss_section
from optistrat.report.uncertainty import uncertainty_document
from optistrat.wording import significant
from tests.oracle import model_of
from tests.synthetic.models import steered_document


def test_json_has_the_documented_keys(cli):
    found = cli("loss", "derailments", "--exceeds", 100_000, "--json").json
    assert list(found["quantiles"]) == ["0.5", "0.95", "0.99"]
    assert (found["mean"], found["sd"], found["exceeds"]) == pytest.approx((70_000, 26_981.48, 0.135860), rel=1e-5)
    assert found["expected_shortfall"] > found["quantiles"]["0.95"] == pytest.approx(117_284.6)
    assert found["per_accident"]["mean"] == 10_000


def test_a_strategy_is_shown_beside_the_baseline(cli):
    arguments = ("loss", "delivery-vans", "--strategy", "repair=parts in stock", "--runs", 100, "--horizon", "2 weeks")
    found = cli(*arguments, "--json").json
    assert found["baseline"]["exact_mean"] == pytest.approx(
        40 * 14 * evaluate(load_model("delivery-vans")).criteria["risk"]
    )
    assert found["strategy"] == "[0,0,0,1,0,0]"
    shown = cli(*arguments, "--plot", "loss.svg").out
    assert all(words in shown for words in ("under the baseline", "Collision", "fewer than 35 ready", "exponential"))
    assert "baseline: mean" in Path("loss.svg").read_text(encoding="utf-8")


def test_a_difference_within_the_sampling_error_is_called_so(cli):
    def shown(change):
        return cli("loss", "delivery-vans", "--strategy", change, "--runs", 100).out

    assert "within the sampling error" in shown("servicing=overnight")
    assert "within the sampling error" not in shown("repair=exchange unit")


def test_users_text_stays_text_and_no_plot_is_overwritten_unasked(cli):
    name = "$a_b^$ [red] Łódź"
    Path("a.toml").write_text(f'format = 1\nname = "{name}"\n[[accidents]]\nrate = 0.5\nloss = 3\n', encoding="utf-16")
    Path("a.svg").write_text("mine")
    refused = cli("loss", "a.toml", "--plot", "a.svg")
    assert (refused.code, Path("a.svg").read_text()) == (2, "mine")
    assert name in cli("loss", "a.toml", "--plot", "a.svg", "--force").out
    assert name in Path("a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("loss", "derailment"), 'did you mean "derailments"'),
        (("loss", "derailments", "--strategy", "01"), "no decisions"),
        (("loss", "derailments", "--horizon", "-1"), "above 0"),
        (("loss", "derailments", "--horizon", "1,000"), "cannot read"),
        (("loss", "derailments", "--exceeds", "nan"), "exceeds must be"),
        (("loss", "derailments", "--level", "95"), "0.95 means 95%"),
        (("loss", "city-bus", "--runs", "3"), "at least 50"),
        (("loss", "city-bus", "--method", "numerical"), "always simulated"),
        (("loss", "city-bus-as-printed"), "cannot be simulated"),
        (("uncertainty", "city-bus"), "--spread 0.05"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_horizon_is_in_the_files_unit_unless_it_names_another():
    assert [parse_horizon(given, "h", "") for given in (None, 5, "5", "2d", "Month")] == [8760, 5, 5, 48, 730]
    assert parse_horizon("1e3 km", "km", "") == 1000


def test_the_uncertainty_of_a_run_is_printed_and_written(cli):
    from optistrat.files.experiments import load_experiment
    from optistrat.study.runner import run_into_folder

    run = run_into_folder(load_experiment("delivery-vans"), "vans", jobs=1)
    found = cli("uncertainty", "vans", "--json", "--to", "table.csv").json
    rows = list(csv.DictReader(Path("table.csv").read_text().splitlines()))
    assert len(rows) == len(run.front)
    assert max(rows, key=lambda row: float(row["meets_limits"]))["strategy"] == found["robust"]
    assert f"{found['robust']} robust" in cli("uncertainty", "vans").out
    assert cli("uncertainty", "vans", "--to", "table.csv").code == 2


def test_the_plots_show_the_true_density_and_steps():
    single = accident_loss(load_accidents("derailments")).per_accident
    scale = shared_bins([single])
    assert bin_chances(single, scale) == pytest.approx(np.diff(stats.norm.cdf(scale.edges, 10_000, 2000)), abs=1e-4)
    counted = accident_loss(Accidents("", (Mode("", 1, DiscreteLoss(np.array([10.0]))),))).loss
    assert chance_above(counted, np.array([5, 10, 19, 25])) == pytest.approx(stats.poisson.sf([0, 1, 1, 2], 1))
    assert chance_of_nothing(counted) == pytest.approx(np.exp(-1))
    assert bin_chances(counted, shared_bins([counted])).sum() == pytest.approx(1 - np.exp(-1), abs=1e-3)


def test_the_outlook_speaks_plainly_beside_the_baseline():
    model, strategy = load_model("delivery-vans"), (0, 1, 0, 1, 1, 0)
    outlook = build_outlook(model, strategy)
    average, _, bad, _ = outlook.loss.rows
    assert average.strategy == pytest.approx(40 * 365 * evaluate(model, strategy).criteria["risk"])
    assert outlook.loss.sentences[1] == (
        f"In 1 year of 20 the loss exceeds {significant(bad.strategy)} EUR, "
        f"against {significant(bad.baseline)} under the baseline."
    )
    assert "meets both limits" in outlook.confidence.sentences[0]


def test_the_outlook_gives_reasons_in_place_of_errors():
    shares = load_model("city-bus-as-printed")
    outlook = build_outlook(shares, shares.baseline)
    assert "only shares of time" in outlook.loss.reason
    assert "`spread`" in outlook.confidence.reason
    large = model_of(steered_document(600) | {"fleet": {"size": 100}, "spread": {"next": 0.1}})
    outlook = build_outlook(large, large.baseline)
    assert "`optistrat loss`" in outlook.loss.reason
    assert "`optistrat uncertainty`" in outlook.confidence.reason


def test_a_depot_gives_its_waits_and_says_what_it_assumed(cli, tmp_path):
    arguments = ("loss", "small-depot", "--strategy", "garage=2,fleet=13", "--runs", 400)
    found, text = cli(*arguments, "--json").json, cli(*arguments, "--plot", "waits.svg").out
    assert (found["fleet_size"], found["baseline"]["fleet_size"]) == (13, 11)
    garage = found["baseline"]["workshops"]["garage"]
    assert garage["mean_wait"]["value"] < garage["job_wait"]["0.95"]["value"] < garage["job_wait"]["0.99"]["value"]
    formula = evaluate(load_model("small-depot")).workshops["garage"]
    assert garage["utilisation"]["value"] == pytest.approx(formula.utilisation, rel=0.03)
    for words in ("first come, first served", "queues' formula", "5 states and stops", "1 day in 20", "may be too low"):
        assert words in " ".join(text.split())
    assert "exact mean" not in text and (tmp_path / "waits.svg").exists()


def test_the_outlook_simulates_parts_and_queues_or_gives_the_mean_alone():
    for name, simulated in (("van-parts", True), ("small-depot", True), ("city-bus-garage", False)):
        model = load_model(name)
        section = loss_section(model, model.baseline)
        year = model.fleet.size * (8760 if model.time_unit == "h" else 365)
        assert section.rows[0].strategy == pytest.approx(year * evaluate(model).criteria["risk"])
        assert ("simulated years" in section.note, len(section.rows) > 1) == (simulated, simulated)
        assert ("objects independent" in section.note) == (name == "van-parts")


def test_numpy_numbers_are_taken_as_plain_ones():
    given = {"horizon": 30.5, "exceeds": 1e4, "level": 0.9, "runs": 60, "seed": 3, "jobs": 1}
    kinds = {"horizon": np.float32, "exceeds": np.float64, "level": np.float32, "runs": np.int16, "seed": np.uint8}
    numbers = {name: kinds.get(name, np.int64)(value) for name, value in given.items()}
    depot, line = load_model("small-depot"), load_accidents("derailments")
    one, other = (json.dumps(fleet_document(optistrat.fleet_loss(depot, **each))) for each in (given, numbers))
    assert one == other
    results = (optistrat.accident_loss(line, method="monte-carlo", **each) for each in (given, numbers))
    assert len({json.dumps(accident_document(result)) for result in results}) == 1
    plain = optistrat.assess_uncertainty(depot, spread=0.1, draws=30, level=0.8, effort=0.001)
    found = optistrat.assess_uncertainty(
        depot, spread=np.float32(0.1), draws=np.int8(30), level=np.float32(0.8), effort=0.001
    )
    assert json.dumps(uncertainty_document(found)) == json.dumps(uncertainty_document(plain))
