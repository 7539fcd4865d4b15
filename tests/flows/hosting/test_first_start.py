"""The database that a project's Prefect server starts from."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

BOTH_WAYS = """
import asyncio, os, zlib
from pathlib import Path
from prefect.server.database import provide_database_interface
from tocsin.flows.hosting.first_start import create_database

Path("kept.db").write_bytes(zlib.compress(b"cut short" * 99)[:-9])
create_database(Path("made.db"), Path("kept.db"))
create_database(Path("copied.db"), Path("kept.db"))
asyncio.run(provide_database_interface().create_db())
os._exit(0)
"""


def described(path):
    """Prefect's migrations give a table's constraints in any order."""
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute("SELECT type, name, coalesce(sql, '') FROM sqlite_master")
        parts = {(kind, name): sorted(text.replace(",", "").split()) for kind, name, text in rows}
        tables = [name for kind, name in parts if kind == "table"]
        sizes = {
            one: database.execute(f'SELECT count(*) FROM "{one}"').fetchone() for one in tables
        }
        return parts, sizes, database.execute("SELECT * FROM alembic_version").fetchall()


def test_it_is_the_one_that_prefect_would_make_even_if_the_kept_one_is_damaged(tmp_path):
    others = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    environment = others | {"PREFECT_HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", BOTH_WAYS], cwd=tmp_path, env=environment, check=True)
    made, copied, own = (described(tmp_path / f"{one}.db") for one in ("made", "copied", "prefect"))
    assert made == copied == own
    assert ("table", "flow_run") in own[0]
