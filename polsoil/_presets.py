"""The packaged Hydra config groups, read from Python."""

import os
import re
import statistics
import sys
import threading
from contextlib import nullcontext
from copy import deepcopy
from functools import cache, reduce
from importlib import resources
from pathlib import Path
from typing import Any

import yaml

from polsoil._errors import PolsoilError, choose
from polsoil._inputs import note_inputs

CONFIG_MODULE = "polsoil.configs"
_hydra_lock = threading.Lock()  # Hydra keeps its search path in a global


def preset_names(group: str) -> list[str]:
    folder = resources.files("polsoil") / "configs" / group
    return sorted(file.name.removesuffix(".yaml") for file in folder.iterdir() if file.name.endswith(".yaml"))


def _plain_preset(group: str, name: str) -> Any:
    text = (resources.files("polsoil") / "configs" / group / f"{name}.yaml").read_text(encoding="utf-8")
    return None if "defaults:" in text or "@package" in text or "${" in text else yaml.safe_load(text)


def sensor_frequency_ghz(name: str) -> float:
    """Return the middle of a packaged sensor's band. Letter case and hyphens do not matter."""
    names = {known.replace("-", ""): known for known in preset_names("sensor")}
    frequencies = _plain_preset("sensor", choose("sensor", re.sub(r"[-_ ]", "", name.lower()), names))[
        "frequency_ghz"
    ]
    return float(statistics.median(frequencies) if isinstance(frequencies, list) else frequencies)


def load_experiment(name: str) -> dict[str, Any]:
    """Load a packaged experiment's own settings."""
    text = (resources.files("polsoil") / "configs" / "experiment" / f"{name}.yaml").read_text(
        encoding="utf-8"
    )
    return dict(yaml.safe_load(text)["experiment"])


def users_config_folders() -> list[str]:
    """Return the `--config-dir` of the Hydra app that is running, if there is one."""
    if "hydra" not in sys.modules:  # it is slow to import
        return []
    from hydra.core.global_hydra import GlobalHydra
    from hydra.core.hydra_config import HydraConfig

    if not (GlobalHydra.instance().is_initialized() and HydraConfig.initialized()):
        return []
    return [source.path for source in HydraConfig.get().runtime.config_sources if source.schema == "file"]


def _composed(group: str, name: str) -> dict[str, Any]:
    import hydra
    from hydra.core.global_hydra import GlobalHydra
    from omegaconf import OmegaConf

    with _hydra_lock:
        running = GlobalHydra.instance().is_initialized()
        with nullcontext() if running else hydra.initialize_config_module(CONFIG_MODULE, version_base="1.3"):
            choose(
                group, name, dict.fromkeys(GlobalHydra.instance().config_loader().get_group_options(group))
            )
            config = hydra.compose(overrides=[f"+{group}={name}"])
    values: Any = OmegaConf.to_container(config[group], resolve=True)
    return dict(values)


_packaged = cache(_composed)


@cache
def _packaged_class(group: str, name: str) -> Any:
    return _plain_preset(group, name) if name in preset_names(group) else None


def load_preset(group: str, name: str) -> dict[str, Any]:
    """Load one option of a group.

    Inside a Hydra app, its `--config-dir` is searched too, after the package.
    """
    # Hydra is slow to import, and the packaged file of a method or a network needs none of it.
    if group in ("method", "network") and (plain := _packaged_class(group, name)):
        return dict(deepcopy(plain))
    return _composed(group, name) if users_config_folders() else deepcopy(_packaged(group, name))


def _of_a_file(group: str, path: Path) -> dict[str, Any]:
    """Its `defaults` may name packaged presets of its group, as under `--config-dir`."""
    from omegaconf import OmegaConf

    from polsoil._settings import merged  # pydantic would slow `--help`

    try:
        values: Any = OmegaConf.to_container(OmegaConf.load(path), resolve=True)
        bases = [name for name in values.pop("defaults", []) if name != "_self_"]
    except OSError as error:
        raise PolsoilError(
            f"The {group}'s file {path} cannot be read ({error.strerror}): check the path."
        ) from None
    except (yaml.YAMLError, ValueError, TypeError, AttributeError):
        raise PolsoilError(f"{path} is not a {group}'s config: write its keys as YAML, in UTF-8.") from None
    note_inputs(path)
    # An entry that is no name puts the packaged tuning in place, which the settings do by themselves.
    presets = [load_preset(group, name) for name in bases if isinstance(name, str)]
    return reduce(merged, [*presets, values], {})


def is_a_config_file(name: object) -> bool:
    return isinstance(name, os.PathLike) or (
        isinstance(name, str) and name.lower().endswith((".yaml", ".yml"))
    )


def preset_or_file(group: str, given: Any) -> Any:
    """Return the values of a preset's name, or of a user's YAML file. Anything else is returned as it is."""
    if is_a_config_file(given):
        return _of_a_file(group, Path(given))
    return load_preset(group, given) if isinstance(given, str) else given
