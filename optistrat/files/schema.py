"""What every file's schema shares: strict types, and errors that name the place and the remedy."""

import types
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, ValidationError

from optistrat.aliases import Document
from optistrat.errors import InputError, quote, suggest

FORMAT = 1
LARGEST_NUMBER = 1e100  # A product of three inputs, as in the event risk, must still fit a float.
_MOST_REPORTED = 5

KeyPath = tuple[str | int, ...]
Locate = Callable[[KeyPath], str]
"""Names the place, file included, that a path of keys and list positions points to."""


class StrictTable(BaseModel):
    """A table of a file, in which unknown keys are errors and no value changes type."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _as_text(value: object) -> object:
    whole = _whole(value)
    return str(whole) if isinstance(whole, int) and not isinstance(whole, bool) else value


def _known_format(version: int) -> int:
    if version > FORMAT:
        raise ValueError(f"is {version}, but this release reads format {FORMAT}; upgrade optistrat")
    if version != FORMAT:
        raise ValueError(f"must be {FORMAT}")
    return version


def keyword(value: object) -> object:
    """A word from a fixed list, whatever its letter case, spaces and hyphens."""
    return value.strip().casefold().replace("-", "").replace(" ", "") if isinstance(value, str) else value


def by_type(*kinds: type) -> Discriminator:
    """Picks a union's member by the value's type, so that a fault is that member's. Tag them "[list]" to "[other]"."""
    tags = {kind: f"[{kind.__name__}]" for kind in kinds}
    return Discriminator(lambda value: tags.get(type(value), "[other]"))


Number = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, Field(gt=0, le=LARGEST_NUMBER)]
Whole = Annotated[int, BeforeValidator(_whole)]
Text = Annotated[str, Field(max_length=1000), BeforeValidator(_as_text)]
Name = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_as_text)]
Format = Annotated[Whole, AfterValidator(_known_format)]

_TableT = TypeVar("_TableT", bound=BaseModel)
_NAMED_ITEMS = {
    "states": ("state", "id"),
    "decisions": ("decision", "name"),
    "accidents": ("accident", "name"),
    "parts": ("part", "id"),
}
_NOT_KEYS = ("[key]", "[dict]", "[list]", "[str]", "[other]")
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "string_unicode": "valid Unicode text",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
}
_BOUNDS = {
    "greater_than_equal": "at least",
    "greater_than": "above",
    "less_than_equal": "at most",
    "less_than": "below",
}
_OTHER_SPELLINGS = {"minimize": "minimise", "maximize": "maximise"}


def locator(document: Document, source: str) -> Locate:
    """Places in a TOML or JSON file, such as `pump.toml: state "worn", decision "repair": next`."""

    def locate(path: KeyPath) -> str:
        items: list[str] = []
        keys: list[str] = []
        node: Any = document
        for step in path:
            known = step in node if isinstance(node, Mapping) else isinstance(node, list) and isinstance(step, int)
            node = node[step] if known else None
            if isinstance(step, str):
                keys.append(step if len(step) <= 80 else quote(step))
            elif len(keys) == 1 and keys[0] in _NAMED_ITEMS:
                noun, naming_key = _NAMED_ITEMS[keys.pop()]
                name = node.get(naming_key) if isinstance(node, Mapping) else None
                items.append(f"{noun} {quote(name)}" if isinstance(name, str | int) else f"{noun} number {step + 1}")
            else:
                keys[-1] += f" (entry {step + 1})"
        return ": ".join(part for part in (source, ", ".join(items), ".".join(keys)) if part)

    return locate


def validate(schema: type[_TableT], document: object, locate: Locate) -> _TableT:
    """The document as `schema`, or an `InputError` that lists its first few faults."""
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # A newer format explains every other fault, and a misspelt key explains the missing one.
    faults.sort(key=lambda fault: (fault["loc"] != ("format",), fault["type"] != "extra_forbidden"))
    if faults[0]["loc"] == ("format",) and faults[0]["type"] == "value_error":
        faults = faults[:1]
    lines = [_describe(schema, fault, locate) for fault in faults[:_MOST_REPORTED]]
    if len(faults) > _MOST_REPORTED:
        lines.append(f"… and {len(faults) - _MOST_REPORTED} more")
    raise InputError("\n".join(lines))


def _describe(schema: type[BaseModel], fault: Mapping[str, Any], locate: Locate) -> str:
    path: KeyPath = tuple(step for step in fault["loc"] if step not in _NOT_KEYS)
    kind, value, context = fault["type"], fault["input"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        key = str(path[-1])
        return f"{locate(path)}: unknown key; {suggest(_OTHER_SPELLINGS.get(key, key), _keys_at(schema, path[:-1]))}"
    if kind == "missing":
        return f"{locate(path)} is missing" + (f"; add format = {FORMAT}" if path == ("format",) else "")
    if kind in _EXPECTED:
        return f"{locate(path)} must be {_EXPECTED[kind]}, not {_shown(value)}"
    if kind in _BOUNDS:
        return f"{locate(path)} must be {_BOUNDS[kind]} {next(iter(context.values())):,.12g}, not {_shown(value)}"
    if kind == "literal_error":
        return f"{locate(path)} must be {context['expected']}, not {_shown(value)}".replace("'", '"')
    if kind in ("too_long", "string_too_long"):
        return f"{locate(path)} has a length of {len(value):,}; the limit is {context['max_length']:,}"
    if kind in ("too_short", "string_too_short"):
        return f"{locate(path)} is empty"
    return f"{locate(path)} {context['error']}" if kind == "value_error" else f"{locate(path)}: {fault['msg']}"


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, str):
        return f"the text {quote(value)}"
    return quote(value).strip('"').lower()


def _keys_at(annotation: Any, path: KeyPath) -> list[str]:
    """The keys that the table at `path` may have."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _keys_at(arguments[0], path)
    if origin in (Union, types.UnionType):
        return [key for option in arguments for key in _keys_at(option, path)]
    if origin in (list, dict):
        return _keys_at(arguments[-1], path[1:]) if path else []
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return []
    fields = {field.alias or name: field.annotation for name, field in annotation.model_fields.items()}
    return _keys_at(fields.get(str(path[0])), path[1:]) if path else list(fields)
