"""What a format 2 model says of itself."""

from typing import Any

from polsoil._settings import Settings
from polsoil._version import __version__
from polsoil.models.frozen.format_3.card import Architecture
from polsoil.models.network.card import Band

FORMAT_VERSION = 2


class FeatureNames(Settings):
    """In the order of the weights' rows. A model computes these, whatever others there may be."""

    radar: tuple[str, ...]
    ground: tuple[str, ...]
    series: tuple[str, ...]


class Card(Settings):
    """What a model was made for, and how."""

    format_version: int = FORMAT_VERSION
    polsoil_version: str = __version__
    architecture: Architecture
    features: FeatureNames
    crops: tuple[str, ...]
    frequency_ghz: tuple[float, float]
    incidence_deg: tuple[float, float]
    looks: tuple[float, float]
    channels: tuple[str, ...]
    inputs: tuple[str, ...]
    """The variables that it was ever told."""
    needs: tuple[str, ...] = ()
    """The optional ones that it was always told."""
    fields: int
    dates: int
    """The most that a site had in training. More than these earn no further confidence."""
    rare_score: float = -1e9
    """Familiarity below which a signal is flagged; below `alien_score` it gets no answer."""
    alien_score: float = -1e9
    offset_m3m3: float = 0.0
    """With `interval_scale`, a recalibration on field measurements."""
    interval_scale: float = 1.0
    seed: int
    config: dict[str, Any]
    provenance: dict[str, Any] = {}

    @property
    def bands(self) -> tuple[Band, ...]:
        return (Band(frequency_ghz=self.frequency_ghz, incidence_deg=self.incidence_deg),)
