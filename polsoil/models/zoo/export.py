"""From a network to a stored model: its weights, and a checked ONNX graph of each stage."""

import copy
import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout

import torch
from torch import Tensor, nn

from polsoil.models.network.card import Card
from polsoil.models.network.graphs import OnnxGraphs, keep_onnx_runtime_offline
from polsoil.models.network.innovations import CORRECTIONS
from polsoil.models.network.stages import STAGES
from polsoil.models.network.storage import Model, digests_of
from polsoil.models.zoo.building import WholeNetwork
from polsoil.models.zoo.heads import Named
from polsoil.models.zoo.trial import trial_series

_OPSET = 18
_TOLERANCE = 1e-3  # of an output's size, which rounding stays well below
_SAME_M3M3 = 1e-6
_STANDARD_OUTPUT = 1
_LONGEST_REASON = 200
# Fields, passes, other days, days of weather, and past-only. The first is the example that is exported.
_TRIALS = (
    (3, 5, 7, 40, False),
    (1, 1, 0, 1, False),
    (2, 0, 4, 25, True),
    (8, 45, 2, 300, False),
    (4, 12, 12, 80, True),
)
_SECOND_AXES = {
    **dict.fromkeys(("passes", "pass_day", "is_pass", "track", "pass_share", "pass_weight"), "passes"),
    **dict.fromkeys(("days", "day", "is_day"), "days"),
    **dict.fromkeys(("weather", "weather_day"), "calendar_days"),
}


class _Stage(nn.Module):
    """One stage, on tensors by position, as the exporters want it."""

    def __init__(self, network: WholeNetwork, stage: str, example: Named) -> None:
        super().__init__()
        self.network, self.stage, self.example = network, stage, example
        self.output_names = list(network(stage, example))

    def forward(self, *inputs: Tensor) -> tuple[Tensor, ...]:
        return tuple(self.network(self.stage, dict(zip(self.example, inputs, strict=True))).values())

    def free_axes(self) -> dict[str, dict[int, str]]:
        second = _SECOND_AXES if self.stage == "series" else {}
        return {
            name: ({0: "fields"} if values.ndim else {}) | ({1: second[name]} if name in second else {})
            for name, values in self.example.items()
        }


def _trials(network: WholeNetwork, card: Card, stage: str) -> list[Named]:
    if stage == "series":
        return [trial_series(len(card.features.of_series), *sizes)._asdict() for sizes in _TRIALS]
    radar, ground = {"radar": [len(card.features.radar)]}, {"ground": [len(card.features.ground)]}
    shapes = {"critic": radar, "without_radar": ground, "single_date": radar | ground}.get(stage, {})
    if network.probes and stage == "probes":
        shapes = {"state": [network.width], "features": [len(card.features.probes)]}
        shapes |= {"corrections_m3m3": [len(CORRECTIONS)], "reach": []}
        shapes |= {f"background_{name}": [] for name in network.probes.corrected}
    generator = torch.Generator().manual_seed(0)
    return [
        {name: torch.randn(rows, *shape, generator=generator) / 2 for name, shape in shapes.items()}
        for rows in (3, 1, 50)
    ]


def _by_tracing(stage: _Stage) -> bytes:
    file = io.BytesIO()
    torch.onnx.export(
        stage,
        tuple(stage.example.values()),
        file,  # type: ignore[arg-type]
        input_names=list(stage.example),
        output_names=stage.output_names,
        dynamic_axes=stage.free_axes(),
        opset_version=_OPSET,
        dynamo=False,
    )
    return file.getvalue()


def _by_dynamo(stage: _Stage) -> bytes:
    free = tuple(dict.fromkeys(axes, torch.export.Dim.DYNAMIC) for axes in stage.free_axes().values())
    program = torch.onnx.export(
        stage,
        tuple(stage.example.values()),
        input_names=list(stage.example),
        output_names=stage.output_names,
        dynamic_shapes=(free,),
        opset_version=_OPSET,
        dynamo=True,
        verbose=False,
    )
    assert program
    proto = program.model_proto
    for part in (proto.graph, *proto.graph.node):
        del part.metadata_props[:]  # the author's paths and source lines
    return bytes(proto.SerializeToString())


def _check(graph: bytes, stage: _Stage, trials: list[Named]) -> None:
    """Both exporters can be wrong in silence, above all at other lengths than the example's."""
    for inputs in trials:
        found = OnnxGraphs({stage.stage: graph})(stage.stage, {name: v.numpy() for name, v in inputs.items()})
        for name, tensor in stage.network(stage.stage, inputs).items():
            expected = tensor.numpy()
            limit = _TOLERANCE * abs(expected).max()
            if found[name].shape != expected.shape or not (abs(found[name] - expected) <= limit).all():
                raise ValueError(
                    f"its graph gives another {name} than the module, at the shape {expected.shape}"
                )


@contextmanager
def _quietly() -> Iterator[None]:
    """The exporters warn of much that does not matter. The check decides, and tells of a failure."""
    logger = logging.getLogger("torch.onnx")
    with ExitStack() as undo, open(os.devnull, "w") as nowhere:  # noqa: PTH123
        undo.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        # When the tracer fails, it prints its whole graph from C++, which Python's streams do not see.
        sys.stdout.flush()
        standard_output = os.dup(_STANDARD_OUTPUT)
        undo.callback(os.close, standard_output)
        undo.callback(os.dup2, standard_output, _STANDARD_OUTPUT)
        os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
        with warnings.catch_warnings(action="ignore"), redirect_stdout(nowhere), redirect_stderr(nowhere):
            yield


class _NotExported(Exception):
    pass


def _graph_of(network: WholeNetwork, card: Card, name: str) -> bytes:
    """Tracing takes a second. Dynamo takes ten or more, but keeps the lengths free in PyTorch's attention."""
    trials, reasons = _trials(network, card, name), []
    exporters: tuple[Callable[[_Stage], bytes], ...] = _by_tracing, _by_dynamo
    for exporter in exporters:
        try:
            with _quietly():
                stage = _Stage(network, name, trials[0]).eval()
                _check(graph := exporter(stage), stage, trials)
            return graph
        except Exception as error:  # a user's module, and each exporter, can raise anything
            reasons.append(" ".join(str(error).split())[:_LONGEST_REASON] or type(error).__name__)
    raise _NotExported(reasons[0])


def _looks_ahead(network: WholeNetwork, card: Card) -> bool:
    """Say whether a series' first answers change, under `past_only`, when its later days are cut off."""
    passes, days, calendar_days, kept, kept_calendar_days = 12, 12, 80, 4, 21
    whole = trial_series(len(card.features.of_series), 4, passes, days, calendar_days, past_only=True)
    lengths = {"passes": kept, "days": kept, "calendar_days": kept_calendar_days}
    cut = {name: getattr(whole, name)[:, : lengths[axis]] for name, axis in _SECOND_AXES.items()}
    with_later, without = (
        network("series", each._asdict())["moisture"] for each in (whole, whole._replace(**cut))
    )
    same_steps = torch.cat([with_later[:, :kept], with_later[:, passes : passes + kept]], dim=1)
    return bool((same_steps - without).abs().max() > _SAME_M3M3)


@torch.no_grad()
def model_of(network: WholeNetwork, card: Card) -> Model:
    """Return the model of a network. If it cannot be exported, it has no graphs, and its card says why."""
    keep_onnx_runtime_offline()  # which an exporter may import
    network = copy.deepcopy(network).cpu().float().eval()
    failure = None
    try:
        graphs = {name: _graph_of(network, card, name) for name in STAGES if getattr(network, name)}
    except _NotExported as error:
        graphs, failure = {}, str(error)
    looks_ahead = bool(network.series) and _looks_ahead(network, card)
    card = card.replace(graphs=digests_of(graphs), export_failure=failure, looks_ahead=looks_ahead)
    return Model(card, network.arrays(), graphs)
