"""Starting, joining and serving the Prefect server that flows report to."""
