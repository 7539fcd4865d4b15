"""The Prefect server's process: `python -m tocsin.flows.hosting.api PARENT HOST PORT [ui]`."""

import gc
import logging
import os
import sqlite3
import sys
from contextlib import closing, suppress
from pathlib import Path

from tocsin.config.access import is_loopback, same_site_only
from tocsin.processes import end_with

log = logging.getLogger(__name__)
DATABASE = "prefect.db"


def main(parent: str, host: str, port: str, ui: str = "") -> None:
    end_with(int(parent))
    gc.disable()  # starting makes a million lasting objects, which are not worth searching
    database = Path(os.environ["PREFECT_HOME"], DATABASE)
    if not (ui or has_automations(database)):  # and nobody can add one while it runs
        os.environ.setdefault("PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED", "false")
    import uvicorn
    from prefect.server.api.server import create_app

    if not database.exists():
        try:
            from tocsin.flows.hosting.first_start import create_database

            create_database(database)
        except Exception:
            log.exception("Leaving it to Prefect to make its database.")
    app = same_site_only(create_app(ephemeral=not ui), is_loopback(host))
    gc.freeze()
    gc.enable()
    uvicorn.run(app, host=host, port=int(port), log_level="warning", interface="asgi3")


def has_automations(database: Path) -> bool:
    """Those made in the UI of `tocsin serve` also act on a single run. In doubt, yes."""
    if not database.exists():
        return False
    with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as records:
        return bool(records.execute("SELECT 1 FROM automation").fetchone())
    return True


if __name__ == "__main__":
    main(*sys.argv[1:])
