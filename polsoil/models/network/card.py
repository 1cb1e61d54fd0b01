"""What a model says of itself."""

from typing import Any

from pydantic import Field

from polsoil._settings import Settings
from polsoil._version import __version__

FORMAT_VERSION = 4
SHARED_SIZES = ("width", "depth", "context_blocks")


class Architecture(Settings):
    """A backbone's class, and its options. The three sizes reach it only if it has such parameters."""

    target: str
    width: int = Field(default=64, ge=8, le=2048)
    depth: int = Field(default=3, ge=1, le=16)
    """The layers of a perceptron."""
    context_blocks: int = Field(default=4, ge=0, le=16)
    """With none, every date is retrieved alone, whatever the class."""
    options: dict[str, Any] = {}


class Band(Settings):
    frequency_ghz: tuple[float, float]
    incidence_deg: tuple[float, float]


class FeatureNames(Settings):
    """In the order of the weights' rows. A model computes these, whatever others there may be."""

    radar: tuple[str, ...]
    ground: tuple[str, ...]
    """What a single date takes besides the radar. The others are of a series."""
    field: tuple[str, ...] = ()
    passes: tuple[str, ...] = ()
    day: tuple[str, ...] = ()
    probes: tuple[str, ...] = ()

    @property
    def of_single_dates(self) -> tuple[str, ...]:
        return (*self.radar, *self.ground)

    @property
    def of_series(self) -> tuple[str, ...]:
        return (*self.radar, *self.passes, *self.field, *self.day)


class OutputNames(Settings):
    """In the order of the weights' columns."""

    single_date: tuple[str, ...]
    series: tuple[str, ...] = ()
    with_probes: tuple[str, ...] = ()


class CommonCard(Settings):
    """What a model was made for, and how, in formats 3 and 4."""

    format_version: int = FORMAT_VERSION
    polsoil_version: str = __version__
    commit: str | None = None
    """Of the code that trained it, if that was a checkout. It ends in `-dirty` if the code had been
    edited."""
    architecture: Any
    features: FeatureNames
    outputs: OutputNames
    crops: tuple[str, ...]
    bands: tuple[Band, ...] = Field(min_length=1)
    looks: tuple[float, float]
    channels: tuple[str, ...]
    inputs: tuple[str, ...]
    """The variables that it was ever given."""
    needs: tuple[str, ...] = ()
    """The optional ones that it was always given."""
    fields: int
    dates: int
    """The most that a site had in training. More than these earn no further confidence."""
    rare_score: float = -1e9
    """Familiarity below which a signal is flagged; below `alien_score` it gets no answer."""
    alien_score: float = -1e9
    familiar_days: dict[str, tuple[float, float]] = {}
    """The range of some of the day's features in training, beyond which a row is flagged."""
    offset_m3m3: float = 0.0
    """With `interval_scale`, a recalibration on field measurements."""
    interval_scale: float = 1.0
    seed: int
    config: dict[str, Any]
    provenance: dict[str, Any] = {}

    @property
    def answers_days(self) -> bool:
        return "root_zone" in self.outputs.series


class Card(CommonCard):
    architecture: Architecture
    graphs: dict[str, str] = {}
    """The SHA-256 of each stage's ONNX file. There are none if the network could not be exported."""
    export_failure: str | None = None
    looks_ahead: bool = False
    """The backbone does not heed `past_only`, so for that it is run on each day's series so far."""
