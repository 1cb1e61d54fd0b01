"""Retrieval with a trained network of any format."""

import os
from collections.abc import Sequence

import xarray as xr

from polsoil._files import PathLike
from polsoil.models.network.bands import ByBand
from polsoil.models.network.inference import Inference
from polsoil.models.network.storage import SHIPPED, AnyModel, Model, load_model
from polsoil.models.protocol import HHVV_TERM, VIEW, Retriever, Uses, UsesNeighbours
from polsoil.observations.bundle import CHANNEL_SETS
from polsoil.observations.inputs import INPUTS

_POWERS = {(0, 0): ("sigma0_hh_db",), (1, 1): ("sigma0_hv_db", "sigma0_vh_db"), (2, 2): ("sigma0_vv_db",)}
_TOGETHER = {
    "sand_frac": ("sand_frac", "clay_frac"),
    "clay_frac": ("sand_frac", "clay_frac"),
    "prior_mv_std_m3m3": ("prior_mv_m3m3", "prior_mv_std_m3m3"),
    "phase_sign": ("phase_sign", "hhvv_phase_deg"),
}


def uses_of_one_date(channels: Sequence[str], inputs: Sequence[str]) -> Uses:
    """For a model that learnt these channel sets and variables."""
    elements = {element for mode in channels for element in CHANNEL_SETS[mode]}
    powers = [name for element, names in _POWERS.items() if element in elements for name in names]
    told = [_TOGETHER.get(name, name) for name in inputs if name in INPUTS and INPUTS[name].about != "series"]
    return (*powers, *(HHVV_TERM if (0, 2) in elements else ()), *VIEW, "looks", *told)


class Network:
    """A trained network: the shipped one of each row's band, or `model`, a folder from `polsoil train`.

    With `series`, each field's dates are used together. With `neighbours`, so are fields near one another.
    """

    def __init__(
        self, model: "PathLike | AnyModel | None" = None, series: bool = True, neighbours: bool = True
    ) -> None:
        sources = list(SHIPPED.values()) if model is None else [model]
        self._models = [load_model(own) if isinstance(own, str | os.PathLike) else own for own in sources]
        loaded = self._models[0]  # the shipped ones take the same inputs
        card = loaded.card
        series = series and card.architecture.context_blocks > 0
        neighbours = series and neighbours and card.fields > 1
        self._method: UsesNeighbours
        self.uses = uses_of_one_date(card.channels, card.inputs)
        self.uses += ("field_id", ("field_id", "date")) if series else ()
        self.uses += (("field_id", "date", "site_id"),) if neighbours else ()
        if isinstance(loaded, Model):
            self._method = ByBand(
                [Inference(own, series, neighbours) for own in self._models if isinstance(own, Model)]
            )
            self.uses += ("land_cover", "soil_temperature_c", "snow_depth_m")
            self.uses += (("field_id", "track"),) if series else ()
            self.uses += (("field_id", "date", "lat_deg", "lon_deg"),) if neighbours else ()
        else:
            from polsoil.models.network.format_1.retriever import Network as Format1Network

            self._method = Format1Network(loaded, series, neighbours)

    @property
    def identity(self) -> str:
        return "+".join(model.identity for model in self._models)

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        return self._method(observations)

    def with_neighbours(self, sample: xr.Dataset) -> Retriever:
        """A retriever for blocks of a stack, which takes the shared weather from this sample of it."""
        return self._method.with_neighbours(sample)
