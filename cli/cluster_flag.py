"""The flag of the commands that can use a Dask cluster."""

from typing import Annotated, Any

from typer import Option

CLUSTER: dict[str, Any] = {
    "dask_scheduler": Annotated[
        str | None, Option(help="Compute on this Dask cluster, such as tcp://127.0.0.1:8786.")
    ],
}
