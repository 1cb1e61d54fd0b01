"""A card with its weights as NumPy arrays."""

import hashlib
from dataclasses import dataclass
from typing import Generic, TypeVar

from safetensors.numpy import save

from polsoil._arrays import Array
from polsoil._settings import Settings

AnyCard = TypeVar("AnyCard", bound=Settings)


@dataclass(frozen=True)
class Weights(Generic[AnyCard]):
    card: AnyCard
    weights: dict[str, Array]

    def weights_file(self) -> bytes:
        return save(self.weights)

    @property
    def identity(self) -> str:
        """The start of the SHA-256 of its weights and card, for the record of what it made."""
        return hashlib.sha256(self.weights_file() + self.card.model_dump_json().encode()).hexdigest()[:16]
