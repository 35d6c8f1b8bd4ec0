"""Records as other trades, programs and languages keep them give the same lives as a plain file."""

from datetime import date, timedelta

import pytest

from optistrat.errors import InputError

AGES = [34, 12, 55, 41, 27, 63, 18, 49, 38, 22, 58, 31]
FAILED = [1, 1, 0, 1, 1, 0, 0, 1, 1, 1, 0, 1]
LIVES = list(zip(AGES, FAILED, strict=True))
ORDERS = [(f"B{at % 2}", date(2024, 1, 13) + timedelta(days=17 * at + at**2 % 7), at % 3 > 0) for at in range(24)]


def table(headings, rows):
    return "\n".join([headings, *(",".join(map(str, row)) for row in rows)]) + "\n"


def lives_of(found):
    lives = found.parts[0].history.lives
    return sorted(zip(lives.entry.tolist(), lives.exit.tolist(), lives.failed.tolist(), strict=True))


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("time,status,age", [(age, 1 + failed, 70 - age) for age, failed in LIVES]),
        ("time,status", [(age, failed * (1 + age % 2)) for age, failed in LIVES]),
        ("hours,survived", [(age, 1 - failed) for age, failed in LIVES]),
        ("hours", [(f"{age}{'+' * (1 - failed)}",) for age, failed in LIVES]),
        ("Laufzeit [h],Ausgefallen", [(age, ["nein", "ja"][failed]) for age, failed in LIVES]),
        ("State End Time,State F or S", [(age, "SF"[failed]) for age, failed in LIVES]),
        ("Odometer fitted,Odometer removed,Failed", [(age**2, age**2 + age, failed) for age, failed in LIVES]),
        (
            "engine,cycle,failed",
            [(age, step, failed * (step == age)) for age, failed in LIVES for step in range(1, age + 1)],
        ),
    ],
)
def test_tables_of_lives(estimate, headings, rows):
    assert lives_of(estimate(table(headings, rows))) == sorted((0, age, failed) for age, failed in LIVES)


def test_start_and_stop_are_ages_unless_objects_go_on_after_failing(estimate):
    found = estimate(table("id,start,stop,event", [(age, age // 3, age, failed) for age, failed in LIVES]))
    assert lives_of(found) == sorted((age // 3, age, failed) for age, failed in LIVES)
    spells = [row for age in AGES for row in ((age, 0, age, 1), (age, age, age + 5, 0))]
    found = estimate(table("id,start,stop,event", spells))
    assert lives_of(found) == [(0, 5, False)] * len(AGES) + sorted((0, age, True) for age in AGES)


def test_a_run_to_failure_has_one_life_for_each_object(estimate):
    rows = [(age, step, 0.5) for age in AGES for step in range(1, age + 1)]
    assert lives_of(estimate(table("unit,cycle,sensor", rows))) == sorted((0, age, True) for age in AGES)
    with pytest.raises(InputError, match="starts again"):
        estimate(table("unit,cycle,sensor", [(0, step, 0.5) for step in range(1, 2000)] + rows + rows))


def test_doubtful_lives_are_said(estimate):
    estimate(table("time,cens", LIVES))
    assert "as it often does in R" in estimate.warnings
    rows = [(age**2, age**2 + age if failed else "") for age, failed in LIVES]
    assert len(lives_of(estimate(table("Fitted km,Removed km", rows)))) == sum(FAILED)
    assert "left out 4 lives with no last reading" in estimate.warnings


@pytest.mark.parametrize(
    ("headings", "planned", "failure"),
    [
        ("Bus,Part,Date,Downtime (h),Scheduled", "Y", "N"),
        ("Bus,Part,Date,Downtime (h),Planned", 1, 0),
        ("Bus,Part,Date,Downtime (h),Failed", 0, 1),
        ("Bus,Part,Date,Downtime (h),Failure", "No", "Yes"),
        ("Voertuig,Onderdeel,Startdatum,Stilstand,Soort", "Preventief", "Correctief"),
        ("Bus,Part,Date,Downtime (h),Breakdown", "", "X"),
        ("Bus,Item replaced,Date,Downtime (h),Cause", "scheduled change", "worn"),
        ("Fahrzeug,Baugruppe,Störungsbeginn,Ausfalldauer,Auftragsart", "geplant", "ungeplant"),
        ("Véhicule,Organe,Date d'intervention,Durée d'arrêt (h),Type de maintenance", "Préventive", "Corrective"),
        ("Equipo,Componente,Fecha de inicio,Duración,Tipo", "Programado", "No programado"),
        ("Nr rej.,Część,Data wymiany,Przestój,Przyczyna", "planowa", "awaria"),
    ],
)
def test_work_orders(estimate, headings, planned, failure):
    found = estimate(
        table(headings, [(bus, "brake", day, 3, failure if failed else planned) for bus, day, failed in ORDERS])
    )
    plain = [(bus, "brake", day, 3, "failure" if failed else "preventive") for bus, day, failed in ORDERS]
    assert (found.parts[0].history.failures.count, found.parts[0].history.planned.count) == (16, 8)
    assert lives_of(found) == lives_of(estimate(table("object,part,start,duration,type", plain)))


@pytest.mark.parametrize(
    ("spelling", "months"),
    [
        ("{} {} {}", "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."),
        ("{}. {} {}", "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"),
        ("{} de {} de {}", "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"),
        ("{}-{}-{}", "sty lut mar kwi maj cze lip sie wrz paź lis gru"),
    ],
)
def test_months_in_other_languages(estimate, spelling, months):
    rows = [(bus, spelling.format(day.day, months.split()[day.month - 1], day.year)) for bus, day, _ in ORDERS]
    assert lives_of(estimate(table("bus,date", rows))) == lives_of(
        estimate(table("bus,date", [row[:2] for row in ORDERS]))
    )


def test_a_downtime_with_its_unit_beside_it_outranks_bare_dates(estimate):
    rows = [(bus, "brake", day, day, *((90, "MIN") if failed else (1.5, "H"))) for bus, day, failed in ORDERS]
    found = estimate(table("Equipment,Object part,Malfunct. start,Malfunct.end,Breakdown dur.,Unit", rows))
    plain = estimate(table("bus,part,date,downtime (h)", [(*row[:3], 1.5) for row in rows]))
    assert lives_of(found) == lives_of(plain)


def test_a_delay_log_with_weekdays_and_ranges(estimate):
    rows = [(day, "07:30", f"{day:%A}", "Mechanical", "16-30 Min", bus) for bus, day, _ in ORDERS]
    found = estimate(table("Report Date,Time,Day,Incident,How long delayed,Vehicle", rows))
    assert (found.layout, found.columns["start"]) == ("stops", "Report Date+Time")


def test_a_status_text_that_shows_running_is_no_list_of_failures(estimate):
    rows = [(day, "Feeding fault" if failed else "Turbine in operation") for _, day, failed in ORDERS]
    assert estimate(table("Time,Status Text", rows)).columns["state"] == "Status Text"


def test_columns_that_might_change_the_model_are_named(estimate):
    estimate(table("Машина,Дата,Вид", ORDERS))
    assert all(text in estimate.warnings for text in ("about one object", "as one kind", '"Машина" or "Вид"'))
    estimate(table("Машина,Дата,Вид", ORDERS), columns={"object": "Машина", "state": "Вид"})
    assert "Машина" not in estimate.warnings
