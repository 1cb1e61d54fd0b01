"""A whole network, from its card: two copies of the backbone, and the shared stages around them."""

from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._presets import load_preset, preset_names
from polsoil._user_code import arguments_for, blamed_on, imported
from polsoil.models.network.card import SHARED_SIZES, Architecture, Card
from polsoil.models.network.innovations import Innovations
from polsoil.models.network.storage import Model
from polsoil.models.zoo.heads import Critic, InSeries, Named, SingleDate, WithoutRadar, WithProbes
from polsoil.models.zoo.series import Series, Sizes, series_of_one
from polsoil.models.zoo.trial import trial_series

_SAME = 1e-4  # of two states that differ only by rounding


def _shape_of(result: object) -> object:
    if isinstance(result, tuple):
        return tuple(map(_shape_of, result))
    return tuple(result.shape) if isinstance(result, Tensor) else type(result).__name__


@torch.no_grad()
def _width_of(backbone: nn.Module, series: Series, name: str) -> tuple[int, bool]:
    """Try a backbone, and return the width of its states, and whether it gives those of the days too."""
    of_one_field = Series(*(part[-1:] if part.ndim else part for part in series))
    with blamed_on(f"The network {name}, given passes of shape {tuple(series.passes.shape)},"):
        result, alone = backbone.eval()(series), backbone(of_one_field)
    backbone.train()
    states = result if isinstance(result, tuple) else (result,)
    width = states[0].shape[-1] if states and isinstance(states[0], Tensor) and states[0].ndim else 0
    expected = (*series.is_pass.shape, width), (*series.is_day.shape, width)
    if _shape_of(result) not in (expected, expected[0]):
        fields, passes = series.is_pass.shape
        raise PolsoilError(
            f"The network {name} returned {_shape_of(result)} for {fields} fields of {passes} passes: return "
            f"the passes' states, ({fields}, {passes}, width), or a pair of those and the days' states."
        )
    last = alone[0] if isinstance(alone, tuple) else alone
    if not torch.allclose(last, states[0][-1:], rtol=_SAME, atol=_SAME, equal_nan=True):
        raise PolsoilError(
            f"The network {name} lets one field's states depend on the others in its batch: the first axis "
            "is the field, so give PyTorch's layers batch_first=True."
        )
    return width, len(states) > 1


def _backbone(
    architecture: Architecture, names: tuple[str, ...], in_series: bool
) -> tuple[nn.Module, int, bool]:
    name = architecture.target
    made_by = imported(name, "network")
    sizes = architecture.model_dump(include=set(SHARED_SIZES))
    arguments = arguments_for(made_by, architecture.options, "network", offered=sizes, first="sizes")
    with blamed_on(f"Making the network {name}"):
        backbone = made_by(Sizes(len(names), names, in_series), **arguments)
    if not isinstance(backbone, nn.Module):
        raise PolsoilError(f"The network {name} is no torch.nn.Module: derive it from that.")
    series = trial_series(len(names))
    return backbone, *_width_of(backbone, series if in_series else series_of_one(series.passes[:, 0]), name)


class WholeNetwork(nn.Module):
    """The stages of `polsoil.models.network.stages.STAGES`. The last two are only in a network for series."""

    def __init__(self, card: Card) -> None:
        super().__init__()
        features, outputs = card.features, card.outputs
        self.critic = Critic(len(features.radar))
        self.without_radar = WithoutRadar(len(features.ground))
        backbone, width, _ = _backbone(card.architecture, features.of_single_dates, in_series=False)
        self.single_date = SingleDate(backbone, width, outputs.single_date)
        self.series: InSeries | None = None
        self.probes: WithProbes | None = None
        if outputs.series:
            backbone, self.width, gives_days = _backbone(
                card.architecture, features.of_series, in_series=True
            )
            self.series = InSeries(backbone, len(features.of_series), self.width, gives_days, outputs.series)
        if outputs.with_probes:
            self.probes = WithProbes(self.width, len(features.probes), outputs.with_probes)

    def forward(self, stage: str, inputs: Mapping[str, Tensor]) -> Named:
        """Run one stage on named tensors, as its exported graph does."""
        arguments: Any = inputs.values()
        if stage == "series":
            arguments = [Series(**inputs)]
        elif stage == "probes":
            background = {name.removeprefix("background_"): values for name, values in inputs.items()}
            innovations = Innovations(*(inputs[name] for name in Innovations._fields))
            arguments = inputs["state"], background, innovations
        named: Named = self.get_submodule(stage)(*arguments)
        return named

    def arrays(self) -> dict[str, Array]:
        return {name: values.cpu().numpy().copy() for name, values in self.state_dict().items()}


def network_of(model: Model, trust: str | None = None) -> WholeNetwork:
    """Make a stored model's network. A class from outside the zoo is imported only if `trust` names it."""
    target = model.card.architecture.target
    in_the_zoo = [load_preset("network", name)["_target_"] for name in preset_names("network")]
    if target not in (*in_the_zoo, trust):
        raise PolsoilError(
            f"This model's network is {target}, whose code would be imported and run: if you trust it, give "
            f"--trust {target}."
        )
    with torch.random.fork_rng([]):
        network = WholeNetwork(model.card)
    try:
        network.load_state_dict({name: torch.tensor(values) for name, values in model.weights.items()})
    except RuntimeError:
        raise PolsoilError(
            f"The model's weights do not fit {target} as it is now: use the code that it was trained with."
        ) from None
    return network.eval()


class TorchGraphs:
    """Runs the stages of a model that has no ONNX graphs."""

    def __init__(self, model: Model, trust: str) -> None:
        self._network = network_of(model, trust)

    def takes(self, stage: str, name: str) -> bool:
        return True

    def __call__(self, stage: str, inputs: Mapping[str, Array]) -> dict[str, Array]:
        with torch.no_grad():
            named = self._network(stage, {name: torch.tensor(values) for name, values in inputs.items()})
        return {name: values.numpy() for name, values in named.items()}
