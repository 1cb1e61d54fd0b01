"""The units that products store their values in."""

from typing import NamedTuple

import numpy as np

from polsoil.geo.times import HOURS_PER_DAY, SECONDS_PER_DAY


class Unit(NamedTuple):
    """How stored values become those of an input: times `factor`, plus `offset`.

    Attributes:
        name: As a note gives it. With none, the conversion goes without saying.
        factor: Multiplies the stored values.
        offset: Is then added.
        is_rate: The result is then for each day, and must be multiplied by the length of its period.
    """

    name: str
    factor: float = 1.0
    offset: float = 0.0
    is_rate: bool = False


AS_DECLARED = Unit("")
PERCENT = Unit("percent", 0.01)
PER_MILLE = Unit("g/kg", 0.001)
TEN_THOUSANDTHS = Unit("ten-thousandths", 1e-4)
RADIANS = Unit("radians", 180 / np.pi)
KELVIN = Unit("kelvin", 1, -273.15)
FAHRENHEIT = Unit("Fahrenheit", 5 / 9, -32 * 5 / 9)
METRES_OF_RAIN = Unit("metres", 1000)
INCHES_OF_RAIN = Unit("inches", 25.4)
MM_PER_DAY = Unit("", is_rate=True)
MM_PER_HOUR = Unit("mm/h", HOURS_PER_DAY, is_rate=True)
MM_PER_SECOND = Unit("kg m-2 s-1", SECONDS_PER_DAY, is_rate=True)
# Depth from water equivalent, for settled snow of 250 kg/m³.
SNOW_WATER_M = Unit("", 4)
SNOW_WATER_MM = Unit("", 4 / 1000)

_OF_MOISTURE = {
    PERCENT: r"%|pct|percent|vol ?%|% ?vol",
    AS_DECLARED: r"fraction|c?m(\^|\*\*)?[3³].?c?m(\^|\*\*)?[-⁻]?[3³]",
}
_OF_TEXTURE = {PERCENT: r"%|percent|g/100 ?g", PER_MILLE: r"g/kg|g kg-1", AS_DECLARED: "fraction"}
_OF_TEMPERATURE = {
    KELVIN: r"k|kelvin|deg ?k",
    FAHRENHEIT: r"(°|deg(rees?)?[ _]?)?f(ahrenheit)?",
    AS_DECLARED: r"(°|deg(rees?)?[ _]?)?c(elsius)?",
}
_MM = r"(mm|millimet(er|re)s?|kg.?m(\^|\*\*)?-?2)"
_OF_RAIN = {
    MM_PER_DAY: rf"{_MM}(/d(ay)?| ?d(ay)?(\^|\*\*)?-1| per day)",
    MM_PER_HOUR: rf"{_MM}(/h(ou)?r?| ?h(ou)?r?(\^|\*\*)?-1| per hour)",
    MM_PER_SECOND: rf"{_MM}(/s| ?s(\^|\*\*)?-1)",
    AS_DECLARED: _MM,
    Unit("centimetres", 10): "cm",
    METRES_OF_RAIN: r"m|met(er|re)s",
    INCHES_OF_RAIN: r"in|inch(es)?",
}
# How people and files spell the units of each input.
SPELLINGS: dict[str, dict[Unit, str]] = {
    **dict.fromkeys(("coarse_mv_m3m3", "prior_mv_m3m3", "prior_mv_std_m3m3", "mv_m3m3"), _OF_MOISTURE),
    **dict.fromkeys(("sand_frac", "clay_frac"), _OF_TEXTURE),
    **dict.fromkeys(("soil_temperature_c", "air_temperature_c"), _OF_TEMPERATURE),
    "precipitation_mm": _OF_RAIN,
    "incidence_deg": {RADIANS: r"rad(ians?)?", AS_DECLARED: r"deg(rees?)?"},
    "snow_depth_m": {AS_DECLARED: "m", Unit("centimetres", 0.01): "cm", Unit("millimetres", 0.001): "mm"},
}
