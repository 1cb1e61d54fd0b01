"""How wide a run's intervals are, and which missing input would narrow them most.

The method is asked again on a sample, with each input made up so that it agrees with the first answer.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil.blocks.mapping import half_widths
from polsoil.models.protocol import inputs_used
from polsoil.observations.bundle import flattened, known, per_sample
from polsoil.observations.inputs import INPUTS
from polsoil.observations.series import numbered, series_of
from polsoil.retrieve.probes import PROBE_STD_M3M3
from polsoil.retrieve.selection import Selected

_SAMPLED_ROWS = 1000
_LOAM = {"sand_frac": 0.4, "clay_frac": 0.2}
_USUAL_NDVI = {"crop": 0.5, "grass": 0.45, "tree": 0.8}
_GUESSED = ("coarse_mv_m3m3", *_LOAM, "land_cover", "ndvi", "prior_mv_m3m3")
_WORTH_SAYING_M3M3 = 0.003
_PROBE = "one probe reading for each field (--probes)"


class _Guess(NamedTuple):
    name: str
    inputs: dict[str, Array | float | str]


def _few_series(observations: xr.Dataset) -> xr.Dataset:
    """Return whole series, evenly spread, along `sample`."""
    series, flat = series_of(observations), flattened(observations)
    count = flat.sizes["sample"]
    field = np.arange(count)
    if series is not None:
        field[series.sample] = numbered(series.field)
        flat = flat.assign(field=("sample", field))
    return flat.isel(sample=np.flatnonzero(field % -(-count // _SAMPLED_ROWS) == 0))


def _guesses(observations: xr.Dataset, moisture: Array) -> Iterator[_Guess]:
    def lacks(name: str) -> bool:
        values = known(observations, name)
        return bool((values == "").all() if values.dtype.kind == "U" else np.isnan(values).all())

    if lacks("coarse_mv_m3m3"):
        yield _Guess("a coarse product such as SMAP (--coarse)", {"coarse_mv_m3m3": moisture})
    if lacks("sand_frac") or lacks("clay_frac"):
        yield _Guess("the soil's texture (--sand and --clay)", {**_LOAM})
    for cover, ndvi in _USUAL_NDVI.items():
        if lacks("land_cover") and lacks("crop"):
            yield _Guess("land cover (--land-cover)", {"land_cover": cover})
        if lacks("ndvi") and lacks("vwc_kg_m2"):
            yield _Guess("NDVI (--ndvi)", {"ndvi": ndvi})
    if lacks("prior_mv_m3m3") and "field" in observations:
        answered = np.flatnonzero(np.isfinite(moisture))
        field = per_sample(observations, known(observations, "field"))
        firsts = answered[np.unique(field[answered], return_index=True)[1]]
        readings = np.where(np.isin(np.arange(len(field)), firsts), moisture, np.nan)
        yield _Guess(_PROBE, {"prior_mv_m3m3": readings, "prior_mv_std_m3m3": PROBE_STD_M3M3})


def narrowing(observations: xr.Dataset, selected: Selected) -> dict[str, float]:
    """Return the share of their width that the intervals would keep, for each input that is lacking."""
    retriever = selected.retriever
    used = (inputs_used(retriever, INPUTS) or set()).intersection(_GUESSED)
    if not used:
        return {}
    sample = _few_series(selected.narrowed(observations))
    first = retriever(sample)
    if not (widths := half_widths(first, "soil_moisture")).size:
        return {}
    shares: dict[str, list[float]] = {}
    for name, inputs in _guesses(sample, first["soil_moisture"].values):
        if used.isdisjoint(inputs):
            continue
        with_guess = sample.assign({key: ("sample", v) if np.ndim(v) else v for key, v in inputs.items()})
        if (narrower := half_widths(retriever(with_guess), "soil_moisture")).size:
            shares.setdefault(name, []).append(narrower.mean() / widths.mean())
    return {name: float(np.mean(each)) for name, each in shares.items()}


def advice(widths_m3m3: dict[str, float], shares: dict[str, float]) -> str:
    """Word the advice, from the mean half-widths of the variables that have intervals, and
    from `narrowing`.
    """
    if "soil_moisture" not in widths_m3m3:
        return ""
    width = widths_m3m3["soil_moisture"]
    said = f"The 90 % intervals are ±{width:.3f} m³/m³ on average"
    if "soil_moisture_anomaly" in widths_m3m3:
        said += f", and ±{widths_m3m3['soil_moisture_anomaly']:.3f} for the anomaly"
    useful = sorted(
        (name for name in shares if width * (1 - shares[name]) > _WORTH_SAYING_M3M3), key=shares.__getitem__
    )
    if not useful:
        return f"{said}." + (" No further input would narrow them much." if shares else "")
    best, *others = useful
    said += f". Giving {best} would narrow them most, to about ±{width * shares[best]:.3f}"
    if best == _PROBE and others:  # few have a probe in every field
        said += f"; {others[0]}, to ±{width * shares[others[0]]:.3f}"
    return f"{said}."
