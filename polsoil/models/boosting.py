"""Gradient-boosted trees on a network's own training set and inputs."""

import numpy as np
import xarray as xr
from sklearn.ensemble import HistGradientBoostingRegressor

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil._progress import progress
from polsoil.datasets.store import DatasetSpec, draw_chunk, layout_of, split_indices
from polsoil.models.network.features import ground_columns, radar_columns
from polsoil.models.network.gathering import Samples
from polsoil.models.network.inputs import flags_of_cover, prepare
from polsoil.models.network.retriever import uses_of_one_date
from polsoil.models.network.series_inputs import SeriesInputs
from polsoil.models.network.storage import AnyModel, Format3Model, Model, load_model
from polsoil.models.network.weights import Weights
from polsoil.models.protocol import make_estimates
from polsoil.observations.series import series_or_single_dates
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


def _inputs_in_series(model: AnyModel, observations: xr.Dataset) -> tuple[Array, Array]:
    """Return the features with which each pass enters a network's series, and flags as `_inputs` does."""
    if not (isinstance(model, Model | Format3Model) and model.card.outputs.series):
        raise PolsoilError("series_features needs a model for series, of format 3 or later: leave it out.")
    gathered = Samples.of(model.card, observations, series_or_single_dates(observations), False).gather(
        slice(None)
    )
    passes = gathered.evidence.passes
    inputs = SeriesInputs(model.card, gathered.evidence)
    entry = inputs.entry(inputs.from_one_another(flags_of_cover(passes.observed) == 0)).matrix
    features, flags = (
        np.zeros((len(gathered.flags), entry.shape[1]), np.float32),
        np.empty_like(gathered.flags),
    )
    features[gathered.sample[passes.rows]], flags[gathered.series.sample] = entry[passes.rows], gathered.flags
    return features, flags


class Boosting:
    """Fitted when made, on the first `samples` of the training split of `model`, which is simulated anew.

    The trees take one date at a time. With `series_features`, they also get those of its place in its series.
    """

    def __init__(
        self,
        model: PathLike | None = None,
        samples: int = 300_000,
        seed: int = 0,
        series_features: bool = False,
    ) -> None:
        self._inputs = _inputs_in_series if series_features else _inputs
        self._model = load_model(model)
        card = self._model.card
        self.uses = uses_of_one_date(card.channels, card.inputs)
        self.uses += ("soil_temperature_c",) if isinstance(self._model, Weights) else ()
        self.uses += ("field_id", ("field_id", "date"), ("field_id", "track")) if series_features else ()
        values = {name: card.config[name] for name in DatasetSpec.model_fields if name in card.config}
        spec = DatasetSpec.parse(values | {"seed": card.provenance["dataset_seed"]})
        knowledge, (chunks, sites) = Knowledge.parse(card.config["knowledge"]), layout_of(spec)
        wanted = split_indices(chunks, "train")[: -(-int(samples) // (sites * card.fields * card.dates))]
        inputs, targets = [], []
        with progress("Fitting trees", len(wanted)) as advance:
            for index in wanted.tolist():
                chunk = draw_chunk(spec, index)
                inputs.append(
                    self._inputs(self._model, observe_with(spec.sensors, chunk, [seed, index], knowledge))[0]
                )
                targets.append(chunk["soil_moisture"].values)
                advance()
        # A site's samples are alike, so a random validation split would never stop the fit in time.
        self._trees = HistGradientBoostingRegressor(
            max_iter=300, learning_rate=0.06, min_samples_leaf=200, early_stopping=False, random_state=seed
        ).fit(np.concatenate(inputs), np.concatenate(targets))

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        inputs, flags = self._inputs(self._model, observations)
        moisture = self._trees.predict(inputs).clip(0, None)
        return make_estimates(observations, flags, soil_moisture=np.where(flags, np.nan, moisture))
