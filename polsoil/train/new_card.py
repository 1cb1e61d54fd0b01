"""What a network will be made for, and which features it will have, from its dataset and its config."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from polsoil.datasets.store import Chunks, spec_of
from polsoil.models.network.card import Architecture, Band, Card, FeatureNames
from polsoil.models.network.day_features import DAY
from polsoil.models.network.features import RADAR, Feature, ground_names
from polsoil.models.network.innovations import PROBE_FEATURES
from polsoil.models.network.outputs import output_names
from polsoil.models.network.pass_features import PASS
from polsoil.simulate import Knowledge, Sensor, observe
from polsoil.simulate.sampling import CALENDAR_DIM
from polsoil.train.feature_groups import features_left_out

_TRIAL_SAMPLES = 8192
_OF_A_FIELD = {"sand_frac", "clay_frac", "land_cover", "crop"}


def _inputs_given(chunks: Chunks, sensor: Sensor, knowledge: Knowledge) -> tuple[str, ...]:
    """Return the variables that training will ever give, found by giving all that it may."""
    shares = {
        name: value for name, value in knowledge if isinstance(value, float) and name != "looks_error_db"
    }
    generous = knowledge.replace(**{name: float(share > 0) for name, share in shares.items()})
    given = observe(chunks.head(_TRIAL_SAMPLES), sensor, 0, generous)
    return tuple(str(name) for name in given if name not in ("covariance", "field", "site"))


def _weather_given(knowledge: Knowledge) -> tuple[str, ...]:
    shares = {
        "precipitation_mm": knowledge.rain,
        "air_temperature_c": knowledge.air_temperature,
        "irrigation_mm": knowledge.irrigation,
    }
    return tuple(name for name, share in shares.items() if share)


def _names(features: Mapping[str, Feature[Any]], inputs: Collection[str]) -> tuple[str, ...]:
    return tuple(name for name, feature in features.items() if feature.input in inputs)


def new_card(
    chunks: Chunks, sensors: Sequence[Sensor], knowledge: Knowledge, without: Collection[str], series: bool
) -> Card:
    """Return a card that has no network yet. The dataset's frequency and incidence replace the sensors'."""
    dataset = chunks.dataset
    spec = spec_of(dataset)
    stated = [*sensors, *spec.sensors[len(sensors) :]]
    sensors = [
        sensor.replace(frequency_ghz=drawn.frequency_ghz, incidence_deg=drawn.incidence_deg)
        for sensor, drawn in zip(stated, spec.sensors, strict=False)
    ]
    fields, dates = dataset.attrs["fields_per_site"], dataset.attrs["dates_per_field"]
    crops = dataset["crop_index"].attrs["names"]
    has_series = fields * dates > 1 and series
    has_days = has_series and CALENDAR_DIM in dataset.dims
    inputs = _inputs_given(chunks, sensors[0], knowledge) + (_weather_given(knowledge) if has_days else ())
    has_probes = has_series and "prior_mv_m3m3" in inputs
    features = FeatureNames(radar=tuple(RADAR), ground=ground_names(crops, inputs))
    if has_series:
        features = features.replace(
            field=ground_names(crops, _OF_A_FIELD.intersection(inputs)),
            passes=_names(PASS, inputs),
            day=_names(DAY, inputs),
            probes=PROBE_FEATURES if has_probes else (),
        )
    left_out = features_left_out(without, crops)
    features = FeatureNames(
        **{part: tuple(n for n in names if n not in left_out) for part, names in features}
    )
    shares_given = {"noise_floor_db": knowledge.noise_floor, "phase_sign": knowledge.phase_sign}
    as_trained = dict(
        zip(("sensor", "second_sensor"), (sensor.model_dump(mode="json") for sensor in sensors), strict=False)
    )
    return Card(
        architecture=Architecture(target=""),
        features=features,
        outputs=output_names(has_series, has_days, has_probes),
        crops=crops,
        bands=tuple(
            Band(frequency_ghz=_ends(each.frequency_ghz), incidence_deg=_ends(each.incidence_deg))
            for each in sensors
        ),
        looks=_ends(sorted(looks for sensor in sensors for looks in sensor.looks)),
        channels=tuple(
            {name: None for sensor in sensors for name, share in sensor.channels.items() if share}
        ),
        inputs=inputs,
        needs=tuple(name for name, share in shares_given.items() if share == 1),
        fields=fields,
        dates=dates,
        seed=spec.seed,
        config=spec.model_dump(mode="json", exclude={"seed"})
        | as_trained
        | {"knowledge": knowledge.model_dump(mode="json")},
        provenance={"dataset_identity": dataset.attrs["identity"], "dataset_seed": spec.seed},
    )


def _ends(quantiles: Sequence[float]) -> tuple[float, float]:
    return quantiles[0], quantiles[-1]
