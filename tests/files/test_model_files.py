import json

import pytest

from optistrat import InputError, InputWarning, evaluate, load_model, parse_model
from optistrat.files.documents import MOST_BYTES
from optistrat.files.encoding import decode
from optistrat.files.model_schema import MOST_DECISIONS, MOST_STATES

PUMP = """format = 1
name = "Pompa w Łodzi, zużyta część"

[[states]]
id = "running"
ready = true
time = 9
next = { worn = 1 }

[[states]]
id = "worn"
unwelcome = true
time = 1
decisions = [{ name = "repair", cost = 20, next = { running = 1 } }]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1250"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_read_the_same(tmp_path, encoding, line_end):
    path = tmp_path / "pump.toml"
    path.write_bytes(PUMP.replace("\n", line_end).encode(encoding))
    model = load_model(path)
    assert model.name == "Pompa w Łodzi, zużyta część"
    assert evaluate(model).criteria == pytest.approx({"risk": 2, "readiness": 0.9, "income": -2})


@pytest.mark.parametrize(("text", "page"), [("Pompe à l'arrêt, usée", "cp1252"), ("jeździ", "cp1250")])
def test_the_two_code_pages_are_told_apart(text, page):
    assert decode(text.encode(page), "file") == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("Łódź\n".encode() + b"caf\xe9", "line 2: not valid utf-8"),
        ("Съешь же ещё этих мягких французских булок".encode("cp1251"), "neither Unicode nor Windows"),
    ],
)
def test_mixed_and_other_encodings_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        decode(data, "file")


@pytest.mark.parametrize(("name", "page"), [("车队", "gbk"), ("泵", "gbk"), ("A型车", "gbk"), ("цех", "cp1251")])
def test_a_short_name_in_another_script_is_not_garbled_in_silence(name, page):
    with pytest.warns(InputWarning, match="not UTF-8"):
        decode(f'name = "{name}"'.encode(page), "file")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "running = 1",
            "running = 0.7",
            'pump.toml: state "worn", decision "repair": next sums to 0.7; make it sum to 1',
        ),
        ("running = 1", "runing = 1", 'there is no state "runing"; did you mean "running"?'),
        ("cost = 20", "cots = 20", 'decision "repair": cots: unknown key; did you mean "cost"?'),
        ("ready =", "Ready =", 'did you mean "ready"?'),
        ("time = 9", "time = -9", 'state "running": time must be at least 0, not -9'),
        ("time = 9", "time = nan", "time must be a finite number"),
        ("time = 9", 'time = "9"', 'time must be a number, not the text "9"'),
        ("time = 9", "time = true", "time must be a number"),
        ("time = 9", "time = 9,5", "line 7, column 9); write numbers with a decimal point"),
        ("time = 9", "", 'state "running": time is missing'),
        ("next = { worn = 1 }", "", 'state "running": next is missing'),
        ("next = { worn = 1 }", "rates = { worn = 1 }", "rates and time are both given"),
        ("time = 9", "time = 9\ntime_share = 1", "next and time_share cannot be mixed"),
        ("cost = 20", "cost = 20, income = 3", "cost and income are both given"),
        ("cost = 20", "amounts = { risk = 1 }", "amounts.risk: this name is taken"),
        ("cost = 20", 'distribution = { family = "gamma" }', "needs one of sd and cv"),
        ('id = "worn"', 'id = "running"', "id is used twice"),
        ("format = 1", "format = 2\nnovelty = 1", "format is 2, but this release reads format 1"),
        ("format = 1", "", "format is missing; add format = 1"),
        ("format = 1", 'format = 1\nstart = "warn"', 'start: there is no state "warn"; did you mean "worn"?'),
        ("format = 1", "format = 1\nfleet = { size = 2, needed = 3 }", "fleet.needed is 3, more than the size of 2"),
        ("format = 1", "format = 1\nlimits = { acceptable_risk = 2, tolerable_risk = 1 }", "is above tolerable_risk"),
        ("format = 1", "format = 1\nlimits = { required_readiness = 87 }", "must be at most 1, not 87"),
        ("format = 1", "format = 1\nlimits = { target_income = 5 }", "add a [fleet] table"),
        ("format = 1", 'format = 1\nhazards.A.states = ["x"]', 'hazards.A.states.x: there is no state "x"'),
        ("format = 1", "format = 1\nx = " + "[" * 5000 + "]" * 5000, "nested deeper than the limit of 32"),
        ("format = 1", "format = 1\n" + "a." * 50_000 + "a = 1", "nested deeper than the limit of 32"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_bad_file_gets_exit_2_with_the_place_and_the_cause(cli, tmp_path, old, new, message):
    (tmp_path / "pump.toml").write_text(PUMP.replace(old, new, 1), encoding="utf-8")
    outcome = cli("evaluate", "pump.toml")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert "Traceback" not in outcome.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\x89PNG\0\0\0\x01" * 9, "not a text file"),
        (b"[1]", "must hold one table"),
        (b'{"format": 1, "format": 1}', '"format" appears twice'),
        (b'{"format": 1,\nx}', "line 2"),
    ],
)
def test_files_that_are_no_model(tmp_path, content, message):
    (tmp_path / "model.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "model.json")


def test_json_has_the_same_shape(tmp_path, city_bus):
    (tmp_path / "bus.json").write_text(json.dumps(city_bus.document))
    assert load_model(tmp_path / "bus.json").states == city_bus.states


@pytest.mark.parametrize("chance", [1 / 9, 0.1111, 0.111])
def test_rows_that_nearly_sum_to_one_are_rescaled(chance):
    states = [{"id": i, "time": 1, "next": {str(j): chance for j in range(9)}} for i in range(9)]
    assert list(evaluate(parse_model({"format": 1, "states": states})).time_shares.values()) == pytest.approx(
        [1 / 9] * 9
    )


def test_an_unwelcome_state_that_earns_money_gets_a_warning(tmp_path):
    (tmp_path / "pump.toml").write_text(PUMP.replace("cost = 20", "income = 20"), encoding="utf-8")
    with pytest.warns(InputWarning, match='state "worn" is unwelcome but earns money; the sign may be wrong'):
        load_model(tmp_path / "pump.toml")


def ring(size, decisions):
    states = [{"id": i, "time": 1, "next": {str((i + 1) % size): 1}} for i in range(size)]
    states[0] |= {"ready": True, "decisions": [{"name": k, "time": k + 1} for k in range(decisions)]}
    return {"format": 1, "states": states}


def test_the_stated_sizes_load():
    model = parse_model(ring(MOST_STATES, MOST_DECISIONS))
    assert evaluate(model, {"0": MOST_DECISIONS - 1}).criteria["readiness"] == pytest.approx(10_000 / 19_999)


@pytest.mark.parametrize("sizes", [(MOST_STATES + 1, 1), (1, MOST_DECISIONS + 1)])
def test_larger_models_are_refused(sizes):
    with pytest.raises(InputError, match="has a length of 10,001; the limit is 10,000"):
        parse_model(ring(*sizes))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 64 MB"):
        load_model(tmp_path / "huge.toml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name = '''\n\"\"\"\n'''\nx = " + "[" * 2000, "nested deeper"),
        ('x = ["""a"""", ' + "[" * 2000, "nested deeper"),
        (PUMP.replace("cost = 20", "cost = 0x" + "f" * 5000), "1,000 digits"),
        (PUMP.replace("time = 9", "time = 1e-320"), '"running": time must be 0 or at least 1e-100'),
    ],
    ids=["literal", "four quotes", "hexadecimal", "tiny time"],
)
def test_extreme_files_are_refused(tmp_path, text, cause):
    (tmp_path / "pump.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load_model(tmp_path / "pump.toml")


def test_text_over_several_lines_is_not_nesting(tmp_path):
    label = "." * 40 + "[" * 40
    (tmp_path / "pump.toml").write_text(f"{PUMP}label = '''\n{label}'''\n", encoding="utf-8")
    assert load_model(tmp_path / "pump.toml").states[1].label == label
