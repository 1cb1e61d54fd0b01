"""Tables of cases for the forward model."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from polsoil._arrays import Array, Values, to_db
from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil.observations.declaration import Input, Limits
from polsoil.observations.inputs import INPUTS
from polsoil.simulate import Ground, Scatterers, forward, soil_dielectric, surface_model
from polsoil.simulate.dielectrics.model import LOAM_CLAY_FRAC, LOAM_SAND_FRAC
from polsoil.simulate.typical_crop import typical_layers
from polsoil.tables.field_tables import TRUTH, radar_columns
from polsoil.tables.reading import Table, read_table, with_results

_GROUND = ("frequency_ghz", "incidence_deg", "rms_height_cm", "corr_length_cm")
_STEMS = ("stem_radius_mm", "stem_length_m", "plant_eps_real", "plant_eps_imag", "tilt_power", "stems_per_m2")

_Layers: TypeAlias = Sequence[Sequence[tuple[Scatterers, Values]]]

_PERMITTIVITY = Limits(1, 100, "give the relative permittivity")
_LOSS = Limits(0, 200, "give loss as a positive number")
_COLUMNS = [
    *(
        INPUTS[name]
        for name in ("frequency_ghz", "incidence_deg", "sand_frac", "clay_frac", "crop", "vwc_kg_m2")
    ),
    TRUTH,
    Input("rms_height_cm", "rms height", "cm", Limits(0.001, 30, "give centimetres")),
    Input("corr_length_cm", "correlation length", "cm", Limits(0.01, 1000, "give centimetres")),
    Input(
        "correlation_power", "shape of the correlation", "1", Limits(1, 2, "1 is exponential and 2 Gaussian")
    ),
    Input("slope_std_deg", "spread of the facets' slopes", "degree", Limits(0, 45, "give degrees")),
    Input("eps_real", "permittivity of the soil", "1", _PERMITTIVITY),
    Input("eps_imag", "loss of the soil", "1", _LOSS),
    Input("plant_eps_real", "permittivity of the stems", "1", _PERMITTIVITY),
    Input("plant_eps_imag", "loss of the stems", "1", _LOSS),
    Input("stem_radius_mm", "radius of a stem", "mm", Limits(0.02, 1000, "give millimetres")),
    Input("stem_length_m", "length of a stem", "m", Limits(0.001, 100, "give metres")),
    Input(
        "tilt_power", "how upright the stems are", "1", Limits(0, 500, "0 is random, and 500 all but upright")
    ),
    Input("stems_per_m2", "number of stems", "m-2", Limits(0, 1e6, "give the number on each square metre")),
]


def _complete(table: Table, name: str, values: Array, needed: Array | bool = True) -> Array:
    missing = np.isnan(values) & needed
    if missing.any():
        place = f", line {table.cells.index[missing][0]}," if not missing.all() else ""
        raise PolsoilError(f"{table.path}{place} has no {name}: give it.")
    return values


def _or(table: Table, name: str, default: float) -> Array:
    return np.nan_to_num(table.numbers(name), nan=default)


def _ground(table: Table, dielectric: str) -> Ground:
    frequency, incidence, height, length = (_complete(table, name, table.numbers(name)) for name in _GROUND)
    real, moisture = table.numbers("eps_real"), table.numbers("mv_m3m3")
    _complete(table, "eps_real or mv_m3m3", np.fmax(real, moisture))
    texture = _or(table, "sand_frac", LOAM_SAND_FRAC), _or(table, "clay_frac", LOAM_CLAY_FRAC)
    modelled = soil_dielectric(dielectric).permittivity(np.nan_to_num(moisture), frequency, *texture)
    loss = _complete(table, "eps_imag", table.numbers("eps_imag"), ~np.isnan(real))
    permittivity = np.where(np.isnan(real), modelled, real + 1j * loss)
    shape = _or(table, "correlation_power", 1.0), _or(table, "slope_std_deg", 10.0)
    return Ground(frequency, np.clip(incidence, 0.01, 89.9), permittivity, height, length, *shape)


def _stems(table: Table) -> tuple[Scatterers, Values]:
    columns = [table.numbers(name) for name in _STEMS]
    planted = np.isfinite(columns).any(axis=0) & (columns[-1] != 0)
    # Bare rows get none of a harmless stand-in.
    radius, length, real, loss, tilt, count = (
        np.where(planted, _complete(table, name, values, planted), stand_in)
        for name, values, stand_in in zip(_STEMS, columns, (1, 0.1, 2, 0, 0, 0), strict=True)
    )
    return Scatterers("cylinder", radius / 1000, length, real + 1j * loss, tilt), count


def _of_crops(table: Table, ground: Ground, is_described: Array) -> Iterator[tuple[Array, _Layers]]:
    """Yield each named crop's rows, and its layers there. Rows that describe their own stems keep those."""
    if "crop" not in table:
        return
    names = table.text("crop").str.strip().str.lower().where(~is_described, "").to_numpy(str)
    for name in sorted(set(names) - {""}):
        rows = names == name
        water = _complete(table, "vwc_kg_m2", table.numbers("vwc_kg_m2"), rows & (name != "bare"))
        yield rows, typical_layers(name, np.nan_to_num(water[rows]), np.asarray(ground.frequency_ghz)[rows])


def _results(ground: Ground, layers: _Layers, surface: str) -> dict[str, Any]:
    mechanisms = forward(ground, layers, surface)
    results = radar_columns(mechanisms.total)
    for name, part in mechanisms._asdict().items():
        results[name] = part.span
        results |= {f"{name}_{channel}_db": to_db(getattr(part, channel)) for channel in ("hh", "hv", "vv")}
    outside = surface_model(surface).outside_validity(ground)
    for scatterers, count in (population for layer in layers for population in layer):
        outside = outside | (scatterers.outside_validity(ground.frequency_ghz) & (np.asarray(count) > 0))
    return results | {"outside_validity": outside.astype(int)}


def forward_table(path: PathLike, surface: str = "spm", dielectric: str = "hallikainen") -> pd.DataFrame:
    """Return each row with its noise-free backscatter and the power of each mechanism, as a DataFrame."""
    surface_model(surface)  # a wrong name is told before the table is read
    table = read_table(path, _COLUMNS)
    ground, (stems, count) = _ground(table, dielectric), _stems(table)
    results = _results(ground, [[(stems, count)]] if np.any(count) else [], surface)
    results = {name: np.array(np.broadcast_to(values, len(table))) for name, values in results.items()}
    is_described = np.asarray(np.isfinite([table.numbers(name) for name in _STEMS]).any(axis=0))
    for rows, layers in _of_crops(table, ground, is_described):
        under_it = Ground(*(np.broadcast_to(values, len(table))[rows] for values in astuple(ground)))
        for name, values in _results(under_it, layers, surface).items():
            results[name][rows] = values
    return with_results(table.as_written, results)
