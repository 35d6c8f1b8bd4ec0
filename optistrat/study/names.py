"""Users' names as file names that every system takes."""

import hashlib
import re
import sys
import unicodedata
from collections.abc import Sequence

_LONGEST = 55  # Of up to four bytes each, with room left for a digest and a number.
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def file_name(text: str) -> str:
    """The text with letters, digits, inner dots, hyphens and underscores only."""
    letters = re.UNICODE if sys.getfilesystemencoding() == "utf-8" else re.ASCII
    plain = re.sub(r"[^\w.-]+", "-", unicodedata.normalize("NFC", text), flags=letters)[:_LONGEST].strip(".-")
    return f"_{plain}" if not plain or _DEVICES.fullmatch(plain) else plain


def distinct_file_names(texts: Sequence[str]) -> list[str]:
    """A file name for each of some different texts. They differ even where letter case is ignored."""
    names = [file_name(text) for text in texts]
    folded = [name.casefold() for name in names]
    return [
        name if folded.count(name.casefold()) == 1 else f"{name}-{digest(text)[:8]}"
        for name, text in zip(names, texts, strict=True)
    ]


def digest(text: str) -> str:
    """A short name for any text, the same on every machine."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]
