"""The card and weights of a format 1 model."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safetensors.torch import load_file, save

from polsoil._settings import Settings
from polsoil._version import __version__
from polsoil.models.frozen.format_1.architecture import Architecture, MoistureNet

FORMAT_VERSION = 1


class Card(Settings):
    """What a model was made for, and how."""

    format_version: int = FORMAT_VERSION
    polsoil_version: str = __version__
    architecture: Architecture
    crops: tuple[str, ...]
    frequency_ghz: tuple[float, float]
    incidence_deg: tuple[float, float]
    looks: tuple[float, float]
    channels: tuple[str, ...]
    inputs: tuple[str, ...]
    """The optional variables that it was ever told."""
    needs: tuple[str, ...] = ()
    """Those that it was always told."""
    fields: int
    dates: int
    rare_score: float = -1e9
    """Familiarity below which a signal is flagged; below `alien_score` it gets no answer."""
    alien_score: float = -1e9
    offset_m3m3: float = 0.0
    """With `interval_scale`, a recalibration on field measurements."""
    interval_scale: float = 1.0
    seed: int
    config: dict[str, Any]
    provenance: dict[str, Any] = {}


@dataclass(frozen=True)
class Model:
    card: Card
    net: MoistureNet

    def weights_file(self) -> bytes:
        return save(self.net.state_dict())

    @property
    def identity(self) -> str:
        """The start of the SHA-256 of its weights and card, for the record of what it made."""
        return hashlib.sha256(save(self.net.state_dict()) + self.card.model_dump_json().encode()).hexdigest()[
            :16
        ]


def load(values: dict[str, Any], weights_file: Path) -> Model:
    card = Card.model_validate(values)
    net = MoistureNet(card.architecture, len(card.crops))
    net.load_state_dict(load_file(weights_file))
    return Model(card, net.eval())
