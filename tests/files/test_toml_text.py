import tomllib

from hypothesis import given, settings
from hypothesis import strategies as st

from optistrat.files.toml_text import Comments, Example, format_toml

SCALARS = st.text() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False)
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3)
)


def places(value, path=()):
    yield path
    steps = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for step, item in steps:
        yield from places(item, (*path, step))


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.dictionaries(st.text(), VALUES, max_size=4), st.text())
def test_any_document_reads_back_whatever_its_comments_hold(document, text):
    everywhere = {path: [text, Example(text)] for path in places(document)}
    assert tomllib.loads(format_toml(document)) == document
    assert tomllib.loads(format_toml(document, Comments(everywhere, everywhere))) == document


def test_comments_stand_at_their_places():
    document = {"format": 1, "states": [{"id": "a", "decisions": [{"name": "x", "time": 2}]}]}
    above = {(): ["First."], ("states", 0): ["A state."], ("states", 0, "decisions", 0, "time"): ["Measured."]}
    below = {(): ["Last."], ("states", 0, "decisions", 0): [Example("cost = 0  # Per hour.")]}
    assert format_toml(document, Comments(above, below)).split("\n\n") == [
        "# First.",
        "format = 1",
        '[[states]]\n# A state.\nid = "a"',
        '[[states.decisions]]\nname = "x"\n# Measured.\ntime = 2\n# cost = 0  # Per hour.',
        "# Last.\n",
    ]


def test_a_long_list_is_wrapped():
    document = {"parts": [{"intervals": ["never", *range(1000, 100_000, 1000)]}]}
    text = format_toml(document)
    assert tomllib.loads(text) == document
    assert max(map(len, text.splitlines())) <= 120
