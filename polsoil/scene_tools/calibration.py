"""A scene with its radar's distortion and its terrain's effect removed."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field

from polsoil._arrays import KM_PER_DEGREE, Array, from_db, to_db
from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil._settings import Settings
from polsoil.blocks.mapping import Outcome, Running, check_map_output
from polsoil.blocks.samples import sample_patches
from polsoil.blocks.source import Averaging, Source
from polsoil.files.ancillary.opening import raster_on
from polsoil.formats.scene import Scene
from polsoil.geo.grid import Grid, Window, within
from polsoil.geo.layers import Layer
from polsoil.observations.bundle import required
from polsoil.outputs.scenes import as_bands
from polsoil.pictures.maps import write_map
from polsoil.polarimetry import Distortion, estimate_distortion, make_observations, measure_reflector
from polsoil.polarimetry.calibration import CHIP_PIXELS, SEARCH_PIXELS, Reflector, trihedral_m2
from polsoil.polarimetry.terrain import Look, look_angles, terrain_correction
from polsoil.scene_tools.antenna_pattern import AntennaPattern, read_antenna_pattern
from polsoil.scene_tools.checks import check_scale

_METRES_PER_DEGREE = 1000 * KM_PER_DEGREE
_LOWEST_M = -1000  # below it, a height is a fill value


class Trihedral(NamedTuple):
    row: int
    col: int
    side_m: float | None = None


class Platform(Settings):
    """Heights in metres, on the DEM's datum."""

    altitude: float = Field(ge=100, le=40e6)
    reference_height: float = Field(default=0, ge=-500, le=9000)
    """Of the level ground that the processor assumed."""
    antenna_pattern: Path | None = None


def _steps_m(grid: Grid, spacing_m: tuple[float, float] | None, rows: Array) -> tuple[Array, Array]:
    """Return metres north for one row down, and east for one column along.

    Without a map, up counts as north.
    """
    if spacing_m:
        east, _, _, _, north, _ = grid.transform if grid.transform and grid.crs else (1, 0, 0, 0, -1, 0)
        return np.copysign(np.array(spacing_m[0]), north or -1), np.copysign(np.array(spacing_m[1]), east)
    if not (grid.transform and grid.crs) or grid.transform[1] or grid.transform[3]:
        raise PolsoilError(
            "The size of a pixel on the ground is unknown: give --spacing ROWSxCOLS in metres."
        )
    from rasterio.crs import CRS

    east, _, _, _, north, top = grid.transform
    if not (crs := CRS.from_user_input(grid.crs)).is_geographic:
        return np.array(north * crs.linear_units_factor[1]), np.array(east * crs.linear_units_factor[1])
    return np.array(north * _METRES_PER_DEGREE), east * _METRES_PER_DEGREE * np.cos(
        np.radians(top + north * (rows + 0.5))
    )


def _reflector(scene: Scene, trihedral: Trihedral, spacing_m: tuple[float, float] | None) -> Reflector:
    row, col, side_m = trihedral
    if not (0 <= row < scene.grid.shape[0] and 0 <= col < scene.grid.shape[1]):
        raise PolsoilError(
            f"The reflector at {row},{col} lies outside the scene's {scene.grid.shape[0]} x "
            f"{scene.grid.shape[1]} pixels."
        )
    spot, ideal = (slice(row, row + 1), slice(col, col + 1)), None
    if side_m:
        area_m2 = abs(float(np.prod(_steps_m(scene.grid, spacing_m, np.array(row)))))
        ideal = trihedral_m2(side_m, required(scene.read(spot), "frequency_ghz").item()) / area_m2
    chip = scene.grid.padded(spot, CHIP_PIXELS + SEARCH_PIXELS)
    try:
        return measure_reflector(
            scene.covariance(chip, four=True), row - chip[0].start, col - chip[1].start, ideal
        )
    except PolsoilError as error:
        raise PolsoilError(f"Reflector {row},{col}: {error}") from None


def _plausible(heights_m: Array) -> Array:
    return np.where(heights_m > _LOWEST_M, heights_m, np.nan).astype(float)


@dataclass(frozen=True)
class _Calibrated:
    scene: Scene
    distortion: Distortion | None
    dem: Layer | None
    look_azimuth_deg: float
    spacing_m: tuple[float, float] | None
    platform: Platform | None
    pattern: AntennaPattern | None

    def look(self, window: Window) -> Look:
        assert self.dem
        assert self.platform
        heights_m, reference_m = _plausible(self.dem(window)), self.platform.reference_height
        incidence_deg = self.scene.values(window)["incidence_deg"]
        return look_angles(incidence_deg, heights_m - reference_m, self.platform.altitude - reference_m)

    def _for_terrain(self, dem: Layer, window: Window, incidence_deg: Array) -> tuple[Array, Array]:
        """Return factors on the powers of HH, HV and VV along a last axis; and the local incidence."""
        area, pattern = np.ones(()), np.ones(3)
        if self.platform:
            look = self.look(window)
            area = np.sin(np.radians(look.incidence_deg)) / np.sin(np.radians(incidence_deg))  # 4.4-12
            incidence_deg = look.incidence_deg
            if self.pattern:  # the processor divided by the gain at the wrong angle, 4.4-17
                pattern = from_db(self.pattern.at(look.assumed_deg) - self.pattern.at(look.true_deg))
        of_slope, local_deg = terrain_correction(incidence_deg, *self._slopes(dem, window))
        area = np.where(np.isnan(of_slope), np.nan, 1) if self.scene.terrain_flattened else area * of_slope
        return area[..., None] * pattern, local_deg

    def _slopes(self, dem: Layer, window: Window) -> tuple[Array, Array]:
        """Return the slopes along the look direction, and across it."""
        wide, azimuth = self.scene.grid.padded(window, 1), np.radians(self.look_azimuth_deg)
        down, along = (part[within(window, wide)] for part in np.gradient(_plausible(dem(wide))))
        steps = _steps_m(self.scene.grid, self.spacing_m, np.arange(window[0].start, window[0].stop)[:, None])
        north, east = down / steps[0], along / steps[1]
        return east * np.sin(azimuth) + north * np.cos(azimuth), east * np.cos(azimuth) - north * np.sin(
            azimuth
        )

    def __call__(self, window: Window) -> xr.Dataset:
        known, flattened = self.scene.values(window), self.scene.terrain_flattened
        matrices = self.scene.covariance(window, four=self.distortion is not None)
        matrices[~known.pop("wanted", np.array(True))] = np.nan
        if self.distortion:
            matrices = self.distortion.remove(matrices)
            if "noise_floor_db" in known:
                known["noise_floor_db"] = known["noise_floor_db"] - self.distortion.summary()["gain_db"]
        if self.dem:
            factors, known["incidence_deg"] = self._for_terrain(self.dem, window, known["incidence_deg"])
            matrices = matrices * np.sqrt(factors[..., :, None] * factors[..., None, :])
            if "noise_floor_db" in known:  # it is scaled with the signal, and matters most in HV
                _, of_hv, _ = np.moveaxis(factors, -1, 0)
                known["noise_floor_db"] = known["noise_floor_db"] + to_db(of_hv)
        bands = as_bands(make_observations(matrices, None, **known), self.scene.channels)
        return bands.assign_attrs(
            terrain_flattened=int(flattened or self.dem is not None),
            local_incidence=int(self.scene.local_incidence or self.dem is not None),
        )


def _check_geometry(compute: _Calibrated) -> None:
    looks = [compute.look(tile) for tile in compute.scene.grid.lattice(4, 8)]
    true_deg = np.concatenate([look.true_deg.ravel() for look in looks])
    if np.isnan(true_deg).all():
        raise PolsoilError("No pixel can be seen from that --altitude: give metres on the DEM's datum.")
    angles_deg = np.concatenate([true_deg, *(look.assumed_deg.ravel() for look in looks)])
    least, most = np.nanmin(angles_deg), np.nanmax(angles_deg)
    if compute.pattern and np.isnan(compute.pattern.at(np.array([least, most]))).any():
        raise PolsoilError(
            f"The scene is seen from {least:.1f} to {most:.1f} degrees off nadir, beyond --antenna-pattern: "
            "extend its table."
        )


def calibrate_scene(
    scene: Scene,
    output: PathLike,
    running: Running,
    cross_talk: str = "auto",
    trihedrals: Sequence[Trihedral] = (),
    dem: PathLike | None = None,
    look_azimuth_deg: float | None = None,
    spacing_m: tuple[float, float] | None = None,
    platform: Platform | None = None,
) -> tuple[Outcome, dict[str, float]]:
    """Write the calibrated scene; and give the distortion that was removed."""
    source, distortion = Source.of(scene, Averaging(), counts_looks=False), None
    check_map_output(output, running)
    check_scale(scene)
    if platform and not dem:
        raise PolsoilError(
            "--altitude and --antenna-pattern correct for the terrain's height: give --dem too."
        )
    pattern = (
        read_antenna_pattern(platform.antenna_pattern) if platform and platform.antenna_pattern else None
    )
    if dem:
        required(scene.read((slice(0, 1), slice(0, 1))), "incidence_deg")
        if scene.local_incidence:
            raise PolsoilError(
                f"The angles of {scene.path} already follow the terrain: leave out --dem, or give the angle "
                "over flat ground as --incidence."
            )
        if look_azimuth_deg is None or min(scene.grid.shape) < 2:
            raise PolsoilError(
                "Terrain correction needs --look-azimuth: where the radar looks, in degrees clockwise from "
                "north."
            )
    if scene.channels == "quad":
        sample = np.concatenate(
            [tile.reshape(-1, *tile.shape[2:]) for tile in sample_patches(scene, four=True)]
        )
        distortion = estimate_distortion(
            sample, [_reflector(scene, t, spacing_m) for t in trihedrals], cross_talk
        )
    elif trihedrals or not dem:
        raise PolsoilError(
            f"Only terrain (--dem) can be corrected without quad-pol data, and this is {scene.channels}."
        )
    compute = _Calibrated(
        scene,
        distortion,
        raster_on(scene.grid, dem, "--dem") if dem else None,
        look_azimuth_deg or 0.0,
        spacing_m,
        platform,
        pattern,
    )
    if platform:
        _check_geometry(compute)
    removed = distortion.summary() if distortion else {}
    return write_map(
        source, compute, output, running.replace(quicklook=False), "Calibrating", {"removed": removed}
    ), removed
