import pytest

from polsoil.datasets.store import DatasetSpec, write_dataset
from polsoil.simulate import load_prior, load_sensor


@pytest.fixture(scope="session")
def small_world(tmp_path_factory):
    """The path of a dataset of the fitted world, with two fields and eight dates to a site."""
    prior = load_prior("world")
    prior = prior.replace(season=prior.season.replace(fields=2, dates=8, revisit_days=10))
    path = tmp_path_factory.mktemp("data") / "world.zarr"
    write_dataset(
        path, DatasetSpec(prior=prior, sensor=load_sensor("nisar"), samples=12_000, canopies_per_chunk=1)
    )
    return path
