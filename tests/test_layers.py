import re
from pathlib import Path

import optistrat

LEVELS = {"cli": 6, "report": 5, "study": 4, "files": 3, "decide": 2, "estimate": 2, "search": 1, "model": 0}


def test_imports_run_one_way():
    root = Path(optistrat.__file__).parent
    imports = {
        (package, imported)
        for package in LEVELS
        for path in (root / package).rglob("*.py")
        for imported in re.findall(r"(?:from|import) optistrat\.(\w+)", path.read_text(encoding="utf-8"))
        if imported in LEVELS and imported != package
    }
    assert ("search", "model") in imports
    assert [(package, imported) for package, imported in imports if LEVELS[imported] >= LEVELS[package]] == []
