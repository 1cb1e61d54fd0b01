"""The packaged Hydra config groups, read from Python."""

import threading
from contextlib import nullcontext
from importlib import resources
from typing import Any

from polsoil._errors import choose

CONFIG_MODULE = "polsoil.configs"
_hydra_lock = threading.Lock()  # Hydra keeps its search path in a global


def preset_names(group: str) -> list[str]:
    folder = resources.files("polsoil") / "configs" / group
    return sorted(file.name.removesuffix(".yaml") for file in folder.iterdir() if file.name.endswith(".yaml"))


def load_preset(group: str, name: str) -> dict[str, Any]:
    """One option of a group. Inside a Hydra app, its `--config-dir` is searched too."""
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
