"""What `features.without` can switch off: a kind of input, a group of features, or one feature."""

from collections.abc import Collection, Sequence

from polsoil._errors import choose
from polsoil.models.network.day_features import DAY
from polsoil.models.network.features import RADAR, ground_features
from polsoil.models.network.pass_features import PASS
from polsoil.simulate import Knowledge

# An input is withheld altogether, so that no feature of another input can give it away.
_SHARES_OF_INPUTS = {
    "rain": ("rain",),
    "air_temperature": ("air_temperature",),
    "irrigation": ("irrigation",),
    "coarse": ("coarse",),
    "probes": ("probe", "coarse_product"),
    "ndvi": ("ndvi",),
    "vegetation_water": ("vegetation_water",),
    "texture": ("texture",),
    "crop": ("crop",),
    "land_cover": ("land_cover",),
    "track": ("track",),
}
_FEATURES_OF_GROUPS = {
    "hhvv": [name for name in RADAR if "coherence" in name or name in ("has_phase_sign", "has_whole_matrix")],
    "crosspolar": [name for name in (*RADAR, *PASS) if "hv" in name.split("_")],
    "neighbours": [name for name in PASS if "neighbours" in name],
    "series_statistics": list(PASS),
}


def knowledge_without(knowledge: Knowledge, names: Collection[str]) -> Knowledge:
    return knowledge.replace(**{share: 0 for name in names for share in _SHARES_OF_INPUTS.get(name, ())})


def features_left_out(names: Collection[str], crops: Sequence[str]) -> set[str]:
    """Return the features that these names stand for, besides those that go with a withheld input."""
    single = {name: [name] for name in (*RADAR, *ground_features(crops), *PASS, *DAY)}
    known: dict[str, list[str]] = single | {name: [] for name in _SHARES_OF_INPUTS} | _FEATURES_OF_GROUPS
    return {feature for name in names for feature in choose("feature", name, known)}
