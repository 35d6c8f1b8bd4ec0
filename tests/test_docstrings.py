"""Every public name says what it takes and gives, and its example runs."""

import doctest
import inspect
import re

import pytest

import optistrat

PUBLIC = {name: getattr(optistrat, name) for name in optistrat.__all__}
FUNCTIONS = {name: public for name, public in PUBLIC.items() if inspect.isfunction(public)}
EXAMPLES = {
    example.name: example
    for name, public in PUBLIC.items()
    for example in doctest.DocTestFinder().find(public, name, globs={"optistrat": optistrat})
    if example.examples
}


def sections(function):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(function) or "", flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_gives_its_parameters_its_result_and_an_example(name):
    found, signature = sections(FUNCTIONS[name]), inspect.signature(FUNCTIONS[name])
    headings = re.findall(r"^\S[^:\n]*", found.get("Parameters", ""), re.M)
    assert sorted(re.findall(r"\w+", " ".join(headings))) == sorted(signature.parameters)
    assert "Returns" in found or signature.return_annotation in (None, "None")
    assert ">>>" in found.get("Examples", "")


@pytest.mark.filterwarnings("ignore::optistrat.errors.InputWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(EXAMPLES[name], out=report.append).failed, "".join(report)
