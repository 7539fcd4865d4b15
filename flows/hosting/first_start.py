"""The empty database of a project's Prefect server.

Prefect makes it by over a hundred migrations, whose every statement crosses two threads. Run in
memory on one thread, the same migrations take a fifth of the time.
"""

import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import sqlalchemy
from alembic.runtime.environment import EnvironmentContext
from alembic.runtime.migration import MigrationStep
from alembic.script import ScriptDirectory
from prefect.server.database import provide_database_interface
from prefect.server.database.alembic_commands import alembic_config

from tocsin.output import replacing


def create_database(path: Path) -> None:
    """The file appears whole or not at all."""
    config, prefect = alembic_config(), provide_database_interface()
    scripts = ScriptDirectory.from_config(config)
    scripts.version_locations = [str(prefect.orm.versions_dir)]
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
            target_metadata=prefect.Base.metadata,
            transactional_ddl=True,
            transaction_per_migration=True,
        )
        environment.run_migrations()
        with replacing(path) as scratch, closing(sqlite3.connect(scratch)) as file:
            memory.backup(file)
