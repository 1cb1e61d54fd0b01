"""The Dataset and the DataModule, as someone with a training loop of their own uses them."""

import lightning
import pytest
import torch
from torch.utils.data import DataLoader

from polsoil import PolsoilError
from polsoil.train import SimulatedBatches, SimulatedData


def test_each_epoch_has_fresh_noise_that_the_seed_fixes(small_world):
    """A batch of the whole validation split holds the same sites in every epoch."""
    batches = SimulatedBatches(
        small_world, "validation", "ideal", "radar", batch_samples=10_000, series=False
    )
    (first,) = DataLoader(batches, batch_size=None)
    assert torch.equal(first.single_dates.radar, next(iter(batches)).single_dates.radar)
    batches.set_epoch(1)
    hh = batches.feature_names["radar"].index("hh")
    earlier, later = (
        dict(zip(each.truth["permittivity"].tolist(), each.radar[:, hh].tolist(), strict=True))
        for each in (first.single_dates, batches[0].single_dates)
    )
    shared = earlier.keys() & later.keys()
    assert len(shared) > 200
    assert list(earlier)[:20] != list(later)[:20]
    assert 0 < torch.tensor([abs(earlier[case] - later[case]) for case in shared]).median() < 0.3  # of 6 dB


def test_a_users_own_files_and_the_features_names_are_heeded(small_world, tmp_path):
    (tmp_path / "dual.yaml").write_text("defaults: [nisar, _self_]\nchannels: hh_hv\n")
    (tmp_path / "known.yaml").write_text("rain: 1\nndvi: 1\n")
    files = {"sensor": tmp_path / "dual.yaml", "knowledge": str(tmp_path / "known.yaml")}
    batches = SimulatedBatches(small_world, **files, without=["ndvi", "crosspolar"], mix={"daily": 1})
    names, (_, series, truth, _, _) = batches.feature_names["series"], batches[0]
    assert not [name for name in names if "ndvi" in name or "hv" in name.split("_")]
    passes = dict(zip(names, series.passes[series.is_pass].T, strict=True))
    assert (passes["has_hh"].all(), passes["has_vv"].any(), passes["rain_today"].any()) == (True, False, True)
    assert not series.passes[~series.is_pass].any()
    assert truth["moisture"].shape == series.is_step.shape

    # The dense weather and the feature of a pass's own day are made apart, from the same rain.
    position = (series.pass_day - series.weather_day[:, :1]).long()
    is_inside = series.is_pass & (position >= 0) & (position < series.weather.shape[1])
    rain = series.weather[..., 0].gather(1, position * is_inside)
    assert rain[is_inside].numpy() == pytest.approx(
        series.passes[is_inside][:, names.index("rain_today")].numpy()
    )
    with pytest.raises(PolsoilError, match="did you mean 'validation'"):
        SimulatedBatches(small_world, "valdation")


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning:lightning")  # Lightning's advice
def test_a_plain_trainer_gets_new_batches_to_learn_from_and_the_same_to_validate(small_world):
    seen = {"train": [], "validation": []}

    class Watcher(lightning.LightningModule):
        def training_step(self, batch):
            seen["train"].append(float(batch.series.passes.sum()))

        def validation_step(self, batch):
            seen["validation"].append(float(batch.series.passes.sum()))

        def configure_optimizers(self):
            return torch.optim.SGD([torch.zeros(1)])

    quiet = {
        "logger": False,
        "enable_checkpointing": False,
        "enable_progress_bar": False,
        "num_sanity_val_steps": 0,
    }
    data = SimulatedData(small_world, steps_per_epoch=2, validation_batches=1, batch_samples=100)
    lightning.Trainer(max_epochs=2, **quiet).fit(Watcher(), datamodule=data)
    assert [(len(sums), len(set(sums))) for sums in seen.values()] == [(4, 4), (2, 1)]
