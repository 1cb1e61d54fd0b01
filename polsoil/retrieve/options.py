"""Everything that a retrieval can be told, under the names of the command line's flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from polsoil._errors import PolsoilError, suggest
from polsoil._files import PathLike
from polsoil._presets import sensor_frequency_ghz
from polsoil.blocks.mapping import Running
from polsoil.blocks.source import Averaging
from polsoil.files.request import as_source
from polsoil.files.scenes.opening import EACH_SCENE
from polsoil.models.protocol import Retriever

DEFAULT_WINDOW = 5
_REFINED_LEE_WINDOW = 7
FOR_ALL_SCENES = (
    "shape",
    "channels",
    "bands",
    "nisar_phase_fix",
    "range_down_rows",
    "class_names",
    "scale",
    "radiometry",
    "bounds",
)
_BY_FLAG = {flag[2:].replace("-", "_"): name for name, flag in EACH_SCENE.items()}
_NOT_OPTIONS = (
    "all_scenes",
    "given",
    "labels",
    "fallbacks",
    "retriever",
)  # attributes that no user sets by name


@dataclass(frozen=True)
class Options:
    method: str | Retriever = "network"
    model: PathLike | None = None
    trust: str | None = None
    option: Mapping[str, Any] = field(default_factory=dict)
    single_date: bool = False
    no_neighbours: bool = False
    daily: bool = False
    past_only: bool = False
    use_channels: str | None = None
    variables: Sequence[str] | None = None

    fields: PathLike | None = None
    field_key: str | None = None
    radius: float | None = None
    table: PathLike | None = None
    like: PathLike | None = None
    clip: PathLike | None = None
    probes: PathLike | Sequence[PathLike] | None = None

    window: int | None = None
    filter: str = "boxcar"
    multilook: tuple[int, int] | None = None
    no_quicklook: bool = False
    block: int = 512
    scheduler: str | None = None
    prepared: PathLike | None = None
    overwrite: bool = False

    all_scenes: Mapping[str, Any] = field(default_factory=dict)
    """Of `FOR_ALL_SCENES`."""
    given: Mapping[str, Any] = field(default_factory=dict)
    """Of `EACH_SCENE`, by the names of the inputs."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the user called each of those that did not come by its usual flag."""
    fallbacks: Mapping[str, Path] = field(default_factory=dict)
    """A fetched folder's weather, for the days that the user's own lacks."""
    retriever: Retriever | None = None
    """That of `method`, once it has been made."""

    def with_model(self, folder: Path | None) -> "Options":
        return replace(self, model=folder)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Options":
        """An input goes by its flag's name, or by its column's."""
        attribute_names = {each.name for each in fields(cls)} - set(_NOT_OPTIONS)
        plain: dict[str, Any] = {"all_scenes": {}, "given": {}}
        for name, value in options.items():
            known = (*attribute_names, *FOR_ALL_SCENES, *_BY_FLAG, "sensor")
            if name not in (*known, *EACH_SCENE):
                raise PolsoilError(f"There is no option '{name}': {suggest(name, known)}")
            if value is None or name == "sensor":
                continue
            part = (
                plain
                if name in attribute_names
                else plain["all_scenes"]
                if name in FOR_ALL_SCENES
                else plain["given"]
            )
            part[name if name in attribute_names else _BY_FLAG.get(name, name)] = as_source(value)
        if sensor := options.get("sensor"):
            frequency_ghz = sensor_frequency_ghz(sensor)
            if "frequency_ghz" not in plain["given"]:
                plain["given"]["frequency_ghz"] = frequency_ghz
                plain["labels"] = {"frequency_ghz": "--sensor"}
        for part in (plain, plain["all_scenes"]):
            part |= {
                name: part[name].split(",")
                for name in ("variables", "bands")
                if isinstance(part.get(name), str)
            }
        return cls(**plain)

    @property
    def is_named(self) -> bool:
        """Whether the method is given by a name or a file, and not as a retriever that is made already."""
        return not callable(self.method)

    @property
    def running(self) -> Running:
        values = {"block": self.block, "scheduler": self.scheduler, "overwrite": self.overwrite}
        return Running.parse(values | {"quicklook": not self.no_quicklook})

    def averaging(self, usual_window: int) -> Averaging:
        window = (
            _REFINED_LEE_WINDOW if self.filter == "refined-lee" else 1 if self.multilook else usual_window
        )
        values = {"window": window if self.window is None else self.window, "filter": self.filter}
        return Averaging.parse(values | {"multilook": self.multilook or (1, 1)})

    @property
    def record(self) -> dict[str, Any]:
        """What a map keeps of how it was made."""
        unrecorded = (
            "overwrite",
            "block",
            "scheduler",
            "prepared",
            "no_quicklook",
            "table",
            *_NOT_OPTIONS,
        )
        values = {name: value for name, value in vars(self).items() if name not in unrecorded}
        values |= {**self.all_scenes, **{flag: self.given.get(name) for flag, name in _BY_FLAG.items()}}
        values["method"] = str(self.method) if self.is_named else type(self.method).__name__
        return {
            "method": values["method"],
            "options": {name: value for name, value in values.items() if value},
        }
