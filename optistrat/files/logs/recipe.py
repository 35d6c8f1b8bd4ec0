"""Which files to read and how: from a call's arguments, and from a recipe if it names one."""

import glob
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, suggest
from optistrat.files.documents import read_document
from optistrat.files.examples import EXAMPLES
from optistrat.files.logs.settings import ROLES, EstimateSettings, LogSettings
from optistrat.files.schema import FORMAT, KeyPath, validate
from optistrat.options import option

MOST_FILES = 5_000
COLUMN_KEYS = {role + "_state" * (role in ("from", "to")): role for role in ROLES if role != "currency"}
_FILE_KEYS = ("file", "files", "path")


@dataclass(frozen=True)
class LogSource:
    """Files that are read with the same settings."""

    paths: Sequence[Path]
    settings: EstimateSettings


def find_sources(logs: Sequence[str | Path], arguments: Mapping[str, Any]) -> list[LogSource]:
    """An argument outranks a recipe's `[[logs]]` table, which outranks the recipe's own settings."""
    called = validate(EstimateSettings, dict(arguments), lambda path: option(str(path[0])))
    recipes = [Path(log) for log in logs if Path(log).suffix.lower() == ".toml"]
    files = [log for log in logs if Path(log) not in recipes]
    if len(recipes) > 1:
        raise InputError(
            f"{recipes[0]} and {recipes[1]} are both recipes; name one, with a [[logs]] table for each file"
        )
    if not logs:
        raise InputError("no log was named")
    if not recipes:
        return [LogSource(_found(files, Path()), called)]
    recipe, document = recipes[0], read_document(recipes[0])
    if document.pop("format", FORMAT) != FORMAT:
        raise InputError(f"{recipe}: format must be {FORMAT}")
    tables = document.pop("logs", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{recipe}: logs must be tables; begin each with [[logs]]")
    shared = _settings(EstimateSettings, document, recipe, str(recipe))
    if bool(tables) == bool(files):
        cause = "it names its own logs, so name no others" if files else 'add [[logs]] with file = "log.csv"'
        raise InputError(f"{recipe}: {cause}")
    sources = [LogSource(_found(files, Path()), _merged(shared, called))] if files else []
    for number, table in enumerate(tables, 1):
        place = f"{recipe}: log {number}"
        names = next((table.pop(key) for key in _FILE_KEYS if key in table), None)
        names = [names] if isinstance(names, str) else names
        if not names or not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise InputError(f'{place}: name its file, as in file = "log.csv"')
        paths = _found([name.replace("\\", "/") for name in names], recipe.parent)
        sources.append(LogSource(paths, _merged(shared, _settings(LogSettings, table, recipe, place), called)))
    return sources


def _settings(schema: type[LogSettings], table: Document, recipe: Path, place: str) -> Any:
    """A recipe's keys are the flags' names, so a column's role is a key of its own."""
    keys = {key.replace("-", "_").casefold(): value for key, value in table.items()}
    if "month_first" in keys and isinstance(keys["month_first"], bool):
        keys["day_first"] = not keys.pop("month_first")
    known = [*(name.removesuffix("_") for name in schema.model_fields), *COLUMN_KEYS]
    for key in keys.keys() - known:
        if key in EstimateSettings.model_fields:
            raise InputError(f"{place}: {key} holds for the whole model; move it above the first [[logs]]")
        raise InputError(f"{place}: unknown key {quote(key)}; {suggest(key, known)}")
    if columns := {role: keys.pop(key) for key, role in COLUMN_KEYS.items() if key in keys}:
        others = keys.get("columns", {})
        keys["columns"] = others | columns if isinstance(others, dict) else others
    if "from" in keys:
        keys["from_"] = keys.pop("from")

    def beside_recipe(value: object) -> object:
        if isinstance(value, list):
            return list(map(beside_recipe, value))
        return str(recipe.parent / value.replace("\\", "/")) if isinstance(value, str) and "=" not in value else value

    def locate(path: KeyPath) -> str:
        return f"{place}: {str(path[0]).removesuffix('_')}"

    return validate(schema, keys | {key: beside_recipe(keys[key]) for key in ("map", "safety") if key in keys}, locate)


def _merged(settings: EstimateSettings, *stronger: LogSettings) -> EstimateSettings:
    """Columns, conditions and the rules of a mapping add up. Other settings are replaced."""
    for other in stronger:
        update = {key: getattr(other, key) for key in other.model_fields_set}
        update["columns"] = settings.columns | other.columns
        update |= {"where": settings.where + other.where, "map": other.map + settings.map}
        settings = settings.model_copy(update=update)
    return settings


def _found(names: Sequence[str | Path], folder: Path) -> list[Path]:
    """Patterns are expanded here, as no shell does it in a recipe or on Windows."""
    paths: dict[Path, Path] = {}
    for name in names:
        matches = [folder / name]
        if not _exists(matches[0]) and any(sign in str(name) for sign in "*?"):
            matches = [folder / match for match in sorted(glob.glob(str(name), root_dir=folder))]  # noqa: PTH207
            if not matches:
                raise InputError(f"no file matches {quote(folder / name)}")
        elif not _exists(matches[0]) and not Path(name).suffix and len(Path(name).parts) == 1:
            matches = [find_log(name)]
        paths |= {path.absolute(): path for path in matches}
    if len(paths) > MOST_FILES:
        raise InputError(f"{len(paths):,} files were named; the limit is {MOST_FILES:,}")
    return list(paths.values())


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):  # Such as a name that is too long. Reading it will say so.
        return True


def find_log(name: str | Path) -> Path:
    """The shipped log of that name."""
    shipped = {found.stem: found for found in (EXAMPLES / "logs").glob("*.csv")}
    if str(name).casefold() not in shipped:
        raise InputError(f"there is no file or shipped log named {quote(name)}; {suggest(str(name), sorted(shipped))}")
    return shipped[str(name).casefold()]
