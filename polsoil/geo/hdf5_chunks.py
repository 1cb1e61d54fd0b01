"""Windows of compressed HDF5 datasets, decoded outside HDF5's lock.

HDF5 lets one thread work at a time, and nearly all its time goes on inflating. Reading the raw chunks and
inflating them here lets threads share that work, without the seconds that further processes take to start.
"""

import zlib
from itertools import product
from typing import Any

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.grid import Window, overlap, shape_of, within

_DEFLATE, _SHUFFLE = 1, 2  # HDF5's numbers for its filters
_LEAST_CHUNK_BYTES = 2**16  # smaller ones are so many that Python's own work would count


def _filters(dataset: Any) -> list[int]:
    properties = dataset.id.get_create_plist()
    return [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]


def _chunk(dataset: Any, corner: tuple[int, int], is_shuffled: bool) -> Array | None:
    """Return one chunk, or None if it was never written, or was stored without one of the filters."""
    try:
        skipped_filters, packed = dataset.id.read_direct_chunk(corner)
    except (OSError, RuntimeError, ValueError):
        return None
    if skipped_filters or not packed:
        return None
    kind, shape = dataset.dtype, dataset.chunks
    try:
        plain = zlib.decompress(packed, bufsize=kind.itemsize * np.prod(shape))
        if not is_shuffled:
            return np.frombuffer(plain, kind).reshape(shape)
        by_byte = np.frombuffer(plain, np.uint8).reshape(kind.itemsize, *shape)
    except (zlib.error, ValueError) as error:
        raise OSError(str(error)) from None
    return np.asarray(np.stack(by_byte, axis=-1).view(kind)[..., 0])  # type: ignore[call-overload]


def read_window(dataset: Any, window: Window) -> Array:
    """Return what `dataset[window]` would."""
    shape, kind = dataset.chunks, dataset.dtype
    is_plain = dataset.ndim == 2 and kind.kind in "fiuc" and dataset.id.get_type().get_size() == kind.itemsize
    is_large = is_plain and shape and kind.itemsize * np.prod(shape) >= _LEAST_CHUNK_BYTES
    if not is_large or (filters := _filters(dataset)) not in ([_DEFLATE], [_SHUFFLE, _DEFLATE]):
        return np.asarray(dataset[window])
    values = np.empty(shape_of(window), kind)
    starts = (
        range(span.start - span.start % side, span.stop, side)
        for span, side in zip(window, shape, strict=True)
    )
    for top, left in product(*starts):
        held = slice(top, top + shape[0]), slice(left, left + shape[1])
        shared = overlap(held, window)
        assert shared
        chunk = _chunk(dataset, (top, left), _SHUFFLE in filters)
        values[within(shared, window)] = dataset[shared] if chunk is None else chunk[within(shared, held)]
    return values
