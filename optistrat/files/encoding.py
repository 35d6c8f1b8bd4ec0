"""Bytes to text, for every text file that users give us."""

import codecs
import re
import unicodedata

from optistrat.errors import InputError, quote, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters beyond ASCII of each language that is written in a code page. The two pages share most
# of their bytes, and a file's few labels are too short for detection by letter frequencies.
_ALPHABETS = {
    "windows-1252": (
        "àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "æøåé", "åäöé", "áðéíóúýþæö",
    ),
    "windows-1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž", "äöüßé"),
}  # fmt: skip
_PUNCTUATION = "„“”‚‘’–—…€"
_SAMPLE = 4096
_MOST_MISFITS = 12
_OTHER_SCRIPT = re.compile(rb"(?:[\xa1-\xff](?<![\xad\xb7])){6}")  # No Latin word has so many accents in a row.


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32, Windows-1250 or Windows-1252, or in the encoding given."""
    chosen = encoding or detect_encoding(data, source)
    try:
        return data.decode(chosen).removeprefix("\ufeff")
    except LookupError:
        raise InputError(f"{source}: unknown encoding {quote(chosen)}; try utf-8 or windows-1250") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}: line {line}: not valid {chosen} text; save the file as UTF-8") from None


def detect_encoding(data: bytes, source: str) -> str:
    """The encoding that a file marks or that fits it. A guess between code pages comes with a warning."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE]
    if b"\0" in head:
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
            return "utf-16-le" if odd > even else "utf-16-be"
        raise InputError(f"{source}: this is not a text file")
    if data.isascii():
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data, source)
    return "utf-8"


def _code_page(data: bytes, source: str) -> str:
    found = re.finditer(rb"[A-Za-z]?[\x80-\xff]+[A-Za-z]?", data)
    sample = b" ".join({match.group() for match, _ in zip(found, range(100_000), strict=False)})
    as_utf8 = sample.decode("utf-8", errors="replace")
    if len(re.findall("[\xc0-\u017f]", as_utf8)) >= as_utf8.count("\ufffd"):
        return "utf-8"  # Decoding then names the line of the stray byte.
    readings = {page: sample.decode(page, errors="replace") for page in _ALPHABETS}
    misfits = {page: _misfits(text, _ALPHABETS[page]) for page, text in readings.items()}
    best = min(misfits, key=misfits.__getitem__)
    if misfits[best] > _MOST_MISFITS or _OTHER_SCRIPT.search(sample):
        raise InputError(f"{source}: the text is in neither Unicode nor Windows-1250 or 1252; save the file as UTF-8")
    is_a_toss_up = len(set(readings.values())) > 1 and len(set(misfits.values())) == 1
    if is_a_toss_up or misfits[best] or _has_other_script(readings[best]):
        warn(f"{source}: not UTF-8, so it was read as {best}; if its letters look wrong, save it as UTF-8")
    return best


def _has_other_script(text: str) -> bool:
    """Whether a word has no plain letter, or has signs among its accents, as a few Chinese or Cyrillic ones would."""
    for word in text.split():
        foreign = [char for char in word if not char.isascii() and char not in _PUNCTUATION]
        if len(foreign) > 1 and (len(foreign) == len(word) or not all(map(str.isalpha, foreign))):
            return True
    return False


def _misfits(text: str, alphabets: tuple[str, ...]) -> int:
    """How many distinct characters no single language would write there."""
    foreign = {char.lower() for char in text if not char.isascii()}
    letters = {char for char in foreign if char.isalpha() and char not in "µºª"}
    in_words = set(re.findall(r"(?<=[A-Za-z])[^\x00-\x7f]|[^\x00-\x7f](?=[A-Za-z])", text))
    symbols = {char for char in in_words if unicodedata.category(char)[0] in "SN" and char not in "°€²"}
    capitals = {char for char in re.findall(r"(?<=[a-z])[^\x00-\x7f]", text) if char.isupper()}
    strangers = min(len(letters - set(alphabet)) for alphabet in alphabets)
    return strangers + len(symbols) + len(capitals) + ("\ufffd" in foreign)
