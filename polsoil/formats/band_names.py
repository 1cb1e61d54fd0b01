"""What a band's name says, such as `Sigma0_HH_slv1_14Jun2025`, `VV_2`, `i_S4_HV` or `C12_real`."""

import re
from typing import Literal, NamedTuple

from polsoil.formats.elements import ELEMENT
from polsoil.geo.times import When
from polsoil.observations.inputs import VARIABLES
from polsoil.tables.dates import split_date

# Best first: moisture depends on the angle to the local slope.
ANGLES = (
    "localincidenceangle",
    "projectedlocalincidenceangle",
    "incidenceanglefromellipsoid",
    "incidenceangle",
    "incidence",
    "angle",
)
POLARISATION = re.compile(r"(?<![A-Za-z])(HH|HV|VH|VV)(HH|HV|VH|VV)?(?![A-Za-z])", re.IGNORECASE)
_RADIOMETRY = re.compile(r"(sigma|gamma|beta)(0|nought|naught|zero)?")
_SCALES = {"db": "db", "amplitude": "amplitude", "amp": "amplitude", "intensity": "power", "linear": "power"}
_STACK_WORD = re.compile(r"mst|slv\d*|ref|sec\d*|backscatter|nought|naught|power")
_MASKS = ("layovershadowmask", "datamask")


class BandName(NamedTuple):
    role: Literal["element", "channel", "i", "q", "angle", "mask", "factor", "known", "other"]
    what: str
    """An element, a term such as HHHH, a kind of angle or mask, or an observation variable."""
    when: When | None = None
    rest: tuple[str, ...] = ()
    """The words left over, which tell one date or swath from another."""
    radiometry: str | None = None
    scale: str | None = None


def radiometry_in(text: str) -> str | None:
    """Find the radiometry, as a word of its own, in a name or a tag."""
    found = {
        match[1] for word in re.split(r"[^a-z0-9]+", text.lower()) if (match := _RADIOMETRY.fullmatch(word))
    }
    return f"{found.pop()}0" if len(found) == 1 else None


def scale_in(text: str) -> str | None:
    words = re.split(r"[^a-z0-9]+", text.lower().replace("decibels", "db").replace("decibel", "db"))
    return next((scale for word, scale in _SCALES.items() if word in words), None)


def _channel(words: list[str], when: When | None) -> BandName | None:
    terms = [word for word in words if POLARISATION.fullmatch(word)]
    if len(terms) != 1:
        return None
    part = words[0] if words[0] in ("i", "q") else ""
    rest = tuple(
        word for word in words if word not in (*terms, *_SCALES, part) and not _RADIOMETRY.fullmatch(word)
    )
    text = " ".join(words)
    role: Literal["i", "q", "channel"] = "i" if part == "i" else "q" if part == "q" else "channel"
    return BandName(role, (2 * terms[0].upper())[:4], when, rest, radiometry_in(text), scale_in(text))


def parse_band_name(name: str) -> BandName:
    when, text = split_date(name)
    text = re.sub(r"(sigma|gamma|beta)[_ ]?(0|⁰)_?", r"\g<1>0_", text.lower())
    words = [word for word in re.split(r"[^a-z0-9]+", text) if word and not _STACK_WORD.fullmatch(word)]
    # The longest run of words that is a known name.
    runs = sorted(
        ((start, stop) for stop in range(len(words) + 1) for start in range(stop)),
        key=lambda run: run[0] - run[1],
    )
    for start, stop in runs:
        run, rest = words[start:stop], (*words[:start], *words[stop:])
        if not (when or all(word.isdigit() for word in rest)):
            continue
        if ELEMENT.fullmatch(joined := "_".join(run)):
            return BandName("element", joined.capitalize(), when, rest)
        if joined in VARIABLES and VARIABLES[joined].kind != "text":
            return BandName("known", joined, when, rest)
        if "".join(run) == "gammatosigma":
            return BandName("factor", "gammatosigma", when, rest)
        if "".join(run) in (*ANGLES, *_MASKS):
            return BandName("angle" if "".join(run) in ANGLES else "mask", "".join(run), when, rest)
    return _channel(words, when) or BandName("other", name)


def may_be_zero(name: str) -> bool:
    """Say whether a band is a real or an imaginary part, for which zero is no fill.

    A zero in any other band, that its file marks as no data, is none.
    """
    return bool(re.search(r"_(real|imag)(_|$)|^s[12][12]$|^[iq]_|mask", name.lower()))
