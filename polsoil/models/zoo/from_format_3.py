"""A model of format 3 as the zoo's pooling network, with the same weights, so that it can learn again."""

import re

from polsoil.models.network.card import FORMAT_VERSION, Architecture, Card
from polsoil.models.network.storage import Format3Model, Model

# In a sequence of hidden layers, each linear one is followed by its ReLU, and so has an even number.
_RENAMED = {
    r"single\.out": "single_date.head.out",
    r"single\.(\d+)": "single_date.backbone.entry.{even}",
    r"critic\.(\d+)": "critic.hidden.{even}",
    r"critic\.out": "critic.out",
    r"prior_only\.0": "without_radar.hidden.0",
    r"prior_only\.out": "without_radar.out",
    r"entry\.(\d+)": "series.backbone.entry.{even}",
    r"block(\d+)\.send": "series.backbone.blocks.{number}.send",
    r"block(\d+)\.weigh": "series.backbone.blocks.{number}.weigh",
    r"block(\d+)\.hidden": "series.backbone.blocks.{number}.update.0",
    r"block(\d+)\.out": "series.backbone.blocks.{number}.update.2",
    r"series\.hidden": "series.head.hidden.0",
    r"series\.out": "series.head.out",
    r"probes\.(\d+)": "probes.head.hidden.{even}",
    r"probes\.out": "probes.head.out",
}


def _renamed(name: str) -> str:
    layer, _, part = name.rpartition(".")
    match, new = next((m, new) for old, new in _RENAMED.items() if (m := re.fullmatch(old, layer)))
    number = int(match[1]) if match.groups() else 0
    return f"{new.format(number=number, even=2 * number)}.{part}"


def as_format_4(model: Format3Model) -> Model:
    """Return the same network with no graphs yet. PyTorch keeps a layer's weights transposed."""
    sizes = model.card.architecture.model_dump(exclude={"kind"})
    architecture = Architecture(target="polsoil.models.zoo.Pooling", **sizes)
    card = Card.parse(
        model.card.model_dump() | {"format_version": FORMAT_VERSION, "architecture": architecture}
    )
    return Model(card, {_renamed(name): values.T.copy() for name, values in model.weights.items()})
