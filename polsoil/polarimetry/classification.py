"""Classes of scattering (van Zyl and Kim 2010, 3.4). Class 0 is no data."""

import numpy as np
import scipy

from polsoil._arrays import Array, Values, as_matrices
from polsoil.polarimetry.decompositions import decompose
from polsoil.polarimetry.matrices import channels_of

VAN_ZYL_CLASSES = ("odd_bounce", "even_bounce", "diffuse")
H_ALPHA_ZONES = tuple(
    f"{entropy}_entropy_{kind}"
    for entropy in ("high", "medium", "low")
    for kind in ("multiple", "volume", "surface")
)
# Cloude and Pottier 1997: the bounds on entropy, and within each band from the highest, on alpha.
ENTROPY_BOUNDS, ALPHA_BOUNDS_DEG = (0.9, 0.5), ((55, 40), (50, 40), (47.5, 42.5))
_NEIGHBOURHOOD = 3


def van_zyl_classes(covariance: Array) -> Array:
    """Class each pixel by the number of bounces (van Zyl 1989).

    A pixel is diffuse unless its HH-VV correlation outweighs its HV.

    Args:
        covariance: C3 matrices of linear σ⁰, shape (..., 3, 3).

    Returns:
        1 for an odd number, 2 for an even one, 3 for diffuse scattering, and 0 for no data.
    """
    _, hv, _, hhvv = channels_of(covariance)
    return np.select([hhvv.real > hv, hhvv.real < -hv, (hv > 0) & np.isfinite(hhvv)], [1, 2, 3], 0)


def h_alpha_zones(covariance: Array) -> Array:
    """Class each pixel by entropy and mean alpha (Cloude and Pottier 1997).

    Args:
        covariance: C3 matrices of linear σ⁰, shape (..., 3, 3).

    Returns:
        Zones 1 to 9, and 0 where there is no data.
    """
    parts = decompose(covariance, "h-a-alpha")
    entropy, alpha = (parts[name].values.reshape(np.shape(covariance)[:-2]) for name in ("entropy", "alpha"))
    band = (entropy[..., None] <= ENTROPY_BOUNDS).sum(axis=-1)
    zone = 3 * band + (alpha[..., None] <= np.array(ALPHA_BOUNDS_DEG)[band]).sum(axis=-1) + 1
    return np.where(np.isnan(entropy), 0, zone)


def sums_by_label(values: Array, labels: Array, count: int) -> Array:
    """Sum the rows of `values` for each label from 0 to `count` - 1."""
    from scipy import sparse

    members = sparse.csr_array(
        (np.ones(labels.size), (labels.ravel(), np.arange(labels.size))), (count, labels.size)
    )
    return np.asarray(members @ values.reshape(labels.size, -1)).reshape(count, *values.shape[labels.ndim :])


def has_power(covariance: Array) -> Array:
    return np.asarray((np.diagonal(covariance, axis1=-2, axis2=-1).real > 0).any(axis=-1))


def class_centres(covariance: Array, labels: Array) -> Array:
    """Average the matrices of each class.

    Args:
        covariance: C3 matrices of linear σ⁰, shape (..., 3, 3).
        labels: Each pixel's class, from 1; 0 is none.

    Returns:
        Shape (classes, 3, 3), for classes 1, 2, ...; NaN for a class with no pixel.
    """
    covariance = as_matrices(covariance)
    labels = np.where(has_power(covariance), labels, 0)
    counts = np.bincount(labels.ravel()).astype(float)
    sums = sums_by_label(covariance, labels, len(counts))
    return np.asarray(sums[1:] * (1 / np.where(counts > 0, counts, np.nan))[1:, None, None])


def _distances(covariance: Array, centres: Array) -> Array:
    """Return ln|Σ| + tr(Σ⁻¹C) for each class, over the channels that were measured (3.4-11)."""
    present = has_power(centres)
    measured = np.isfinite(centres[present]).all(axis=0)
    # Unmeasured channels are made independent and alike in every class, so that they count for nothing.
    filled = np.where(measured & present[:, None, None], centres, np.eye(3))
    filled = filled + 1e-6 * filled * np.eye(3)
    flat = np.where(measured, covariance, 0).reshape(-1, 9)
    traces = (np.nan_to_num(flat) @ np.linalg.inv(filled).swapaxes(1, 2).reshape(-1, 9).T).real
    offsets = np.where(present, np.linalg.slogdet(filled)[1], np.inf)
    return np.asarray(traces + offsets).reshape(*covariance.shape[:-2], -1)


def wishart_classes(
    covariance: Array, centres: Array, looks: Values = 1.0, spatial_iterations: int = 0
) -> Array:
    """Give each matrix its likeliest class (Lee, Grunes and Kwok 1994).

    Args:
        covariance: C3 matrices of linear σ⁰, shape (..., 3, 3).
        centres: The classes' mean matrices, shape (classes, 3, 3).
        looks: Sets how much a pixel's own matrix counts against its neighbours' classes.
        spatial_iterations: For an image: how often the classes around each pixel become its prior, and it is
            classed again.

    Returns:
        Classes from 1, and 0 where there is no data.
    """
    covariance = as_matrices(covariance)
    distances, valid = _distances(covariance, centres) * np.asarray(looks)[..., None], has_power(covariance)
    classes = np.where(valid, distances.argmin(axis=-1) + 1, 0)
    for _ in range(spatial_iterations):
        votes = (classes[..., None] == np.arange(1, len(centres) + 1)).astype(np.uint8)
        for axis in (0, 1):
            votes = scipy.ndimage.correlate1d(votes, np.ones(_NEIGHBOURHOOD), axis, mode="constant")
        # A hundredth of a vote leaves a strong pixel free to differ from all around it.
        classes = np.where(valid, (distances - np.log(votes + 0.01)).argmin(axis=-1) + 1, 0)
    return classes


def wishart_centres(covariance: Array, iterations: int = 10) -> Array:
    """Find classes without training: the H/alpha zones, refined by clustering (Lee et al. 1999).

    Args:
        covariance: C3 matrices of linear σ⁰, shape (..., 3, 3).
        iterations: Passes of the clustering.

    Returns:
        Each class's mean matrix, for `wishart_classes`.
    """
    labels = h_alpha_zones(covariance)
    for _ in range(iterations):
        labels = wishart_classes(covariance, class_centres(covariance, labels))
    return class_centres(covariance, labels)
