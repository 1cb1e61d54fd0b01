"""The card and weights of a format 2 model."""

from dataclasses import dataclass

from polsoil.models.frozen.format_2.card import Card
from polsoil.models.network.weights import Weights


@dataclass(frozen=True)
class Model(Weights[Card]):
    """Its layers are those of `format_2.architecture`."""
