"""A trained model on disk: a folder with `model.json` and `model.safetensors`."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from safetensors import SafetensorError
from safetensors.numpy import load_file, save

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike, writing
from polsoil.models.network.architecture import layer_shapes
from polsoil.models.network.card import FORMAT_VERSION, Architecture, Card
from polsoil.models.network.features import RADAR, ground_features
from polsoil.models.network.series_features import SERIES

if TYPE_CHECKING:  # format 1 needs PyTorch, which is slow to import
    from polsoil.models.network.format_1.storage import Model as Format1Model

SHIPPED = {band: Path(__file__).parent / band for band in ("l-band", "c-band")}
_BETWEEN_BANDS_GHZ = 3.0
_CARD = "model.json"
_WEIGHTS = "model.safetensors"


@dataclass(frozen=True)
class Model:
    card: Card
    weights: dict[str, Array]

    def weights_file(self) -> bytes:
        return save(self.weights)

    @property
    def identity(self) -> str:
        """The start of the SHA-256 of its weights and card, for the record of what it made."""
        return hashlib.sha256(self.weights_file() + self.card.model_dump_json().encode()).hexdigest()[:16]


AnyModel: TypeAlias = "Model | Format1Model"


def with_card(model: AnyModel, **changes: object) -> AnyModel:
    """The same weights, with some of the card's keys changed."""
    card: Any = model.card.replace(**changes)
    return replace(model, card=card)


def save_model(model: AnyModel, path: PathLike, overwrite: bool = False) -> None:
    with writing(path, overwrite) as folder:
        folder.mkdir()
        (folder / _WEIGHTS).write_bytes(model.weights_file())
        (folder / _CARD).write_text(model.card.model_dump_json(indent=1) + "\n", encoding="utf-8")


def _what_is_too_new(values: dict[str, Any]) -> list[str]:
    """What a card names that this version lacks."""
    if values["format_version"] > FORMAT_VERSION:
        return [f"format {values['format_version']}"]
    if values["format_version"] == 1:
        return []
    if (kind := values["architecture"]["kind"]) != Architecture().kind:
        return [f"the architecture '{kind}'"]
    known: dict[str, Collection[str]] = {
        "radar": RADAR,
        "ground": ground_features(values["crops"]),
        "series": SERIES,
    }
    return [
        f"the feature '{name}'"
        for part in known
        for name in values["features"][part]
        if name not in known[part]
    ]


def _load(values: dict[str, Any], weights_file: Path) -> AnyModel:
    if values["format_version"] == 1:
        from polsoil.models.network.format_1.storage import load

        return load(values, weights_file)
    card = Card.model_validate(values)
    weights = load_file(weights_file)
    for name, (inputs, outputs) in layer_shapes(card).items():
        if weights[f"{name}.weight"].shape != (inputs, outputs) or weights[f"{name}.bias"].shape != (
            outputs,
        ):
            raise ValueError(name)
    return Model(card, weights)


def shipped_for(frequency_ghz: float) -> Path:
    return SHIPPED["c-band" if frequency_ghz > _BETWEEN_BANDS_GHZ else "l-band"]


def load_model(path: PathLike | None = None) -> AnyModel:
    """A model from its folder or either of its files; or a shipped one by its band, by default L."""
    folder = SHIPPED["l-band"] if path is None else Path(path)
    folder = folder if folder.exists() else SHIPPED.get(str(path), folder)
    folder = folder.parent if folder.name in (_CARD, _WEIGHTS) else folder
    if not ((folder / _CARD).is_file() and (folder / _WEIGHTS).is_file()):
        raise PolsoilError(f"{folder} is not a model: give the folder that holds {_CARD} and {_WEIGHTS}.")
    try:
        values = json.loads((folder / _CARD).read_text(encoding="utf-8"))
        lacking = _what_is_too_new(values)
        if not lacking:
            return _load(values, folder / _WEIGHTS)
    except (ValueError, KeyError, TypeError, RuntimeError, SafetensorError):
        raise PolsoilError(f"The model in {folder} is damaged: copy or train it again.") from None
    raise PolsoilError(
        f"{folder} was written by polsoil {values.get('polsoil_version')}, and needs {lacking[0]}: upgrade "
        "to use it."
    )
