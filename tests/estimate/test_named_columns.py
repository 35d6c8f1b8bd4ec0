"""Records with arbitrary headings, whose columns the user names."""

from datetime import date, timedelta

import pytest

from optistrat import InputError

COLUMNS = {"object": "oo", "time": "tt", "part": "pp", "state": "ss"}
NAMED = {"layout": "events", "columns": COLUMNS, "time_unit": "day"}
LIVES = {"columns": {"duration": "aa", "event": "bb", "entry": "cc"}}


def day(number):
    return date(2024, 1, 1) + timedelta(days=number)


def orders(readings=range(1000, 13_000, 1000)):
    """Van V renews its tyre every ten days, and every third renewal is of kind A."""
    return "oo,tt,pp,ss,uu\n" + "".join(
        f"V,{day(10 * at)},tyre,{'K' if at % 3 else 'A'},{km}\n" for at, km in enumerate(readings)
    )


@pytest.mark.parametrize(
    "slips",
    [{2: 0, 4: 0}, {5: 0, 6: 0}, {0: 1, 3: 1, 4: 1, 8: 1}, {11: 21_000}],
    ids=["zeros around a reading", "zeros in a row", "ones", "a digit too many at the end"],
)
def test_placeholders_and_slips_of_the_odometer_change_no_life(estimate, slips):
    readings = [slips.get(at, 1000 + 100 * at) for at in range(12)]
    found = estimate(orders(readings), **NAMED | {"columns": COLUMNS | {"usage": "uu"}})
    assert found.parts[0].history.lives.exit.tolist() == pytest.approx([100] * 11)
    assert "odometer reading" in estimate.warnings


@pytest.mark.parametrize(
    ("more", "options", "gap"),
    [
        ("V,2014-01-01,tyre,K,\n", {}, "from 2014-01-01 to 2024-01-01"),
        ("V,2014-01-01,tyre,K,\n", {"from_": "2024-01-01"}, "from 2014-01-01 to 2024-01-01"),
        ("", {"until": "2026-12-31"}, "from 2024-04-20 to 2027-01-01"),
        ("", {"from_": "2020-01-01"}, "from 2020-01-01 to 2024-01-01"),
        ("", {"from_": "2020-01-01", "new_at_start": True}, None),
        ("", {}, None),
    ],
)
def test_a_long_time_with_no_row_is_questioned(estimate, more, options, gap):
    estimate(orders() + more, **NAMED, **options)
    assert f"no row {gap}" in estimate.warnings if gap else "no row" not in estimate.warnings


def test_a_register_is_known_beside_flags_meant_for_the_orders(estimate, tmp_path):
    alone = estimate(orders(), **NAMED, planned="A").parts[0].history.failures.rate
    (tmp_path / "fleet.csv").write_text("oo,make\nV,x\nW,y\n")
    found = estimate([tmp_path / "log.csv", tmp_path / "fleet.csv"], **NAMED, planned="A")
    assert found.parts[0].history.failures.rate == pytest.approx(alone / 2)


def test_an_object_whose_only_row_is_blank_is_named(estimate):
    estimate(orders() + "W,,,,\n", **NAMED)
    assert '1 object whose rows have no time: "W"' in estimate.warnings


def test_a_recipe_names_the_part_of_a_file_that_has_no_such_column(estimate, tmp_path):
    (tmp_path / "a.csv").write_text(orders())
    (tmp_path / "b.csv").write_text("x,y\n" + "".join(f"{day(5 + 20 * at)},V\n" for at in range(5)))
    (tmp_path / "recipe.toml").write_text(
        'layout = "events"\n[[logs]]\nfile = "a.csv"\nobject = "oo"\ntime = "tt"\npart = "pp"\n'
        '[[logs]]\nfile = "b.csv"\nobject = "y"\ntime = "x"\nmap = "*=tyre"\nplanned = "*"\n'
    )
    (part,) = estimate(tmp_path / "recipe.toml").parts
    assert (part.name, part.history.failures.count, part.history.planned.count) == ("tyre", 12, 5)


def test_a_map_that_fits_no_part_renames_the_kinds(estimate):
    (part,) = estimate(orders(), **NAMED, map="A=preventive,*=failure").parts
    assert (part.name, part.history.failures.count, part.history.planned.count) == ("tyre", 8, 4)


@pytest.mark.parametrize("bad", ["5,1,25", "-5,1,", "5,1,-1"])
def test_an_impossible_life_can_be_skipped(estimate, bad):
    log = f"aa,bb,cc\n30,1,20\n{bad}\n40,0,\n50,1,10\n"
    with pytest.raises(InputError, match=r"cell [AC]3 .*skip_bad_rows"):
        estimate(log, **LIVES)
    assert estimate(log, **LIVES, skip_bad_rows=True).parts[0].life.mean == pytest.approx(90 / 2, rel=1e-5)
    assert "skipped 1 bad row" in estimate.warnings


@pytest.mark.parametrize(
    ("ages", "coarse"), [((500, 1000, 1000, 1500, 2000), True), ((510, 990, 1000, 1470, 2000), False)]
)
def test_ages_in_coarse_steps_are_questioned(estimate, ages, coarse):
    estimate("aa,bb,cc\n" + "".join(f"{age},1,\n" for age in ages), **LIVES)
    assert ("come in steps of" in estimate.warnings) == coarse
