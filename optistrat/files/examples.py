"""The shipped examples, and finding one by its name."""

from pathlib import Path

from optistrat.errors import InputError, quote, suggest
from optistrat.files.atomic import check_path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries configs/ inside the package; a checkout has it beside the package.
EXAMPLES = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def example_names(*folders: str) -> list[str]:
    """The names of the examples in the given folders of configs/; "." holds the experiments."""
    return sorted({path.stem for folder in folders for path in (EXAMPLES / folder).glob("*.toml")})


def find_file(path_or_name: str | Path, *folders: str) -> Path:
    """The user's file if there is one, or else the example of that name from the first folder that has it."""
    path = Path(path_or_name)
    check_path(path)
    if path.exists() and not path.is_dir():
        return path
    name = str(path_or_name)
    names = example_names(*folders)
    if name.casefold() in names:
        return next(found for folder in folders if (found := EXAMPLES / folder / f"{name.casefold()}.toml").is_file())
    if path.is_dir():
        return path
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: no such file")
    raise InputError(f"there is no file or shipped example named {quote(name)}; {suggest(name, names)}")
