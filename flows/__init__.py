"""The Prefect flows (daily, backfill and evaluate), and the steps that they share."""

import tocsin.tasks  # noqa: F401  (turns telemetry off before Prefect is imported)
