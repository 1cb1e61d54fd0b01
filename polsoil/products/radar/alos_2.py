"""JAXA's ALOS-2 scenes, at levels 2.1 and 2.2."""

from dataclasses import replace
from functools import partial

import numpy as np

from polsoil.formats.bands import Facts
from polsoil.formats.radiometry import Convention
from polsoil.products.radar_product import Found, Partner, RadarProduct, equals
from polsoil.tables.dates import when_in

COUNTS = Convention("amplitude", gain_db=-83.0)
_FREQUENCY_GHZ = 1.2365
_ORBITS = 207  # in its cycle of 14 days
_DEGREES_PER_COUNT = 0.01
_SCENE = r"ALOS2(?P<orbit>\d{5})\d{4}-(?P<short_date>\d{6}).{5}"


def _describe(facts: Facts, found: Found) -> Facts:
    track = f"orbit {int(found.caught['orbit']) % _ORBITS}"
    return replace(
        facts, when=when_in(f"20{found.caught['short_date']}"), known={**facts.known, "track": track}
    )


LEVEL_2_2 = RadarProduct(
    "ALOS-2 L2.2",
    signature=rf"{_SCENE}2\.2",
    convention=COUNTS._replace(radiometry="gamma0"),
    frequency_ghz=_FREQUENCY_GHZ,
    partners=(
        Partner("MSK", "mask", equals(1)),
        Partner("LIN", "local_incidence", partial(np.multiply, _DEGREES_PER_COUNT), is_distinctive=True),
    ),
    describe=_describe,
)
LEVEL_2_1 = RadarProduct(
    "ALOS-2 L2.1",
    signature=rf"{_SCENE}(2\.1|1\.5)",
    convention=COUNTS._replace(radiometry="sigma0"),
    frequency_ghz=_FREQUENCY_GHZ,
    describe=_describe,
)
