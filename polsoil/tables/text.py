"""Text files as people save them."""

import codecs
import math
import re
from pathlib import Path
from xml.etree import ElementTree

from polsoil._errors import PolsoilError
from polsoil._inputs import note_inputs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_size(path: Path, max_mb: float) -> None:
    """Every table, text and file of outlines passes here before it is read."""
    note_inputs(path)
    if not path.is_file():
        raise PolsoilError(
            f"{path} {'is not a file' if path.exists() else 'does not exist'}: check the path."
        )
    if path.stat().st_size > max_mb * 1e6:
        raise PolsoilError(
            f"{path} is larger than {max_mb:g} MB, the limit for such a file: check it, or split it."
        )


def read_text(path: Path, max_mb: float = 20) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, or else Windows-1252. Lines end in a plain newline."""
    check_size(path, max_mb)
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:400]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise PolsoilError(f"{path} is not a text file: check the path, or save it again as UTF-8.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def read_xml(path: Path) -> ElementTree.Element:
    text = read_text(path, 200)
    if "<!ENTITY" in text:  # entities can expand without bound
        raise PolsoilError(f"{path} declares XML entities, which no scene's metadata has: check the file.")
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise PolsoilError(f"{path} is truncated or is not XML ({error}): export it again.") from None


def number_in(text: str | None) -> float | None:
    """Return the finite number that a header's value starts with."""
    match = re.match(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?(?![0-9.,eE])", text or "")
    return float(match[0]) if match and len(match[0]) < 100 else None


def number_of(value: object, flag: str) -> float:
    """Parse a flag's value."""
    try:
        if math.isfinite(number := float(str(value))):
            return number
    except ValueError:
        pass
    raise PolsoilError(f"{flag} is '{value}': give one number.")
