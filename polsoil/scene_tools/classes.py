"""A scene's classes of scattering or of cover, as a map."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, choose
from polsoil._files import PathLike
from polsoil.blocks.field_means import field_means
from polsoil.blocks.field_sums import field_summaries
from polsoil.blocks.mapping import Outcome, PerBlock, Running, check_map_output
from polsoil.blocks.passes import Pass
from polsoil.blocks.source import Averaging, Source
from polsoil.files.fields.regions import Regions
from polsoil.formats.scene import Scene
from polsoil.observations.bundle import known, matrices_of
from polsoil.outputs.layout import as_map
from polsoil.pictures.maps import write_map
from polsoil.polarimetry import h_alpha_zones, van_zyl_classes, wishart_centres, wishart_classes
from polsoil.polarimetry.classification import H_ALPHA_ZONES, VAN_ZYL_CLASSES, has_power
from polsoil.scene_tools.checks import check_scale

_MAX_CLASSES, _MAX_ITERATIONS = 255, 50
_MAX_LABEL = 2**16 - 1


def _by_rule(observations: xr.Dataset, rule: Callable[[Array], Array]) -> Array:
    return rule(matrices_of(observations))


def _by_wishart(observations: xr.Dataset, centres: Array, iterations: int) -> Array:
    return wishart_classes(matrices_of(observations), centres, known(observations, "looks"), iterations)


@dataclass(frozen=True)
class _Labelled:
    classify: Callable[[xr.Dataset], Array]
    numbers: Sequence[int]
    names: Sequence[str]

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        values = np.array([0, *self.numbers], np.uint16)
        meanings = " ".join(re.sub(r"\s+", "_", name) or "_" for name in ("no_data", *self.names))
        attributes = {"long_name": "class", "flag_values": values, "flag_meanings": meanings}
        return as_map({"class": values[self.classify(observations)]}, {"class": attributes})


def _trained(scene: Scene, training: Regions, running: Running) -> tuple[Array, list[int], list[str]]:
    summaries = field_summaries([Pass.of([scene])], training, counts_looks=False)
    table, means, _ = field_means(summaries, training, running)
    numbers = training.numbers(means["field"].values.tolist())
    if len(numbers) > _MAX_CLASSES or max(numbers) > _MAX_LABEL or has_power(matrices_of(means)).sum() < 2:
        raise PolsoilError(
            f"Training needs from 2 to {_MAX_CLASSES} classes with data, numbered up to {_MAX_LABEL}."
        )
    return matrices_of(means), numbers, list(table["field_id"])


def map_classes(
    scene: Scene,
    method: str,
    training: Regions | None,
    iterations: int,
    output: PathLike,
    averaging: Averaging,
    running: Running,
    record: Mapping[str, Any],
) -> Outcome:
    """`iterations` is the number of passes of the Wishart classifier's spatial prior."""
    rules = {
        "van-zyl": (van_zyl_classes, VAN_ZYL_CLASSES),
        "h-alpha": (h_alpha_zones, H_ALPHA_ZONES),
        "wishart": None,
    }
    rule, source = (
        choose("classifier", method, rules),
        Source.of(scene, averaging, counts_looks=method == "wishart"),
    )
    check_map_output(output, running)
    check_scale(scene)
    if not 0 <= iterations <= _MAX_ITERATIONS:
        raise PolsoilError(f"--spatial-iterations must be from 0 to {_MAX_ITERATIONS}, not {iterations}.")
    if rule and training:
        raise PolsoilError(f"{method} takes no training areas: use --method wishart.")
    if not training and scene.channels not in ("quad", "symmetric"):
        raise PolsoilError(
            f"With only {scene.channels}, a scene can be classed only from examples: give --training."
        )
    if rule:
        labelled = _Labelled(partial(_by_rule, rule=rule[0]), range(1, len(rule[1]) + 1), rule[1])
        return write_map(source, PerBlock(source, labelled), output, running, method, record)
    if training:
        centres, numbers, names = _trained(scene, training, running)
    else:
        sample = matrices_of(source.sample(12, 32))
        if not has_power(sample).any():
            raise PolsoilError(f"No sampled pixel of {scene.path} has data: crop it to its swath.")
        centres = wishart_centres(sample)
        numbers, names = (
            list(range(1, len(centres) + 1)),
            [f"from_{zone}" for zone in H_ALPHA_ZONES[: len(centres)]],
        )
    labelled = _Labelled(partial(_by_wishart, centres=centres, iterations=iterations), numbers, names)
    return write_map(source, PerBlock(source, labelled, iterations), output, running, method, record)
