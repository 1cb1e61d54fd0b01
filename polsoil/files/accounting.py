"""Files in a folder of downloads that were not read, so that none is lost in silence."""

import re
from collections.abc import Sequence
from pathlib import Path

from polsoil._errors import inform, listed, warn

# As browsers, wget, aria2 and the like leave them.
_UNFINISHED = re.compile(
    r"\.(crdownload|download|opdownload|part|partial|filepart|aria2|tmp)$", re.IGNORECASE
)
# Metadata, checksums and browse pictures, which come with most products.
_SIDE_CARS = re.compile(
    r"\.(xml|xemt|json|txt|md|html?|pdf|png|jpe?g|km[lz]|hdr|aux|ovr|msk|tfw|prj|cpg|dbf|shx|qml|md5|sha\d*|log"
    r"|ya?ml|met)$",
    re.IGNORECASE,
)


def is_unfinished(path: Path) -> bool:
    return bool(_UNFINISHED.search(path.name))


def is_side_car(path: Path) -> bool:
    return bool(_SIDE_CARS.search(path.name))


def tell_of_unread(files: Sequence[Path], lacking: str) -> None:
    """`lacking` is what was looked for in them."""
    if unfinished := [file.name for file in files if is_unfinished(file)]:
        warn(f"These downloads are unfinished, and are not read: {listed(unfinished)}. Fetch them again.")
    if others := [file.name for file in files if not (is_unfinished(file) or is_side_car(file))]:
        inform(f"These hold no {lacking}, and are passed over: {listed(others)}.")
