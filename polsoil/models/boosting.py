"""Gradient-boosted trees on a network's own training set and inputs, one date at a time."""

import numpy as np
import xarray as xr
from sklearn.ensemble import HistGradientBoostingRegressor

from polsoil._arrays import Array
from polsoil._files import PathLike
from polsoil._progress import progress
from polsoil.datasets.store import DatasetSpec, draw_chunk, layout_of, split_indices
from polsoil.models.network.features import ground_columns, radar_columns
from polsoil.models.network.inputs import prepare
from polsoil.models.network.retriever import uses_of_one_date
from polsoil.models.network.storage import AnyModel, load_model
from polsoil.models.network.weights import Weights
from polsoil.models.protocol import make_estimates
from polsoil.simulate import Knowledge
from polsoil.simulate.observing import observe_with


def _inputs(model: AnyModel, observations: xr.Dataset) -> tuple[Array, Array]:
    """Return the network's features of one date, and flags that are zero where it can answer."""
    if not isinstance(model, Weights):
        from polsoil.models.frozen.format_1.inputs import prepare as prepare_format_1

        return prepare_format_1(model.card, observations)
    observed, flags = prepare(model.card, observations)
    names = model.card.features
    return np.hstack(
        [
            radar_columns(observed, names.radar).matrix,
            ground_columns(observed, names.ground, model.card.crops).matrix,
        ]
    ), flags


class Boosting:
    """Fitted when made, on the first `samples` of the training split of `model`, which is simulated anew."""

    def __init__(self, model: PathLike | None = None, samples: int = 300_000, seed: int = 0) -> None:
        self._model = load_model(model)
        card = self._model.card
        self.uses = uses_of_one_date(card.channels, card.inputs)
        self.uses += ("soil_temperature_c",) if isinstance(self._model, Weights) else ()
        values = {name: card.config[name] for name in DatasetSpec.model_fields if name in card.config}
        spec = DatasetSpec.parse(values | {"seed": card.provenance["dataset_seed"]})
        knowledge, (chunks, sites) = Knowledge.parse(card.config["knowledge"]), layout_of(spec)
        wanted = split_indices(chunks, "train")[: -(-int(samples) // (sites * card.fields * card.dates))]
        inputs, targets = [], []
        with progress("Fitting trees", len(wanted)) as advance:
            for index in wanted.tolist():
                chunk = draw_chunk(spec, index)
                inputs.append(
                    _inputs(self._model, observe_with(spec.sensors, chunk, [seed, index], knowledge))[0]
                )
                targets.append(chunk["soil_moisture"].values)
                advance()
        # A site's samples are alike, so a random validation split would never stop the fit in time.
        self._trees = HistGradientBoostingRegressor(
            max_iter=300, learning_rate=0.06, min_samples_leaf=200, early_stopping=False, random_state=seed
        ).fit(np.concatenate(inputs), np.concatenate(targets))

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        inputs, flags = _inputs(self._model, observations)
        moisture = self._trees.predict(inputs).clip(0, None)
        return make_estimates(observations, flags, soil_moisture=np.where(flags, np.nan, moisture))
