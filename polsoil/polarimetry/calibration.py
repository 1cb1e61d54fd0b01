"""A radar's distortion: estimated from a scene and its trihedral reflectors, and removed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, to_db, wavenumber_per_m
from polsoil._errors import PolsoilError, choose
from polsoil.polarimetry import cross_talk as talk
from polsoil.polarimetry.distortion import EXPAND, faraday_matrix, on_four_channels

SEARCH_PIXELS, CHIP_PIXELS = 3, 12  # half-widths
_PEAK_PIXELS = 4
_LEAST_CONTRAST_DB = 15.0


class Reflector(NamedTuple):
    peak: Array
    """The matrix of its brightest pixel, less the background's."""
    energy: Array
    """The same, summed over its whole response."""
    ideal: float | None
    """Its cross-section over a pixel's area, if both are known."""


def trihedral_m2(side_m: float, frequency_ghz: float) -> float:
    """Return the cross-section of a triangular trihedral along its axis (van Zyl and Kim 2010, 4.3-1)."""
    return float(wavenumber_per_m(frequency_ghz) ** 2 * side_m**4 / (3 * np.pi))


def measure_reflector(image: Array, row: int, col: int, ideal: float | None = None) -> Reflector:
    """Measure the brightest target within three pixels of a place.

    Args:
        image: Matrices, 3×3 or 4×4, on (y, x).
        row: Of that place, in the image.
        col: The same.
        ideal: The reflector's cross-section over a pixel's area, if both are known.

    Returns:
        Its response less the background, for `estimate_distortion`.
    """
    span, (rows, cols) = np.trace(image, axis1=-2, axis2=-1).real, np.indices(image.shape[:2])
    nearby = (np.maximum(abs(rows - row), abs(cols - col)) <= SEARCH_PIXELS) & np.isfinite(span)
    peak = np.unravel_index(np.argmax(np.where(nearby, span, -np.inf)), span.shape)
    reach = np.maximum(abs(rows - peak[0]), abs(cols - peak[1]))
    # The corners hold background only: sidelobes run along the reflector's row and column.
    around = (
        (reach > _PEAK_PIXELS)
        & (reach <= CHIP_PIXELS)
        & (np.minimum(abs(rows - peak[0]), abs(cols - peak[1])) > 1)
    )
    around &= np.isfinite(span)
    if not (nearby.any() and around.any() and to_db(span[peak] / span[around].mean()) > _LEAST_CONTRAST_DB):
        raise PolsoilError(
            f"No target stands {_LEAST_CONTRAST_DB:g} dB above its surroundings there: give the reflector's "
            "row and column, counted from 0."
        )
    background = image[around].mean(axis=0)
    return Reflector(
        image[peak] - background, np.nansum(image[reach <= _PEAK_PIXELS] - background, axis=0), ideal
    )


def _as_four(matrices: Array) -> Array:
    return matrices if matrices.shape[-1] == 4 else np.asarray(EXPAND @ matrices @ EXPAND.T)


@dataclass(frozen=True)
class Distortion:
    """A radar's distortion: measured = `receive` S `transmit`, for scattering matrices S.

    Attributes:
        receive: A complex 2×2 matrix in (h, v).
        transmit: The same.
        faraday_deg: The part of both that is the ionosphere's rotation.
    """

    receive: Array
    transmit: Array
    faraday_deg: float = 0.0

    def remove(self, covariance: Array) -> Array:
        """Return calibrated C3, from C3 or from the 4×4 covariance of (HH, HV, VH, VV)."""
        operator = EXPAND.T @ np.linalg.inv(on_four_channels(self.receive, self.transmit))
        operator = operator if covariance.shape[-1] == 4 else operator @ EXPAND
        weights = np.kron(operator, operator.conj()).T.astype(np.result_type(covariance, np.complex64))
        return np.asarray(
            (covariance.reshape(-1, len(weights)) @ weights).reshape(*covariance.shape[:-2], 3, 3)
        )

    def _radar(self) -> talk.Pair:
        back = faraday_matrix(-self.faraday_deg)
        return self.receive @ back, back @ self.transmit

    def summary(self) -> dict[str, float]:
        """Return the radar's gain in HH, its VV/HH and VH/HV, its worst cross-talk, and the
        Faraday rotation.
        """
        r, t = self._radar()
        ratios = {
            "imbalance": r[1, 1] * t[1, 1] / (r[0, 0] * t[0, 0]),
            "vh_over_hv": r[1, 1] * t[0, 0] / (r[0, 0] * t[1, 1]),
        }
        leak = max(abs(m[i, 1 - i] / m[i, i]) for m in (r, t.T) for i in (0, 1))
        values = {"gain_db": to_db(abs(r[0, 0] * t[0, 0]) ** 2)}
        for name, ratio in ratios.items():
            values |= {f"{name}_db": to_db(abs(ratio) ** 2), f"{name}_deg": np.degrees(np.angle(ratio))}
        values |= {"cross_talk_db": to_db(max(leak, 1e-5) ** 2), "faraday_deg": np.array(self.faraday_deg)}
        return {name: round(float(value), 3) + 0.0 for name, value in values.items()}


def _terrain_mean(covariance: Array) -> Array:
    matrices = covariance.reshape(-1, *covariance.shape[-2:])
    matrices = matrices[np.isfinite(matrices).all(axis=(1, 2))]
    if not len(matrices):
        raise PolsoilError("Polarimetric calibration needs the full quad-pol matrix, and this has none.")
    # Reflectors and buildings are not reflection-symmetric, and would outweigh the terrain.
    span = np.trace(matrices, axis1=1, axis2=2).real
    return _as_four(matrices[span <= 30 * np.median(span)].mean(axis=0, dtype=complex))


def _no_cross_talk(four: Array) -> talk.Pair:
    turn = faraday_matrix(talk.faraday_deg(four))
    return turn, turn


def estimate_distortion(
    covariance: Array, reflectors: Sequence[Reflector] = (), cross_talk: str = "auto"
) -> Distortion:
    """Estimate a radar's distortion from a scene.

    Args:
        covariance: The scene's matrices, 3×3 or 4×4. Faraday rotation shows only in 4×4 ones.
        reflectors: From `measure_reflector`. Imbalance needs one, and gain one of known size.
        cross_talk: `quegan` (4×4 only), `van-zyl`, `none`, or `auto` for the best that applies.

    Returns:
        The distortion, whose `remove` calibrates matrices.
    """
    has_four, mean = covariance.shape[-1] == 4, _terrain_mean(covariance)
    methods = {"quegan": talk.quegan, "van-zyl": talk.van_zyl, "none": _no_cross_talk}
    method = choose(
        "cross-talk method", cross_talk, {"auto": methods["quegan" if has_four else "van-zyl"], **methods}
    )
    if method is talk.quegan and not has_four:
        raise PolsoilError("Quegan's method needs HV and VH apart, and here they are averaged: use van-zyl.")
    receive, transmit = method(mean)
    if reflectors:
        # A trihedral returns HH = VV, so its ratio is the radar's (4.3).
        peaks = [talk.undo(_as_four(reflector.peak), receive, transmit) for reflector in reflectors]
        size = np.exp(np.mean([np.log(abs(peak[3, 3] / peak[0, 0])) / 4 for peak in peaks]))
        balance = np.diag(
            [1, size * np.exp(0.5j * np.angle(sum(np.exp(1j * np.angle(peak[3, 0])) for peak in peaks)))]
        )
        receive, transmit = receive @ balance, balance @ transmit
    if sized := [reflector for reflector in reflectors if reflector.ideal]:
        gains = [talk.undo(_as_four(r.energy), receive, transmit)[0, 0].real / r.ideal for r in sized]
        receive = receive * np.sqrt(np.mean(gains))  # 4.4
    distortion = Distortion(receive, transmit)
    # An antenna leaks alike both ways, so once the channels are balanced, the rest is the ionosphere's.
    for _ in range(5 if has_four and method is not talk.van_zyl else 0):
        r, t = (np.diag(np.diag(matrix)) for matrix in distortion._radar())
        distortion = Distortion(receive, transmit, talk.faraday_deg(talk.undo(mean, r, t)))
    return distortion
