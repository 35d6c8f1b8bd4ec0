import copy
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from optistrat.errors import InputError
from optistrat.files.model_builder import parse_model
from optistrat.search.goal import Goal
from optistrat.search.result import SearchResult
from optistrat.study.comparison import compare_runs
from tests.comparison.made_runs import BEST, MODEL, POOR, found, front, made_run


def repeats(points, first=10, seconds=1.0, count=6, **more):
    return [found(points, first + step, seconds + step / 100, **more) for step in range(count)]


def compared(**results):
    return compare_runs([made_run(results)])


def outcome(comparison, measure):
    return next(test for test in comparison.tests if test.measure == measure)


def test_a_clear_winner_on_paper():
    comparison = compared(nsga2=repeats(POOR), annealing=repeats(BEST))
    test = outcome(comparison, "hypervolume_ratio")
    assert (test.effect, test.p_value, test.adjusted) == approx((0, 2 / 924, 6 * 2 / 924))
    assert {test.winner for test in comparison.tests} == {"annealing"}
    assert comparison.verdict == (
        "With equal budgets, annealing finds better fronts than nsga2 (median hypervolume ratio 1.0000 against "
        "0.5307, p = 0.013, large effect); annealing reaches a ratio of 0.99 in fewer evaluations and less time."
    )
    winner = comparison.standings["annealing"]
    effort = winner.median("evaluations_to_quality")
    assert (effort.value, effort.low, effort.high) == (12.5, 10, 15)
    assert winner.coverage["nsga2"].value == 1
    assert comparison.standings["nsga2"].coverage["annealing"].value == approx(1 / 3)


def test_equal_searches_show_no_difference():
    assert compared(annealing=repeats(BEST), nsga2=repeats(BEST)).verdict == (
        "With equal budgets, the evidence shows no difference in hypervolume between annealing and nsga2 "
        "(median ratio 1.0000 for each, p = 1)."
    )


def test_a_narrow_win_is_shown_with_enough_places():
    # Moving the middle point by d in risk loses 0.75 × d / 4 of the 0.7725.
    near, far = ([BEST[0], (2 + shift, 0.8), BEST[2]] for shift in (0.0412, 0.04124))
    assert "ratio 0.99000 against 0.98999," in compared(annealing=repeats(near), nsga2=repeats(far)).verdict


def test_each_search_gets_its_own_win_on_speed():
    verdict = compared(annealing=repeats(BEST, 50, 1.0), nsga2=repeats(BEST, 10, 2.0)).verdict
    assert "annealing reaches a ratio of 0.99 in less time" in verdict
    assert "nsga2 reaches a ratio of 0.99 in fewer evaluations" in verdict


def test_an_indicator_that_disagrees_with_the_hypervolume_is_named():
    verdict = compared(annealing=repeats([(2, 0.79)]), nsga2=repeats([BEST[0], BEST[2]])).verdict
    assert "annealing finds better fronts" in verdict
    assert "nsga2 is ahead on recall" in verdict


def test_a_leader_is_not_set_above_one_that_it_does_not_beat():
    comparison = compared(hot=repeats(BEST, count=8), cold=repeats(BEST, count=8), nsga2=repeats(POOR, count=8))
    assert len(comparison.tests) == 18
    assert "hot finds better fronts than nsga2 (" in comparison.verdict
    assert "but the evidence shows no difference from cold" in comparison.verdict


def test_too_few_repeats_are_not_taken_for_equality():
    comparison = compared(annealing=repeats(BEST, count=3), nsga2=repeats(POOR, count=3))
    assert "too few repeats" in comparison.verdict
    assert any("no 95% interval" in note for note in comparison.notes)


def test_chance_alone_seldom_gives_a_winner():
    rng = np.random.default_rng(0)

    def drawn():
        return [found([BEST[0], (2 + rng.uniform(0, 0.08), 0.8), BEST[2]], rng.integers(5, 90)) for _ in range(8)]

    false_wins = sum(any(test.winner for test in compared(a=drawn(), b=drawn()).tests) for _ in range(100))
    assert false_wins <= 8


def test_repeats_that_never_reach_the_quality_stay_in_the_median():
    comparison = compared(annealing=repeats(BEST, count=2) + repeats(POOR, count=4))
    standing = comparison.standings["annealing"]
    assert (standing.reached, standing.median("seconds_to_quality").value) == (2, math.inf)
    assert any("In 4 of 6 repeats annealing never reached" in note for note in comparison.notes)
    assert "needs two random searches" in comparison.verdict


def test_a_search_cut_off_early_is_not_called_slower_than_a_late_finisher():
    comparison = compared(annealing=repeats(POOR, 90, 0.1), nsga2=repeats(BEST, 90, 5.0))
    assert outcome(comparison, "evaluations_to_quality").winner == "nsga2"
    assert outcome(comparison, "seconds_to_quality").p_value == 1


def test_an_algorithm_without_chance_is_scored_but_not_tested():
    exact = SearchResult(front(BEST), 500, "complete", "enumeration", exact=True, seconds=2.0)
    hull = SearchResult(front([]), 0, "time limit", "hull")
    comparison = compared(exact=[exact], hull=[hull], annealing=repeats(POOR))
    assert comparison.standings["exact"].median("seconds_to_quality").value == 2
    assert comparison.standings["hull"].median("igd_plus").value == math.inf
    assert any("No front came from hull (time limit)" in note for note in comparison.notes)
    assert not comparison.tests


def test_without_an_exact_front_the_reference_is_the_best_of_all_folders():
    first = made_run({"annealing": repeats(POOR)}, POOR, exact=False)
    second = made_run({"nsga2": repeats(BEST[1:])}, BEST[1:], exact=False)
    comparison = compare_runs([first, second])
    assert comparison.reference.scale.unscaled(comparison.reference.points) == approx(np.array(BEST))
    assert "best front known" in comparison.notes[0]
    assert "exact front" in compare_runs([first, made_run({"nsga2": repeats(POOR)})]).notes[0]


def test_unequal_budgets_are_kept_apart_and_said():
    short = made_run({"annealing": repeats(POOR)}, folder="short/run")
    long = made_run({"annealing": repeats(BEST, 500, budget=1000)}, budget=1000, folder="long/run")
    comparison = compare_runs([short, long])
    assert list(comparison.standings) == ["annealing (short/run)", "annealing (long/run)"]
    assert comparison.verdict.startswith("With unequal budgets (100 and 1,000 evaluations)")
    assert outcome(comparison, "evaluations_to_quality").winner is None


def test_objectives_may_be_listed_in_another_order():
    points = np.array([(0.5, 9.0), (0.8, 1.0)])
    first = made_run({"a": [found(points)]}, points, goal=Goal((), ("readiness", "income")))
    second = made_run({"b": [found(points[:, ::-1])]}, points[:, ::-1], goal=Goal((), ("income", "readiness")))
    standing = compare_runs([first, second]).standings["b"]
    assert (standing.median("recall").value, standing.reached) == (1, 1)


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        (Goal(("risk:A",)), 'objectives: the first minimises "risk" and the second "risk:A"'),
        (Goal(maximise=()), 'objectives: the first maximises "readiness" and the second nothing'),
        (Goal(at_most={"risk": 6.5}), 'constraints: at_most "risk" is not set in the first and 6.5 in the second'),
    ],
)
def test_different_goals_are_refused(goal, message):
    run = made_run({"annealing": repeats(BEST)})
    with pytest.raises(InputError, match=f"made-up and made-up have different {message}"):
        compare_runs([run, replace(run, goal=goal)])


def test_different_models_are_refused_with_the_place_named():
    run = made_run({"annealing": repeats(BEST)})
    state = next(state for state in MODEL.states if len(state.decisions) == 2)
    slower = replace(state, decisions=(state.decisions[0], replace(state.decisions[1], time=77.0)))
    changes = {
        f'state "{state.id}", decision "{state.decisions[1].name}", time is .* in the first and 77 in the second': {
            "states": tuple(slower if other is state else other for other in MODEL.states)
        },
        "states: 21 in the first and 20 in the second": {"states": MODEL.states[1:]},
        "limits, required_readiness is 0.8713": {"limits": replace(MODEL.limits, required_readiness=0.9)},
    }
    for message, change in changes.items():
        with pytest.raises(InputError, match=f"different models: {message}"):
            compare_runs([run, replace(run, model=replace(MODEL, **change))])


def test_a_model_that_is_only_reworded_is_the_same_model():
    run, document = made_run({"annealing": repeats(BEST)}), copy.deepcopy(MODEL.document)
    document["name"] = document["states"][0]["label"] = "Autobusy"
    assert list(compare_runs([run, replace(run, model=parse_model(document))]).standings) == ["annealing"]
