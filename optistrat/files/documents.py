"""TOML and JSON files as plain tables, within limits of size and nesting."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from optistrat.aliases import Document
from optistrat.errors import InputError, quote
from optistrat.files.atomic import check_path
from optistrat.files.encoding import decode
from optistrat.files.toml_text import format_toml

MOST_BYTES = 64 * 2**20
DEEPEST_NESTING = 32

# Once begun, each alternative matches, so that no text is read twice.
_STRINGS_AND_COMMENTS = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*",
    re.S,
)
_ENDLESS_INTEGER = re.compile(r"0[xob][0-9a-fA-F_]{1000}")
_LONG_DOTTED_KEY = re.compile(rf"(?:\.[^.=,\n]*+){{{DEEPEST_NESTING}}}")


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """A file's content, or a clear error if it is missing, unreadable or larger than `most` bytes."""
    check_path(path)
    try:
        with path.open("rb") as file:
            data = b"" if (too_large := path.stat().st_size > most) else file.read(most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    if too_large or len(data) > most:
        raise InputError(f"{path}: the file is larger than the limit of {most // 2**20} MB")
    return data


def read_document(path: Path) -> Document:
    """The top-level table of a TOML or JSON file."""
    text = decode(read_bytes(path), str(path)).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    _check_nesting(text, path)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: {place}: not valid JSON: {error.msg}{_hint(text, error.lineno)}") from None
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        hint = _hint(text, int(line.group(1))) if line else ""
        raise InputError(f"{path}: not valid {'JSON' if is_json else 'TOML'}: {error}{hint}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: the file must hold one table of keys and values")
    return document


def format_document(document: Document, suffix: str = ".toml") -> str:
    """A document as JSON if `suffix` is ".json", and otherwise as TOML."""
    if suffix.lower() == ".json":
        return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    return format_toml(document)


def _check_nesting(text: str, path: Path) -> None:
    """The parsers recurse on brackets and take quadratic time on dotted keys, so look first."""
    bare = _STRINGS_AND_COMMENTS.sub("s", text)
    brackets = np.frombuffer(re.sub(r"[^\[\]{}]+", "", bare).encode(), dtype=np.uint8)
    depth = np.cumsum(np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1)), dtype=np.int32)
    if depth.max(initial=0) > DEEPEST_NESTING or _LONG_DOTTED_KEY.search(bare):
        raise InputError(f"{path}: tables or lists are nested deeper than the limit of {DEEPEST_NESTING}")
    if _ENDLESS_INTEGER.search(bare):  # Python refuses even to print one.
        raise InputError(f"{path}: it holds a number of 1,000 digits or more")


def _without_repeats(pairs: list[tuple[str, Any]]) -> Document:
    """JSON would let the last of two equal keys win in silence. A null counts as leaving the key out."""
    table: Document = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {quote(key)} appears twice in one table")
        table[key] = value
    return {key: value for key, value in table.items() if value is not None}


def _hint(text: str, line_number: int) -> str:
    line = "".join(text.split("\n", line_number)[line_number - 1 : line_number])
    if re.search("[“”„‘’]", line):
        return '; use straight quotes (") in place of curly ones'
    if "\u00a0" in line:
        return "; the line holds a no-break space: retype its spaces"
    if re.search(r"[=:]\s*-?\d+,\d", line):
        return "; write numbers with a decimal point, not a comma"
    if re.search(r"[=:]\s*(True|False|TRUE|FALSE)\b", line):
        return "; write true and false in lower case"
    if line.strip() in ("}", "]", "},", "],"):
        return "; look for a comma after the last entry above it"
    return f"; the line reads {quote(line.strip())}" if line.strip() else ""
