"""forward and ui."""

import socket
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from polsoil._errors import PolsoilError, warn
from polsoil._files import check_output
from polsoil._light import require
from polsoil._mlflow import WORKSPACE, prepare_environment, store_uri


def forward(arguments: Namespace) -> None:
    from polsoil.datasets.forward_cases import forward_table
    from polsoil.outputs.tables import check_table_name, write_table

    check_table_name(arguments.output)
    check_output(arguments.output, arguments.overwrite)
    table = forward_table(arguments.cases, arguments.surface, arguments.dielectric)
    write_table(table, arguments.output, arguments.overwrite)
    print(f"Wrote {arguments.output}: {len(table)} cases over the {arguments.surface} surface.")
    if outside := table["outside_validity"].sum():
        warn(f"{outside} cases lie outside the models' validity: see the column outside_validity.")


def ui(arguments: Namespace) -> None:
    require("The view of tracked runs", "mlflow")
    candidates = (
        [Path(arguments.workspace)] if arguments.workspace else [Path(WORKSPACE), Path("polsoil-demo")]
    )
    workspace = next((folder for folder in candidates if (folder / "mlflow.db").is_file()), None)
    if workspace is None:
        raise PolsoilError(f"{candidates[0]} holds no tracked runs: run `polsoil demo`, or give --workspace.")
    try:
        socket.create_server(("127.0.0.1", arguments.port)).close()
    except (OSError, OverflowError):
        raise PolsoilError(f"Port {arguments.port} cannot be used: give another with --port.") from None
    prepare_environment()
    print(
        f"The runs in {workspace} will be at http://127.0.0.1:{arguments.port}. Ctrl-C stops it.", flush=True
    )
    options = [
        "--backend-store-uri",
        store_uri(workspace),
        "--host",
        "127.0.0.1",
        "--port",
        str(arguments.port),
        "--workers",
        "1",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "mlflow", "server", "--no-serve-artifacts", *options]
    ) as server:
        try:
            if server.wait():
                raise PolsoilError("MLflow's server stopped: see its messages above.")
        finally:
            server.terminate()
