"""What every task stands on: the run, the Prefect UI's artifacts, and the Dask cluster."""
