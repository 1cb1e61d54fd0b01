"""A model on disk: a folder with `model.json`, `model.safetensors` and, from format 4, ONNX graphs."""

import hashlib
import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from safetensors import SafetensorError
from safetensors.numpy import load_file

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike, writing
from polsoil._inputs import note_inputs
from polsoil._light import LeftOutError, require
from polsoil.models.frozen.format_2 import architecture as format_2_architecture
from polsoil.models.frozen.format_2.card import Card as Format2Card
from polsoil.models.frozen.format_2.series_features import SERIES
from polsoil.models.frozen.format_2.storage import Model as Format2Model
from polsoil.models.frozen.format_3.architecture import layer_shapes
from polsoil.models.frozen.format_3.card import Card as Format3Card
from polsoil.models.network.card import FORMAT_VERSION, Card
from polsoil.models.network.day_features import DAY
from polsoil.models.network.features import RADAR, ground_features
from polsoil.models.network.innovations import PROBE_FEATURES
from polsoil.models.network.outputs import output_names
from polsoil.models.network.pass_features import PASS
from polsoil.models.network.stages import STAGES
from polsoil.models.network.weights import Weights
from polsoil.models.registered import local_model

if TYPE_CHECKING:  # format 1 needs PyTorch, which is slow to import
    from polsoil.models.frozen.format_1.storage import Model as Format1Model

SHIPPED = Path(__file__).parent / "shipped"
_NAMES_OF_THE_SHIPPED = ("l-band", "c-band")  # it answers for both
_CARD = "model.json"
_WEIGHTS = "model.safetensors"


@dataclass(frozen=True)
class Model(Weights[Card]):
    """A model of the present format."""

    graphs: Mapping[str, bytes] = field(default_factory=dict)
    """Each stage's ONNX file."""


@dataclass(frozen=True)
class Format3Model(Weights[Format3Card]):
    pass


AnyModel: TypeAlias = "Model | Format3Model | Format2Model | Format1Model"


def with_card(model: AnyModel, **changes: object) -> AnyModel:
    """Return the same weights, with some of the card's keys changed."""
    card: Any = model.card.replace(**changes)
    return replace(model, card=card)


def save_model(model: AnyModel, path: PathLike, overwrite: bool = False) -> None:
    with writing(path, overwrite) as folder:
        folder.mkdir()
        (folder / _WEIGHTS).write_bytes(model.weights_file())
        for stage, graph in model.graphs.items() if isinstance(model, Model) else ():
            (folder / f"{stage}.onnx").write_bytes(graph)
        (folder / _CARD).write_text(model.card.model_dump_json(indent=1) + "\n", encoding="utf-8")


def _what_is_too_new(values: dict[str, Any]) -> list[str]:
    """Return what a card names that this version lacks."""
    if values["format_version"] > FORMAT_VERSION:
        return [f"format {values['format_version']}"]
    if values["format_version"] == 1:
        return []
    if (kind := values["architecture"].get("kind", "pooling")) != "pooling":
        return [f"the architecture '{kind}'"]
    if stages := values.get("graphs", {}).keys() - set(STAGES):
        return [f"the stage '{min(stages)}'"]
    ground = ground_features(values["crops"])
    features: dict[str, Collection[str]] = {
        "radar": RADAR,
        "ground": ground,
        "series": SERIES,
        "field": ground,
        "passes": PASS,
        "day": DAY,
        "probes": PROBE_FEATURES,
    }
    known = {"feature": features, "output": output_names(True, True, True).model_dump()}
    return [
        f"the {kind} '{name}'"
        for kind, parts in known.items()
        for part, names in values.get(f"{kind}s", {}).items()
        for name in names
        if name not in parts.get(part, ())
    ]


def _weights_in(file: Path, shapes: Mapping[str, tuple[int, int]]) -> dict[str, Array]:
    weights = load_file(file)
    for name, (inputs, outputs) in shapes.items():
        if (weights[f"{name}.weight"].shape, weights[f"{name}.bias"].shape) != (
            (inputs, outputs),
            (outputs,),
        ):
            raise ValueError(name)
    return weights


def digests_of(graphs: Mapping[str, bytes]) -> dict[str, str]:
    return {stage: hashlib.sha256(graph).hexdigest() for stage, graph in graphs.items()}


def _load(values: dict[str, Any], weights_file: Path) -> AnyModel:
    if values["format_version"] == 1:
        require("A model of format 1", "torch")
        from polsoil.models.frozen.format_1.storage import load

        return load(values, weights_file)
    if values["format_version"] == 2:
        older = Format2Card.model_validate(values)
        return Format2Model(older, _weights_in(weights_file, format_2_architecture.layer_shapes(older)))
    if values["format_version"] == 3:
        pooling = Format3Card.model_validate(values)
        return Format3Model(pooling, _weights_in(weights_file, layer_shapes(pooling)))
    card = Card.model_validate(values)
    graphs = {stage: weights_file.with_name(f"{stage}.onnx").read_bytes() for stage in card.graphs}
    if digests_of(graphs) != card.graphs:
        raise ValueError("a graph is not the one that the card names")
    return Model(card, load_file(weights_file), graphs)


def load_model(path: PathLike | None = None) -> AnyModel:
    """Load a model from its folder, any of its files, or MLflow; by default the shipped one."""
    if path is None or (str(path) in _NAMES_OF_THE_SHIPPED and not Path(path).exists()):
        return _load_folder(SHIPPED)
    with local_model(str(path)) as folder:
        assert folder
        is_a_part = folder.name in (_CARD, _WEIGHTS) or (folder.suffix == ".onnx" and folder.is_file())
        return _load_folder(folder.parent if is_a_part else folder)


def _load_folder(folder: Path) -> AnyModel:
    note_inputs(folder)
    if not folder.exists():
        raise PolsoilError(f"The model {folder} does not exist: check the path.")
    if not ((folder / _CARD).is_file() and (folder / _WEIGHTS).is_file()):
        raise PolsoilError(f"{folder} is not a model: give the folder that holds {_CARD} and {_WEIGHTS}.")
    try:
        values = json.loads((folder / _CARD).read_text(encoding="utf-8"))
        lacking = _what_is_too_new(values)
        if not lacking:
            return _load(values, folder / _WEIGHTS)
    except LeftOutError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        RuntimeError,
        FileNotFoundError,
        SafetensorError,
    ):
        raise PolsoilError(f"The model in {folder} is damaged: copy or train it again.") from None
    raise PolsoilError(
        f"{folder} was written by polsoil {values.get('polsoil_version')}, and needs {lacking[0]}: upgrade "
        "to use it."
    )
