"""Imports run one way down the layers and never in a circle, whether at the top of a module or inside a function."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import optistrat

ROOT = Path(optistrat.__file__).parent
LAYERS = [
    ["aliases", "compiled", "errors", "options", "plain", "version", "wording"],
    ["model"],
    ["search"],
    ["decide", "loss", "uncertainty", "estimate"],
    ["files"],
    ["study"],
    ["report"],
    ["api"],
    ["cli"],
    ["__main__"],
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names}
SOURCES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path.read_text("utf-8")
    for path in ROOT.rglob("*.py")
}


def imports(sources):
    """The modules that each module imports anywhere in its text."""
    found = {module: set() for module in sources}
    for module, source in sources.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                found[module] |= {name if name in sources else node.module for name in names}
    return {module: imported & sources.keys() for module, imported in found.items()}


def test_imports_run_one_way():
    graph = imports(SOURCES)
    del graph["optistrat"]
    assert "optistrat.model.definition" in graph["optistrat.search.problem"]
    level = {module: LEVELS[module.split(".")[1]] for module in graph} | {"optistrat": len(LAYERS)}
    assert [(module, other) for module in graph for other in graph[module] if level[other] > level[module]] == []


def test_no_import_runs_in_a_circle():
    assert len(list(TopologicalSorter(imports(SOURCES)).static_order())) == len(SOURCES)


def test_a_lazy_circle_is_caught():
    with pytest.raises(CycleError):
        TopologicalSorter(imports({"p.a": "import p.b", "p.b": "def f():\n    from p import a"})).prepare()


def test_only_the_command_names_flags():
    def texts(source):
        return [node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)]

    naming = {
        module
        for module, source in SOURCES.items()
        for text in texts(source)
        if isinstance(text, str) and re.search(r"(?<![\w(-])--(?!nworkers|nthreads)[a-z]{2,}", text)
    }
    assert "optistrat.cli.app" in naming
    assert sorted(module for module in naming if not module.startswith("optistrat.cli")) == []
