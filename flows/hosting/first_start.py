"""The empty database of a project's Prefect server.

Prefect makes it by over a hundred migrations, whose every statement crosses two threads. Run in
memory on one thread, the same migrations take a fifth of the time. The result is kept beside the
compiled code, for the next project.
"""

import os
import sqlite3
import warnings
import zlib
from contextlib import closing, suppress
from pathlib import Path

import prefect
import sqlalchemy
from alembic.runtime.environment import EnvironmentContext
from alembic.runtime.migration import MigrationStep
from alembic.script import ScriptDirectory
from prefect.server.database import provide_database_interface
from prefect.server.database.alembic_commands import alembic_config

from tocsin.output import replacing

KEPT = Path(__file__).with_name("__pycache__") / f"prefect-{prefect.__version__}.db.z"


def create_database(path: Path, kept: Path = KEPT) -> None:
    try:
        content = zlib.decompress(kept.read_bytes())
    except (OSError, zlib.error):  # zlib has a checksum
        content, own = _migrated(), kept.with_suffix(f".{os.getpid()}")
        with suppress(OSError):  # the folder may be read-only
            _write(own, zlib.compress(content))
            own.replace(kept)
    _write(path, content)


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _migrated() -> bytes:
    config, interface = alembic_config(), provide_database_interface()
    scripts = ScriptDirectory.from_config(config)
    scripts.version_locations = [str(interface.orm.versions_dir)]
    steps = [
        MigrationStep.upgrade_from_script(scripts.revision_map, script)
        for script in reversed(list(scripts.walk_revisions()))
    ]
    with (
        closing(sqlite3.connect(":memory:")) as memory,
        sqlalchemy.create_engine("sqlite://", creator=lambda: memory).connect() as connection,
        EnvironmentContext(config, scripts, fn=lambda *_: steps) as environment,
        warnings.catch_warnings(action="ignore", category=sqlalchemy.exc.SAWarning),
    ):
        environment.configure(
            connection,
            target_metadata=interface.Base.metadata,
            transactional_ddl=True,
            transaction_per_migration=True,
        )
        environment.run_migrations()
        return memory.serialize()
