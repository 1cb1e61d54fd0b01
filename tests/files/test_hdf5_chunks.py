"""The expected values are h5py's own."""

import h5py
import numpy as np
import pytest

from polsoil._errors import PolsoilError
from polsoil.geo.layers import Hdf5

WINDOW = np.s_[100:400, 250:333]


def write(path, kind, **packing):
    values = np.random.default_rng(0).uniform(1, 200, (300, 333)).astype(kind)
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("a", (400, 333), kind, chunks=(256, 256), fillvalue=None, **packing)
        dataset[:256] = values[:256]  # the other chunks are never written
        return dataset[WINDOW], dataset.id.get_chunk_info(1)


@pytest.mark.parametrize("kind", ["<f4", ">f4", "u1", "i2", "c8"])
@pytest.mark.parametrize("packing", [{}, {"shuffle": True}, {"fletcher32": True}])
def test_a_window_is_what_h5py_reads(tmp_path, kind, packing):
    expected, _ = write(tmp_path / "a.h5", kind, compression="gzip", **packing)
    np.testing.assert_array_equal(Hdf5(tmp_path / "a.h5", "a")(WINDOW), expected)


def test_a_damaged_chunk_is_named(tmp_path):
    _, chunk = write(tmp_path / "a.h5", "f4", compression="gzip")
    with (tmp_path / "a.h5").open("r+b") as file:
        file.seek(chunk.byte_offset + 100)
        file.write(bytes(50))
    with pytest.raises(PolsoilError, match="truncated or damaged"):
        Hdf5(tmp_path / "a.h5", "a")(WINDOW)
