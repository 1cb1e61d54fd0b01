"""Decompositions in memory against plain NumPy, and ANNED against a fine grid.

Usage: python -m benchmarks.decompositions FLEVOLAND_FOLDER
"""

import sys

import numpy as np

from benchmarks.timing import best_seconds
from polsoil.datasets import open_scene
from polsoil.polarimetry import c3_to_t3, decompose, volume_covariance
from polsoil.polarimetry.decompositions.anned import MAX_TILT_POWER
from polsoil.polarimetry.matrices import channels_of


def plain_freeman(c):
    hh, hv, vv, hhvv = channels_of(c)
    hh, vv, hhvv = hh - 3 * hv, vv - 3 * hv, hhvv - hv
    weaker = 2 * (hh * vv - abs(hhvv) ** 2) / (hh + vv + 2 * abs(hhvv.real))
    surface = np.where(hhvv.real >= 0, hh + vv - weaker, weaker)
    return {"surface": surface, "double_bounce": hh + vv - surface, "volume": 8 * hv}


def plain_nned(c):
    """van Zyl and Kim 2010, 3.3-52 and 3.3-13."""
    hh, hv, vv, hhvv = channels_of(c)
    z = 3 * (hh + vv) - 2 * hhvv.real
    volume = np.minimum(8 * hv, (z - np.sqrt(np.maximum(z**2 - 32 * (hh * vv - abs(hhvv) ** 2), 0))) / 2)
    hh, vv, hhvv = hh - 3 * volume / 8, vv - 3 * volume / 8, hhvv - volume / 8
    surface = (hh + vv + np.sign(hhvv.real) * np.sqrt((hh - vv) ** 2 + 4 * abs(hhvv) ** 2)) / 2
    return {
        "surface": surface,
        "double_bounce": hh + vv - surface,
        "volume": volume,
        "remainder": 2 * hv - volume / 4,
    }


def plain_h_a_alpha(c):
    values, vectors = np.linalg.eigh(c3_to_t3(c))
    p = np.maximum(values, 1e-30) / values.sum(axis=-1, keepdims=True)
    return {
        "entropy": -(p * np.log(p)).sum(axis=-1) / np.log(3),
        "anisotropy": (p[:, 1] - p[:, 0]) / (p[:, 1] + p[:, 0]),
        "alpha": (p * np.degrees(np.arccos(np.minimum(abs(vectors[:, 0]), 1)))).sum(axis=-1),
    }


def best_volume_on_grid(matrices, angles, powers):
    """The most volume that any cloud of a grid can take, by LAPACK."""
    t = np.linspace(0, MAX_TILT_POWER / (MAX_TILT_POWER + 1), powers)
    clouds = volume_covariance(t / (1 - t), np.linspace(0, 180, angles, endpoint=False)[:, None]).reshape(
        -1, 3, 3
    )
    whiteners = np.linalg.inv(np.linalg.cholesky(matrices.astype(complex)))
    return np.array([1 / np.linalg.eigvalsh(w @ clouds @ w.conj().T)[:, -1].min() for w in whiteners])


if __name__ == "__main__":
    scene = open_scene(sys.argv[1], shape=(736, 1024)).covariance().reshape(-1, 3, 3)
    scene = scene[np.isfinite(scene).all(axis=(1, 2))]
    large = np.tile(scene, (4, 1, 1))
    for method, plain, data in (
        ("freeman", plain_freeman, large),
        ("nned", plain_nned, large),
        ("h-a-alpha", plain_h_a_alpha, scene),
    ):
        ours = len(large) / best_seconds(lambda method=method: decompose(large, method), 10) / 1e6
        theirs = len(data) / best_seconds(lambda plain=plain, data=data: plain(data), 3) / 1e6
        print(f"{method}: {ours:.1f} Mpx/s; plain NumPy {theirs:.2f}; ratio {ours / theirs:.1f}")
    print(f"anned: {len(scene) / best_seconds(lambda: decompose(scene, 'anned'), 2):,.0f} px/s")
    sample = np.random.default_rng(0).choice(scene, 400)
    sample = sample[np.linalg.eigvalsh(sample)[:, 0] > 0]
    ratio = decompose(sample, "anned")["volume"].values / best_volume_on_grid(sample, 180, 100)
    print(f"anned's volume over that of a 180 x 100 grid, {len(sample)} pixels: least {ratio.min():.5f}")
