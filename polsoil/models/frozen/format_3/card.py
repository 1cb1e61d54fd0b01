"""What a format 3 model says of itself."""

from typing import Literal

from pydantic import Field

from polsoil._settings import Settings
from polsoil.models.network.card import CommonCard


class Architecture(Settings):
    kind: Literal["pooling"] = "pooling"
    width: int = Field(default=64, ge=8, le=2048)
    depth: int = Field(default=3, ge=1, le=16)
    """Of the perceptron that answers for a single date."""
    context_blocks: int = Field(default=4, ge=0, le=16)
    """With none, every date is retrieved alone."""


class Card(CommonCard):
    format_version: int = 3
    architecture: Architecture
