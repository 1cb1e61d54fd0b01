"""The names and scales of a network's outputs. Stored models were trained with these, so they stay."""

import math

from polsoil.models.network.card import OutputNames
from polsoil.models.network.innovations import CORRECTIONS
from polsoil.models.network.quantities import QUANTITIES

# `_below` and `_above` are the distances from an estimate to its 5 % and 95 % quantiles.
ENDS = ("_below", "_above")
SPREADS = (*ENDS, "_std")
LAYERS_OF_SOIL = ("moisture", "root_zone")
WITHOUT_RADAR_OUTPUTS = ("moisture", "moisture_std")
LEAST_SPREAD = 0.01  # of its scale
USUAL_GAIN = 0.3  # of a correction by probes
_LEVEL_SCALE_M3M3 = 0.1
_ANOMALY_SCALE_M3M3 = 0.04
CORRECTION_IN_LEVELS = 0.02 / _LEVEL_SCALE_M3M3  # the scale of the probes' direct correction
USUAL_VALUES = {
    **dict.fromkeys(LAYERS_OF_SOIL, 0.2),
    **{name: math.log(each.usual + each.offset) for name, each in QUANTITIES.items()},
}


def output_names(has_series: bool, has_root_zone: bool, has_probes: bool) -> OutputNames:
    """Name the outputs for a new network."""
    others = tuple(f"{name}{part}" for name in QUANTITIES for part in ("", *ENDS))
    single_date = ("moisture", *(f"moisture{part}" for part in SPREADS), *others)
    if not has_series:
        return OutputNames(single_date=single_date)
    layers = LAYERS_OF_SOIL if has_root_zone else ("moisture",)
    parts = ("", *ENDS, *(f"_anomaly{end}" for end in ENDS))
    of_soil = (*(f"{layer}{part}" for layer in layers for part in parts), "moisture_std")
    gains = tuple(f"{layer} gain of {name}" for layer in layers for name in CORRECTIONS)
    return OutputNames(
        single_date=single_date,
        series=(
            *of_soil,
            *(f"{layer}_anomaly" for layer in layers),
            *others,
            "water_log_odds",
            "outlier_log_odds",
        ),
        with_probes=(*of_soil, *gains) if has_probes else (),
    )


def scale_of(name: str) -> float:
    """Return the size that an output usually has, by which the last layer's value is multiplied."""
    if "_anomaly" in name:
        return _ANOMALY_SCALE_M3M3
    return _LEVEL_SCALE_M3M3 if name.startswith(LAYERS_OF_SOIL) and " " not in name else 1.0
