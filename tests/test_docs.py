"""The manual's examples run, its links lead somewhere, and it names the whole public API."""

import ast
import re
import shlex
from pathlib import Path

import pytest

import optistrat

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(blocks(page, "python"))
    exec(compile(code, page, "exec"), {})
    modules = {node.module for node in ast.walk(ast.parse(code)) if isinstance(node, ast.ImportFrom)}
    assert not [module for module in modules if module.startswith("optistrat.")]


def test_the_guide_runs_from_a_model_to_a_decision(cli):
    Path("depot.toml").write_text("\n".join(blocks("2-model.md", "toml")), encoding="utf-8")
    Path("cheap.toml").write_text(blocks("3-run.md", "toml")[0], encoding="utf-8")
    for page in ("2-model.md", "3-run.md", "4-decide.md"):
        for command in "".join(blocks(page, "sh")).splitlines():
            outcome = cli(*shlex.split(command)[1:])
            assert outcome.code == 0, outcome.err
    front, cheapest = optistrat.open_run("results/depot").front, optistrat.open_run("results/cheap").front
    assert cheapest.values[0, 0] == pytest.approx(front.values[front.values[:, 1] >= 0.99, 0].max())


def test_the_spreadsheet_page_runs(cli):
    for command in blocks("spreadsheets.md", "sh")[0].splitlines():
        outcome = cli(*shlex.split(command)[1:])
        assert outcome.code == 0, outcome.err
    assert optistrat.evaluate(optistrat.load_model("depot.csv")) == optistrat.evaluate(
        optistrat.load_model("small-depot")
    )


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", PAGES[page].read_text(encoding="utf-8")):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_public_name_loads_and_is_documented():
    page = PAGES["python-api.md"].read_text(encoding="utf-8")
    for name in optistrat.__all__:
        assert getattr(optistrat, name).__name__ == name
        assert f"`{name}`" in page
