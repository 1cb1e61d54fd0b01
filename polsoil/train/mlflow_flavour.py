"""What makes a logged model one that `mlflow.pyfunc.load_model` loads."""

from pathlib import Path

# The parameters of `predict`, which are options of `retrieve_table`.
_SWITCHES = ("daily", "past_only", "single_date", "no_neighbours")
_TEXTS = ("sensor", "use_channels", "trust")
_NUMBERS = ("incidence", "frequency", "looks")
_OUTPUTS = {
    "soil_moisture": "float",
    "soil_moisture_q05": "float",
    "soil_moisture_q95": "float",
    "flags": "integer",
}


def describe_to_mlflow(file: Path, run_id: str) -> None:
    """Write the MLmodel file of a model. It names this package as the loader, and holds no code or pickle.

    The signature has no inputs: MLflow would drop each column that they did not list, and a field table may
    have its columns under many names.
    """
    from mlflow import pyfunc
    from mlflow.models import Model, ModelSignature
    from mlflow.types import ColSpec, ParamSchema, ParamSpec, Schema

    params = [
        *(ParamSpec(name, "boolean", False) for name in _SWITCHES),
        *(ParamSpec(name, "string", "") for name in _TEXTS),
        *(ParamSpec(name, "double", 0.0) for name in _NUMBERS),
    ]
    outputs = Schema([ColSpec(kind, name) for name, kind in _OUTPUTS.items()])
    model = Model("model", run_id, signature=ModelSignature(outputs=outputs, params=ParamSchema(params)))
    pyfunc.add_to_model(model, loader_module="polsoil.retrieve")
    model.save(str(file))
