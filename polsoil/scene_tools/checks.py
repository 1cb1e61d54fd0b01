"""Whether a scene looks like calibrated σ⁰ of land, from an even sample of it."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from polsoil._arrays import Array, to_db
from polsoil._errors import PolsoilError
from polsoil.blocks.samples import Sample, sample_scene, sample_values, stored_powers
from polsoil.formats.scene import Scene
from polsoil.observations.bundle import BETWEEN_BANDS_GHZ
from polsoil.pictures.shares import percent
from polsoil.polarimetry import Channels, boxcar
from polsoil.polarimetry.classification import has_power
from polsoil.polarimetry.looks import measure_speckle
from polsoil.polarimetry.matrices import channels_of
from polsoil.tables.dates import iso_date

# The 5th and 95th percentiles of the mean of HH and VV, in dB, over the fields of the `fields` prior at
# L-band, for each angle. A test holds them to the simulator.
LEVEL_ANGLES_DEG, LEVEL_RANGE_DB = (20, 40, 60), ((-19.0, -21.0, -23.3), (-3.1, -6.7, -8.4))
_UNKNOWN_ANGLES_DEG = (50, 25)
_SURFACE_COHERENCE, _SURFACE_CROSS, _PHASE_LIMIT_DEG = 0.6, 0.08, 25.0
_MOST_POWER = 30.0  # 15 dB, which no landscape's median reaches
_COUNTS = (
    "The values are counts, and not sigma0. JAXA's are amplitudes, which must be squared: give --scale "
    "amplitude --gain-db -83. For others, give the product's own --scale and --gain-db."
)
_LEAST_POWER_CROSS_DB = -6.0
_FOREST_CROSS_DB = -8.0  # open land has less HV than this against HH; its amplitudes have half as many dB
_C_BAND_CROSS_DB = -5.0  # at C-band, crops and grass have nearly as much HV as forest does
_ASYMMETRY_LIMIT, _NOISE_MARGIN_DB, _INVALID_LIMIT = 0.15, 3.0, 0.01


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    message: str
    value: float | None = None


def _median(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.nan


def _typical(values: Array) -> list[float]:
    """Return the least, median and greatest value, or nothing if it is unknown."""
    values = values[np.isfinite(values)]
    return np.quantile(values, [0, 0.5, 1]).round(3).tolist() if values.size else []


def _scale(scene: Scene, powers: Array) -> Check:
    powers = powers[np.isfinite(powers) & (powers != 0) & (powers > -999)]
    negative = float((powers < 0).mean()) if powers.size else 0.0
    if negative > 0.5:
        return Check(
            "scale", False, "Most powers are negative, so they look like dB: export linear power.", negative
        )
    gain = np.prod([factor for factor in scene.to_sigma0 if not callable(factor)])
    if scene.format.endswith("powers") and powers.size and np.median(powers) > _MOST_POWER:
        if np.median(powers) * gain > _MOST_POWER:
            return Check("scale", False, _COUNTS, negative)
        if scene.scale_assumed:  # the user's gain may be right, so this does not stop a run
            return Check("counts", False, _COUNTS, negative)
    return Check("scale", True, "The powers are positive, as linear power is.", negative)


def check_scale(scene: Scene) -> None:
    if not (check := _scale(scene, stored_powers(scene))).passed and check.name == "scale":
        raise PolsoilError(f"{scene.path}: {check.message}")


def _open_land_cross_db(sample: Sample) -> float:
    is_c_band = any(value > BETWEEN_BANDS_GHZ for value in _typical(sample.values["frequency_ghz"]))
    return _C_BAND_CROSS_DB if is_c_band else _FOREST_CROSS_DB


def _level(channels: Channels, sample: Sample, scene: Scene) -> Check:
    angles = _typical(sample.values["incidence_deg"])
    level = float(np.nanmean([*(_median(to_db(power)) for power in (channels.hh, channels.vv))]))
    at = (angles[1], angles[1]) if angles else _UNKNOWN_ANGLES_DEG
    low, high = (
        float(np.interp(a, LEVEL_ANGLES_DEG, ends)) for a, ends in zip(at, LEVEL_RANGE_DB, strict=True)
    )
    said = (
        f"The median co-polar level is {level:.1f} dB, and simulated fields give {low:.0f} to {high:.0f} dB"
    )
    gain = f"--gain-db {(low + high) / 2 - level:.0f} would centre it"
    cross = _median(to_db(channels.hv)) - level
    scale_is_stated = scene.has_known_scale or scene.scale_assumed
    if scene.scale_assumed and low <= 2 * level <= high and not cross < _open_land_cross_db(sample):
        cure = "give --scale amplitude if that is what they are, or --scale power"
        return Check(
            "level", False, f"{said}. That fits forest, or the amplitudes of open land: {cure}.", level
        )
    if not scale_is_stated and low <= 2 * level <= high and cross > _LEAST_POWER_CROSS_DB:
        return Check("level", False, f"{said}. With HV this near, it looks like amplitude: square it.", level)
    if level < low:
        return Check(
            "level",
            False,
            f"The scene is too dark. {said}. Unless it is water or desert, check its calibration; {gain}.",
            level,
        )
    if level > high + 10:
        return Check("level", False, f"The scene is not sigma0. {said}. Calibrate it first.", level)
    if level > high:
        return Check(
            "level",
            False,
            f"The scene is too bright. {said}. Unless it is a town or forest, check its calibration; {gain}.",
            level,
        )
    return Check("level", True, f"{said}.", level)


def _phase(channels: Channels) -> Check | None:
    hh, hv, vv, hhvv = channels
    # Chosen without regard to phase: coherent, with little HV, and with VV above HH.
    surface = (abs(hhvv) ** 2 > _SURFACE_COHERENCE**2 * hh * vv) & (hv < _SURFACE_CROSS * vv) & (vv > hh)
    if surface.sum() < max(100, 0.01 * len(hh)):
        return None
    phase = float(np.degrees(np.angle(np.exp(1j * np.angle(hhvv[surface])).sum())))
    said = f"The HH-VV phase over surface-like pixels is {phase:.0f}°"
    if abs(phase) > _PHASE_LIMIT_DEG:
        return Check(
            "phase",
            False,
            f"{said}, and should be near 0°: calibrate it, or give --use-channels powers.",
            phase,
        )
    return Check("phase", True, f"{said}, near the 0° of bare soil.", phase)


def _symmetry(matrices: Array) -> Check | None:
    span = channels_of(matrices).span
    usable = np.isfinite(matrices).all(axis=(1, 2)) & (span > 0)
    if not usable.any():
        return None
    mean = (matrices[usable] / span[usable, None, None]).mean(axis=0)
    with np.errstate(all="ignore"):
        skew = float(
            np.nan_to_num(max(abs(mean[i, 1]) / np.sqrt(abs(mean[i, i] * mean[1, 1])) for i in (0, 2)))
        )
    said = f"The mean correlation of HV with HH or VV is {skew:.2f}"
    if skew > _ASYMMETRY_LIMIT:
        return Check(
            "symmetry",
            False,
            f"{said}, which means cross-talk or a steady slope: see `polsoil calibrate`.",
            skew,
        )
    return Check("symmetry", True, f"{said}, as for reflection-symmetric terrain.", skew)


def _noise(channels: Channels, stated: list[float]) -> Check | None:
    cross = to_db(channels.hv)
    if not np.isfinite(cross).any():
        return None
    if not stated:
        bound = float(np.nanquantile(cross, 0.01)) + 3  # averaging HV with VH halves its noise
        return Check(
            "noise",
            True,
            f"No noise floor is stated. The darkest HV puts it below about {bound:.0f} dB.",
            bound,
        )
    share = float((cross[np.isfinite(cross)] < stated[1] + _NOISE_MARGIN_DB).mean())
    said = (
        f"{percent(share, 0)} of HV lies within {_NOISE_MARGIN_DB:g} dB of the noise floor, {stated[1]:.0f} "
        "dB"
    )
    return Check("noise", share < 0.8, f"{said}." if share < 0.8 else f"{said}: HV will add little.", share)


def _validity(matrices: Array) -> Check | None:
    if np.isnan(matrices[:, *np.triu_indices(3, 1)]).all():  # powers alone
        return None
    values = np.linalg.eigvalsh(
        np.nan_to_num(matrices[:: len(matrices) // 20_000 + 1], posinf=0, neginf=0).astype(complex)
    )
    share = float((values[:, 0] < -1e-5 * values[:, -1]).mean())
    said = f"{percent(share)} of the matrices have a negative eigenvalue"
    passed = share <= _INVALID_LIMIT
    return Check(
        "validity", passed, f"{said}." if passed else f"{said}: average with --window 3 or more.", share
    )


def averaged_sample(tiles: list[Array]) -> Array:
    matrices = np.concatenate([boxcar(tile, 5)[::2, ::2].reshape(-1, 3, 3) for tile in tiles])
    return np.asarray(matrices[has_power(matrices)])


def checks_of(scene: Scene, sample: Sample) -> list[Check]:
    """Once the scale is wrong, the other checks would only mislead."""
    checks = [*(Check("file", False, note) for note in scene.notes), _scale(scene, sample.stored_powers)]
    if not checks[-1].passed:
        return checks
    matrices = np.concatenate([tile.reshape(-1, 3, 3) for tile in sample.patches])
    averaged = averaged_sample(sample.patches)
    channels = channels_of(averaged)
    if not ((channels.hh > 0).any() or (channels.vv > 0).any()):
        return [
            *checks,
            Check("data", False, "No sampled pixel has a positive power: check that the scene is not empty."),
        ]
    more = [
        _level(channels, sample, scene),
        _phase(channels),
        _symmetry(averaged),
        _noise(channels, _typical(sample.values["noise_floor_db"])),
        _validity(matrices[has_power(matrices)]),
    ]
    return [*checks, *filter(None, more)]


def inspect_scene(scene: Scene) -> dict[str, Any]:
    """Describe a scene, and check its calibration on an even sample of it.

    Args:
        scene: From `open_scene`.

    Returns:
        Its facts, with units in their names; `checks`, each with a message; and the verdict, `passed`.
    """
    sample = sample_scene(scene)
    tiles, angles = sample.patches, _typical(sample.values["incidence_deg"])
    matrices = np.concatenate([tile.reshape(-1, 3, 3) for tile in tiles])
    checks = checks_of(scene, sample)
    looks, day = measure_speckle(tiles).looks, _typical(sample_values(scene, "day"))
    medians = {name: _median(to_db(getattr(channels_of(matrices), name))) for name in ("hh", "hv", "vv")}
    return {
        "path": str(scene.path),
        "format": scene.format,
        "shape": list(scene.grid.shape),
        "crs": scene.grid.crs,
        "transform": scene.grid.transform and list(scene.grid.transform),
        "channels": scene.channels,
        "date": iso_date(day[1]) if day else None,
        **{
            name: next(iter(_typical(sample_values(scene, name))[1:]), None)
            for name in ("frequency_ghz", "looks", "noise_floor_db")
        },
        "track": track if isinstance(track := scene.known.get("track"), str) else None,
        "estimated_looks": round(looks, 1) if np.isfinite(looks) else None,
        "incidence_deg": angles[::2] or None,
        "median_db": {name: round(value, 1) for name, value in medians.items() if np.isfinite(value)},
        "valid_share": round(float(has_power(matrices).mean()), 4),
        "checks": [asdict(check) for check in checks],
        "passed": all(check.passed for check in checks),
    }
