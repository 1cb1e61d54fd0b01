"""An antenna's gain against look angle, from a user's table."""

from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil.observations.declaration import Input, Limits
from polsoil.tables.reading import read_table

_GAIN = Limits(-200, 200, "give dB")
_COLUMNS = [
    Input(
        "look_deg",
        "angle from nadir",
        limits=Limits(0, 90, "give degrees from nadir, not from the boresight", "radians"),
    ),
    *(Input(f"two_way_{name}_db", "gain", limits=_GAIN) for name in ("gain", "hh", "hv", "vv")),
]


class AntennaPattern(NamedTuple):
    look_deg: Array
    two_way_db: Array
    """(channel, angle), for HH, HV and VV."""

    def at(self, look_deg: Array) -> Array:
        """Return each channel's gain in dB, along a last axis. NaN beyond the table."""
        return np.stack(
            [np.interp(look_deg, self.look_deg, gain, np.nan, np.nan) for gain in self.two_way_db], -1
        )


def read_antenna_pattern(path: PathLike) -> AntennaPattern:
    table = read_table(path, _COLUMNS)
    hh, vv = (
        table.numbers(f"two_way_{name if f'two_way_{name}_db' in table else 'gain'}_db")
        for name in ("hh", "vv")
    )
    hv = table.numbers("two_way_hv_db") if "two_way_hv_db" in table else (hh + vv) / 2  # one way on each
    look_deg = table.numbers("look_deg")
    if not np.isfinite(look_deg + hh + hv + vv).all() or len(np.unique(look_deg)) < max(len(table), 2):
        raise PolsoilError(
            f"{path} needs a full row for each of several angles: look_deg, and either two_way_gain_db or "
            "both two_way_hh_db and two_way_vv_db. Double a one-way gain in dB."
        )
    order = np.argsort(look_deg)
    return AntennaPattern(look_deg[order], np.array([hh, hv, vv])[:, order])
