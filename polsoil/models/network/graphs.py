"""Runs a model's ONNX graphs. That needs neither PyTorch nor the code of the network's author."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from polsoil._arrays import Array
from polsoil._errors import PolsoilError

_SESSIONS_KEPT = 32
_ONLY_FATAL_MESSAGES = 4  # the others reach us as exceptions


def keep_onnx_runtime_offline() -> None:
    """Unless this is set before it is imported, it reports its use to its makers."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")


@lru_cache(_SESSIONS_KEPT)
def _session(graph: bytes) -> Any:
    """Kept apart from the model, which must pickle on its way to a cluster."""
    keep_onnx_runtime_offline()
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # our own threads fill the cores
    options.log_severity_level = _ONLY_FATAL_MESSAGES
    return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])


class GraphError(PolsoilError):
    """ONNX Runtime could not load or run a graph."""


@dataclass(frozen=True)
class OnnxGraphs:
    files: Mapping[str, bytes]
    """By stage."""

    def _loaded(self, stage: str) -> Any:
        try:
            return _session(self.files[stage])
        except Exception as error:  # ONNX Runtime's errors share no other type
            raise GraphError(f"ONNX Runtime cannot load the model's {stage} graph: {error}") from None

    def takes(self, stage: str, name: str) -> bool:
        """Say whether a stage reads an input. An exported graph keeps only those that it does."""
        return any(each.name == name for each in self._loaded(stage).get_inputs())

    def __call__(self, stage: str, inputs: Mapping[str, Array]) -> dict[str, Array]:
        session = self._loaded(stage)
        try:
            values = session.run(None, {each.name: inputs[each.name] for each in session.get_inputs()})
        except Exception as error:
            raise GraphError(f"ONNX Runtime cannot run the model's {stage} graph: {error}") from None
        return {each.name: array for each, array in zip(session.get_outputs(), values, strict=True)}
