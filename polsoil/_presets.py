"""The packaged Hydra config groups, read from Python."""

import re
import statistics
import threading
from contextlib import nullcontext
from copy import deepcopy
from functools import cache
from importlib import resources
from typing import Any

import yaml

from polsoil._errors import choose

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


def _searches_a_users_folder() -> bool:
    """Say whether a Hydra app is running that was given `--config-dir`."""
    from hydra.core.global_hydra import GlobalHydra

    running = GlobalHydra.instance()
    sources = running.config_loader().get_sources() if running.is_initialized() else []
    return any(source.scheme() == "file" for source in sources)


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
def _packaged_method(name: str) -> Any:
    return _plain_preset("method", name) if name in preset_names("method") else None


def load_preset(group: str, name: str) -> dict[str, Any]:
    """Load one option of a group.

    Inside a Hydra app, its `--config-dir` is searched too, after the package.
    """
    # Hydra is slow to import, and a method's packaged file needs none of it.
    if group == "method" and (plain := _packaged_method(name)):
        return dict(deepcopy(plain))
    return _composed(group, name) if _searches_a_users_folder() else deepcopy(_packaged(group, name))
