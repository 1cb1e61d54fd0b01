"""The network in PyTorch, against the NumPy code of format 3, which was written apart from it."""

import numpy as np
import pytest
import torch
import xarray as xr
from lightning.fabric.utilities import move_data_to_device

from polsoil._presets import load_preset, preset_names
from polsoil.datasets.daily_cases import simulated_daily_cases
from polsoil.models.frozen.format_3.architecture import PoolingNetwork
from polsoil.models.network.card import Architecture
from polsoil.models.network.evidence import Fields
from polsoil.models.network.readings import NeighbourReadings, reached_rows, readings_of
from polsoil.models.network.retriever import Network
from polsoil.models.network.storage import load_model
from polsoil.models.zoo.building import WholeNetwork, network_of
from polsoil.models.zoo.export import model_of
from polsoil.models.zoo.from_format_3 import as_format_4
from polsoil.models.zoo.trial import trial_series
from polsoil.simulate import Knowledge, draw_samples, load_prior, load_sensor
from polsoil.simulate.observing import by_site
from polsoil.train.batch import make_batch
from polsoil.train.examples import example_of_passes
from polsoil.train.objective import Objective, analysis_of
from polsoil.train.optimizer import Muon

SENSOR = load_sensor("nisar")
KNOWLEDGE = Knowledge(track=1, position=1, ndvi=1, land_cover=1, coarse=1, probe=1, rain=1, air_temperature=1)


@pytest.fixture(scope="module")
def shipped():
    return as_format_4(load_model())


@pytest.fixture(scope="module")
def clean():
    return by_site(draw_samples(load_prior("world"), SENSOR, 6, 0, 4))


def test_the_exported_pooling_network_answers_as_format_3_does_with_the_same_weights(shipped):
    exported = model_of(network_of(shipped), shipped.card)
    prior = load_prior("world")
    prior = prior.replace(season=prior.season.replace(fields=2, dates=8))
    observations, _ = simulated_daily_cases(prior, [SENSOR], KNOWLEDGE, 3, 0)
    assert observations["prior_mv_m3m3"].notnull().any()
    for options in ({}, {"series": False}, {"every_row": True}, {"every_row": True, "past_only": True}):
        found, expected = (Network(model, **options)(observations) for model in (exported, None))
        assert expected["soil_moisture"].notnull().any()
        xr.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-5)


@pytest.mark.parametrize("past_only", [False, True])
def test_training_corrects_by_probes_as_retrieval_does(shipped, clean, past_only):
    rng, card, network = np.random.default_rng(3), shipped.card, network_of(shipped)
    example = example_of_passes(rng, clean, [SENSOR], KNOWLEDGE, True, past_only)
    evidence, (_, series, _, _, probes) = example.evidence, make_batch(rng, example, card, 0.3)
    assert (probes.nearness > 0).any()
    with torch.no_grad():
        background = network.series(series)
        of_fields = {name: values[probes.fields] for name, values in background.items()}
        day = series.step_day[probes.fields]
        found, is_reached = analysis_of(
            network.probes, of_fields["state"], of_fields, day, series.past_only, probes
        )
    is_reached &= series.is_step[probes.fields]

    flat = {name: values[series.is_step].numpy() for name, values in background.items()}
    readings = readings_of(evidence, flat["moisture"])
    field, day = evidence.rows.select(evidence.probes.rows)
    neighbours = NeighbourReadings(
        day, np.column_stack(readings.sent), Fields(*(each[field] for each in evidence.fields))
    )
    rows, innovations = reached_rows(evidence, flat["moisture"], readings, neighbours)
    released = load_model()
    at_rows = {name: values[rows] for name, values in flat.items()}
    expected = PoolingNetwork(released.card, released.weights).analysis(
        at_rows["state"], at_rows, innovations
    )
    for name, values in expected.items():
        assert found[name][is_reached].numpy() == pytest.approx(values, abs=1e-4), name


@pytest.mark.parametrize("name", preset_names("network"))
def test_a_training_step_never_leaves_its_device(shipped, clean, name):
    """The `meta` device has no values, so any trip through NumPy, `item` or an `if` would raise."""
    rng = np.random.default_rng(3)
    card = shipped.card.replace(
        architecture=Architecture(target=load_preset("network", name)["_target_"], width=24)
    )
    batch = make_batch(rng, example_of_passes(rng, clean, [SENSOR], KNOWLEDGE, True, False), card, 0.3)
    assert batch.probes
    network = WholeNetwork(card).to("meta")
    loss, scores = Objective()(network, move_data_to_device(batch, "meta"))
    loss.backward()
    assert all(weights.grad.is_meta for weights in network.parameters())
    Muon(network.parameters()).step()
    assert all(each.is_meta for each in (loss, *scores.values()))


def test_a_field_with_no_pass_is_answered_whatever_the_backbone_makes_of_none(shipped):
    card = shipped.card.replace(architecture=Architecture(target="tests.train.networks.Attending"))
    with torch.no_grad():
        answers = WholeNetwork(card).eval().series(trial_series(len(card.features.of_series), passes=0))
    assert all(values.isfinite().all() for values in answers.values())
